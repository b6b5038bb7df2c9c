//! `elkg prefixes`

use std::io::Write;

use anyhow::{Result, bail};
use elkg::Term;

use super::console::{Access, Console, Target};

/// List the prefixes that a database remembers, or change them
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg prefixes facts.db --set ex=http://example.org/")]
pub struct Prefixes {
    #[command(flatten)]
    target: Target,
    /// Remember a prefix, in place of any other of that name
    #[arg(long, value_name = "NAME=NAMESPACE", value_parser = declaration)]
    set: Vec<(String, String)>,
    /// Forget a prefix; no statement changes
    #[arg(long, value_name = "NAME")]
    remove: Vec<String>,
}

fn name(text: &str) -> &str {
    text.trim().trim_end_matches(':')
}

fn declaration(text: &str) -> Result<(String, String), String> {
    let (prefix, namespace) = text.split_once('=').ok_or("write it as ex=http://example.org/")?;
    let namespace = namespace.trim();
    let bare = namespace.strip_prefix('<').and_then(|inner| inner.strip_suffix('>')).unwrap_or(namespace);
    Ok((name(prefix).to_owned(), bare.to_owned()))
}

impl Prefixes {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let db = console.open(&self.target, if self.set.is_empty() { Access::Read } else { Access::Write })?;
        if !self.set.is_empty() || !self.remove.is_empty() {
            let mut change = db.transaction()?;
            if let Some(unknown) = self.remove.iter().find(|prefix| !change.remove_prefix(name(prefix))) {
                bail!("the database remembers no prefix {}:", name(unknown));
            }
            self.set.iter().try_for_each(|(name, namespace)| change.set_prefix(name, namespace))?;
            change.commit()?;
        }
        for (name, namespace) in db.try_snapshot()?.prefixes() {
            let spelled = Term::from(namespace).to_string();
            let bare = spelled.trim_start_matches('<').trim_end_matches('>');
            writeln!(console.out, "PREFIX {name}: <{bare}>")?;
        }
        Ok(())
    }
}
