//! Databases, transactions and native queries.

mod answer {
    use crate::*;

    implements!(Answer: Send + Unpin);
    implements!(Answer: Debug);

    const _: fn(&Answer) -> String = Answer::plan;
    const _: fn(&Answer) -> Result<Vec<String>> = Answer::hints;

    fn fields(it: Answer) {
        let _: Results = it.results;
    }
}

mod changes {
    use crate::*;

    implements!(Changes: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Changes: Clone + Copy + Debug + Default + Display + Eq + PartialEq + Serialize);

    fn fields(it: Changes) {
        let _: u64 = it.added;
        let _: u64 = it.present;
        let _: u64 = it.updated;
        let _: u64 = it.deleted;
        let _: u64 = it.dependents;
        let _: u64 = it.reversed;
    }
}

mod constructed {
    use crate::*;

    implements!(Constructed: Send + Unpin);
    implements!(Constructed: Debug + Iterator<Item = std::result::Result<Statement, Error>>);

    fn write(it: &mut Constructed, out: impl Write, options: &ExportOptions) -> Result<u64> {
        Constructed::write(it, out, options)
    }
}

mod database {
    use crate::*;

    implements!(Database: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Database: Clone + Debug);

    const _: fn(&Database) -> Snapshot = Database::snapshot;
    const _: fn(&Database) -> Result<()> = Database::check;
    const _: fn(&Database, &Cancel) -> Result<()> = Database::check_until;
    const _: fn(&Database) -> Result<()> = Database::compact;
    const _: fn(&Database, &Cancel) -> Result<()> = Database::compact_until;
    const _: fn(&Database) -> Loader<'_> = Database::loader;
    const _: fn(&Database, &str) -> Result<Query> = Database::prepare;
    const _: fn(&Database) -> Result<Stats> = Database::stats;
    const _: fn(&Database) -> Result<Transaction<'_>> = Database::transaction;

    fn open(path: impl AsRef<Path>) -> Result<Database> {
        Database::open(path)
    }

    fn backup(it: &Database, destination: impl AsRef<Path>) -> Result<u64> {
        Database::backup(it, destination)
    }

    fn backup_until(it: &Database, destination: impl AsRef<Path>, cancel: &Cancel) -> Result<u64> {
        Database::backup_until(it, destination, cancel)
    }

    fn load(it: &Database, path: impl AsRef<Path>) -> Result<LoadReport> {
        Database::load(it, path)
    }

    fn select(it: &Database, query: impl ToQuery) -> Result<Rows> {
        Database::select(it, query)
    }

    fn ask(it: &Database, query: impl ToQuery) -> Result<bool> {
        Database::ask(it, query)
    }

    fn construct(it: &Database, query: impl ToQuery) -> Result<Constructed> {
        Database::construct(it, query)
    }

    fn execute(it: &Database, query: impl ToQuery) -> Result<Changes> {
        Database::execute(it, query)
    }

    fn run(it: &Database, query: impl ToQuery) -> Result<Answer> {
        Database::run(it, query)
    }

    fn sparql(it: &Database, query: impl Into<Sparql>) -> Result<SparqlResults> {
        Database::sparql(it, query)
    }

    fn sparql_update(it: &Database, update: impl Into<Sparql>) -> Result<Changes> {
        Database::sparql_update(it, update)
    }
}

mod open_options {
    use crate::*;

    implements!(OpenOptions: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(OpenOptions: Clone + Debug + Default);

    const _: fn() -> OpenOptions = OpenOptions::new;
    const _: fn(OpenOptions, bool) -> OpenOptions = OpenOptions::create;
    const _: fn(OpenOptions, Duration) -> OpenOptions = OpenOptions::wait;
    const _: fn(OpenOptions, usize) -> OpenOptions = OpenOptions::cache_size;

    fn open(it: &OpenOptions, path: impl AsRef<Path>) -> Result<Database> {
        OpenOptions::open(it, path)
    }
}

mod predicate_stats {
    use crate::*;

    implements!(PredicateStats: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(PredicateStats: Clone + Debug + Eq + PartialEq + Serialize);

    fn fields(it: PredicateStats) {
        let _: String = it.predicate;
        let _: StatementCounts = it.counts;
    }
}

mod query {
    use crate::*;

    implements!(Query: Send + Sync + Unpin);
    implements!(Query: Clone + Debug + Display + PartialEq);

    const _: fn(&Query) -> QueryKind = Query::kind;
    const _: fn(Query, Duration) -> Query = Query::timeout;
    const _: fn(Query, Cancel) -> Query = Query::cancel;
    const _: fn(Query, usize) -> Query = Query::memory;
    const _: fn(Query, bool) -> Query = Query::explain;
    const _: fn(Query, bool) -> Query = Query::dry_run;

    fn bind(it: &Query, name: &str, value: impl Into<Term>) -> Query {
        Query::bind(it, name, value)
    }
}

mod query_kind {
    use crate::*;

    implements!(QueryKind: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(QueryKind: Clone + Copy + Debug + Eq + PartialEq);

    const _: fn(&str) -> Result<QueryKind> = QueryKind::of;

    fn variants(it: QueryKind) {
        match it {
            QueryKind::Select | QueryKind::Ask | QueryKind::Construct | QueryKind::Change | QueryKind::Prefixes => {}
            _ => {}
        }
    }
}

mod reason {
    use crate::*;

    implements!(Reason: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Reason: Clone + Debug + PartialEq);

    fn fields(it: Reason) {
        let _: usize = it.depth;
        let _: Role = it.role;
        let _: Term = it.id;
        let _: Option<Statement> = it.statement;
        let _: bool = it.is_repeat;
    }
}

mod results {
    use crate::*;

    implements!(Results: Send + Unpin);
    implements!(Results: Debug);

    fn variants(it: Results) {
        match it {
            Results::Rows(a) => is::<Rows>(a),
            Results::Boolean(a) => is::<bool>(a),
            Results::Statements(a) => is::<Constructed>(a),
            Results::Changes(a) => is::<Changes>(a),
            _ => {}
        }
    }
}

mod role {
    use crate::*;

    implements!(Role: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Role: Clone + Copy + Debug + Eq + PartialEq);

    fn variants(it: Role) {
        match it {
            Role::Root | Role::Evidence | Role::Qualifier | Role::Nested => {}
            _ => {}
        }
    }
}

mod row {
    use crate::*;

    implements!(Row: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Row: Clone + Debug + Eq + Index<&'static str, Output = Value> + Index<usize, Output = Value>);
    implements!(Row: PartialEq);

    const _: fn(&Row) -> &[Value] = Row::values;

    fn get<'s>(it: &'s Row, name: &str) -> Option<&'s Value> {
        Row::get(it, name)
    }

    fn deserialize<'a, T: Deserialize<'a>>(it: &'a Row) -> Result<T> {
        Row::deserialize(it)
    }
}

mod rows {
    use crate::*;

    implements!(Rows: Send + Unpin);
    implements!(Rows: Debug + Iterator<Item = std::result::Result<Row, Error>>);

    const _: fn(&Rows) -> &[String] = Rows::columns;

    fn write(it: &mut Rows, out: impl Write, format: ResultFormat) -> Result<u64> {
        Rows::write(it, out, format)
    }
}

mod snapshot {
    use crate::*;

    implements!(Snapshot: Send + Sync + Unpin);
    implements!(Snapshot: Clone + Debug);

    const _: fn(&Snapshot, &str) -> Result<Query> = Snapshot::prepare;
    const _: fn(&Snapshot) -> u64 = Snapshot::len;
    const _: fn(&Snapshot) -> bool = Snapshot::is_empty;
    const _: fn(&Snapshot) -> Statements = Snapshot::statements;
    const _: fn(&Snapshot, &Term) -> String = Snapshot::abbreviate;
    const _: fn(&Snapshot, &str) -> Term = Snapshot::node;

    fn export(it: &Snapshot, out: impl Write, options: &ExportOptions) -> Result<u64> {
        Snapshot::export(it, out, options)
    }

    fn select(it: &Snapshot, query: impl ToQuery) -> Result<Rows> {
        Snapshot::select(it, query)
    }

    fn ask(it: &Snapshot, query: impl ToQuery) -> Result<bool> {
        Snapshot::ask(it, query)
    }

    fn construct(it: &Snapshot, query: impl ToQuery) -> Result<Constructed> {
        Snapshot::construct(it, query)
    }

    fn run(it: &Snapshot, query: impl ToQuery) -> Result<Answer> {
        Snapshot::run(it, query)
    }

    fn why(it: &Snapshot, id: impl Into<Term>) -> Result<Vec<Reason>> {
        Snapshot::why(it, id)
    }

    fn statement(it: &Snapshot, id: impl Into<Term>) -> Result<Option<Statement>> {
        Snapshot::statement(it, id)
    }

    fn prefixes(it: &Snapshot) -> impl Iterator<Item = (&str, &str)> {
        Snapshot::prefixes(it)
    }

    fn sparql(it: &Snapshot, query: impl Into<Sparql>) -> Result<SparqlResults> {
        Snapshot::sparql(it, query)
    }
}

mod statement_counts {
    use crate::*;

    implements!(StatementCounts: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(StatementCounts: Clone + Copy + Debug + Default + Eq + PartialEq + Serialize);

    fn fields(it: StatementCounts) {
        let _: u64 = it.statements;
        let _: u64 = it.with_confidence;
        let _: u64 = it.with_valid_from;
        let _: u64 = it.with_valid_to;
        let _: u64 = it.with_time;
        let _: u64 = it.with_nested;
        let _: u64 = it.with_graph;
        let _: u64 = it.unasserted;
    }
}

mod statements {
    use crate::*;

    implements!(Statements: Send + Sync + Unpin);
    implements!(Statements: Debug + Iterator<Item = std::result::Result<Statement, Error>>);
}

mod stats {
    use crate::*;

    implements!(Stats: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Stats: Clone + Debug + Eq + PartialEq + Serialize);

    fn fields(it: Stats) {
        let _: StatementCounts = it.total;
        let _: u64 = it.terms;
        let _: u64 = it.runs;
        let _: u64 = it.commit;
        let _: u64 = it.bytes_on_disk;
        let _: u32 = it.format_version;
        let _: Vec<PredicateStats> = it.predicates;
    }
}

mod transaction {
    use crate::*;

    implements!(Transaction<'static>: Sync + Unpin);
    implements!(Transaction<'static>: Debug);

    const _: fn(&Transaction<'static>) -> Snapshot = Transaction::snapshot;
    const _: fn(&mut Transaction<'static>, Statement) -> Result<Term> = Transaction::insert;
    const _: fn(&mut Transaction<'static>, Statement) -> Result<Term> = Transaction::replace;
    const _: fn(&mut Transaction<'static>, &str) -> Result<Vec<Term>> = Transaction::insert_text;
    const _: fn(&mut Transaction<'static>, &str, &str) -> Result<()> = Transaction::set_prefix;
    const _: fn(&mut Transaction<'static>, &str) -> bool = Transaction::remove_prefix;
    const _: fn(Transaction<'static>) -> Result<Changes> = Transaction::commit;
    const _: fn(Transaction<'static>) -> Result<Changes> = Transaction::rollback;

    fn execute(it: &mut Transaction<'_>, query: impl ToQuery) -> Result<()> {
        Transaction::execute(it, query)
    }

    fn select(it: &mut Transaction<'_>, query: impl ToQuery) -> Result<Rows> {
        Transaction::select(it, query)
    }

    fn delete(it: &mut Transaction<'_>, id: impl Into<Term>) -> Result<bool> {
        Transaction::delete(it, id)
    }
}

mod value {
    use crate::*;

    implements!(Value: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Value: Clone + Debug + Display + Eq + Hash + PartialEq);

    const _: fn(&Value) -> Option<&Term> = Value::term;
    const _: fn(&Value) -> Option<&str> = Value::as_str;
    const _: fn(&Value) -> Option<f64> = Value::as_f64;
    const _: fn(&Value) -> Option<i64> = Value::as_i64;
    const _: fn(&Value) -> Option<bool> = Value::as_bool;
    const _: fn(&Value) -> Option<Time> = Value::as_time;
}
