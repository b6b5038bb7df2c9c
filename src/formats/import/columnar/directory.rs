//! A directory of Parquet or Arrow files, as Spark, DuckDB and pyarrow write a large table.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use super::partition::Partition;
use super::parts::{format_of, read_part};
use super::sink::Sink;
use crate::error::{Error, IoContext, Result, quoted};
use crate::formats::import::container::{Allowance, PassedOver, Source, format_error, is_data, refuse_foreign};
use crate::formats::import::reading::Reading;

/// Only a link to a folder above it goes deeper.
const MOST_DEPTH: usize = 32;

/// The marks of table formats that keep files whose rows have been deleted.
const VERSIONED: [(&str, &str); 2] = [("_delta_log", "Delta Lake"), (".hoodie", "Hudi")];

#[derive(Default)]
struct Listing {
    /// Each file, and its path within the directory with `/` after each folder.
    files: Vec<(PathBuf, String)>,
    passed_over: PassedOver,
}

impl Listing {
    fn add(&mut self, folder: &Path, prefix: &str) -> Result<()> {
        if prefix.matches('/').count() > MOST_DEPTH {
            return Err(format_error(format!("a directory is at most {MOST_DEPTH} folders deep")));
        }
        let entries = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect());
        let mut names: Vec<_> = entries.doing(|| format!("cannot read {}", folder.display()))?;
        names.sort();
        for name in names {
            let path = folder.join(&name);
            let name = name.to_string_lossy();
            let inner = format!("{prefix}{name}");
            if let Some((_, kind)) = VERSIONED.iter().find(|(mark, _)| *mark == name) {
                return Err(format_error(format!(
                    "this is a table of {kind}, whose files also hold deleted rows: write it as plain Parquet first"
                )));
            } else if name.starts_with('.') || name.starts_with('_') && !name.contains('=') {
                // Spark's own readers ignore these, such as `_SUCCESS` and the checksums.
            } else if path.is_dir() {
                self.add(&path, &format!("{inner}/"))?;
            } else if is_data(&name) {
                self.files.push((path, inner));
            } else {
                self.passed_over.add(&inner);
            }
        }
        Ok(())
    }
}

impl Reading<'_> {
    /// Reads the input that was last [started](Self::start_input). `open` opens one of its files.
    pub(crate) fn read_directory(
        &mut self,
        directory: &Path,
        open: &dyn Fn(&Path) -> Result<Source<'static>>,
        memory: usize,
        reserved: Arc<AtomicUsize>,
    ) -> Result<()> {
        let own_name = self.name.clone();
        let refusal = |why: String| format_error(format!("cannot read {own_name}: it is a directory, and {why}"));
        let mut listing = Listing::default();
        listing.add(directory, "").map_err(|error| error.in_file(&own_name))?;
        if listing.files.is_empty() {
            return Err(refusal("has no Parquet or Arrow files".into()));
        }
        if let Some(names) = listing.passed_over.list() {
            self.note(format!("passed over {names}"));
        }
        let allowance = Allowance::new(memory, reserved, &self.options.spool_directory);
        let mut sink = Sink::new(self.file);
        for (path, inner) in listing.files {
            let name = path.display().to_string();
            let in_part = |error: Error| error.in_file(&name);
            let unfit =
                || refusal(format!("{} in it is neither Parquet nor Arrow: name the files to load", quoted(&inner)));
            // To open a pipe would be to wait for its writer.
            if path.exists() && !path.is_file() {
                return Err(unfit());
            }
            let (head, source) = open(&path)?.named(&name).peek()?;
            let Some(format) = format_of(&head) else {
                refuse_foreign(&head).map_err(in_part)?;
                return Err(unfit());
            };
            self.start_part(&name);
            sink.partition = Partition::of(&inner);
            read_part(format, source, &allowance, &mut sink, self).map_err(in_part)?;
        }
        sink.finish(self)
    }
}
