//! The options for reaching other servers, which several commands share.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use elkg::{AllowedUrls, Federation, FederationOptions, Source, Summary};

use super::console::Console;
use super::units::seconds;

/// How to reach and summarise the sources. A flag overrides the top of the configuration file.
#[derive(clap::Args)]
#[command(next_help_heading = "Sources")]
pub struct Sources {
    /// A TOML file that lists sources, with their tokens and time-outs
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Take summaries from a file of CostFed's or of `elkg summarize --format json`; may be repeated
    #[arg(long, value_name = "FILE")]
    import: Vec<PathBuf>,
    /// Where to keep summaries and ASK answers [default: $ELKG_CACHE, else elkg in the user's cache directory]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// Neither read nor write that cache
    #[arg(long, conflicts_with = "cache")]
    no_cache: bool,
    /// How many children a node of a summary's trie may have; more makes it larger and sharper [default: 4]
    #[arg(long, value_name = "N")]
    branching: Option<usize>,
    /// How long one request may take [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    request_timeout: Option<Duration>,
    /// How often to try a failed request again [default: 2]
    #[arg(long, value_name = "N")]
    retries: Option<u32>,
    /// An e-mail address or a URL for the User-Agent of each request, as Wikimedia's endpoints require
    #[arg(long, value_name = "TEXT")]
    contact: Option<String>,
}

fn usual_cache() -> Option<PathBuf> {
    let folder = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let users =
        folder("XDG_CACHE_HOME").or_else(|| folder("LOCALAPPDATA")).or_else(|| Some(folder("HOME")?.join(".cache")));
    folder("ELKG_CACHE").or_else(|| Some(users?.join("elkg")))
}

/// Applies a flag, if it was given.
pub fn with<O, T>(options: O, flag: Option<T>, set: impl FnOnce(O, T) -> O) -> O {
    match flag {
        Some(value) => set(options, value),
        None => options,
    }
}

/// What `--allow-url` and `--contact` give `SERVICE` and `LOAD`.
pub fn fetcher(urls: &[String], contact: Option<&str>) -> elkg::Result<Arc<AllowedUrls>> {
    Ok(Arc::new(contact.into_iter().try_fold(AllowedUrls::new(urls)?, AllowedUrls::contact)?))
}

impl Sources {
    pub fn options(&self, locations: &[String]) -> Result<FederationOptions> {
        let mut options = FederationOptions::new().cache(usual_cache());
        if let Some(file) = &self.config {
            options = options.read(file)?;
        }
        for location in locations {
            options = options.source(Source::new(location)?);
        }
        if self.no_cache || self.cache.is_some() {
            options = options.cache(self.cache.clone());
        }
        options = with(options, self.branching, FederationOptions::branching);
        options = with(options, self.request_timeout, FederationOptions::request_timeout);
        options = with(options, self.contact.clone(), FederationOptions::contact);
        Ok(with(options, self.retries, FederationOptions::retries))
    }

    pub fn imported(&self, console: &mut Console) -> Result<Vec<Summary>> {
        let mut summaries = Vec::new();
        for path in &self.import {
            summaries.extend(Summary::read_all(&path.display().to_string(), console.read_file(path)?.0)?);
        }
        Ok(summaries)
    }

    /// Returns the summaries that are of the federation's sources.
    pub fn adopt(&self, federation: &Federation, mut summaries: Vec<Summary>) -> Result<Vec<Summary>> {
        let first = summaries.first().map(|summary| summary.source().to_owned());
        summaries.retain(|summary| federation.import(summary));
        if let Some(first) = first {
            ensure!(!summaries.is_empty(), "no imported summary has the URL of a source: the first is of {first}");
        }
        Ok(summaries)
    }
}
