//! Finds the rows of a batch that pass a condition. The commonest conditions run as one loop over a column.

use memchr::memmem::Finder;

use super::compare::{differing_bits, order_of_bits};
use super::datum::Value;
use super::tree::Expression::{self, Call, Constant, Variable};
use crate::algebra::{Typing, Var};
use crate::engine::context::Worker;
use crate::model::iri;
use crate::model::vocab::{elkg, xsd};
use crate::storage::{Id, KeyParts, Keys, Table};
use crate::syntax::function::Function;
use crate::syntax::operator::Comparison;

/// The rows that `passes` accepts, without a branch that depends on it.
#[inline]
fn rows_where(len: usize, mut passes: impl FnMut(usize) -> bool) -> Vec<u32> {
    let (mut rows, mut count) = (vec![0; len], 0);
    for row in 0..len {
        rows[count] = row as u32;
        count += usize::from(passes(row));
    }
    rows.truncate(count);
    rows
}

/// The text that a string test looks at: a variable, perhaps inside `STR` and `LCASE`.
#[derive(Clone, Copy)]
struct Haystack {
    var: Var,
    through_str: bool,
    lower_case: bool,
}

impl Haystack {
    fn of(value: &Expression) -> Option<Self> {
        match value {
            Variable(var) => Some(Self { var: *var, through_str: false, lower_case: false }),
            Call(Function::Str, _, inner, _) => Self::of(inner.first()?)
                .filter(|inner| !inner.lower_case)
                .map(|inner| Self { through_str: true, ..inner }),
            Call(Function::LCase, _, inner, _) => {
                Self::of(inner.first()?).map(|inner| Self { lower_case: true, ..inner })
            }
            _ => None,
        }
    }

    /// Tests the dictionary's own text, where that is the text of the term, and asks `whole` about the other rows.
    fn select(self, whole: &Expression, batch: &Table, worker: &mut Worker, test: impl Fn(&str) -> bool) -> Vec<u32> {
        let nodes_count = matches!(whole, Call(_, Typing::Loose, ..));
        let sees_iris = self.through_str && !nodes_count;
        let mut last = (Id::NONE, false);
        let mut lowered = String::new();
        let mut spelled = String::new();
        rows_where(batch.len, |row| {
            let id = batch.get(self.var, row);
            if id != last.0 && !worker.must_stop(row) {
                spelled.clear();
                let is_spelled = sees_iris && worker.reader.push_short_iri(id, &mut spelled);
                let text = match (id.is_term() && !is_spelled).then(|| worker.reader.key(id).map(Keys::parts)) {
                    None if is_spelled => Some(spelled.as_str()),
                    Some(Ok(KeyParts::String(text))) => Some(text),
                    Some(Ok(KeyParts::Node(text))) if nodes_count => Some(text),
                    Some(Ok(KeyParts::Node(text))) if self.through_str => {
                        iri::push(text, elkg::NAME, &mut spelled);
                        Some(spelled.as_str())
                    }
                    Some(Ok(KeyParts::Literal(text))) if self.through_str => Some(text),
                    _ => None,
                };
                let quick = text.filter(|text| !self.lower_case || text.is_ascii()).map(|mut text| {
                    if self.lower_case {
                        text.clone_into(&mut lowered);
                        lowered.make_ascii_lowercase();
                        text = &lowered;
                    }
                    test(text)
                });
                last = (id, quick.or_else(|| whole.holds(Typing::Strict, batch, row, worker)) == Some(true));
            }
            last.1
        })
    }
}

impl Expression {
    fn select_by_text(&self, batch: &Table, worker: &mut Worker) -> Option<Vec<u32>> {
        let Call(function, _, arguments, regex) = self else { return None };
        let (haystack, Constant(needle)) = (Haystack::of(arguments.first()?)?, arguments.get(1)?) else { return None };
        let needle = worker.datum(&Value::Id(*needle))?;
        let needle = needle.literal().filter(|literal| literal.datatype() == xsd::STRING)?.text();
        Some(match (function, regex) {
            (Function::Regex, Some(regex)) => haystack.select(self, batch, worker, |text| regex.is_match(text)),
            (Function::StrStarts, _) => haystack.select(self, batch, worker, |text| text.starts_with(needle)),
            (Function::StrEnds, _) => haystack.select(self, batch, worker, |text| text.ends_with(needle)),
            (Function::Contains, _) => {
                let finder = Finder::new(needle);
                haystack.select(self, batch, worker, |text| finder.find(text.as_bytes()).is_some())
            }
            _ => return None,
        })
    }

    /// For a truth value, or a comparison of two columns that hold values of one kind throughout.
    fn select_by_bits(&self, batch: &Table) -> Option<Vec<u32>> {
        let uniform = |value: &Self| match value {
            Variable(var) => Some(&batch.columns[*var][..])
                .filter(|ids| ids.len() == batch.len && Id(differing_bits(ids)).tag() == 0),
            _ => None,
        };
        match self {
            Self::Compare(comparison, _, sides) => {
                let (a, b) = (uniform(&sides[0])?, uniform(&sides[1])?);
                order_of_bits(*a.first()?, *b.first()?).filter(|_| a[0].as_statement().is_none())?;
                Some(rows_where(batch.len, |row| comparison.accepts(a[row].cmp(&b[row]))))
            }
            _ => {
                let ids = uniform(self).filter(|ids| ids.first().is_some_and(|id| id.as_boolean().is_some()))?;
                Some(rows_where(batch.len, |row| ids[row] == Id::boolean(true)))
            }
        }
    }

    /// For `=` or `!=` between a variable and a name, which equals nothing but itself.
    fn select_by_name(&self, batch: &Table, worker: &mut Worker) -> Option<Vec<u32>> {
        let Self::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual), typing, sides) = self else {
            return None;
        };
        let ([Variable(var), Constant(name)] | [Constant(name), Variable(var)]) = &sides[..] else { return None };
        let wants_equal = *comparison == Comparison::Equal;
        let passes = |id: Id| id.is_bound() & ((id == *name) == wants_equal);
        worker.is_name(*name, *typing).then(|| rows_where(batch.len, |row| passes(batch.get(*var, row))))
    }

    #[inline]
    fn id(&self, batch: &Table, row: usize) -> Id {
        match self {
            Variable(var) => batch.get(*var, row),
            Constant(id) => *id,
            _ => Id::NONE,
        }
    }

    pub(crate) fn select(&self, batch: &Table, worker: &mut Worker) -> Vec<u32> {
        if let Some(rows) = self.select_by_text(batch, worker) {
            return rows;
        }
        if let Some(rows) = self.select_by_bits(batch).or_else(|| self.select_by_name(batch, worker)) {
            return rows;
        }
        let mut slowly =
            |row: usize| !worker.must_stop(row) && self.holds(Typing::Strict, batch, row, worker) == Some(true);
        match self {
            Self::Compare(comparison, typing, sides) => rows_where(batch.len, |row| {
                let (a, b) = (sides[0].id(batch, row), sides[1].id(batch, row));
                match order_of_bits(a, b) {
                    Some(order) if *typing == Typing::Loose || a.as_statement().is_none() => comparison.accepts(order),
                    _ => slowly(row),
                }
            }),
            Variable(var) => {
                rows_where(batch.len, |row| batch.get(*var, row).as_boolean().unwrap_or_else(|| slowly(row)))
            }
            _ => rows_where(batch.len, slowly),
        }
    }
}
