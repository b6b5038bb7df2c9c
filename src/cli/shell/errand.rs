//! The shell on a database that a server holds. The server keeps nothing between statements, so it may come and go.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use elkg::Database;
use serde::{Deserialize, Serialize};

use super::session::Session;
use super::skip_blank;
use crate::answer::Manner;
use crate::console::{Access, Console, Target};

/// What the shell asks of a server.
#[derive(Serialize, Deserialize)]
pub enum Errand {
    /// One statement or dot command, with what the session has gathered before it.
    Item { text: String, manner: Manner, prologue: Prologue },
    /// Prints a [`Survey`] as JSON.
    Survey,
}

/// What the prompt shows and completes.
#[derive(Serialize, Deserialize)]
pub struct Survey {
    pub statements: u64,
    /// As a query spells them.
    pub predicates: Vec<String>,
}

/// The `PREFIX` lines of a session so far, the last of each name.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Prologue(std::collections::BTreeMap<String, String>);

impl Prologue {
    /// Takes note of the declarations at the start of a statement that is known to parse.
    pub fn add(&mut self, statement: &str) {
        fn declaration(text: &str) -> Option<(&str, &str, &str)> {
            let text = skip_blank(text).trim_start_matches('@');
            let (_, rest) = text.split_at_checked(6).filter(|(word, _)| word.eq_ignore_ascii_case("prefix"))?;
            let (name, rest) = skip_blank(rest).split_once(':')?;
            let (namespace, rest) = skip_blank(rest).strip_prefix('<')?.split_once('>')?;
            Some((name, namespace, skip_blank(rest).trim_start_matches('.')))
        }
        let mut rest = statement;
        while let Some((name, namespace, after)) = declaration(rest) {
            self.0.insert(name.to_owned(), namespace.to_owned());
            rest = after;
        }
    }

    pub fn text(&self) -> Option<String> {
        let lines = self.0.iter().map(|(name, namespace)| format!("PREFIX {name}: <{namespace}>\n"));
        (!self.0.is_empty()).then(|| lines.collect())
    }
}

impl Survey {
    pub fn of(db: &Database) -> Result<Self> {
        let (stats, snapshot) = (db.stats()?, db.snapshot());
        let predicates = stats.predicates.iter().map(|entry| snapshot.abbreviate(&entry.predicate.as_str().into()));
        Ok(Self { statements: stats.total.statements, predicates: predicates.collect() })
    }
}

impl Errand {
    /// In the server, on its database.
    pub fn run(self, path: PathBuf, console: &mut Console) -> Result<()> {
        let target = Target { path, wait: Duration::ZERO };
        match self {
            Self::Item { text, manner, prologue } => {
                let mut session = Session::new(target, manner);
                session.prologue = prologue;
                session.run(&text, console)
            }
            Self::Survey => {
                let survey = Survey::of(&console.open(&target, Access::Read)?)?;
                Ok(console.out.write_all(&serde_json::to_vec(&survey)?)?)
            }
        }
    }
}
