//! A source within a federation: the way to it, and what is known of it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::knowledge::Knowledge;
use super::options::FederationOptions;
use super::parallel::lock;
use super::sources::{Client, Connection, Local, Location, Remote, Source, Watch};
use super::summary::{DEFAULT_BRANCHING, Summary};
use crate::database::public::{Database, OpenOptions};
use crate::error::{Error, Result};

/// A connection, and a summary that is true of what is behind it.
type Connected<'a> = (Box<dyn Connection + 'a>, Option<Arc<Summary>>);

/// What a query needs to know of its sources before it starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Needs {
    Sparql,
    /// They must all be elkg.
    Native,
    /// A summary, made now unless the source's version vouches for the old one.
    NewSummaries,
}

enum Link {
    /// Opened at the first query.
    Directory(PathBuf, Mutex<Option<Database>>),
    Database(Database),
    Server(Box<Client>),
}

pub(super) struct Member {
    pub source: Source,
    pub knowledge: Mutex<Knowledge>,
    link: Link,
}

impl Member {
    pub(super) fn new(mut source: Source, options: &FederationOptions) -> Self {
        source.patience = source.patience.or(options.patience);
        let link = match &source.location {
            Location::Directory(path) => Link::Directory(path.clone(), Mutex::default()),
            Location::Database(database) => Link::Database(database.clone()),
            Location::Url(url) => Link::Server(Box::new(Client::new(&source, url, options.contact.as_deref()))),
        };
        Self { source, knowledge: Mutex::default(), link }
    }

    pub(super) fn answer(&self, version: Option<&str>, question: &str) -> Option<bool> {
        lock(&self.knowledge).answer(version, self.source.patience.max_age(), question)
    }

    fn open_directory(&self, path: &Path) -> Result<Database> {
        OpenOptions::new().create(false).open(path).map_err(|error| Local::blame(&self.source, error))
    }

    /// Finds out the source's version, unless it is known to have none.
    fn open(&self, watch: &Watch, needs: Needs) -> Result<Box<dyn Connection + '_>> {
        let is_plain = lock(&self.knowledge).is_plain_endpoint(self.source.patience.max_age());
        let connection: Box<dyn Connection> = match &self.link {
            Link::Server(client) if is_plain && needs == Needs::Sparql => {
                return Ok(Box::new(Remote::endpoint(client)));
            }
            Link::Server(client) => match Remote::identify(client, watch)? {
                (remote, true) => Box::new(remote),
                (remote, false) => {
                    lock(&self.knowledge).forget_version();
                    return Ok(Box::new(remote));
                }
            },
            Link::Database(database) => Box::new(Local::new(&self.source, database)?),
            Link::Directory(path, opened) => {
                let mut opened = lock(opened);
                let database = opened.take().map_or_else(|| self.open_directory(path), Ok)?;
                Box::new(Local::new(&self.source, opened.insert(database))?)
            }
        };
        lock(&self.knowledge).observe(connection.version());
        Ok(connection)
    }

    /// Connects, and builds a summary unless the one that is known still holds.
    pub(super) fn connect(&self, watch: &Watch, options: &FederationOptions, needs: Needs) -> Result<Connected<'_>> {
        let branching = options.branching.or(lock(&self.knowledge).branching()).unwrap_or(DEFAULT_BRANCHING);
        let connection = self.open(watch, needs)?;
        let version = connection.version();
        if needs == Needs::Native && version.is_none() {
            return Err(self
                .source
                .failure("it is not an elkg server, which the native language needs, or it refused the token"));
        }
        let known = lock(&self.knowledge).summary(version, self.source.patience.max_age());
        let known = known.filter(|summary| summary.branching.is_none_or(|limit| limit == branching));
        let summary = match (needs, known) {
            (Needs::Sparql | Needs::Native, _) if !options.selects || !self.source.summarized => None,
            (_, Some(known)) if needs != Needs::NewSummaries || version.is_some() => Some(known),
            _ => {
                let mut summary = connection.summarize(watch, branching).map_err(|error| match error {
                    Error::SourceFailed { reason, .. } => {
                        self.source.failure(format!("while it was summarised, {reason}"))
                    }
                    other => other,
                })?;
                summary.source = self.source.address();
                let summary = Arc::new(summary);
                lock(&self.knowledge).set_summary(version, summary.clone());
                Some(summary)
            }
        };
        Ok((connection, summary))
    }
}
