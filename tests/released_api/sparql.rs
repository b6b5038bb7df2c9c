//! The feature `sparql`.

mod allowed_urls {
    use crate::*;

    implements!(AllowedUrls: Send + Sync + Unpin);
    implements!(AllowedUrls: Debug + Fetcher);

    fn new(urls: impl IntoIterator<Item = impl AsRef<str>>) -> Result<AllowedUrls> {
        AllowedUrls::new(urls)
    }
}

mod fetch {
    use crate::*;

    implements!(Fetch<'static>: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Fetch<'static>: Clone + Copy + Debug);

    fn fields(it: Fetch<'_>) {
        let _: &'_ str = it.url;
        let _: Option<&'_ str> = it.query;
        let _: &'_ str = it.accept;
        let _: Option<Duration> = it.timeout;
    }

    fn failure(it: &Fetch<'_>, why: impl Display) -> Error {
        Fetch::failure(it, why)
    }
}

mod fetched {
    use crate::*;

    implements!(Fetched: Send + Unpin);
    implements!(Fetched: Debug);

    fn new(media_type: impl Into<String>, body: impl Read + Send + 'static) -> Fetched {
        Fetched::new(media_type, body)
    }
}

mod sparql {
    use crate::*;

    implements!(Sparql: Send + Sync + Unpin);
    implements!(Sparql: Clone + Debug + From<&'static str> + From<&'static String> + From<String>);

    const _: fn(&Sparql) -> bool = Sparql::is_update;
    const _: fn(Sparql, RdfStyle) -> Sparql = Sparql::view;
    const _: fn(Sparql, bool) -> Sparql = Sparql::union_graph;
    const _: fn(Sparql, Duration) -> Sparql = Sparql::timeout;
    const _: fn(Sparql, Cancel) -> Sparql = Sparql::cancel;
    const _: fn(Sparql, usize) -> Sparql = Sparql::memory;
    const _: fn(Sparql, bool) -> Sparql = Sparql::explain;
    const _: fn(Sparql, bool) -> Sparql = Sparql::dry_run;
    const _: fn(Sparql, Arc<dyn Fetcher>) -> Sparql = Sparql::fetcher;

    fn new(text: impl Into<String>) -> Sparql {
        Sparql::new(text)
    }

    fn base(it: Sparql, iri: impl Into<String>) -> Sparql {
        Sparql::base(it, iri)
    }

    fn default_graph(it: Sparql, iri: impl Into<String>) -> Sparql {
        Sparql::default_graph(it, iri)
    }

    fn named_graph(it: Sparql, iri: impl Into<String>) -> Sparql {
        Sparql::named_graph(it, iri)
    }
}

mod sparql_format {
    use crate::*;

    implements!(SparqlFormat: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(SparqlFormat: Clone + Copy + Debug + Display + Eq + FromStr<Err = Error> + Hash + PartialEq);

    const _: fn(SparqlFormat) -> &'static str = SparqlFormat::media_type;

    fn variants(it: SparqlFormat) {
        match it {
            SparqlFormat::Json
            | SparqlFormat::Xml
            | SparqlFormat::Csv
            | SparqlFormat::RawCsv
            | SparqlFormat::Tsv
            | SparqlFormat::Turtle
            | SparqlFormat::NTriples
            | SparqlFormat::NQuads
            | SparqlFormat::TriG
            | SparqlFormat::RdfXml
            | SparqlFormat::JsonLd => {}
            _ => {}
        }
    }
}

mod sparql_kind {
    use crate::*;

    implements!(SparqlKind: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(SparqlKind: Clone + Copy + Debug + Eq + PartialEq);

    fn variants(it: SparqlKind) {
        match it {
            SparqlKind::Solutions | SparqlKind::Boolean | SparqlKind::Graph => {}
            _ => {}
        }
    }
}

mod sparql_results {
    use crate::*;

    implements!(SparqlResults: Send + Unpin);
    implements!(SparqlResults: Debug + Iterator<Item = std::result::Result<Vec<Option<Term>>, Error>>);

    const _: fn(&SparqlResults) -> SparqlKind = SparqlResults::kind;
    const _: fn(&SparqlResults) -> Option<bool> = SparqlResults::answer;
    const _: fn(&SparqlResults) -> &[String] = SparqlResults::variables;
    const _: fn(&SparqlResults) -> Option<String> = SparqlResults::plan;

    fn write(it: &mut SparqlResults, out: impl Write, format: SparqlFormat) -> Result<u64> {
        SparqlResults::write(it, out, format)
    }

    fn write_plain(it: &mut SparqlResults, out: impl Write, format: ResultFormat) -> Result<u64> {
        SparqlResults::write_plain(it, out, format)
    }
}
