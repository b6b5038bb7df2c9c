//! The feature `federation`.

mod federation {
    use crate::*;

    implements!(Federation: Send + Sync + Unpin);
    implements!(Federation: Debug);

    const _: fn(&Federation, &Cancel) -> Result<Vec<Summary>> = Federation::summarize;
    const _: fn(&Federation, &Summary) -> bool = Federation::import;
    const _: fn(&Federation, &str) -> Result<Query> = Federation::prepare;

    fn run(it: &Federation, query: impl ToQuery) -> Result<(Answer, Report)> {
        Federation::run(it, query)
    }

    fn plan(it: &Federation, query: impl ToQuery) -> Result<Report> {
        Federation::plan(it, query)
    }

    fn sparql(it: &Federation, query: impl Into<Sparql>) -> Result<(SparqlResults, Report)> {
        Federation::sparql(it, query)
    }

    fn plan_sparql(it: &Federation, query: impl Into<Sparql>) -> Result<Report> {
        Federation::plan_sparql(it, query)
    }
}

mod federation_options {
    use crate::*;

    implements!(FederationOptions: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(FederationOptions: Clone + Debug + Default);

    const _: fn(&FederationOptions) -> Result<Federation> = FederationOptions::open;
    const _: fn() -> FederationOptions = FederationOptions::new;
    const _: fn(FederationOptions, Source) -> FederationOptions = FederationOptions::source;
    const _: fn(FederationOptions, Option<PathBuf>) -> FederationOptions = FederationOptions::cache;
    const _: fn(FederationOptions, f64) -> FederationOptions = FederationOptions::theta;
    const _: fn(FederationOptions, usize) -> FederationOptions = FederationOptions::branching;
    const _: fn(FederationOptions, Duration) -> FederationOptions = FederationOptions::request_timeout;
    const _: fn(FederationOptions, u32) -> FederationOptions = FederationOptions::retries;
    const _: fn(FederationOptions, Duration) -> FederationOptions = FederationOptions::max_age;
    const _: fn(FederationOptions, bool) -> FederationOptions = FederationOptions::trust_imported;
    const _: fn(FederationOptions, bool) -> FederationOptions = FederationOptions::select_sources;
    const _: fn(FederationOptions, bool) -> FederationOptions = FederationOptions::partial;
    const _: fn(FederationOptions, u64) -> FederationOptions = FederationOptions::max_rows;

    fn read(it: FederationOptions, path: impl AsRef<Path>) -> Result<FederationOptions> {
        FederationOptions::read(it, path)
    }
}

mod report {
    use crate::*;

    implements!(Report: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Report: Clone + Debug + Default);

    fn fields(it: Report) {
        let _: Vec<(String, String)> = it.missing;
        let _: Vec<String> = it.warnings;
        let _: u64 = it.asks;
        let _: u64 = it.requests;
        let _: u64 = it.version_checks;
        let _: u64 = it.summary_requests;
        let _: u64 = it.rows;
        let _: Duration = it.preparation;
        let _: Duration = it.selection;
        let _: String = it.explanation;
    }
}

mod source {
    use crate::*;

    implements!(Source: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Source: Clone + Debug);

    const _: fn(&str) -> Result<Source> = Source::new;
    const _: fn(&str) -> Result<Source> = Source::url;
    const _: fn(&Database) -> Source = Source::database;
    const _: fn(Source, &str) -> Result<Source> = Source::token;
    const _: fn(Source, Duration) -> Source = Source::request_timeout;
    const _: fn(Source, u32) -> Source = Source::retries;
    const _: fn(Source, Duration) -> Source = Source::max_age;
    const _: fn(Source, bool) -> Source = Source::summarized;
    const _: fn(Source, bool) -> Source = Source::stable_blank_nodes;

    fn directory(path: impl AsRef<Path>) -> Source {
        Source::directory(path)
    }

    fn named(it: Source, name: impl Into<String>) -> Source {
        Source::named(it, name)
    }
}

mod summary {
    use crate::*;

    implements!(Summary: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Summary: Clone + Debug + DeserializeOwned + Serialize);

    const _: fn(&Summary) -> &str = Summary::source;

    fn write(it: &Summary, out: impl Write) -> Result<()> {
        Summary::write(it, out)
    }

    fn read_all(name: &str, file: impl Read) -> Result<Vec<Summary>> {
        Summary::read_all(name, file)
    }
}
