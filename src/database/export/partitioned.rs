//! Writes the database as a directory with a file for each predicate, as Spark and DuckDB read one.
//!
//! ```text
//! facts/predicate_key=p_locatedin_9b0c47d1e2f3a586/part-0.parquet
//! facts/predicate_key=p_worksat_5c1f0e6b2a9d4c37/part-1.parquet
//! ```
//!
//! The files are written into a hidden directory beside it, which takes its name once they are all complete.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::options::ExportOptions;
use super::prescan::Prescan;
use crate::database::snapshot::Snapshot;
use crate::error::{Error, ErrorKind, Message, Result, Setting};
use crate::formats::export::typed::predicate_key;
use crate::formats::export::{ColumnarWriter, PARTITION_COLUMN};
use crate::model::Column;
use crate::storage::{Id, Order, Scanner, TermReader};

/// Where the directory will be, with links followed. It must be new or empty.
fn free_place(directory: &Path) -> io::Result<PathBuf> {
    match directory.read_dir().map(|mut entries| entries.next()) {
        Ok(None) => directory.canonicalize(),
        Ok(Some(_)) => Err(io::Error::new(io::ErrorKind::DirectoryNotEmpty, "it is not empty: name a new directory")),
        Err(error) if error.kind() == io::ErrorKind::NotFound => std::path::absolute(directory),
        Err(error) => Err(error),
    }
}

impl Snapshot {
    /// Writes every statement into a directory with a Parquet or Arrow file for each predicate, and returns their
    /// number. Spark and DuckDB read it as one table, and skip the predicates that a query does not name.
    ///
    /// The directory must be new or empty, and its parent must exist. After a failure it is as it was.
    ///
    /// ```
    /// use elkg::{ExportFormat, ExportOptions};
    /// # let directory = tempfile::tempdir().unwrap();
    /// let db = elkg::Database::open(directory.path().join("facts.db"))?;
    /// db.execute("INSERT { worksAt(alice, acme), locatedIn(acme, Zurich) }")?;
    /// let options = ExportOptions::new(ExportFormat::Parquet);
    /// assert_eq!(db.snapshot().export_partitioned(directory.path().join("facts"), &options)?, 2);
    /// # Ok::<(), elkg::Error>(())
    /// ```
    pub fn export_partitioned(&self, directory: impl AsRef<Path>, options: &ExportOptions) -> Result<u64> {
        let format = options.layout.format;
        if !format.is_binary() {
            let why = Message::new(format!("{format} cannot be partitioned: use ")).of_kind(ErrorKind::Format);
            return Err(Error::input(why + Setting::Format.to(["parquet", "arrow"])));
        }
        self.ensure_readable()?;
        let directory = directory.as_ref();
        let failed = |source| Error::io(format!("cannot write {}", directory.display()), source);
        let place = free_place(directory).map_err(failed)?;
        let parent = place.parent().unwrap_or(&place);
        parent.metadata().map_err(failed)?;
        let mut draft = tempfile::Builder::new().prefix(".elkg-").tempdir_in(parent).map_err(failed)?;
        let count = self.write_partitions(draft.path(), options, &failed)?;
        if let Ok(older) = place.metadata() {
            fs::set_permissions(draft.path(), older.permissions()).map_err(failed)?;
            // Only Unix renames over an empty directory. Either way, one that has been filled meanwhile is spared.
            if cfg!(not(unix)) {
                fs::remove_dir(&place).map_err(failed)?;
            }
        }
        fs::rename(draft.path(), &place).map_err(failed)?;
        draft.disable_cleanup(true);
        Ok(count)
    }

    fn write_partitions(
        &self,
        root: &Path,
        options: &ExportOptions,
        failed: &dyn Fn(io::Error) -> Error,
    ) -> Result<u64> {
        let view = &self.view;
        let format = options.layout.format;
        // The number keeps two predicates apart even if their keys should be the same.
        let create = |predicate: &str, number: usize| {
            let directory = root.join(format!("{PARTITION_COLUMN}={}", predicate_key(predicate)));
            fs::create_dir_all(&directory)?;
            let file = File::create_new(directory.join(format!("part-{number}.{format}")))?;
            ColumnarWriter::new(file, format, &view.prefixes, true)
        };
        let prescan = Prescan::of(view, &options.cancel)?;
        let mut terms = TermReader::new(view.clone());
        let mut scanner = Scanner::new(view.clone(), Order::Subject).read_once();
        let mut count = 0;
        for (number, predicate) in view.predicates()?.into_iter().enumerate() {
            // A predicate whose statements have all been deleted gets no file.
            let mut open = None;
            scanner.visit(&[predicate], |mut row| {
                if options.merge_graphs {
                    row[Column::Graph] = Id::NONE;
                }
                let statement = terms.statement(&row)?;
                let writer = match &mut open {
                    Some(writer) => writer,
                    None => {
                        open.insert(create(statement.predicate.text().unwrap_or_default(), number).map_err(failed)?)
                    }
                };
                writer.write(&statement, options.all_ids || prescan.needs_id(&row)).map_err(failed)?;
                count += 1;
                options.cancel.check().map(|()| true)
            })?;
            open.map(ColumnarWriter::finish).transpose().map_err(failed)?;
        }
        if count == 0 {
            // Readers learn the columns from a file.
            create("", 0).and_then(ColumnarWriter::finish).map_err(failed)?;
        }
        options.cancel.check().map(|()| count)
    }
}
