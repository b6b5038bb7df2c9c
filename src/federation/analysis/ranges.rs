//! The ranges of confidence and time that a pattern asks for, which a summary's ranges must meet.
//!
//! `p[>=0.9](?a, ?b) AS OF 1990` asks for a confidence from 0.9 up, and for a period that holds on a day of 1990.

use crate::algebra::{Bound, Expr, Pattern, Slot, Window};
use crate::federation::query_graph::Atom;
use crate::federation::summary::Ranges;
use crate::model::{Column, Days, Span, Term, number_datatype};
use crate::syntax::operator::Comparison;

const ALL_CONFIDENCES: (f64, f64) = (f64::MIN, f64::MAX);

/// Leaves out each field's condition and the time clause where they have a parameter. The local engine tests those.
pub(super) fn drop_parameters(pattern: &mut Pattern) {
    for column in Column::ALL.into_iter().filter(|column| column.is_field()) {
        let slot = &pattern[column];
        if slot.var().is_none() && range(slot, confidence).is_none() && range(slot, time).is_none() {
            pattern[column] = Slot::Open;
        }
    }
    pattern.window.take_if(|window| days(window).is_none());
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

/// The range that a slot allows. `passing` gives that of one comparison.
fn range<T>(slot: &Slot, passing: fn(Comparison, &Bound) -> Option<(T, T)>) -> Option<(T, T)> {
    match slot {
        Slot::Compare(comparison, bound) => passing(*comparison, bound),
        Slot::Range(ends) => Some((passing(Comparison::Equal, &ends[0])?.0, passing(Comparison::Equal, &ends[1])?.1)),
        _ => None,
    }
}

fn confidence(comparison: Comparison, bound: &Bound) -> Option<(f64, f64)> {
    let Bound::Confidence(bound) = *bound else { return None };
    let bound = match comparison {
        Comparison::Less => bound.next_down(),
        Comparison::Greater => bound.next_up(),
        _ => bound,
    };
    Some(passing(comparison, (bound, bound), ALL_CONFIDENCES))
}

/// The first and the last day.
fn time(comparison: Comparison, bound: &Bound) -> Option<(i64, i64)> {
    let Bound::Time(bound) = bound else { return None };
    let Span { start, end } = bound.span();
    let Days(first, last) = Days::of(match comparison {
        Comparison::Less => Span { start, end: start - 1 },
        Comparison::Greater => Span { start: end + 1, end },
        _ => bound.span(),
    });
    Some(passing(comparison, (first, last), (Days::ALL.0, Days::ALL.1)))
}

/// The days of a time clause, unless it has a parameter.
fn days(Window { ends: [from, to], .. }: &Window) -> Option<Days> {
    let first = from.as_ref().map_or(Some(Days::ALL.0), |from| Some(time(Comparison::Equal, from)?.0))?;
    let last = to.as_ref().map_or(Some(Days::ALL.1), |to| Some(time(Comparison::Equal, to)?.1))?;
    Some(Days(first, last))
}

pub(super) fn of(pattern: &Pattern) -> Ranges {
    let days_in = |column| range(&pattern[column], time).map(|(first, last)| Days(first, last));
    Ranges {
        confidence: range(&pattern[Column::Confidence], confidence),
        valid_from: days_in(Column::ValidFrom),
        valid_to: days_in(Column::ValidTo),
        time: days_in(Column::Time),
        holds: pattern.window.as_deref().and_then(days),
    }
}

/// Adds what a filter such as `?c >= 0.9` asks of the pattern that binds `?c`.
pub(super) fn narrow(atom: &mut Atom, condition: &Expr) {
    if let Some((Expr::Variable(variable), comparison, Expr::Constant(Term::Literal(bound)))) =
        condition.against_constant()
        && atom.pattern[Column::Confidence].var() == Some(*variable)
        && number_datatype(bound.text()) == Some(bound.datatype())
        && let Some(new) = bound.text().parse().ok().and_then(|bound| confidence(comparison, &Bound::Confidence(bound)))
    {
        let old = atom.conditions.confidence.unwrap_or(ALL_CONFIDENCES);
        atom.conditions.confidence = Some((old.0.max(new.0), old.1.min(new.1)));
    }
}
