//! A long list of constants after `IN`, indexed so that a value is compared only with the few that it could equal.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::datum::{Value, is_text};
use crate::algebra::Typing;
use crate::engine::context::Worker;
use crate::model::number::Number;
use crate::model::{Moment, Precision, Term, Time};
use crate::storage::{Id, IdSet};
use crate::syntax::operator::Comparison;

/// `decisive` as soon as one part is. Otherwise an error in any part is the result.
pub(super) fn any_is(decisive: bool, parts: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(!decisive);
    for part in parts {
        match part {
            Some(truth) if truth == decisive => return part,
            Some(_) => {}
            None => result = None,
        }
    }
    result
}

#[derive(Debug)]
pub(crate) struct List {
    typing: Typing,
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

    pub(crate) fn new(all: Vec<Id>, typing: Typing, worker: &mut Worker) -> Self {
        let (exact, numbers, times, always) = Default::default();
        let mut list = Self { typing, all: Vec::new(), exact, numbers, times, always };
        let mut kinds = HashSet::new();
        for id in &all {
            let value = Value::Id(*id);
            let Some(datum) = worker.datum(&value) else { continue };
            let time = worker.time_or_year(&value, typing).filter(|_| id.is_time() || typing == Typing::Loose);
            let is_exact = worker.is_name(*id, typing) || datum.literal().is_some_and(is_text);
            if is_exact {
                list.exact.insert(*id);
            }
            if let Some(number) = datum.number(typing) {
                list.numbers.entry(key(number)).or_default().push(*id);
            }
            if let Some(time) = time {
                list.times.entry(time.precision()).or_default().entry(time.start()).or_default().push(*id);
            }
            let is_indexed = is_exact || datum.number(typing).is_some() || time.is_some();
            let is_long = matches!(datum.number(typing), Some(Number::Real(_))) && id.as_confidence().is_none();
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
            candidates.extend(
                worker.number(&value, self.typing).and_then(|number| self.numbers.get(&key(number))).map(Vec::as_slice),
            );
        }
        match if self.times.is_empty() { None } else { worker.time_or_year(&value, self.typing) } {
            // XSD has rules of its own for a time with an offset, or without a zone.
            Some(_) if self.typing == Typing::Strict && !id.is_time() => candidates = vec![&self.all],
            Some(time) => {
                for (precision, by_start) in &self.times {
                    let first = by_start.range(Time::containing(time.start(), *precision).start()..=time.end()).next();
                    candidates.extend(first.map(|(_, ids)| ids.as_slice()));
                }
            }
            None => {}
        }
        let items = candidates.into_iter().flatten();
        any_is(true, items.map(|item| worker.compare(Comparison::Equal, self.typing, &value, &Value::Id(*item))))
    }
}
