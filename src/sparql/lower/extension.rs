//! The functions in elkg's namespace, by which SPARQL asks for time and evidence. Any client can send them, since the
//! standard lets an IRI name a function.
//!
//! ```sparql
//! SELECT ?who (elkg:probability() AS ?p) { ?who :worksAt ?org FILTER(elkg:asOf(2005)) } GROUP BY ?who
//! ```

use std::sync::Arc;

use oxrdf::NamedNode;
use spargebra::algebra::{Expression, Function as Standard};

use super::lowerer::term;
use crate::algebra::{AggregateInput, Bound, Combination, EvidenceFunction, Window, WindowKind};
use crate::engine::time_of;
use crate::error::{Error, Result};
use crate::model::number::number_of;
use crate::model::vocab::elkg;
use crate::model::{Literal, Span, Term, Time};
use crate::syntax::function::{Aggregation, ERROR_BOUNDS};

const WINDOWS: [(&str, WindowKind); 3] =
    [("asOf", WindowKind::AsOf), ("during", WindowKind::During), ("throughout", WindowKind::Throughout)];

/// The name of a function within elkg's namespace.
fn own_name(function: &Standard) -> Option<&str> {
    if let Standard::Custom(name) = function { name.as_str().strip_prefix(elkg::BASE) } else { None }
}

fn misuse(name: &str, rule: &str) -> Error {
    Error::input(format!("elkg:{name}() {rule}"))
}

/// A literal, which may be a number with a minus sign.
fn constant(value: &Expression) -> Option<Term> {
    match value {
        Expression::Literal(literal) => Some(term(literal)),
        Expression::UnaryMinus(inner) => Some(Literal::string(format!("-{}", constant(inner)?.text()?)).into()),
        _ => None,
    }
}

fn is_empty(term: &Term) -> bool {
    term.text() == Some("")
}

/// None for an open end.
fn time(name: &str, value: &Expression) -> Result<Option<Time>> {
    match constant(value) {
        Some(term) if is_empty(&term) => Ok(None),
        Some(term) => {
            time_of(&term).map(Some).ok_or_else(|| misuse(name, &format!("takes a time, not {:.80}", term.to_string())))
        }
        None => Err(misuse(name, "takes constant times, such as 2005 or \"2005-06-01\"")),
    }
}

fn window(name: &str, kind: WindowKind, arguments: &[Expression]) -> Result<Window> {
    let ends = match (kind, arguments) {
        (WindowKind::AsOf, [moment]) => [Some(time(name, moment)?.ok_or_else(|| misuse(name, "takes a time"))?); 2],
        (WindowKind::AsOf, _) => return Err(misuse(name, "takes one time")),
        (_, [from, to]) => [time(name, from)?, time(name, to)?],
        _ => return Err(misuse(name, "takes two times, with \"\" for an open end")),
    };
    if Span::between(ends[0], ends[1]).is_empty() {
        return Err(misuse(name, "is given a period that ends before it starts"));
    }
    Ok(Window { kind, ends: ends.map(|end| end.map(Bound::Time)) })
}

/// What the filters of a group say of time.
#[derive(Default)]
pub(super) struct Clauses {
    pub window: Option<Arc<Window>>,
    pub is_coinciding: bool,
}

impl Clauses {
    /// Removes them from the conditions of a group.
    pub(super) fn take_from(conditions: &mut Vec<&Expression>) -> Result<Self> {
        let mut clauses = Self::default();
        for condition in std::mem::take(conditions) {
            let (name, arguments) = match condition {
                Expression::FunctionCall(function, arguments) => {
                    (own_name(function).unwrap_or_default(), &arguments[..])
                }
                _ => Default::default(),
            };
            match WINDOWS.iter().find(|(known, _)| *known == name) {
                Some(_) if clauses.window.is_some() => {
                    return Err(misuse(name, "is a second time clause in one group"));
                }
                Some((_, kind)) => clauses.window = Some(window(name, *kind, arguments)?.into()),
                None if name == "coinciding" && arguments.is_empty() => clauses.is_coinciding = true,
                None => conditions.push(condition),
            }
        }
        Ok(clauses)
    }
}

/// None for a function that is not elkg's.
pub(super) fn evidence_function(function: &Standard, arguments: &[Expression]) -> Result<Option<EvidenceFunction>> {
    let Some(name) = own_name(function) else { return Ok(None) };
    Ok(Some(match (name, arguments) {
        ("confidence", []) => EvidenceFunction::Confidence(Combination::Product),
        ("confidence", _) => {
            let way = if let [way] = arguments {
                constant(way).and_then(|way| Combination::named(way.text()?))
            } else {
                None
            };
            let rule = "takes nothing, or one of \"product\", \"min\" and \"lukasiewicz\"";
            EvidenceFunction::Confidence(way.ok_or_else(|| misuse(name, rule))?)
        }
        ("validFrom", []) => EvidenceFunction::ValidFrom,
        ("validTo", []) => EvidenceFunction::ValidTo,
        ("evidence", []) => EvidenceFunction::Ids,
        ("validFrom" | "validTo" | "evidence" | "coinciding", [_, ..]) => {
            return Err(misuse(name, "takes no argument"));
        }
        ("asOf" | "during" | "throughout" | "coinciding", _) => {
            return Err(misuse(name, "holds for a whole group, so it must be a FILTER of its own"));
        }
        _ => return Ok(None),
    }))
}

/// The parser gives one without an argument the empty string.
pub(super) fn evidence_aggregate(name: &NamedNode, argument: &Expression) -> Result<(Aggregation, AggregateInput)> {
    let argument = constant(argument);
    let is_absent = argument.as_ref().is_some_and(is_empty);
    match name.as_str() {
        elkg::PERIODS if is_absent => Ok((Aggregation::Periods, AggregateInput::Evidence(None))),
        elkg::PERIODS => Err(misuse("periods", "takes no argument")),
        _ => {
            let error = argument.as_ref().and_then(number_of).map(|number| number.to_f64());
            if !is_absent && !error.is_some_and(|error| ERROR_BOUNDS.contains(&error)) {
                return Err(misuse("probability", "takes nothing, or an error bound from 0.0001 to below 1"));
            }
            Ok((Aggregation::Probability, AggregateInput::Evidence(error)))
        }
    }
}
