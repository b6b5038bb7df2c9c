//! `elkg load`

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::ValueEnum;
use clap::builder::NonEmptyStringValueParser;
use elkg::{Database, LoadFormat, Loader, OpenOptions, Strictness, TimeFormat, Vocabulary};

use super::console::{Access, Console, Target};
use super::failure::with_outcome;
use super::inputs::Inputs;
use super::retry::retry;
use super::units::bytes;

/// Add the statements of files, as one atomic change
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  elkg load facts.db facts.csv more.ttl.gz\n  \
    elkg load facts.db edges.csv --map subject=person,object=firm --predicate worksAt --dry-run\n  \
    elkg load facts.db scores.tsv --columns subject,predicate,object,confidence --confidence-scale 1000")]
pub struct Load {
    #[command(flatten)]
    target: Target,
    /// Tables, workbooks, RDF, property graphs or native files, plain or packed, or a directory of Parquet files; - is
    /// standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// csv, tsv, xlsx, parquet, arrow, jsonl, json, elkg, rdfm, nt, nq, ttl, trig, rdf, jsonld, wikidata, kgtk, neo4j or
    /// graphml [default: by content and extension]
    #[arg(long)]
    format: Option<LoadFormat>,
    /// The encoding, such as windows-1250 [default: by content]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// What an ambiguous time means
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    time_format: Option<Times>,
    /// Divide confidences by this, such as 100
    #[arg(long, value_name = "MAX")]
    confidence_scale: Option<f64>,
    /// Put the statements that name no graph in this one
    #[arg(long, value_name = "NODE", value_parser = NonEmptyStringValueParser::new())]
    graph: Option<String>,
    /// Say source(id, NODE) of each statement
    #[arg(long, value_name = "NODE", value_parser = NonEmptyStringValueParser::new())]
    source: Option<String>,
    /// Let a statement take the place of the one that has its id
    #[arg(long)]
    replace: bool,
    /// Assert the triples that the files only talk about
    #[arg(long)]
    assert: bool,
    /// What to do at a bad row
    #[arg(long, value_name = "ACTION", default_value = "stop")]
    on_error: OnError,
    /// Write the skipped lines to this file (with --on-error skip)
    #[arg(long, value_name = "FILE")]
    rejects: Option<PathBuf>,
    /// A file that says which predicates are confidences and times
    #[arg(long, value_name = "FILE")]
    vocabulary: Option<PathBuf>,
    /// How much memory to use; the rest goes to temporary files in the database's directory
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = bytes)]
    memory: usize,
    /// Show how the columns are read and the first statements, and change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    tables: Tables,
    #[command(flatten)]
    rdf: Rdf,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Tables")]
struct Tables {
    /// Which column or JSON key holds a field, such as subject=head_id,confidence=info.weight; -=notes drops a column
    #[arg(long, value_name = "FIELD=COLUMN,...", allow_hyphen_values = true)]
    map: Vec<String>,
    /// Give every row this predicate
    #[arg(long, value_name = "NODE", value_parser = NonEmptyStringValueParser::new())]
    predicate: Option<String>,
    /// Replace numbers as subjects and objects by the names in this file of names and ids
    #[arg(long, value_name = "FILE")]
    entities: Option<PathBuf>,
    /// The same for predicates
    #[arg(long, value_name = "FILE")]
    relations: Option<PathBuf>,
    /// The columns' names; - skips one, and a final `pairs` reads the rest as qualifiers and values
    #[arg(long, value_name = "NAMES", allow_hyphen_values = true)]
    columns: Option<String>,
    /// A workbook's sheet, by name or number [default: the first with a table]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// What separates the cells: a character, or `tab` [default: by content]
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<char>,
    /// The first row is a header, whatever it says
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is data, whatever it says
    #[arg(long)]
    no_header: bool,
    /// What a number as the object is [default: nodes if subjects are numbers too]
    #[arg(long, value_name = "KIND")]
    numbers: Option<Numbers>,
    /// Keep apostrophes, backslashes, decimal commas and words such as NULL as they are
    #[arg(long)]
    raw: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "RDF")]
struct Rdf {
    /// Keep reifications as the triples that they are
    #[arg(long)]
    no_convert: bool,
    /// Read each << s p o >> as a statement of its own, as RDF 1.2 does
    #[arg(long)]
    no_merge_quoted: bool,
    /// Accept only what RDF 1.2 allows
    #[arg(long, conflicts_with = "lenient")]
    strict: bool,
    /// Keep invalid IRIs and language tags as they are
    #[arg(long)]
    lenient: bool,
    /// Resolve relative IRIs against this one [default: keep them as names]
    #[arg(long, value_name = "IRI")]
    base: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum OnError {
    Stop,
    Skip,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Numbers {
    Nodes,
    Literals,
}

#[derive(Clone, Copy, ValueEnum)]
enum Times {
    Year,
    Yyyymmdd,
    Epoch,
    EpochMs,
    Dmy,
    Mdy,
}

impl From<Times> for TimeFormat {
    fn from(times: Times) -> Self {
        match times {
            Times::Year => Self::Year,
            Times::Yyyymmdd => Self::YearMonthDay,
            Times::Epoch => Self::Epoch,
            Times::EpochMs => Self::EpochMillis,
            Times::Dmy => Self::DayMonthYear,
            Times::Mdy => Self::MonthDayYear,
        }
    }
}

fn delimiter(text: &str) -> Result<char, String> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "give one character, or `tab`".into()),
    }
}

impl Load {
    fn configure<'a>(&self, db: &'a Database, vocabulary: Vocabulary) -> elkg::Result<Loader<'a>> {
        fn given<'a, T>(
            loader: Loader<'a>,
            value: Option<T>,
            set: impl FnOnce(Loader<'a>, T) -> elkg::Result<Loader<'a>>,
        ) -> elkg::Result<Loader<'a>> {
            match value {
                Some(value) => set(loader, value),
                None => Ok(loader),
            }
        }
        let Self { tables, rdf, .. } = self;
        let strictness = match (rdf.strict, rdf.lenient) {
            (true, _) => Strictness::Strict,
            (_, true) => Strictness::Lenient,
            _ => Strictness::Usual,
        };
        let mut loader = (db.loader().memory(self.memory).vocabulary(vocabulary))
            .replace(self.replace)
            .assert(self.assert)
            .skip_errors(self.on_error == OnError::Skip)
            .raw(tables.raw)
            .convert(!rdf.no_convert)
            .merge_quoted(!rdf.no_merge_quoted)
            .strictness(strictness);
        let header = (tables.header || tables.no_header).then_some(tables.header);
        loader = given(loader, self.format, |loader, format| Ok(loader.format(format)))?;
        loader = given(loader, self.encoding.as_deref(), Loader::encoding)?;
        loader = given(loader, self.time_format, |loader, times| Ok(loader.time_format(times.into())))?;
        loader = given(loader, self.confidence_scale, Loader::confidence_scale)?;
        loader = given(loader, self.graph.as_deref(), |loader, graph| Ok(loader.graph(db.snapshot().node(graph))))?;
        loader = given(loader, self.source.as_deref(), |loader, source| Ok(loader.source(db.snapshot().node(source))))?;
        loader = given(loader, tables.columns.as_deref(), |loader, names| loader.columns(names.split(',')))?;
        loader = given(loader, tables.sheet.as_deref(), |loader, sheet| Ok(loader.sheet(sheet)))?;
        loader = tables.map.iter().try_fold(loader, |loader, list| loader.map_list(list))?;
        loader =
            given(loader, tables.predicate.as_deref(), |loader, name| Ok(loader.predicate(db.snapshot().node(name))))?;
        loader = given(loader, tables.delimiter, Loader::delimiter)?;
        loader = given(loader, header, |loader, header| Ok(loader.header(header)))?;
        loader = given(loader, tables.numbers, |loader, kind| Ok(loader.numbers_as_nodes(kind == Numbers::Nodes)))?;
        given(loader, rdf.base.as_deref(), Loader::base)
    }

    pub fn run(self, console: &mut Console) -> Result<()> {
        if self.target.path.is_file() {
            bail!("{} is a file, and the database comes first: elkg load DB FILE...", self.target.path.display());
        }
        if self.rejects.is_some() && self.on_error == OnError::Stop {
            bail!("--rejects keeps the lines that are skipped: add --on-error skip");
        }
        let vocabulary = match &self.vocabulary {
            Some(path) => Vocabulary::read(&path.display().to_string(), console.read_file(path)?.0)?,
            None => Vocabulary::default(),
        };
        let mut open = |path: &Option<PathBuf>| {
            path.as_ref().map(|path| anyhow::Ok((path.display().to_string(), console.read_file(path)?.0))).transpose()
        };
        let entities = open(&self.tables.entities)?;
        let relations = open(&self.tables.relations)?;
        let inputs = Inputs::open(console, &self.files)?;
        console.spare_inputs("--rejects", self.rejects.as_deref())?;
        console.options = OpenOptions::new().cache_size(self.memory / 8);
        let db = console.open(&self.target, if self.dry_run { Access::Rehearse } else { Access::Write })?;
        let mut loader = self.configure(&db, vocabulary)?;
        if let Some((name, content)) = entities {
            loader = loader.entities(&name, content)?;
        }
        if let Some((name, content)) = relations {
            loader = loader.relations(&name, content)?;
        }
        if let Some(path) = &self.rejects {
            loader = loader.rejects(console.create_file(path)?);
        }
        inputs.load(console, loader, self.dry_run).map_err(|error| {
            let advice = match error.downcast_ref() {
                Some(elkg::Error::Input(fault)) if fault.can_be_skipped() => {
                    Some("Use --on-error skip to load the other rows.".into())
                }
                Some(elkg::Error::Input(fault)) => {
                    fault.mapping().and_then(|mapping| retry(mapping, &self.files, &console.arguments))
                }
                Some(elkg::Error::Conflict(_)) => Some("Use --replace to keep the later statement.".into()),
                _ => return error,
            };
            let outcome = advice.map_or("Nothing was loaded.".into(), |advice| format!("Nothing was loaded. {advice}"));
            error.downcast().map_or_else(|other| other, |error| with_outcome(error, outcome))
        })
    }
}
