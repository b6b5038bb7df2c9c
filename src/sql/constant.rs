//! Spells a term of the query as the table would hold it, so that the two can be compared.
//!
//! The year `2003` in a time slot has the text `'2003'`, the start `2003.0101` and the end `2003.1231235959999999999`.

use super::classes::{DOUBLES, TRUTHS, class_of};
use super::code::Sql;
use super::dialect::SqlDialect;
use super::value::{EXACT, Form, Value};
use crate::formats::export::typed::{MOMENT_YEAR, Typed, moment_decimal};
use crate::model::{Moment, Term};

/// A moment as the table's decimals hold it.
pub(super) fn moment(moment: Moment) -> Sql {
    let units = moment_decimal(moment);
    let sign = if units < 0 { "-" } else { "" };
    let digits = format!("{sign}{}.{:019}", units.abs() / MOMENT_YEAR, units.abs() % MOMENT_YEAR);
    Sql::constant(digits.trim_end_matches('0').trim_end_matches('.'))
}

impl Value {
    pub(super) fn of_term(term: &Term, dialect: SqlDialect) -> Self {
        let typed = Typed::of(term);
        let mut value = Self {
            text: dialect.string(&typed.text),
            kind: dialect.string(&typed.kind),
            classes: class_of(&typed.kind),
            is_certain: true,
            constant: Some(term.clone()),
            ..Self::unbound()
        };
        let whole = typed.text.parse::<i64>().ok().filter(|whole| whole.to_string() == typed.text);
        value.form = match &*typed.kind {
            "integer" if whole.is_some() && value.is_short() => Form::Whole,
            "integer" if whole.is_some() => Form::Number,
            "decimal" | "double" => Form::Number,
            "time" => Form::Time,
            "boolean" if typed.text.len() > 1 => Form::Truth,
            _ => Form::Text,
        };
        if let Some(number) = typed.number {
            value.number = if value.form == Form::Whole { Sql::constant(&typed.text) } else { Sql::double(number) };
            if !value.can_be(DOUBLES) && number.abs() < 1e19 {
                value.exact = Sql::constant(value.text.cast(EXACT));
            }
        }
        if let Some(time) = typed.time {
            value.start = moment(time.start());
            value.end = moment(time.end());
        }
        if value.can_be(TRUTHS) {
            value.truth = Sql::truth(matches!(&*typed.text, "true" | "1"));
        }
        value
    }
}
