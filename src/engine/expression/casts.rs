//! The casts, such as `xsd:integer(?x)`, and the parts of a time.

use oxsdatatypes::{DateTime, DayTimeDuration, Decimal, TimezoneOffset};

use super::calendar::Calendar;
use super::datum::{Value, truth_of};
use crate::algebra::Typing;
use crate::engine::context::Worker;
use crate::model::number::Number;
use crate::model::vocab::{elkg, xsd};
use crate::model::{Literal, Precision, Term, Time, iri};
use crate::syntax::function::Function;

impl Worker {
    /// None for a part that is finer than the time was given.
    pub(super) fn part_of_time(&mut self, function: Function, typing: Typing, value: &Value) -> Option<Value> {
        let Some(mut time) = self.time_or_year(value, typing) else {
            return part_without_year(function, self.datum(value)?.calendar()?);
        };
        let precision = time.precision();
        // An instant that was written with an offset has the parts that its own clock showed.
        if precision == Precision::Instant && !matches!(value, Value::Id(id) if id.is_time()) {
            let zone = self.datum(value)?.term.text()?.parse::<DateTime>().ok().and_then(DateTime::timezone);
            let minutes = zone.map_or(0, |zone| zone.hours() * 60 + zone.minutes());
            time = Time::from_unit(precision, time.start() + i128::from(minutes) * 60 * Time::SECOND);
        }
        let (year, month, day) = time.date();
        let nanos = time.start().rem_euclid(Time::DAY);
        let (needs, part) = match function {
            Function::Year => (Precision::Century, year),
            Function::Month => (Precision::Month, month.into()),
            Function::Day => (Precision::Day, day.into()),
            Function::Hours => (Precision::Instant, (nanos / Time::SECOND / 3600) as i64),
            Function::Minutes => (Precision::Instant, (nanos / Time::SECOND / 60 % 60) as i64),
            _ => {
                let seconds =
                    Decimal::new(nanos % (60 * Time::SECOND), 9).ok().filter(|_| precision == Precision::Instant)?;
                return Some(Value::Number(Number::Decimal(seconds)));
            }
        };
        (precision >= needs).then(|| part.into())
    }

    /// `TIMEZONE`, `TZ` and `ADJUST`.
    pub(super) fn call_on_zone(&mut self, function: Function, arguments: &[Value]) -> Option<Value> {
        let time = self.datum(arguments.first()?)?.calendar()?;
        let zone = time.zone()?;
        Some(Value::of(match function {
            Function::Tz => Literal::string(zone.map(|zone| zone.to_string()).unwrap_or_default()),
            Function::Timezone => Calendar::DayTimeDuration(DayTimeDuration::from(zone?)).literal(),
            _ => {
                let offset = self.datum(arguments.get(1)?)?.calendar()?.duration()?;
                time.adjusted(TimezoneOffset::try_from(offset).ok()?)?.literal()
            }
        }))
    }

    /// `datatype` is the local name of an XSD type.
    pub(super) fn cast(&mut self, datatype: &str, typing: Typing, value: &Value) -> Option<Value> {
        let datum = self.datum(value)?;
        let is_string = datum.literal().map_or(typing == Typing::Loose, |literal| literal.datatype() == xsd::STRING);
        let text = datum.term.text().filter(|_| is_string).map(str::trim);
        let own_number = datum.number(typing).or(datum.truth(typing).map(|truth| Number::Integer(truth.into())));
        let number = || own_number.or_else(|| Number::read(text?, datatype));
        match datatype {
            "string" if typing == Typing::Loose => Some(Value::of(Literal::string(datum.term.text()?))),
            "string" => {
                let spelled = match (&datum.term, datum.truth(typing), datum.number(typing), datum.calendar()) {
                    (Term::Node(text), ..) => iri::of(text, elkg::NAME).into_owned(),
                    (_, Some(truth), ..) => truth.to_string(),
                    (_, _, Some(number), _) if !matches!(number, Number::Real(_)) => number.literal().text().to_owned(),
                    (.., Some(calendar)) => calendar.literal().text().to_owned(),
                    (other, ..) => other.text()?.to_owned(),
                };
                Some(Value::of(Literal::string(spelled)))
            }
            "integer" => number()?.truncated().map(Value::Number),
            "decimal" => number()?.to_decimal().map(Value::Number),
            "float" => Some(Value::Number(Number::Float(number()?.to_f64() as f32))),
            "double" => Some(Value::Number(Number::Double(number()?.to_f64()))),
            "boolean" => text.and_then(truth_of).or_else(|| own_number.and(self.truth(value, typing))).map(Value::from),
            "date" | "dateTime" if typing == Typing::Loose => {
                let precision = if datatype == "date" { Precision::Day } else { Precision::Instant };
                let time = datum.time.or_else(|| text?.parse().ok())?;
                Some(Value::of(Time::containing(time.start(), precision)))
            }
            _ => {
                let calendar =
                    text.map_or_else(|| datum.calendar()?.cast(datatype), |text| Calendar::read(text, datatype));
                Some(Value::of(calendar?.literal()))
            }
        }
    }
}

/// For a time of day, or a day of any year.
fn part_without_year(function: Function, time: Calendar) -> Option<Value> {
    let part = match (function, time) {
        (Function::Month, Calendar::GMonth(time)) => time.month(),
        (Function::Month, Calendar::GMonthDay(time)) => time.month(),
        (Function::Day, Calendar::GMonthDay(time)) => time.day(),
        (Function::Day, Calendar::GDay(time)) => time.day(),
        (Function::Hours, Calendar::Time(time)) => time.hour(),
        (Function::Minutes, Calendar::Time(time)) => time.minute(),
        (Function::Seconds, Calendar::Time(time)) => return Some(Value::Number(Number::Decimal(time.second()))),
        _ => return None,
    };
    Some(i64::from(part).into())
}
