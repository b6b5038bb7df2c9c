//! A database's directory: what marks it as one, and which of its stores is the live one.
//!
//! ```text
//! ELKG       the format version and the live store's name; replaced by a rename
//! store-1/   sled's files, and the files that readers lock as their leases
//! ```
//!
//! The files by which processes share the database are described in `commit`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::files::{if_present, names, sync_directory};
use crate::error::{Error, IoContext, Result};

pub(crate) const FORMAT_VERSION: u32 = 2;

const LABEL: &str = "ELKG";
/// The label's next content. On its own, it shows a database whose creation did not finish.
const DRAFT: &str = "ELKG.new";
pub(in crate::storage) const LOCK: &str = "lock";
pub(in crate::storage) const COMMIT_MARKER: &str = "commit";
/// The start of the name of a file that a writer keeps while it waits for its turn.
pub(in crate::storage) const TICKET: &str = "waiting-";

/// What the file `ELKG` says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::storage) struct Label {
    pub format: u32,
    /// The live store's number.
    pub generation: u64,
}

pub(in crate::storage) struct Directory {
    /// Absolute, so that the process may change its working directory.
    path: PathBuf,
    /// As the user gave it, for messages.
    pub name: PathBuf,
    /// The operations left until one fails.
    #[cfg(test)]
    pub fault_in: std::sync::atomic::AtomicIsize,
}

fn generation_of(name: &str) -> Option<u64> {
    name.strip_prefix("store-")?.parse().ok()
}

impl Directory {
    pub fn at(path: &Path) -> Result<Self> {
        Ok(Self {
            path: std::path::absolute(Path::new(".").join(path)).doing(|| format!("cannot find {}", path.display()))?,
            name: path.to_owned(),
            #[cfg(test)]
            fault_in: (-1).into(),
        })
    }

    pub fn not_a_database(&self, reason: &'static str) -> Error {
        Error::NotADatabase { path: self.name.clone(), reason }
    }

    /// None if a database could be created here.
    pub fn label(&self) -> Result<Option<Label>> {
        if let Some(label) = self.read_label()? {
            return Ok(Some(label));
        }
        if !self.path.is_dir() {
            return Ok(None);
        }
        let names = names(&self.path)?;
        // A creation may have finished in the meantime.
        if let Some(label) = self.read_label()? {
            return Ok(Some(label));
        }
        let has = |wanted: &str| names.iter().any(|name| name == wanted);
        let is_harmless = |name: &String| name == LOCK || name == "lost+found" || name.starts_with(TICKET);
        if names.iter().all(is_harmless) || (has(DRAFT) && !has(COMMIT_MARKER)) {
            Ok(None)
        } else if names.iter().any(|name| generation_of(name).is_some()) {
            Err(Error::damaged(format!("{} is missing", self.name.join(LABEL).display())))
        } else {
            Err(self.not_a_database("the directory holds other files"))
        }
    }

    /// The label of a database that must exist.
    pub fn existing_label(&self) -> Result<Label> {
        self.label()?.ok_or_else(|| {
            self.not_a_database(match (self.path.exists(), self.path.join(LOCK).exists()) {
                (false, _) => "there is nothing at that path",
                (true, false) => "the directory is empty",
                (true, true) => "its creation did not finish",
            })
        })
    }

    fn read_label(&self) -> Result<Option<Label>> {
        use std::io::Read;
        /// A label is far shorter.
        const MOST_BYTES: u64 = 256;
        let mut bytes = Vec::new();
        let read = File::open(self.path.join(LABEL)).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut bytes));
        let shown = || self.name.join(LABEL).display().to_string();
        match if_present(read) {
            Ok(Some(_)) => {}
            Ok(None) => return Ok(None),
            Err(_) if self.path.metadata().is_ok_and(|found| !found.is_dir()) => {
                return Err(self.not_a_database("it is a file, and a database is a directory"));
            }
            Err(error) if error.kind() == io::ErrorKind::NotADirectory => return Ok(None),
            Err(error) => return Err(Error::io(format!("cannot read {}", shown()), error)),
        }
        let text = String::from_utf8_lossy(&bytes);
        let mut lines = text.lines();
        let format = lines.next().and_then(|line| line.strip_prefix("elkg format ")?.parse().ok());
        match (format, lines.next().and_then(generation_of)) {
            (Some(found), _) if found > FORMAT_VERSION => {
                Err(Error::NewerFormat { path: self.name.clone(), found, supported: FORMAT_VERSION })
            }
            (Some(format @ 1..), Some(generation)) => Ok(Some(Label { format, generation })),
            _ => Err(Error::damaged(format!("{} is unreadable", shown()))),
        }
    }

    /// Comes before every operation on the files, so that tests can make any one of them fail.
    #[inline]
    pub fn operation(&self) -> Result<()> {
        #[cfg(test)]
        if self.fault_in.fetch_sub(1, std::sync::atomic::Ordering::Relaxed) == 0 {
            return Err(Error::io("an injected fault", io::ErrorKind::Other.into()));
        }
        Ok(())
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether a path, which need not exist, is this directory or lies in it.
    pub fn contains(&self, path: &Path) -> bool {
        let real = |path: &Path| Path::new(".").join(path).ancestors().find_map(|known| known.canonicalize().ok());
        real(path).zip(real(&self.path)).is_some_and(|(inner, outer)| inner.starts_with(outer))
    }

    pub fn store_path(&self, generation: u64) -> PathBuf {
        self.path.join(format!("store-{generation}"))
    }

    /// The numbers of all stores, whether live or left over.
    pub fn generations(&self) -> Result<Vec<u64>> {
        Ok(names(&self.path)?.iter().filter_map(|name| generation_of(name)).collect())
    }

    /// Prepares the label that [`Self::switch`] will put in place.
    pub fn draft(&self, label: Label) -> Result<()> {
        self.operation()?;
        let draft = self.path.join(DRAFT);
        let text = format!("elkg format {}\nstore-{}\n", label.format, label.generation);
        let written =
            File::create(&draft).and_then(|mut file| file.write_all(text.as_bytes()).and_then(|()| file.sync_all()));
        written.doing(|| format!("cannot write {}", draft.display()))?;
        sync_directory(&self.path)
    }

    /// Makes the drafted store the live one, atomically and durably.
    pub fn switch(&self, generation: u64) -> Result<()> {
        let store = self.store_path(generation);
        // sled syncs neither its settings nor its directory.
        let settings = File::options().write(true).open(store.join("conf"));
        settings.and_then(|file| file.sync_all()).doing(|| format!("cannot sync {}", store.display()))?;
        sync_directory(&store)?;
        sync_directory(&self.path)?;
        self.operation()?;
        fs::rename(self.path.join(DRAFT), self.path.join(LABEL))
            .doing(|| format!("cannot write {}", self.path.display()))?;
        self.operation()?;
        // A new database may have brought new directories above it. Those that cannot be opened are older.
        for above in self.path.ancestors().skip(1).filter(|_| generation == 1) {
            let _ = sync_directory(above);
        }
        sync_directory(&self.path)
    }

    /// Removes what an interrupted creation or a compaction left. A reader of such a store goes on with its open
    /// file, whose space the system returns when the last reader closes it.
    pub fn remove_stores_but(&self, live: Option<u64>) -> Result<()> {
        for generation in self.generations()?.into_iter().filter(|generation| Some(*generation) != live) {
            let path = self.store_path(generation);
            self.operation()?;
            if live.is_some() {
                // The process that switched stores may have died before the switch was durable.
                sync_directory(&self.path)?;
            }
            fs::remove_dir_all(&path).doing(|| format!("cannot remove {}", path.display()))?;
        }
        Ok(())
    }

    pub fn size(&self) -> Result<u64> {
        /// A writer may remove a file or a store at any moment.
        fn size(path: &Path) -> io::Result<u64> {
            let Some(entries) = if_present(fs::read_dir(path))? else { return Ok(0) };
            let mut total = 0;
            for entry in entries {
                let Some(entry) = if_present(entry)? else { break };
                total += match if_present(entry.metadata())? {
                    Some(found) if found.is_dir() => size(&entry.path())?,
                    found => found.map_or(0, |found| found.len()),
                };
            }
            Ok(total)
        }
        size(&self.path).doing(|| format!("cannot read {}", self.name.display()))
    }
}
