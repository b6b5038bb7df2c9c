//! What a query asks of the meta-knowledge: the part that a source can test, and its ranges for a summary's.

use crate::federation::summary::Ranges;
use crate::model::Days;
use crate::model::{Column, Span, Term, number_datatype};
use crate::syntax::ast::{Comparison, Expr, Function, Pattern, Slot, Window};

/// An MK slot without what a source cannot know: the values of other variables, and of parameters.
pub(super) fn portable(slot: &Slot) -> Slot {
    let is_constant = |bound: &Slot| matches!(bound, Slot::Confidence(_) | Slot::Time(_));
    match slot {
        Slot::Compare(_, bound) if is_constant(bound) => slot.clone(),
        Slot::Range(low, high) if is_constant(low) && is_constant(high) => slot.clone(),
        Slot::Variable(_) | Slot::Confidence(_) | Slot::Time(_) => slot.clone(),
        _ => Slot::Empty,
    }
}

/// The variables of an expression, if one source can work it out from them alone.
pub(super) fn portable_variables(expression: &Expr) -> Option<Vec<&str>> {
    use Function::*;
    match expression {
        Expr::Variable(name) => Some(vec![&name.text]),
        Expr::Parameter(_) | Expr::Exists(_) | Expr::Aggregate(_) | Expr::Term(Term::Blank(_)) => None,
        Expr::Call(Rand | Now | Asserted | Confidence | ValidFrom | ValidTo | Evidence, ..) => None,
        other => Some(other.operands().map(portable_variables).collect::<Option<Vec<_>>>()?.concat()),
    }
}

/// The least and the greatest value that pass a comparison with the values from `low` to `high`.
fn passing<T>(comparison: Comparison, (low, high): (T, T), (least, greatest): (T, T)) -> (T, T) {
    match comparison {
        Comparison::Equal => (low, high),
        Comparison::Less | Comparison::LessOrEqual => (least, high),
        Comparison::Greater | Comparison::GreaterOrEqual => (low, greatest),
        Comparison::NotEqual => (least, greatest),
    }
}

fn confidences(comparison: Comparison, bound: f64) -> (f64, f64) {
    let bound = match comparison {
        Comparison::Less => bound.next_down(),
        Comparison::Greater => bound.next_up(),
        _ => bound,
    };
    passing(comparison, (bound, bound), (f64::MIN, f64::MAX))
}

fn confidence(slot: &Slot, comparison: Comparison) -> Option<(f64, f64)> {
    match slot {
        Slot::Confidence(bound) => Some(confidences(comparison, *bound)),
        Slot::Compare(comparison, bound) => confidence(bound, *comparison),
        Slot::Range(low, high) => Some((confidence(low, comparison)?.0, confidence(high, comparison)?.1)),
        _ => None,
    }
}

fn time(slot: &Slot, comparison: Comparison) -> Option<Days> {
    match slot {
        Slot::Time(bound) => {
            let Span { start, end } = bound.span();
            let Days(first, last) = Days::of(match comparison {
                Comparison::Less => Span { start, end: start - 1 },
                Comparison::Greater => Span { start: end + 1, end },
                _ => bound.span(),
            });
            let (first, last) = passing(comparison, (first, last), (Days::ALL.0, Days::ALL.1));
            Some(Days(first, last))
        }
        Slot::Compare(comparison, bound) => time(bound, *comparison),
        Slot::Range(low, high) => Some(Days(time(low, comparison)?.0, time(high, comparison)?.1)),
        _ => None,
    }
}

/// The days of a time clause, unless it has a parameter.
pub(super) fn days(window: &Window) -> Option<Days> {
    let end = |slot: &Slot| if slot.is_open() { Some(Days::ALL) } else { time(slot, Comparison::Equal) };
    match window {
        Window::AsOf(at) => end(at),
        Window::During(from, to) | Window::Throughout(from, to) => Some(Days(end(from)?.0, end(to)?.1)),
    }
}

pub(super) fn of(pattern: &Pattern, window: Option<&Window>) -> Ranges {
    let [valid_from, valid_to, at] =
        [Column::ValidFrom, Column::ValidTo, Column::Time].map(|column| time(&pattern[column], Comparison::Equal));
    let confidence = confidence(&pattern[Column::Confidence], Comparison::Equal);
    Ranges { confidence, valid_from, valid_to, time: at, holds: window.and_then(days) }
}

/// Adds what a filter such as `?c >= 0.9` asks of the pattern that binds `?c`.
pub(super) fn narrow(ranges: &mut Ranges, pattern: &Pattern, condition: &Expr) {
    let Expr::Compare(comparison, sides) = condition else { return };
    let (comparison, name, bound) = match &**sides {
        [Expr::Variable(name), Expr::Term(Term::Literal(bound))] => (*comparison, name, bound),
        [Expr::Term(Term::Literal(bound)), Expr::Variable(name)] => (comparison.mirrored(), name, bound),
        _ => return,
    };
    let is_number = number_datatype(bound.text()) == Some(bound.datatype());
    if let (Slot::Variable(own), Ok(bound)) = (&pattern[Column::Confidence], bound.text().parse::<f64>())
        && is_number
        && own.text == name.text
    {
        let (new, old) = (confidences(comparison, bound), ranges.confidence.unwrap_or((f64::MIN, f64::MAX)));
        ranges.confidence = Some((old.0.max(new.0), old.1.min(new.1)));
    }
}
