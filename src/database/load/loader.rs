//! The options of a load.

use std::fmt;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::report::{LoadProgress, LoadReport};
use crate::database::handle::Database;
use crate::error::{Error, ErrorKind, Message, Result, Setting, quoted};
#[cfg(feature = "arrow")]
use crate::formats::import::Batches;
use crate::formats::import::{
    Bytes, Conversion, IdNames, LoadFormat, Options, Statements, Strictness, Vocabulary, check_columns,
};
use crate::limits::{Cancel, MIB};
use crate::model::time_text::TimeFormat;
use crate::model::{Statement, Term};

pub(super) enum Input<'a> {
    /// Opened when its turn comes, since a process may hold only so many files.
    File(PathBuf),
    Reader(Bytes<'a>),
    Statements(Statements<'a>),
    #[cfg(feature = "arrow")]
    Batches(Batches<'a>),
}

/// Adds files, streams and iterators of statements to a database as one atomic change.
///
/// ```
/// # let directory = tempfile::tempdir().unwrap();
/// let db = elkg::Database::open(directory.path())?;
/// let table = "subject,predicate,object,score\nalice,worksAt,acme,80\n";
/// let report = db.loader().reader("staff.csv", table.as_bytes()).confidence_scale(100.0)?.run()?;
/// assert_eq!(report.added, 1);
/// # Ok::<(), elkg::Error>(())
/// ```
#[must_use]
pub struct Loader<'a> {
    pub(super) db: &'a Database,
    pub(super) inputs: Vec<(String, Input<'a>)>,
    pub(super) options: Options,
    pub(super) memory: usize,
    pub(super) rejects: Option<Box<dyn Write + Send + 'a>>,
    pub(super) progress: Box<dyn FnMut(LoadProgress) + 'a>,
    pub(super) cancel: Cancel,
    pub(super) dry_run: bool,
}

impl Database {
    /// Adds a file of any format, with the default options of a [`Loader`].
    pub fn load(&self, path: impl AsRef<Path>) -> Result<LoadReport> {
        self.loader().file(path).run()
    }

    /// Starts a load of any number of files, with options.
    pub fn loader(&self) -> Loader<'_> {
        Loader {
            db: self,
            inputs: Vec::new(),
            options: Options { spool_directory: self.store.path().to_owned(), ..Options::default() },
            memory: 1024 * MIB,
            rejects: None,
            progress: Box::new(drop),
            cancel: Cancel::new(),
            dry_run: false,
        }
    }
}

impl<'a> Loader<'a> {
    fn with(mut self, set: impl FnOnce(&mut Options)) -> Self {
        set(&mut self.options);
        self
    }

    /// Adds a file to the load. It may be compressed with gzip, zstd, bzip2 or xz, or be a zip or tar archive.
    ///
    /// With the feature `arrow`, it may also be a directory of Parquet or Arrow files, which is read as one table.
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.inputs.push((path.as_ref().display().to_string(), Input::File(path.as_ref().to_owned())));
        self
    }

    /// Adds a stream to the load. Its `name` is used in messages, and its extension suggests the format.
    pub fn reader(mut self, name: impl Into<String>, content: impl Read + Send + 'a) -> Self {
        self.inputs.push((name.into(), Input::Reader(Box::new(content))));
        self
    }

    /// Adds statements to the load, which takes them as they are needed, on a thread of its own.
    ///
    /// They are treated as the rows of a file called `name`: their blank nodes are new, and a message gives the number of
    /// a statement, from 1, as its line. Of the options that say how values are read, only
    /// [`confidence_scale`](Self::confidence_scale) applies.
    pub fn statements<I>(self, name: impl Into<String>, statements: I) -> Self
    where
        I: IntoIterator<Item = Statement, IntoIter: Send + 'a>,
    {
        self.try_statements(name, statements.into_iter().map(Ok::<_, Error>))
    }

    /// As [`statements`](Self::statements), for an iterator that can fail.
    ///
    /// An [`Error::Input`] is a bad row, which [`skip_errors`](Self::skip_errors) leaves out. Any other error ends the
    /// load. One that is not elkg's comes back inside the `source` of an [`Error::Io`].
    pub fn try_statements<I, E>(mut self, name: impl Into<String>, statements: I) -> Self
    where
        I: IntoIterator<Item = Result<Statement, E>, IntoIter: Send + 'a>,
        E: Into<Box<dyn std::error::Error + Send + Sync>>,
    {
        let name = name.into();
        let action = format!("cannot read {name}");
        let convert =
            move |item: Result<Statement, E>| item.map_err(|error| Error::io(&action, io::Error::other(error)));
        self.inputs.push((name, Input::Statements(Box::new(statements.into_iter().map(convert)))));
        self
    }

    /// Adds a table with typed columns, such as a data frame. The load takes its batches as they are needed, on a thread
    /// of its own.
    ///
    /// It is read as a file called `name` with the same header and rows would be, and with the same options. A message
    /// gives the number of a row, from 1, as its line. An error from `batches` ends the load. One that is not elkg's comes
    /// back inside the `source` of an [`Error::Io`].
    ///
    /// ```
    /// use std::sync::Arc;
    /// use arrow_array::{ArrayRef, Float32Array, RecordBatch, RecordBatchIterator, StringArray};
    /// # let directory = tempfile::tempdir().unwrap();
    /// let db = elkg::Database::open(directory.path())?;
    /// let batch = RecordBatch::try_from_iter([
    ///     ("head", Arc::new(StringArray::from(vec!["alice"])) as ArrayRef),
    ///     ("tail", Arc::new(StringArray::from(vec!["acme"]))),
    ///     ("score", Arc::new(Float32Array::from(vec![0.8]))),
    /// ])?;
    /// let batches = RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
    /// db.loader().predicate("worksAt").record_batches("staff", batches).run()?;
    /// assert!(db.ask("ASK { worksAt[0.8](alice, acme) }")?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "arrow")]
    pub fn record_batches(
        mut self,
        name: impl Into<String>,
        batches: impl arrow_array::RecordBatchReader + Send + 'a,
    ) -> Self {
        self.inputs.push((name.into(), Input::Batches(Box::new(batches))));
        self
    }

    /// The format of all the files. By default each file's extension tells, and else its content.
    pub fn format(self, format: LoadFormat) -> Self {
        self.with(|options| options.format = Some(format))
    }

    /// The encoding of files that have no byte-order mark, by a label such as `latin1` or `shift_jis`.
    pub fn encoding(self, label: &str) -> Result<Self> {
        let unknown = || Error::input(format!("{} is not an encoding such as utf-8 or windows-1252", quoted(label)));
        let encoding = Encoding::for_label_no_replacement(label.as_bytes())
            .or_else(|| Encoding::for_label_no_replacement(label.replace(['-', '_'], "").as_bytes()))
            .ok_or_else(unknown)?;
        Ok(self.with(|options| options.encoding = Some(encoding)))
    }

    /// What separates a table's cells. By default its first rows tell.
    pub fn delimiter(self, delimiter: char) -> Result<Self> {
        if !delimiter.is_ascii() || matches!(delimiter, '"' | '\n' | '\r') {
            return Err(Error::input("a delimiter is one ASCII character, and neither a quote nor a line break"));
        }
        Ok(self.with(|options| options.delimiter = Some(delimiter as u8)))
    }

    /// Whether tables have a header. By default their first rows tell.
    pub fn header(self, has_header: bool) -> Self {
        self.with(|options| options.header = Some(has_header))
    }

    /// Names a table's columns. `-` skips one, and a final `pairs` reads the rest of a row as qualifiers and values.
    pub fn columns<S: AsRef<str>>(self, names: impl IntoIterator<Item = S>) -> Result<Self> {
        let names: Vec<String> = names.into_iter().map(|name| name.as_ref().trim().to_owned()).collect();
        check_columns(&names)?;
        Ok(self.with(|options| options.columns = Some(names)))
    }

    /// Says which column of a table, or which key of JSON, holds a field. What is not mapped is read as it would be.
    ///
    /// `field` is one such as `subject` or `confidence`, `-` to leave the column out, or any other name to make it a
    /// qualifier of that name. `column` is a name, a number from 1, or a path such as `info.weight` into a cell that
    /// holds JSON. If it is empty, no column holds the field.
    ///
    /// ```
    /// # let directory = tempfile::tempdir().unwrap();
    /// let db = elkg::Database::open(directory.path())?;
    /// let table = "firm,person,job\nacme,alice,worksAt\n";
    /// let loader = db.loader().map("subject", "person")?.map("predicate", "job")?.map("object", "firm")?;
    /// loader.reader("staff.csv", table.as_bytes()).run()?;
    /// assert!(db.ask("ASK { worksAt(alice, acme) }")?);
    /// # Ok::<(), elkg::Error>(())
    /// ```
    pub fn map(mut self, field: &str, column: &str) -> Result<Self> {
        let refusal = |why| Error::input(Message::from(Setting::Map).of_kind(ErrorKind::Columns) + ": " + why);
        self.options.map.add(field, column).map_err(refusal)?;
        Ok(self)
    }

    /// As [`map`](Self::map), for a list such as `subject=head_id,object=tail.id`. A refusal advises in this form.
    pub fn map_list(mut self, list: &str) -> Result<Self> {
        let mut rest = list;
        loop {
            let unfit = || Message::from(Setting::Map) + format!(": expected FIELD=COLUMN, found {}", quoted(rest));
            let (field, after) =
                rest.split_once('=').ok_or_else(|| Error::input(unfit().of_kind(ErrorKind::Columns)))?;
            // A column's name may have commas in it, so it ends at the last one before the next field.
            let Some(comma) = after.split_once('=').and_then(|(before, _)| before.rfind(',')) else {
                return self.map(field, after.trim_end_matches(','));
            };
            self = self.map(field, &after[..comma])?;
            rest = &after[comma + 1..];
        }
    }

    /// The predicate of every row of a table. Its first two columns are then the subject and the object, unless the
    /// header names others.
    pub fn predicate(self, predicate: impl Into<Term>) -> Self {
        self.with(|options| options.predicate = Some(predicate.into()))
    }

    /// Replaces the numbers that a table has as subjects and objects by names. Each line of `content` has a name and a
    /// number, in either order. They are held in memory, and `name` is for messages.
    pub fn entities(self, name: &str, content: impl Read + Send) -> Result<Self> {
        let names = IdNames::read(name, content)?;
        Ok(self.with(|options| options.entities = Some(names)))
    }

    /// As [`entities`](Self::entities), for the predicates.
    pub fn relations(self, name: &str, content: impl Read + Send) -> Result<Self> {
        let names = IdNames::read(name, content)?;
        Ok(self.with(|options| options.relations = Some(names)))
    }

    /// The sheet of a workbook, by its name or its number from 1. By default it is the first that has a table.
    pub fn sheet(self, sheet: impl Into<String>) -> Self {
        self.with(|options| options.sheet = Some(sheet.into()))
    }

    /// What an ambiguous time means.
    pub fn time_format(self, format: TimeFormat) -> Self {
        self.with(|options| options.time_format = Some(format))
    }

    /// The score that stands for certainty, such as 100. Confidences are divided by it.
    pub fn confidence_scale(self, scale: f64) -> Result<Self> {
        if !(scale.is_finite() && scale > 0.0) {
            return Err(Error::input(format!("a confidence scale is a number above 0, not {scale}")));
        }
        Ok(self.with(|options| options.confidence_scale = Some(scale)))
    }

    /// Whether a number as a table's object is a node or a literal. By default it is a node if subjects are numbers.
    pub fn numbers_as_nodes(self, as_nodes: bool) -> Self {
        self.with(|options| options.numbers_are_nodes = Some(as_nodes))
    }

    /// Leaves apostrophes, backslashes, decimal commas and words such as `NULL` in a table's cells as they are.
    pub fn raw(self, raw: bool) -> Self {
        self.with(|options| options.raw = raw)
    }

    /// The graph of the statements that name none.
    pub fn graph(self, graph: impl Into<Term>) -> Self {
        self.with(|options| options.graph = Some(graph.into()))
    }

    /// Says `source(id, source)` of each statement.
    pub fn source(self, source: impl Into<Term>) -> Self {
        self.with(|options| options.source = Some(source.into()))
    }

    /// Asserts the triples that the files only talk about.
    pub fn assert(self, assert: bool) -> Self {
        self.with(|options| options.assert = assert)
    }

    /// Lets a statement take the place of the one that has its id. By default that is [`Error::Conflict`].
    pub fn replace(self, replace: bool) -> Self {
        self.with(|options| options.replace = replace)
    }

    /// Leaves bad rows out and counts them. By default the first one ends the load, and nothing is added.
    pub fn skip_errors(self, skip: bool) -> Self {
        self.with(|options| options.skip_errors = skip)
    }

    /// Where to write the lines that are skipped, after the header or the prefixes that they need.
    pub fn rejects(self, out: impl Write + Send + 'a) -> Self {
        Self { rejects: Some(Box::new(out)), ..self }
    }

    /// How closely RDF must follow its standard.
    pub fn strictness(self, strictness: Strictness) -> Self {
        self.with(|options| options.strictness = strictness)
    }

    /// The IRI against which RDF's relative IRIs are resolved. Without one they are names.
    pub fn base(self, iri: &str) -> Result<Self> {
        if oxrdf::NamedNodeRef::new(iri).is_err() {
            let example = "such as http://example.org/";
            return Err(Error::input(format!("the base {} is not an absolute IRI, {example}", quoted(iri))));
        }
        Ok(self.with(|options| options.base = Some(iri.to_owned())))
    }

    /// Whether reified RDF becomes statements with meta-knowledge, as it does by default.
    pub fn convert(self, convert: bool) -> Self {
        self.conversion(if convert { Conversion::Everything } else { Conversion::Nothing })
    }

    pub(crate) fn conversion(self, conversion: Conversion) -> Self {
        self.with(|options| options.conversion = conversion)
    }

    #[cfg(feature = "sparql")]
    pub(crate) fn for_update(self) -> Self {
        self.with(|options| options.is_update = true)
    }

    /// Whether all mentions of `<< s p o >>` in a file without RDF 1.2 syntax are one statement, as they are by default.
    pub fn merge_quoted(self, merge: bool) -> Self {
        self.with(|options| options.keep_quoted_apart = !merge)
    }

    /// Which predicates are meta-knowledge.
    pub fn vocabulary(self, vocabulary: Vocabulary) -> Self {
        self.with(|options| options.vocabulary = vocabulary)
    }

    /// How many bytes of memory the load may use, which is 1 GiB by default. What does not fit goes to temporary files
    /// in the database's directory.
    ///
    /// An eighth is left for the database's [cache](crate::OpenOptions::cache_size). A load needs about 160 MiB, and
    /// warns if it is given less.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Does everything but commit, and shows the first statements in the [report](LoadReport::statements).
    pub fn dry_run(self, dry_run: bool) -> Self {
        Self { dry_run, ..self }
    }

    /// A function that is called every few thousand rows.
    pub fn progress(self, report: impl FnMut(LoadProgress) + 'a) -> Self {
        Self { progress: Box::new(report), ..self }
    }

    /// A switch that stops the load, which then adds nothing.
    pub fn cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }
}

impl fmt::Debug for Loader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.inputs.iter().map(|(name, _)| name).collect();
        f.debug_struct("Loader").field("files", &names).finish_non_exhaustive()
    }
}
