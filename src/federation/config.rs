//! Reads a federation's sources and settings from a TOML file.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use toml::Spanned;

use super::options::FederationOptions;
use super::sources::{Patience, Source};
use super::text::decode;
use crate::error::{Diagnostic, Error, Result};

impl FederationOptions {
    /// Adds the sources and the settings in a TOML file. Paths in it are relative to the file.
    pub fn read(self, path: impl AsRef<Path>) -> Result<Self> {
        let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
        let bytes = std::fs::read(path).map_err(|error| Error::io(format!("cannot read {name}"), error))?;
        let (text, damage) = decode(&bytes);
        damage.map_or(Ok(()), |fault| Err(fault.in_file(&name)))?;
        // The line itself is not shown, as it may hold a token.
        let fault = |at: usize, message: &str| {
            let line = text.bytes().take(at).filter(|byte| *byte == b'\n').count() as u64 + 1;
            Error::from(Diagnostic::new(message).in_file(&name).on_line(line))
        };
        let file: File =
            toml::from_str(&text).map_err(|error| fault(error.span().map_or(0, |span| span.start), error.message()))?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut options = Self {
            cache: file.cache.map(|cache| folder.join(cache)).or(self.cache),
            theta: file.theta.unwrap_or(self.theta),
            branching: file.branching.or(self.branching),
            patience: patience(file.request_timeout, file.retries, file.max_age).or(self.patience),
            trust_imported: file.trust_imported.unwrap_or(self.trust_imported),
            max_rows: file.max_rows.unwrap_or(self.max_rows),
            contact: file.contact.or(self.contact),
            ..self
        };
        for entry in file.source {
            let start = entry.span().start;
            options.sources.push(entry.into_inner().source(folder).map_err(|error| fault(start, &error.to_string()))?);
        }
        Ok(options)
    }
}

#[derive(Deserialize)]
#[serde(try_from = "f64")]
struct Seconds(Duration);

impl TryFrom<f64> for Seconds {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        Duration::try_from_secs_f64(seconds).map(Self).map_err(|_| "give a number of seconds, 0 or more")
    }
}

fn patience(timeout: Option<Seconds>, retries: Option<u32>, max_age: Option<Seconds>) -> Patience {
    Patience { timeout: timeout.map(|seconds| seconds.0), retries, max_age: max_age.map(|seconds| seconds.0) }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default, alias = "sources")]
    source: Vec<Spanned<Entry>>,
    cache: Option<PathBuf>,
    theta: Option<f64>,
    branching: Option<usize>,
    #[serde(alias = "timeout")]
    request_timeout: Option<Seconds>,
    retries: Option<u32>,
    max_age: Option<Seconds>,
    trust_imported: Option<bool>,
    max_rows: Option<u64>,
    contact: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    name: Option<String>,
    url: Option<String>,
    path: Option<PathBuf>,
    token: Option<String>,
    token_env: Option<String>,
    #[serde(alias = "timeout")]
    request_timeout: Option<Seconds>,
    retries: Option<u32>,
    max_age: Option<Seconds>,
    summary: Option<bool>,
    #[serde(default)]
    stable_blank_nodes: bool,
}

impl Entry {
    fn source(self, folder: &Path) -> Result<Source> {
        let mut source = match (self.url, self.path) {
            (Some(url), None) => Source::url(&url)?,
            (None, Some(path)) => Source::directory(folder.join(path)),
            _ => return Err(Error::input("a source has either a url or a path")),
        };
        source.name = self.name.filter(|name| !name.trim().is_empty()).unwrap_or(source.name);
        source.patience = patience(self.request_timeout, self.retries, self.max_age);
        source = source.summarized(self.summary.unwrap_or(true)).stable_blank_nodes(self.stable_blank_nodes);
        match (self.token, self.token_env) {
            (None, None) => Ok(source),
            (Some(token), None) => source.token(&token),
            (None, Some(variable)) => {
                let unset = |_| {
                    Error::input(format!("the environment variable {variable} should hold a token, but is not set"))
                };
                source.token(&std::env::var(&variable).map_err(unset)?)
            }
            (Some(_), Some(_)) => Err(Error::input("a source has either a token or a token_env")),
        }
    }
}
