//! Computes with times, which the table holds as decimals: `1952.031112` is noon on 11 March 1952.
//!
//! The year is the whole part, and the precision shows in the distance from the start to the end. No type of SQL's for
//! times takes part, so the session's time zone does not either.

use super::classes::{INTEGERS, TIME};
use super::code::{Sql, coalesce, sql};
use super::constant::moment;
use super::dialect::SqlDialect;
use super::value::{Form, Value};
use crate::model::Time;
use crate::model::number::{Number, number_of};

/// The first and the last moment of a time.
pub(super) struct Span {
    pub start: Sql,
    pub end: Sql,
}

impl Span {
    pub(super) fn of(value: &Value) -> Self {
        Self { start: value.start.clone(), end: value.end.clone() }
    }

    /// Also takes a whole number for a year.
    pub(super) fn or_year(value: &Value) -> Self {
        if let Some(Number::Integer(year)) = value.constant.as_ref().and_then(number_of)
            && let Ok(year) = Time::from_year(year)
        {
            return Self { start: moment(year.start()), end: moment(year.end()) };
        }
        let fits = value.number.call("abs").infix("<=", &Sql::constant(Time::MAX_YEAR));
        let year = value.number.try_cast("DECIMAL(13, 0)").only_if(&value.is(INTEGERS).and(&fits));
        let within = |own: &Sql, fraction| coalesce([own.clone(), year.infix("+", &Sql::constant(fraction))]);
        Self { start: within(&value.start, "0.0101"), end: within(&value.end, "0.1231235959999999999") }
    }

    /// A whole number counts as a year only beside a time.
    pub(super) fn beside(value: &Value, other: &Value) -> Self {
        if other.can_be(TIME) { Self::or_year(value) } else { Self::of(value) }
    }

    pub(super) fn is_null(&self) -> bool {
        self.start.is_null()
    }

    pub(super) fn year(&self) -> Sql {
        self.start.call("floor").cast("BIGINT")
    }

    fn is_shorter_than(&self, length: &str) -> Sql {
        self.end.infix("-", &self.start).infix("<", &Sql::constant(length))
    }

    pub(super) fn is_month_or_finer(&self) -> Sql {
        self.is_shorter_than("0.01")
    }

    pub(super) fn is_year(&self) -> Sql {
        self.is_month_or_finer().not().and(&self.is_shorter_than("1"))
    }

    /// The fraction times a power of ten. The cast leaves Spark the room to keep every digit.
    fn shifted(&self, digits: u32) -> Sql {
        let fraction = self.start.infix("-", &self.start.call("floor")).cast("DECIMAL(19, 19)");
        fraction.infix("*", &Sql::constant(10_u32.pow(digits)))
    }

    /// The month is the first pair of digits after the point, the day the second, and so on.
    fn pair(&self, place: u32) -> Sql {
        self.shifted(2 * place).call("floor").cast("INT").infix("%", &Sql::constant(100))
    }

    fn date(&self) -> Sql {
        self.start
            .wrap(|_| sql!("make_date({}, {}, {})", self.start.call("floor").cast("INT"), self.pair(1), self.pair(2)))
    }

    /// Since midnight.
    fn seconds(&self) -> Sql {
        let times = |part: Sql, factor| part.infix("*", &Sql::constant(factor));
        let in_minute = times(self.shifted(8).infix("%", &Sql::constant(1)), 100);
        times(self.pair(3), 3600).infix("+", &times(self.pair(4), 60)).infix("+", &in_minute)
    }

    /// The days from the other's start to this one's, as a float.
    pub(super) fn days_since(&self, other: &Self, dialect: SqlDialect) -> Sql {
        let later = self.date();
        let earlier = other.date();
        let days = dialect.pick(later.infix("-", &earlier), sql!("datediff({later}, {earlier})"));
        let seconds = self.seconds().infix("-", &other.seconds()).cast("DOUBLE");
        days.infix("+", &seconds.infix("/", &Sql::double(86_400.0)))
    }
}

/// The year (0), the month (1) or the day (2) of a value. A part that is finer than the time has no value.
pub(super) fn part_of_date(value: &Value, place: u32, dialect: SqlDialect) -> Value {
    let span = Span::or_year(value);
    let part = match place {
        0 => span.year(),
        1 => span.pair(1).only_if(&span.is_month_or_finer()),
        _ => span.pair(2).only_if(&span.is_shorter_than("0.0001")),
    };
    // An instant that was written with an offset has the date that its own clock showed.
    let with_offset = dialect.string("^(-?[0-9]+)-([0-9]+)-([0-9]+)T(?:[01][0-9]|2[0-3]).*[+-][0-9]+:[0-9]+$");
    let written = sql!("regexp_extract({}, {with_offset}, {})", value.text, place + 1).try_cast("BIGINT");
    let is_respelled = if value.form == Form::Time { Sql::truth(false) } else { value.is(TIME) };
    Value::whole(coalesce([written.only_if(&is_respelled), part]), false)
}

/// The text of its literal. That differs from the text that is shown for a year of fewer than four digits.
pub(super) fn lexical_form(value: &Value, dialect: SqlDialect) -> Sql {
    if !value.can_be(TIME) {
        return value.text.clone();
    }
    let text = &value.text;
    let is_short = value.kind.infix("=", &Sql::word("time")).and(&dialect.matches(text, "^-?[0-9]{1,3}$"));
    let padded = sql!("concat(regexp_extract({text}, '^(-?)', 1), lpad(replace({text}, '-', ''), 4, '0'))");
    coalesce([padded.only_if(&is_short), text.clone()])
}
