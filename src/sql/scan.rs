//! Translates a pattern into one use of the table, with a test of plain columns for each of its constants.
//!
//! ```text
//! worksAt[>=0.8](?who, _) AS OF 2003
//!
//! s_1.predicate_key = 'p_worksat_…' AND s_1.predicate = 'worksAt' AND s_1.confidence >= 0.8e0
//! AND s_1.holds_start <= 2003.1231235959999999999 AND s_1.holds_end >= 2003.0101 AND s_1.holds_start <= s_1.holds_end
//! ```

use super::block::{Binding, Block, Source};
use super::classes::*;
use super::code::{Sql, all, case, coalesce, sql};
use super::compare::compare;
use super::constant::moment;
use super::translator::Translator;
use super::value::{EXACT, Value};
use crate::algebra::{Bearing, Bound, Missing, Pattern, Position, Slot, Window, WindowKind};
use crate::engine::time_of;
use crate::error::{Error, Result};
use crate::formats::export::typed::predicate_key;
use crate::model::number::number_of;
use crate::model::{Column, Span, Term, confidence};
use crate::syntax::operator::Comparison;

/// The text of a time, its start and its end.
fn time_columns(alias: &str, name: &str) -> [Sql; 3] {
    ["", "_start", "_end"].map(|suffix| sql!("{alias}.{name}{suffix}"))
}

fn term_value(alias: &str, column: Column) -> Value {
    let name = column.name();
    let mut value = Value {
        text: sql!("{alias}.{name}"),
        kind: sql!("{alias}.{name}_kind"),
        classes: if column == Column::Predicate { NODES } else { NODES | BLANK },
        is_certain: !column.is_optional(),
        ..Value::unbound()
    };
    if column == Column::Object {
        value.classes = Classes::MAX;
        value.number = sql!("{alias}.object_number");
        [_, value.start, value.end] = time_columns(alias, name);
    } else {
        value.number = value.text.try_cast("DOUBLE").only_if(&value.is(NUMBERS));
    }
    value.exact = value.text.try_cast(EXACT).only_if(&value.is(INTEGERS | DECIMALS));
    value.truth = value.text.among(&["true", "1"].map(Sql::word)).only_if(&value.is(TRUTHS));
    value
}

fn source(alias: &str, predicate: Option<&Term>) -> Source {
    let [from, to, time] = ["valid_from", "valid_to", "time"].map(|name| time_columns(alias, name));
    // A statement with neither end holds during its time.
    let has_period = coalesce([from[1].clone(), to[1].clone()]).is_present();
    let end = |own: [Sql; 3]| {
        std::array::from_fn(|at| case([(has_period.clone(), own[at].clone()), (Sql::truth(true), time[at].clone())]))
    };
    Source {
        id: [sql!("{alias}.id"), sql!("{alias}.id_kind")],
        confidence: sql!("{alias}.confidence"),
        holds: [sql!("{alias}.holds_start"), sql!("{alias}.holds_end")],
        from: end(from),
        to: end(to),
        predicate: predicate.cloned(),
    }
}

impl<'a> Translator<'a> {
    /// A bound with the value of its parameter, if it is one.
    fn resolved(&self, bound: &Bound, column: Column) -> Result<Bound> {
        let Bound::Parameter(parameter) = bound else { return Ok(bound.clone()) };
        let term = self.parameter(parameter)?;
        let (value, wanted) = if column == Column::Confidence {
            let value = number_of(term).and_then(|number| confidence::checked(number.to_f64()).ok());
            (value.map(Bound::Confidence), "a confidence from 0 to 1")
        } else {
            (time_of(term).map(Bound::Time), "a time")
        };
        let why = || format!("${} must be {wanted}, not {term}", parameter.name);
        value.ok_or_else(|| parameter.at.error(self.request.text, why()))
    }

    fn field_test(&self, field: &Value, column: Column, comparison: Comparison, bound: &Bound) -> Result<Sql> {
        Ok(match self.resolved(bound, column)? {
            Bound::Confidence(value) => field.number.infix(&comparison.to_string(), &Sql::double(value)),
            Bound::Time(time) => {
                compare(comparison, field, &Value::of_term(&time.into(), self.dialect), true, self.dialect)
            }
            Bound::Parameter(_) => Sql::null(),
        })
    }

    fn window_test(&self, window: &Window, alias: &str) -> Result<Sql> {
        let time = |end: &Option<Bound>| {
            let value = end.as_ref().map(|end| self.resolved(end, Column::Time)).transpose()?;
            Ok::<_, Error>(if let Some(Bound::Time(time)) = value { Some(time) } else { None })
        };
        let span = Span::between(time(&window.ends[0])?, time(&window.ends[1])?);
        if span.is_empty() {
            return Err(Error::input("the period of the time clause ends before it starts"));
        }
        let start = sql!("{alias}.holds_start");
        let end = sql!("{alias}.holds_end");
        let first = moment(span.start);
        let last = moment(span.end);
        Ok(match window.kind {
            WindowKind::Throughout => start.infix("<=", &first).and(&end.infix(">=", &last)),
            // A reversed period holds at no time.
            _ => all([start.infix("<=", &last), end.infix(">=", &first), start.infix("<=", &end)]),
        })
    }

    /// The term that a slot names, if it names one.
    pub(super) fn term_of<'s>(&self, slot: &'s Slot) -> Result<Option<&'s Term>>
    where
        'a: 's,
    {
        match slot {
            Slot::Constant(term) | Slot::Number(term) => Ok(Some(term)),
            Slot::Parameter(parameter) => self.parameter(parameter).map(Some),
            _ => Ok(None),
        }
    }

    fn slot_test(&self, slot: &Slot, column: Column, value: &Value) -> Result<Sql> {
        let is_term = |term: &Term| value.same(&Value::of_term(term, self.dialect));
        Ok(match slot {
            Slot::Open | Slot::Variable(_) => Sql::truth(true),
            Slot::Absent => value.bound().not(),
            Slot::Constant(term) => is_term(term),
            Slot::Parameter(parameter) => is_term(self.parameter(parameter)?),
            Slot::Number(literal) => is_term(literal).or(&is_term(&literal.text().unwrap_or_default().into())),
            Slot::Compare(comparison, bound) => self.field_test(value, column, *comparison, bound)?,
            Slot::Range(ends) => {
                let low = self.field_test(value, column, Comparison::GreaterOrEqual, &ends[0])?;
                low.and(&self.field_test(value, column, Comparison::LessOrEqual, &ends[1])?)
            }
            Slot::Triple(_) => return Err(self.refuse("a triple term with variables", Position::default())),
        })
    }

    pub(super) fn scan(&mut self, pattern: &Pattern) -> Result<Block> {
        let alias = self.steps.name("s", &[]);
        let mut block = Block { from: vec![format!("{} AS {alias}", self.table)], ..Block::default() };
        let predicate = self.term_of(&pattern[Column::Predicate])?;
        for column in Column::ALL {
            let value = match column {
                Column::Confidence => Value::confidence(sql!("{alias}.confidence"), false, self.dialect),
                _ if column.is_time() => Value::time(time_columns(&alias, column.name())),
                _ => term_value(&alias, column),
            };
            let mut test = self.slot_test(&pattern[column], column, &value)?;
            if let (Column::Predicate, Some(Term::Node(text))) = (column, predicate) {
                // This lets a reader skip the directories of other predicates.
                test = sql!("{alias}.predicate_key").infix("=", &Sql::word(&predicate_key(text))).and(&test);
            }
            block.require(test);
            let Some(var) = pattern[column].var() else { continue };
            if pattern.missing[column as usize] == Missing::Excluded {
                block.require(value.bound());
            }
            match block.variables.get(&var) {
                Some(earlier) => block.require(earlier.value.same(&value)),
                None => _ = block.variables.insert(var, Binding { value, is_free: Sql::truth(false) }),
            }
        }
        if let Some(window) = &pattern.window {
            block.require(self.window_test(window, &alias)?);
        }
        if self.request.query.wants.evidence && pattern.bearing > Bearing::Nothing {
            block.evidence.push(source(&alias, predicate));
        }
        Ok(block)
    }
}
