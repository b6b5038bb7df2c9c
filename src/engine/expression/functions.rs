//! Arithmetic, the choice of a function's implementation, and the functions on terms.

use std::sync::Arc;

use oxiri::Iri;
use oxsdatatypes::Decimal;
use regex::Regex;
use xxhash_rust::xxh3::xxh3_128;

use super::datum::Value;
use crate::algebra::Typing;
use crate::engine::context::Worker;
use crate::model::number::{Number, Operator};
use crate::model::vocab::{elkg, xsd};
use crate::model::{Literal, Precision, Term, Time, iri};
use crate::storage::Keys;
use crate::syntax::function::Function;

fn random_bits() -> Option<u128> {
    Some(u128::from(getrandom::u64().ok()?) << 64 | u128::from(getrandom::u64().ok()?))
}

/// A random UUID, which is version 4 of RFC 9562.
fn uuid() -> Option<String> {
    let digits = format!("{:032x}", random_bits()? & !(0xf << 76 | 0b11 << 62) | 4 << 76 | 0b10 << 62);
    Some([0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &digits[group]).join("-"))
}

/// The node that a relative or an absolute IRI stands for.
fn resolved(text: &str, base: Option<&Term>) -> Option<Term> {
    let whole = match base.and_then(Term::text) {
        Some(base) => Iri::parse(base).ok()?.resolve(text),
        None => Iri::parse(text.to_owned()),
    };
    Some(Term::Node(iri::node_text(whole.ok()?.as_str(), elkg::NAME).into_owned()))
}

impl Worker {
    pub(super) fn arithmetic(&mut self, operator: Operator, typing: Typing, a: &Value, b: &Value) -> Option<Value> {
        let numbers = [self.number(a, typing), self.number(b, typing)];
        if let [Some(a), Some(b)] = numbers {
            return a.apply(operator, b).map(Value::Number);
        }
        let by_years = (typing == Typing::Loose).then(|| self.in_years_or_days(operator, [a, b], numbers));
        by_years.flatten().or_else(|| {
            let result = self.datum(a)?.calendar()?.apply(operator, self.datum(b)?.calendar()?)?;
            Some(Value::of(result.literal()))
        })
    }

    /// A year and a number of years, or the difference of two times.
    fn in_years_or_days(
        &mut self,
        operator: Operator,
        [a, b]: [&Value; 2],
        numbers: [Option<Number>; 2],
    ) -> Option<Value> {
        let number = numbers[0].or(numbers[1]);
        if operator == Operator::Add {
            let time = self.time(if numbers[0].is_some() { b } else { a })?;
            let years = number.filter(|years| years.is_integer() && time.precision() == Precision::Year)?;
            return years.apply(operator, Number::Integer(time.year())).map(Value::Number);
        }
        let times = self.time_or_year(a, Typing::Loose).zip(self.time_or_year(b, Typing::Loose));
        let (a, b) = times.filter(|_| operator == Operator::Subtract)?;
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

    pub(super) fn negate(&mut self, typing: Typing, value: &Value) -> Option<Value> {
        match self.number(value, typing) {
            Some(number) => number.map(Decimal::checked_neg, |value| -value).map(Value::Number),
            None => Some(Value::of(self.datum(value)?.calendar()?.negated()?.literal())),
        }
    }

    /// For a function all of whose arguments have values.
    pub(super) fn call(
        &mut self,
        function: Function,
        typing: Typing,
        arguments: &[Value],
        regex: Option<&Arc<Regex>>,
    ) -> Option<Value> {
        use Function::*;
        let mut rounded = |exact, rough| self.number(arguments.first()?, typing)?.map(exact, rough).map(Value::Number);
        match function {
            Abs => rounded(Decimal::checked_abs, f64::abs),
            Round => rounded(Decimal::checked_round, |value| (value + 0.5).floor().copysign(value)),
            Ceil => rounded(Decimal::checked_ceil, f64::ceil),
            Floor => rounded(Decimal::checked_floor, f64::floor),
            Rand => Some(Value::Number(Number::Double((getrandom::u64().ok()? >> 11) as f64 / (1_u64 << 53) as f64))),
            Now => Some(Value::of(self.shared.now())),
            Year | Month | Day | Hours | Minutes | Seconds => self.part_of_time(function, typing, arguments.first()?),
            Timezone | Tz | Adjust => self.call_on_zone(function, arguments),
            Asserted => {
                let id = self.id_of(arguments.first().cloned());
                let row = self.statement(id);
                Some(self.or_fail(row)??.is_asserted().into())
            }
            StrLen | SubStr | UCase | LCase | StrStarts | StrEnds | Contains | StrBefore | StrAfter | Concat
            | EncodeForUri | Regex | Replace | LangMatches | StrLang | StrLangDir | Md5 | Sha1 | Sha256 | Sha384
            | Sha512 => self.call_on_text(function, typing, arguments, regex),
            _ => match function.name().strip_prefix("xsd:") {
                Some(datatype) => self.cast(datatype, typing, arguments.first()?),
                None => self.call_on_terms(function, typing, arguments),
            },
        }
    }

    fn call_on_terms(&mut self, function: Function, typing: Typing, arguments: &[Value]) -> Option<Value> {
        use Function::*;
        let data: Vec<_> = arguments.iter().map(|value| self.datum(value)).collect::<Option<_>>()?;
        let terms: Vec<&Term> = data.iter().map(|datum| &datum.term).collect();
        let tag = data.first().and_then(|datum| datum.literal()?.language());
        let (language, direction) = tag.map_or(("", ""), |tag| tag.split_once("--").unwrap_or((tag, "")));
        let made: Term = match (function, &terms[..]) {
            (SameTerm, [a, b]) => return Some((a == b).into()),
            (IsIri, [a]) => return Some(matches!(a, Term::Node(_)).into()),
            (IsBlank, [a]) => return Some(matches!(a, Term::Blank(_)).into()),
            (IsLiteral, [a]) => return Some(matches!(a, Term::Literal(_)).into()),
            (IsTriple, [a]) => return Some(matches!(a, Term::Triple(_)).into()),
            (IsNumeric, _) => return Some(data.first()?.number(typing).is_some().into()),
            (HasLang, _) => return Some((!language.is_empty()).into()),
            (HasLangDir, _) => return Some((!direction.is_empty()).into()),
            (Str, [Term::Node(text)]) if typing == Typing::Strict => Literal::string(iri::of(text, elkg::NAME)).into(),
            (Str, [a]) => Literal::string(a.text()?).into(),
            (Lang, [Term::Literal(_)]) => Literal::string(language).into(),
            (LangDir, [Term::Literal(_)]) => Literal::string(direction).into(),
            (Datatype, [Term::Literal(a)]) => a.datatype().into(),
            (Iri, [Term::Node(text), ..]) => text.as_str().into(),
            (Iri, [Term::Literal(a), base @ ..]) if a.datatype() == xsd::STRING => match typing {
                Typing::Strict => resolved(a.text(), base.first().copied())?,
                Typing::Loose => a.text().into(),
            },
            (BNode, []) => Term::Blank(format!("b{:032x}", random_bits()?)),
            // The second argument is a new blank node for each solution.
            (BNode, [Term::Literal(label), Term::Blank(solution)]) if label.datatype() == xsd::STRING => {
                Term::Blank(format!("b{:032x}", xxh3_128([solution, label.text()].concat().as_bytes())))
            }
            (Uuid, []) => Term::Node(format!("urn:uuid:{}", uuid()?)),
            (StrUuid, []) => Literal::string(uuid()?).into(),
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
        Keys::validate(&made).ok().map(|()| Value::of(made))
    }
}
