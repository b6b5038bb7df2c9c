//! `elkg backup`

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use elkg::{Database, OpenOptions};

use crate::console::{Access, Console, Target};
use crate::relay::{Job, Served};
use crate::units::counted;

/// Write a consistent, compact copy, which is a database of its own
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg backup facts.db backups/monday.db")]
pub struct Backup {
    #[command(flatten)]
    target: Target,
    /// A new or empty directory
    #[arg(value_name = "DEST")]
    destination: PathBuf,
}

fn staging() -> Result<tempfile::TempDir> {
    tempfile::tempdir().context("cannot create a temporary directory")
}

/// A server's part. It leaves the writing to the user's process, which has the user's rights.
pub fn send(db: &Database, console: &mut Console) -> Result<()> {
    let (staged, mut folders) = (staging()?, vec![PathBuf::new()]);
    let copy = staged.path().join("copy");
    db.backup_until(&copy, &console.cancel())?;
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(copy.join(&folder))? {
            let name = folder.join(entry?.file_name());
            if copy.join(&name).is_dir() {
                folders.push(name);
            } else {
                let mut out = console.create_file(&name)?;
                io::copy(&mut File::open(copy.join(name))?, &mut out).and_then(|_| out.flush())?;
            }
        }
    }
    Ok(())
}

impl Backup {
    /// Opens a server's copy, from which the backup is then made and synced as from any database.
    fn fetch(&self, server: Served, staged: &Path, console: &mut Console) -> Result<Database> {
        let (home, place) = (self.target.path.canonicalize()?, std::path::absolute(&self.destination)?);
        let is_inside =
            place.ancestors().find_map(|known| known.canonicalize().ok()).is_some_and(|real| real.starts_with(home));
        ensure!(!is_inside, "{} is inside the database: put a backup elsewhere", self.destination.display());
        server.run(Job::Backup, console, None, &|name| {
            let path = name.components().all(|part| matches!(part, Component::Normal(_))).then(|| staged.join(name))?;
            fs::create_dir_all(path.parent()?).ok().map(|()| path)
        })?;
        Ok(OpenOptions::new().create(false).open(staged)?)
    }

    pub fn run(self, console: &mut Console) -> Result<()> {
        let mut staged = None;
        let db = console.open(&self.target, Access::Read).or_else(|error| {
            let server = error.downcast()?;
            self.fetch(server, staged.insert(staging()?).path(), console)
        })?;
        let count = db.backup_until(&self.destination, &console.cancel())?;
        console.say(format_args!("Copied {} to {}.", counted(count, "statement"), self.destination.display()));
        Ok(())
    }
}
