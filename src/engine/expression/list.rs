//! A long list of constants after `IN`, indexed so that a value is compared only with the few that it could equal.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::any_is;
use super::compare::is_text;
use super::number::Number;
use super::value::Value;
use crate::engine::Worker;
use crate::model::{Moment, Precision, Term, Time};
use crate::storage::{Id, IdSet};
use crate::syntax::ast::Comparison;

#[derive(Debug, Default)]
pub(crate) struct List {
    all: Vec<Id>,
    /// The names and the strings, each of which equals only itself.
    exact: IdSet,
    numbers: HashMap<u32, Vec<Id>>,
    /// By precision and start.
    times: BTreeMap<Precision, BTreeMap<Moment, Vec<Id>>>,
    /// What every value is compared with: the items that no index holds, and one of each kind that an index does.
    /// Those show whether a value that equals none is different or cannot be compared.
    always: Vec<Id>,
}

/// Equal numbers have the same key, even where one is a float and the other is rounded to compare with it.
fn key(number: Number) -> u32 {
    (number.to_f64() as f32 + 0.0).to_bits()
}

impl List {
    /// A shorter list is gone through faster than it is looked into.
    pub(crate) const SHORTEST: usize = 9;

    pub(crate) fn new(all: Vec<Id>, worker: &mut Worker) -> Self {
        let mut list = Self::default();
        let mut kinds = HashSet::new();
        for id in &all {
            let value = Value::Id(*id);
            let Some(datum) = worker.datum(&value) else { continue };
            let time = worker.time_or_year(&value).filter(|_| id.is_time() || !worker.shared.sparql);
            let is_exact = worker.is_name(*id) || datum.literal().is_some_and(is_text);
            if is_exact {
                list.exact.insert(*id);
            }
            if let Some(number) = datum.number {
                list.numbers.entry(key(number)).or_default().push(*id);
            }
            if let Some(time) = time {
                list.times.entry(time.precision()).or_default().entry(time.start()).or_default().push(*id);
            }
            let is_indexed = is_exact || datum.number.is_some() || time.is_some();
            let is_long = matches!(datum.number, Some(Number::Real(_))) && id.as_confidence().is_none();
            let datatype = if let Term::Literal(literal) = &datum.term { literal.datatype() } else { "" };
            if !is_indexed || kinds.insert((datatype.to_owned(), is_exact, is_long, time.is_some())) {
                list.always.push(*id);
            }
        }
        Self { all, ..list }
    }

    pub(super) fn holds(&self, value: Value, worker: &mut Worker) -> Option<bool> {
        let id = if matches!(value, Value::Number(_)) { Id::NONE } else { worker.id_of(Some(value.clone())) };
        if self.exact.contains(&id) {
            return Some(true);
        }
        let mut candidates: Vec<&[Id]> = vec![&self.always];
        if !self.numbers.is_empty() {
            candidates
                .extend(worker.number(&value).and_then(|number| self.numbers.get(&key(number))).map(Vec::as_slice));
        }
        match if self.times.is_empty() { None } else { worker.time_or_year(&value) } {
            // SPARQL has rules of its own for a time with an offset, or without a zone.
            Some(_) if worker.shared.sparql && !id.is_time() => candidates = vec![&self.all],
            Some(time) => {
                for (precision, by_start) in &self.times {
                    let first = by_start.range(Time::containing(time.start(), *precision).start()..=time.end()).next();
                    candidates.extend(first.map(|(_, ids)| ids.as_slice()));
                }
            }
            None => {}
        }
        let items = candidates.into_iter().flatten();
        any_is(true, items.map(|item| worker.compare(Comparison::Equal, &value, &Value::Id(*item))))
    }
}
