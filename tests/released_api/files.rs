//! Loading, exporting and the formats of results.

mod export_format {
    use crate::*;

    implements!(ExportFormat: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(ExportFormat: Clone + Copy + Debug + Default + Display + Eq + FromStr<Err = Error> + Hash);
    implements!(ExportFormat: PartialEq);

    const _: fn(ExportFormat) -> bool = ExportFormat::is_rdf;

    fn variants(it: ExportFormat) {
        match it {
            ExportFormat::Native
            | ExportFormat::Csv
            | ExportFormat::Json
            | ExportFormat::NTriples
            | ExportFormat::NQuads
            | ExportFormat::Turtle
            | ExportFormat::TriG => {}
            _ => {}
        }
    }
}

mod export_options {
    use crate::*;

    implements!(ExportOptions: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(ExportOptions: Clone + Debug + Default);

    const _: fn(ExportFormat) -> ExportOptions = ExportOptions::new;
    const _: fn(ExportOptions, RdfStyle) -> ExportOptions = ExportOptions::style;
    const _: fn(ExportOptions, &str) -> Result<ExportOptions> = ExportOptions::base;
    const _: fn(ExportOptions, bool) -> ExportOptions = ExportOptions::raw;
    const _: fn(ExportOptions, bool) -> ExportOptions = ExportOptions::all_ids;
    const _: fn(ExportOptions, bool) -> ExportOptions = ExportOptions::merge_graphs;
    const _: fn(ExportOptions, Cancel) -> ExportOptions = ExportOptions::cancel;
}

mod load_format {
    use crate::*;

    implements!(LoadFormat: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(LoadFormat: Clone + Copy + Debug + Display + Eq + FromStr<Err = Error> + PartialEq);

    fn variants(it: LoadFormat) {
        match it {
            LoadFormat::Csv
            | LoadFormat::Tsv
            | LoadFormat::JsonLines
            | LoadFormat::Json
            | LoadFormat::Native
            | LoadFormat::Rdfm
            | LoadFormat::NTriples
            | LoadFormat::NQuads
            | LoadFormat::Turtle
            | LoadFormat::TriG
            | LoadFormat::RdfXml
            | LoadFormat::JsonLd => {}
            _ => {}
        }
    }
}

mod load_progress {
    use crate::*;

    implements!(LoadProgress: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(LoadProgress: Clone + Copy + Debug + Default);

    fn fields(it: LoadProgress) {
        let _: u64 = it.bytes_read;
        let _: u64 = it.rows_read;
        let _: Option<u64> = it.rows_stored;
    }
}

mod load_report {
    use crate::*;

    implements!(LoadReport: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(LoadReport: Clone + Debug + Default);

    fn fields(it: LoadReport) {
        let _: u64 = it.added;
        let _: u64 = it.present;
        let _: u64 = it.updated;
        let _: u64 = it.duplicates;
        let _: u64 = it.converted;
        let _: u64 = it.skipped;
        let _: Vec<Diagnostic> = it.faults;
        let _: Vec<String> = it.notes;
        let _: Vec<String> = it.warnings;
    }
}

mod loader {
    use crate::*;

    implements!(Loader<'static>: Unpin);
    implements!(Loader<'static>: Debug);

    fn file<'a>(it: Loader<'a>, path: impl AsRef<Path>) -> Loader<'a> {
        Loader::file(it, path)
    }

    fn reader<'a>(it: Loader<'a>, name: impl Into<String>, content: impl Read + Send + 'a) -> Loader<'a> {
        Loader::reader(it, name, content)
    }

    fn format<'a>(it: Loader<'a>, format: LoadFormat) -> Loader<'a> {
        Loader::format(it, format)
    }

    fn encoding<'a>(it: Loader<'a>, label: &str) -> Result<Loader<'a>> {
        Loader::encoding(it, label)
    }

    fn delimiter<'a>(it: Loader<'a>, delimiter: char) -> Result<Loader<'a>> {
        Loader::delimiter(it, delimiter)
    }

    fn header<'a>(it: Loader<'a>, has_header: bool) -> Loader<'a> {
        Loader::header(it, has_header)
    }

    fn columns<'a, S: AsRef<str>>(it: Loader<'a>, names: impl IntoIterator<Item = S>) -> Result<Loader<'a>> {
        Loader::columns(it, names)
    }

    fn time_format<'a>(it: Loader<'a>, format: TimeFormat) -> Loader<'a> {
        Loader::time_format(it, format)
    }

    fn confidence_scale<'a>(it: Loader<'a>, scale: f64) -> Result<Loader<'a>> {
        Loader::confidence_scale(it, scale)
    }

    fn numbers_as_nodes<'a>(it: Loader<'a>, as_nodes: bool) -> Loader<'a> {
        Loader::numbers_as_nodes(it, as_nodes)
    }

    fn raw<'a>(it: Loader<'a>, raw: bool) -> Loader<'a> {
        Loader::raw(it, raw)
    }

    fn graph<'a>(it: Loader<'a>, graph: impl Into<Term>) -> Loader<'a> {
        Loader::graph(it, graph)
    }

    fn source<'a>(it: Loader<'a>, source: impl Into<Term>) -> Loader<'a> {
        Loader::source(it, source)
    }

    fn assert<'a>(it: Loader<'a>, assert: bool) -> Loader<'a> {
        Loader::assert(it, assert)
    }

    fn replace<'a>(it: Loader<'a>, replace: bool) -> Loader<'a> {
        Loader::replace(it, replace)
    }

    fn skip_errors<'a>(it: Loader<'a>, skip: bool) -> Loader<'a> {
        Loader::skip_errors(it, skip)
    }

    fn rejects<'a>(it: Loader<'a>, out: impl Write + Send + 'a) -> Loader<'a> {
        Loader::rejects(it, out)
    }

    fn strictness<'a>(it: Loader<'a>, strictness: Strictness) -> Loader<'a> {
        Loader::strictness(it, strictness)
    }

    fn base<'a>(it: Loader<'a>, iri: &str) -> Result<Loader<'a>> {
        Loader::base(it, iri)
    }

    fn convert<'a>(it: Loader<'a>, convert: bool) -> Loader<'a> {
        Loader::convert(it, convert)
    }

    fn merge_quoted<'a>(it: Loader<'a>, merge: bool) -> Loader<'a> {
        Loader::merge_quoted(it, merge)
    }

    fn vocabulary<'a>(it: Loader<'a>, vocabulary: Vocabulary) -> Loader<'a> {
        Loader::vocabulary(it, vocabulary)
    }

    fn memory<'a>(it: Loader<'a>, bytes: usize) -> Loader<'a> {
        Loader::memory(it, bytes)
    }

    fn dry_run<'a>(it: Loader<'a>, dry_run: bool) -> Loader<'a> {
        Loader::dry_run(it, dry_run)
    }

    fn progress<'a>(it: Loader<'a>, report: impl FnMut(LoadProgress) + 'a) -> Loader<'a> {
        Loader::progress(it, report)
    }

    fn cancel<'a>(it: Loader<'a>, cancel: Cancel) -> Loader<'a> {
        Loader::cancel(it, cancel)
    }

    fn run<'a>(it: Loader<'a>) -> Result<LoadReport> {
        Loader::run(it)
    }
}

mod rdf_style {
    use crate::*;

    implements!(RdfStyle: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(RdfStyle: Clone + Copy + Debug + Default + Eq + FromStr<Err = Error> + Hash + PartialEq);

    fn variants(it: RdfStyle) {
        match it {
            RdfStyle::Rdf12 | RdfStyle::Reification => {}
            _ => {}
        }
    }
}

mod result_format {
    use crate::*;

    implements!(ResultFormat: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(ResultFormat: Clone + Copy + Debug + Default + Display + Eq + FromStr<Err = Error> + Hash);
    implements!(ResultFormat: PartialEq);

    fn variants(it: ResultFormat) {
        match it {
            ResultFormat::Table
            | ResultFormat::Csv
            | ResultFormat::RawCsv
            | ResultFormat::Tsv
            | ResultFormat::RawTsv
            | ResultFormat::Json
            | ResultFormat::Jsonl => {}
            _ => {}
        }
    }

    fn write_boolean(it: ResultFormat, out: impl Write, truth: bool) -> Result<()> {
        ResultFormat::write_boolean(it, out, truth)
    }
}

mod strictness {
    use crate::*;

    implements!(Strictness: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Strictness: Clone + Copy + Debug + Default + Eq + PartialEq);

    fn variants(it: Strictness) {
        match it {
            Strictness::Strict | Strictness::Usual | Strictness::Lenient => {}
            _ => {}
        }
    }
}

mod vocabulary {
    use crate::*;

    implements!(Vocabulary: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Vocabulary: Clone + Debug + Default);

    fn read(name: &str, content: impl Read + Send) -> Result<Vocabulary> {
        Vocabulary::read(name, content)
    }
}
