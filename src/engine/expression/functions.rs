//! The functions on terms, numbers and times, and the casts.

use std::sync::Arc;

use oxsdatatypes::{DateTime, Decimal};
use regex::Regex;

use super::compare::is_text;
use super::foreign::Operation;
use super::number::Number;
use super::value::Value;
use crate::engine::Worker;
use crate::model::vocab::{elkg, xsd};
use crate::model::{Literal, Precision, Term, Time, iri};
use crate::storage::{Keys, Order, Reifiers, Scanner};
use crate::syntax::ast::{Function, Operator};

impl Worker {
    pub(super) fn arithmetic(&mut self, operator: Operator, a: &Value, b: &Value) -> Option<Value> {
        if let Some((a, b)) = self.number(a).zip(self.number(b)) {
            return a.apply(operator, b).map(Value::Number);
        }
        if self.shared.sparql {
            return self.foreign(Operation::Arithmetic(operator), [a, b]);
        }
        if operator == Operator::Add {
            let (year, years) = if self.number(a).is_some() { (b, a) } else { (a, b) };
            let year = self.time(year).filter(|time| time.precision() == Precision::Year)?.year();
            return self
                .number(years)
                .filter(|n| n.is_integer())?
                .apply(operator, Number::Integer(year))
                .map(Value::Number);
        }
        let is_difference = operator == Operator::Subtract;
        let number = self.number(a).or(self.number(b));
        let (a, b) = self.time_or_year(a).zip(self.time_or_year(b)).filter(|_| is_difference)?;
        if let Some(Number::Integer(small @ -999..=999)) = number
            && a.precision().max(b.precision()) > Precision::Year
        {
            self.shared.doubtful_year.get_or_init(|| small);
        }
        if a.precision().min(b.precision()) <= Precision::Year {
            return Some((a.year() - b.year()).into());
        }
        let nanos = a.start() - b.start();
        Some(match nanos % Time::DAY {
            0 => i64::try_from(nanos / Time::DAY).ok()?.into(),
            _ => Value::Number(Number::Real(nanos as f64 / Time::DAY as f64)),
        })
    }

    /// For a function all of whose arguments have values.
    pub(super) fn call(
        &mut self,
        function: Function,
        arguments: &[Value],
        regex: Option<&Arc<Regex>>,
    ) -> Option<Value> {
        use Function::*;
        let mut rounded = |exact, rough| self.number(arguments.first()?)?.map(exact, rough).map(Value::Number);
        match function {
            Abs => rounded(Decimal::checked_abs, f64::abs),
            Round => rounded(Decimal::checked_round, |value| (value + 0.5).floor()),
            Ceil => rounded(Decimal::checked_ceil, f64::ceil),
            Floor => rounded(Decimal::checked_floor, f64::floor),
            Rand => Some(Value::Number(Number::Double((getrandom::u64().ok()? >> 11) as f64 / (1_u64 << 53) as f64))),
            Now => Some(self.make(self.shared.now())),
            Year | Month | Day | Hours | Minutes | Seconds => self.part_of_time(function, arguments.first()?),
            ToInteger | ToDecimal | ToDouble | ToBoolean | ToDate | ToDateTime => {
                self.cast(function, arguments.first()?)
            }
            Foreign => {
                let Number::Integer(number) = self.number(arguments.first()?)? else { return None };
                self.foreign(Operation::Function(number as usize), &arguments[1..])
            }
            Asserted | Reified => {
                let id = self.id_of(arguments.first().cloned());
                let view = &self.shared.view;
                let row = self.by_id.get_or_insert_with(|| Scanner::new(view.clone(), Order::Id)).find(&[id], |_| true);
                let row = self.or_fail(row)??;
                if function == Asserted {
                    return Some(row.is_asserted().into());
                }
                let reifiers = self.reifiers.get_or_insert_with(|| Reifiers::new(self.shared.view.clone()).into());
                let has_reifier = reifiers.has_reifier(&row);
                self.or_fail(has_reifier).map(Value::from)
            }
            StrLen | SubStr | UCase | LCase | StrStarts | StrEnds | Contains | StrBefore | StrAfter | Concat
            | EncodeForUri | Regex | Replace | LangMatches | StrLang => self.call_on_text(function, arguments, regex),
            _ => self.call_on_terms(function, arguments),
        }
    }

    fn call_on_terms(&mut self, function: Function, arguments: &[Value]) -> Option<Value> {
        use Function::*;
        let data: Vec<_> = arguments.iter().map(|value| self.datum(value)).collect::<Option<_>>()?;
        let terms: Vec<&Term> = data.iter().map(|datum| &datum.term).collect();
        let made: Term = match (function, &terms[..]) {
            (SameTerm, [a, b]) => return Some((a == b).into()),
            (IsIri, [a]) => return Some(matches!(a, Term::Node(_)).into()),
            (IsBlank, [a]) => return Some(matches!(a, Term::Blank(_)).into()),
            (IsLiteral, [a]) => return Some(matches!(a, Term::Literal(_)).into()),
            (IsTriple, [a]) => return Some(matches!(a, Term::Triple(_)).into()),
            (IsNumeric, _) => return Some(data.first()?.number.is_some().into()),
            (Str, [Term::Node(text)]) if self.shared.sparql => Literal::string(iri::of(text, elkg::NAME)).into(),
            (Str | ToString, [a]) => Literal::string(a.text()?).into(),
            (Lang, [Term::Literal(a)]) => Literal::string(a.language().unwrap_or_default().split("--").next()?).into(),
            (Datatype, [Term::Literal(a)]) => a.datatype().into(),
            (Iri, [Term::Node(text)]) => text.as_str().into(),
            (Iri, [Term::Literal(a)]) if a.datatype() == xsd::STRING => a.text().into(),
            (StrDt, [Term::Literal(a), Term::Node(datatype)]) if a.datatype() == xsd::STRING => {
                Literal::typed(a.text(), datatype).into()
            }
            (Triple, [subject, predicate, object]) => {
                Term::Triple(Box::new([subject, predicate, object].map(|part| (*part).clone())))
            }
            (Subject, [Term::Triple(parts)]) => parts[0].clone(),
            (Predicate, [Term::Triple(parts)]) => parts[1].clone(),
            (Object, [Term::Triple(parts)]) => parts[2].clone(),
            _ => return None,
        };
        Keys::validate(&made).ok().map(|()| self.make(made))
    }

    /// None for a part that is finer than the time was given.
    fn part_of_time(&mut self, function: Function, value: &Value) -> Option<Value> {
        let mut time = self.time_or_year(value)?;
        let precision = time.precision();
        // An instant that was written with an offset has the parts that its own clock showed.
        if precision == Precision::Instant && !matches!(value, Value::Id(id) if id.is_time()) {
            let zone = self.datum(value)?.term.text()?.parse::<DateTime>().ok().and_then(DateTime::timezone);
            let minutes = zone.map_or(0, |zone| zone.hours() * 60 + zone.minutes());
            time = Time::from_unit(precision, time.start() + i128::from(minutes) * 60 * Time::SECOND);
        }
        let ((year, month, day), nanos) = (time.date(), time.start().rem_euclid(Time::DAY));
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

    fn cast(&mut self, function: Function, value: &Value) -> Option<Value> {
        let datum = self.datum(value)?;
        let is_string =
            datum.literal().map_or(!self.shared.sparql, |literal| is_text(literal) && literal.language().is_none());
        let text = datum.term.text().filter(|_| is_string).map(str::trim);
        let number = |datatype| {
            datum
                .number
                .or(datum.truth.map(|truth| Number::Integer(truth.into())))
                .or_else(|| Number::read(text?, datatype))
        };
        match function {
            Function::ToInteger => number("integer")?.truncated().map(Value::Number),
            Function::ToDecimal => number("decimal")?.to_decimal().map(Value::Number),
            Function::ToDouble => Some(Value::Number(Number::Double(number("double")?.to_f64()))),
            Function::ToBoolean => match text {
                Some("true" | "1") => Some(true.into()),
                Some("false" | "0") => Some(false.into()),
                _ => self.truth(value).filter(|_| datum.number.is_some() || datum.truth.is_some()).map(Value::from),
            },
            _ => {
                let precision = if function == Function::ToDate { Precision::Day } else { Precision::Instant };
                let time = datum.time.or_else(|| text?.parse().ok())?;
                Some(self.make(Time::containing(time.start(), precision)))
            }
        }
    }
}
