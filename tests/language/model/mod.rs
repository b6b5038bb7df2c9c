//! A naive database in memory, written from the manual and sharing no code with the engine, to check it against.

mod compute;
pub mod evaluate;
pub mod generate;
pub mod query;
pub mod route;
pub mod value;

use std::cell::Cell;
use std::collections::HashMap;

use elkg::{Database, Query, Statement};
use evaluate::{Scope, Solution};
use query::*;
pub use value::Value;

/// A statement, by the places that [`query`] names.
pub type Fact = [Value; 10];

pub fn fact_of(statement: &Statement) -> Fact {
    let term = |term: &Option<_>| term.as_ref().map_or(Value::Absent, Value::of);
    let time = |time: Option<elkg::Time>| time.map_or(Value::Absent, |time| Value::Time(value::kept(time.to_string())));
    let Statement { predicate, subject, object, id, confidence, valid_from, valid_to, nested, graph, .. } = statement;
    let [predicate, subject, object] = [predicate, subject, object].map(Value::of);
    let [from, to, at] = [*valid_from, *valid_to, statement.time].map(time);
    let confidence = confidence.map_or(Value::Absent, Value::decimal);
    [predicate, subject, object, term(id), confidence, from, to, at, term(nested), term(graph)]
}

pub fn stored(db: &Database) -> Vec<Fact> {
    db.snapshot().statements().map(|statement| fact_of(&statement.unwrap())).collect()
}

/// A line of the native format.
pub fn line(fact: &Fact, spelling: u8) -> Pattern {
    Pattern {
        slots: fact.map(|value| if value.is_bound() { Slot::Is(value) } else { Slot::Empty }),
        spelling,
        ..Pattern::default()
    }
}

pub struct Model {
    pub facts: Vec<Fact>,
    /// The statements with each value in each of the first places, and under `Unbound` all of them.
    places: HashMap<(usize, Value), Vec<usize>>,
    /// A query with more solutions than this along the way is given up.
    pub most_solutions: usize,
    /// How many statements have been tried for the current query.
    tried: Cell<usize>,
    gave_up: Cell<bool>,
}

impl Model {
    pub fn new(facts: Vec<Fact>) -> Self {
        let mut places: HashMap<_, Vec<_>> = HashMap::from([((0, Value::Unbound), (0..facts.len()).collect())]);
        for (at, fact) in facts.iter().enumerate() {
            (PREDICATE..=ID).for_each(|place| places.entry((place, fact[place])).or_default().push(at));
        }
        Self { most_solutions: 1500 + facts.len() / 2, facts, places, tried: Cell::new(0), gave_up: Cell::new(false) }
    }

    /// Leaves the current query unanswered if the manual allows more than one answer to it.
    fn give_up_if(&self, is_open: bool) {
        self.gave_up.set(self.gave_up.get() || is_open);
    }

    pub fn candidates(&self, known: impl Fn(usize) -> Value) -> &[usize] {
        let keys = (PREDICATE..=ID).map(|place| (place, known(place))).filter(|key| key.0 == 0 || key.1.is_bound());
        let lists = keys.map(|key| self.places.get(&key).map_or(&[][..], Vec::as_slice));
        lists.min_by_key(|list| list.len()).unwrap()
    }

    /// Does some work on a `WHERE` clause. None if that was too much for the model.
    pub fn within<T>(&self, source: &Where, work: impl FnOnce(&Scope<'_>) -> Option<T>) -> Option<T> {
        self.tried.set(0);
        self.gave_up.set(false);
        let scope = Scope {
            model: self,
            window: source.window,
            graph: Slot::Empty,
            given: &Solution::default(),
            is_subquery: false,
        };
        work(&scope).filter(|_| !self.gave_up.get())
    }

    /// The essence of each row, sorted unless the query orders them.
    pub fn answer(&self, select: &Select) -> Option<Vec<String>> {
        let text = select.to_string();
        let needs_bearing = ["CONFIDENCE(", "PROBABILITY(", "PERIODS("].iter().any(|name| text.contains(name));
        let shown =
            select.columns.iter().filter_map(|value| if let Expr::Var(var) = value { Some(*var) } else { None });
        // The test against all possible worlds has the OPTIONALs that an answer may not rest on.
        let optionals = text.matches("OPTIONAL").count();
        let may_differ = needs_bearing || (text.contains("EXISTS") && text.contains("EVIDENCE("));
        if may_differ && plainly_needed(&select.source.group, &shown.collect::<Vec<_>>()) < optionals {
            return None;
        }
        self.within(&select.source, |scope| scope.select(select)).map(|rows| comparable(rows, select))
    }

    /// Checks the database's answer, and returns its number of rows unless the model gave up.
    #[track_caller]
    pub fn check(&self, db: &Database, select: &Select) -> Option<usize> {
        let expected = self.answer(select)?;
        self.compare(db, select, &expected);
        Some(expected.len())
    }

    #[track_caller]
    pub fn compare(&self, db: &Database, select: &Select, expected: &[String]) {
        let query = db.prepare(&select.to_string()).unwrap_or_else(|error| panic!("{select}\n{error}"));
        if let Some(fault) = self.fault(db, &query, select, expected) {
            panic!("{fault}");
        }
    }

    /// Says how the database's answer differs from the expected one, if it does.
    pub fn fault(&self, db: &Database, query: &Query, select: &Select, expected: &[String]) -> Option<String> {
        let values =
            |row: elkg::Row| row.values().iter().map(|cell| cell.term().map_or(Value::Unbound, Value::of)).collect();
        let found = match db.select(query).and_then(|rows| rows.map(|row| row.map(values)).collect()) {
            Ok(rows) => comparable(rows, select),
            Err(error) => return Some(format!("{select}\n{error}")),
        };
        let at = found.iter().zip(expected).take_while(|(found, expected)| found == expected).count();
        let around =
            |rows: &[String]| format!("{} rows, from row {at}: {:#?}", rows.len(), &rows[at..rows.len().min(at + 3)]);
        let data = || joined(self.facts.iter().filter(|_| self.facts.len() < 100).map(|fact| line(fact, 0)), " . ");
        (found != expected)
            .then(|| format!("{query}\nfound {}\nexpected {}\n{}", around(&found), around(expected), data()))
    }
}

/// How many of a group's own `OPTIONAL`s are the first to bind one of these variables.
fn plainly_needed(group: &[Element], shown: &[Var]) -> usize {
    let is_needed = |at: &usize| {
        let (before, own) = (bound(&group[..*at]), bound(&group[*at..=*at]));
        matches!(group[*at], Element::Optional(_)) && own.iter().any(|var| shown.contains(var) && !before.contains(var))
    };
    (0..group.len()).filter(is_needed).count()
}

fn comparable(rows: Vec<Vec<Value>>, select: &Select) -> Vec<String> {
    let mut rows: Vec<String> = rows.iter().map(|row| joined(row.iter().map(|value| value.essence()), " | ")).collect();
    if select.descending.is_empty() {
        rows.sort_unstable();
    }
    rows
}
