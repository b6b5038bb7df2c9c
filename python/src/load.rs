//! A load with its inputs and keywords, for a database or a transaction.

use std::fs::File;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use elkg::arrow::array::ffi_stream::RecordBatchStreamReader;
use elkg::{Cancel, Database, LoadProgress, LoadReport, Loader, Strictness, Vocabulary};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrow;
use crate::errors::{as_keyword, bad_input};
use crate::fork::lock;
use crate::values::from_statement;

/// How often a progress function is called.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// A file that is open, with its name for messages.
struct Named(String, File);

impl Named {
    fn open(py: Python<'_>, name: String, path: &PathBuf) -> PyResult<Self> {
        let file = File::open(path).map_err(|why| bad_input(py, format!("cannot read {name}: {why}")))?;
        Ok(Self(name, file))
    }
}

impl FromPyObject<'_, '_> for Named {
    type Error = PyErr;

    fn extract(path: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let py = path.py();
        let path: PathBuf = path.extract()?;
        Self::open(py, path.display().to_string(), &path)
    }
}

enum Input {
    Path(PathBuf),
    /// A temporary file that holds what an iterable or a file of Python's gave.
    Spool(Named),
    Frame(String, RecordBatchStreamReader),
}

impl Input {
    /// From the kind, the name and the content that `elkg._inputs` gives.
    fn new((kind, name, content): (String, String, Bound<'_, PyAny>)) -> PyResult<Self> {
        Ok(match kind.as_str() {
            "frame" => Self::Frame(name.clone(), arrow::reader(&name, &content)?),
            "spool" => Self::Spool(Named::open(content.py(), name, &content.extract()?)?),
            _ => Self::Path(content.extract()?),
        })
    }
}

/// The keywords of `load`, as `elkg._writing` has made them uniform.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Keywords {
    format: Option<String>,
    encoding: Option<String>,
    time_format: Option<String>,
    confidence_scale: Option<f64>,
    graph: Option<String>,
    source: Option<String>,
    replace: bool,
    assert_all: bool,
    skip_errors: bool,
    memory: usize,
    dry_run: bool,
    map: Vec<(String, String)>,
    predicate: Option<String>,
    columns: Option<Vec<String>>,
    sheet: Option<String>,
    delimiter: Option<char>,
    header: Option<bool>,
    numbers_as_nodes: Option<bool>,
    raw: bool,
    convert: bool,
    merge_quoted: bool,
    strict: bool,
    lenient: bool,
    base: Option<String>,
}

pub struct Load {
    inputs: Vec<Input>,
    keywords: Keywords,
    vocabulary: Option<Named>,
    entities: Option<Named>,
    relations: Option<Named>,
    rejects: Option<File>,
    progress: Arc<Mutex<LoadProgress>>,
    pub cancel: Cancel,
}

/// Tells a function of Python's how far a load has come that another thread is running.
pub struct Reporter {
    function: Option<Py<PyAny>>,
    latest: Arc<Mutex<LoadProgress>>,
    due: Instant,
}

impl Reporter {
    pub fn report(&mut self, py: Python<'_>) -> PyResult<()> {
        let LoadProgress { bytes_read, rows_read, rows_stored, .. } = *lock(&self.latest);
        self.due = Instant::now() + PROGRESS_INTERVAL;
        self.function.iter().try_for_each(|function| function.call1(py, (bytes_read, rows_read, rows_stored)).map(drop))
    }

    pub fn report_if_due(&mut self, py: Python<'_>) -> PyResult<()> {
        if Instant::now() >= self.due { self.report(py) } else { Ok(()) }
    }
}

impl Load {
    pub fn new(
        inputs: Vec<(String, String, Bound<'_, PyAny>)>,
        keywords: &Bound<'_, PyAny>,
    ) -> PyResult<(Self, Reporter)> {
        let create = |path: PathBuf| {
            File::create(&path)
                .map_err(|why| bad_input(keywords.py(), format!("cannot write {}: {why}", path.display())))
        };
        let progress = Arc::<Mutex<LoadProgress>>::default();
        let function = keywords.get_item("progress")?.extract()?;
        let reporter = Reporter { function, latest: progress.clone(), due: Instant::now() + PROGRESS_INTERVAL };
        let load = Self {
            keywords: keywords.extract()?,
            vocabulary: keywords.get_item("vocabulary")?.extract()?,
            entities: keywords.get_item("entities")?.extract()?,
            relations: keywords.get_item("relations")?.extract()?,
            rejects: keywords.get_item("rejects")?.extract::<Option<PathBuf>>()?.map(create).transpose()?,
            inputs: inputs.into_iter().map(Input::new).collect::<PyResult<_>>()?,
            progress,
            cancel: Cancel::new(),
        };
        Ok((load, reporter))
    }

    pub fn is_dry_run(&self) -> bool {
        self.keywords.dry_run
    }

    pub fn loader(self, db: &Database) -> elkg::Result<Loader<'_>> {
        let given = self.keywords;
        let snapshot = db.try_snapshot()?;
        let node = |text: Option<String>| text.map(|text| snapshot.node(&text)).into_iter();
        let strictness = match (given.strict, given.lenient) {
            (true, _) => Strictness::Strict,
            (_, true) => Strictness::Lenient,
            _ => Strictness::Usual,
        };
        let mut loader = db.loader().cancel(self.cancel).memory(given.memory).dry_run(given.dry_run).raw(given.raw);
        loader = loader.replace(given.replace).assert(given.assert_all).skip_errors(given.skip_errors);
        loader = loader.convert(given.convert).merge_quoted(given.merge_quoted).strictness(strictness);
        loader = node(given.graph).fold(loader, Loader::graph);
        loader = node(given.source).fold(loader, Loader::source);
        loader = node(given.predicate).fold(loader, Loader::predicate);
        loader = given.sheet.into_iter().fold(loader, Loader::sheet);
        loader = given.header.into_iter().fold(loader, Loader::header);
        loader = given.numbers_as_nodes.into_iter().fold(loader, Loader::numbers_as_nodes);
        loader = loader.progress(move |progress| *lock(&self.progress) = progress);
        loader = self.rejects.into_iter().fold(loader, Loader::rejects);
        loader = given.format.map(|name| name.parse()).transpose()?.into_iter().fold(loader, Loader::format);
        loader = given.time_format.map(|name| name.parse()).transpose()?.into_iter().fold(loader, Loader::time_format);
        loader = given.encoding.as_deref().into_iter().try_fold(loader, Loader::encoding)?;
        loader = given.base.as_deref().into_iter().try_fold(loader, Loader::base)?;
        loader = given.confidence_scale.into_iter().try_fold(loader, Loader::confidence_scale)?;
        loader = given.delimiter.into_iter().try_fold(loader, Loader::delimiter)?;
        loader = given.columns.into_iter().try_fold(loader, Loader::columns)?;
        loader = given.map.iter().try_fold(loader, |loader, (field, column)| loader.map(field, column))?;
        if let Some(Named(name, file)) = self.vocabulary {
            loader = loader.vocabulary(Vocabulary::read(&name, file)?);
        }
        if let Some(Named(name, file)) = self.entities {
            loader = loader.entities(&name, file)?;
        }
        if let Some(Named(name, file)) = self.relations {
            loader = loader.relations(&name, file)?;
        }
        Ok(self.inputs.into_iter().fold(loader, |loader, input| match input {
            Input::Path(path) => loader.file(path),
            Input::Spool(Named(name, file)) => loader.reader(name, file),
            Input::Frame(name, batches) => loader.record_batches(name, batches),
        }))
    }
}

/// The fields of an `elkg.LoadReport`.
pub fn from_report(py: Python<'_>, mut report: LoadReport) -> PyResult<Bound<'_, PyDict>> {
    report.reword(|advice| as_keyword(py, advice));
    let fields = PyDict::new(py);
    fields.set_item("added", report.added)?;
    fields.set_item("present", report.present)?;
    fields.set_item("updated", report.updated)?;
    fields.set_item("duplicates", report.duplicates)?;
    fields.set_item("converted", report.converted)?;
    fields.set_item("skipped", report.skipped)?;
    fields.set_item("faults", Vec::from_iter(report.faults.iter().map(ToString::to_string)))?;
    fields.set_item("tables", Vec::from_iter(report.tables.iter().map(|table| format!("{}:\n{table}", table.file))))?;
    fields.set_item("notes", report.notes)?;
    fields.set_item("warnings", report.warnings)?;
    let statements = report.statements.into_iter().map(|statement| from_statement(py, statement));
    fields.set_item("statements", statements.collect::<PyResult<Vec<_>>>()?)?;
    Ok(fields)
}
