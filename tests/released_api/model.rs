//! Terms, times, statements and errors.

mod cancel {
    use crate::*;

    implements!(Cancel: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Cancel: Clone + Debug + Default);

    const _: fn() -> Cancel = Cancel::new;
    const _: fn(&Cancel) = Cancel::cancel;
    const _: fn(&Cancel) -> bool = Cancel::is_cancelled;
}

mod diagnostic {
    use crate::*;

    implements!(Diagnostic: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Diagnostic: Clone + Debug + Display + Eq + PartialEq);

    const _: fn(&Diagnostic) -> &str = Diagnostic::message;
    const _: fn(&Diagnostic) -> Option<&str> = Diagnostic::file;
    const _: fn(&Diagnostic) -> Option<u64> = Diagnostic::line;
    const _: fn(&Diagnostic) -> Option<u64> = Diagnostic::column;
}

mod error {
    use crate::*;

    implements!(Error: Send + Sync + Unpin);
    implements!(Error: Debug + Display + From<Diagnostic> + std::error::Error);

    fn variants(it: Error) {
        match it {
            Error::Input(a) => is::<Box<Diagnostic>>(a),
            Error::Conflict(a) => is::<String>(a),
            Error::Limit(a) => is::<String>(a),
            Error::NotADatabase { path, reason, .. } => is::<(PathBuf, &'static str)>((path, reason)),
            Error::NewerFormat { path, found, supported, .. } => is::<(PathBuf, u32, u32)>((path, found, supported)),
            Error::Locked { path, holder, .. } => is::<(PathBuf, String)>((path, holder)),
            Error::Damaged(a) => is::<String>(a),
            Error::Io { action, source, .. } => is::<(String, std::io::Error)>((action, source)),
            Error::SourceFailed { name, reason, .. } => is::<(String, String)>((name, reason)),
            Error::Timeout(a) => is::<Duration>(a),
            Error::Cancelled => {}
            _ => {}
        }
    }
}

mod literal {
    use crate::*;

    implements!(Literal: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Literal: Clone + Debug + Display + Eq + Hash + Ord + PartialEq + PartialOrd);

    const _: fn(&Literal) -> &str = Literal::text;
    const _: fn(&Literal) -> &str = Literal::datatype;
    const _: fn(&Literal) -> Option<&str> = Literal::language;

    fn string(text: impl Into<String>) -> Literal {
        Literal::string(text)
    }

    fn typed(text: impl Into<String>, datatype: impl Into<String>) -> Literal {
        Literal::typed(text, datatype)
    }

    fn in_language(text: impl Into<String>, language: &str) -> Result<Literal> {
        Literal::in_language(text, language)
    }
}

mod precision {
    use crate::*;

    implements!(Precision: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Precision: Clone + Copy + Debug + Eq + Hash + Ord + PartialEq + PartialOrd);

    fn variants(it: Precision) {
        match it {
            Precision::Century
            | Precision::Decade
            | Precision::Year
            | Precision::Month
            | Precision::Day
            | Precision::Instant => {}
            _ => {}
        }
    }
}

mod statement {
    use crate::*;

    implements!(Statement: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Statement: Clone + Debug + Display + PartialEq);

    const _: fn(Statement, f64) -> Result<Statement> = Statement::with_confidence;
    const _: fn(Statement, Time) -> Statement = Statement::with_valid_from;
    const _: fn(Statement, Time) -> Statement = Statement::with_valid_to;
    const _: fn(Statement, Time) -> Statement = Statement::with_time;

    fn fields(it: Statement) {
        let _: Term = it.subject;
        let _: Term = it.predicate;
        let _: Term = it.object;
        let _: Option<Term> = it.id;
        let _: Option<f64> = it.confidence;
        let _: Option<Time> = it.valid_from;
        let _: Option<Time> = it.valid_to;
        let _: Option<Time> = it.time;
        let _: Option<Term> = it.nested;
        let _: Option<Term> = it.graph;
        let _: bool = it.asserted;
    }

    fn new(subject: impl Into<Term>, predicate: impl Into<Term>, object: impl Into<Term>) -> Statement {
        Statement::new(subject, predicate, object)
    }

    fn with_id(it: Statement, id: impl Into<Term>) -> Statement {
        Statement::with_id(it, id)
    }

    fn with_nested(it: Statement, id: impl Into<Term>) -> Statement {
        Statement::with_nested(it, id)
    }

    fn with_graph(it: Statement, graph: impl Into<Term>) -> Statement {
        Statement::with_graph(it, graph)
    }
}

mod term {
    use crate::*;

    implements!(Term: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Term: Clone + Debug + Display + Eq + From<&'static str> + From<&'static Term> + From<Literal>);
    implements!(Term: From<String> + From<Time> + From<bool> + From<f64> + From<i32> + From<i64> + Hash + Ord);
    implements!(Term: PartialEq + PartialOrd);

    const _: fn(&Term) -> Option<&str> = Term::text;

    fn variants(it: Term) {
        match it {
            Term::Blank(a) => is::<String>(a),
            Term::Node(a) => is::<String>(a),
            Term::Literal(a) => is::<Literal>(a),
            Term::Triple(a) => is::<Box<[Term; 3]>>(a),
            _ => {}
        }
    }
}

mod time {
    use crate::*;

    implements!(Time: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(Time: Clone + Copy + Debug + DeserializeOwned + Display + Eq + FromStr<Err = Error> + Hash);
    implements!(Time: Ord + PartialEq + PartialOrd + Serialize);

    const _: fn(Time) -> Precision = Time::precision;
    const _: fn(Time) -> i64 = Time::year;
    const _: fn(Time) -> i128 = Time::start;
    const _: fn(Time) -> i128 = Time::end;
}

mod time_format {
    use crate::*;

    implements!(TimeFormat: RefUnwindSafe + Send + Sync + Unpin + UnwindSafe);
    implements!(TimeFormat: Clone + Copy + Debug + Eq + PartialEq);

    fn variants(it: TimeFormat) {
        match it {
            TimeFormat::Year
            | TimeFormat::YearMonthDay
            | TimeFormat::Epoch
            | TimeFormat::EpochMillis
            | TimeFormat::DayMonthYear
            | TimeFormat::MonthDayYear => {}
            _ => {}
        }
    }
}
