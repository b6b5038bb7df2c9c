//! Path expressions, and where they lead.

use std::collections::HashMap;
use std::fmt::{self, Display, Formatter};
use std::hash::Hash;

use fastrand::Rng;

use super::Value;
use super::query::{Slot, joined};

/// The fewest and the most times.
pub type Times = (usize, Option<usize>);
pub const ONCE: Times = (1, Some(1));

#[derive(Debug, Clone, PartialEq)]
pub enum Route {
    /// A predicate, or any.
    Step(Slot),
    Inverse(Box<Route>),
    Sequence(Box<Route>, Box<Route>),
    Either(Box<Route>, Box<Route>),
    Repeated(Box<Route>, Times),
}

/// The statements that a route may take, and the rule by which their confidences combine.
pub struct Network<N> {
    /// The predicate, the two ends and the confidence of each.
    pub edges: Vec<(Value, [N; 2], f64)>,
    pub rule: fn(f64, f64) -> f64,
}

/// Nodes, each with the confidence of the best walk to it.
type Reached<N> = HashMap<N, f64>;

/// Returns whether anything was new or better.
fn improve<N: Eq + Hash>(reached: &mut Reached<N>, more: impl IntoIterator<Item = (N, f64)>) -> bool {
    let mut has_changed = false;
    for (node, confidence) in more {
        let best = reached.entry(node).or_insert(-1.0);
        has_changed |= confidence > *best;
        *best = best.max(confidence);
    }
    has_changed
}

impl<N: Copy + Eq + Hash> Network<N> {
    /// A statement that a walk takes twice counts twice.
    pub fn ends(&self, route: &Route, start: N) -> Reached<N> {
        self.follow(route, &[(start, 1.0)].into(), false)
    }

    fn follow(&self, route: &Route, from: &Reached<N>, is_backwards: bool) -> Reached<N> {
        let mut reached = Reached::new();
        match route {
            Route::Step(slot) => {
                for (predicate, ends, confidence) in &self.edges {
                    let before = from.get(&ends[usize::from(is_backwards)]);
                    if let Some(before) = before.filter(|_| [Slot::Any, Slot::Is(*predicate)].contains(slot)) {
                        improve(&mut reached, [(ends[usize::from(!is_backwards)], (self.rule)(*before, *confidence))]);
                    }
                }
            }
            Route::Inverse(inner) => reached = self.follow(inner, from, !is_backwards),
            Route::Sequence(first, second) => {
                let legs = if is_backwards { [second, first] } else { [first, second] };
                reached = self.follow(legs[1], &self.follow(legs[0], from, is_backwards), is_backwards);
            }
            Route::Either(one, other) => {
                reached = self.follow(one, from, is_backwards);
                improve(&mut reached, self.follow(other, from, is_backwards));
            }
            Route::Repeated(inner, (min, max)) => {
                reached = (0..*min).fold(from.clone(), |level, _| self.follow(inner, &level, is_backwards));
                for _ in *min..max.unwrap_or(usize::MAX) {
                    let further = self.follow(inner, &reached, is_backwards);
                    if !improve(&mut reached, further) {
                        break;
                    }
                }
            }
        }
        reached
    }
}

pub fn random_times(rng: &mut Rng) -> Times {
    let min = rng.usize(..3);
    let counted = (min, Some(min.max(1) + rng.usize(..2)));
    rng.choice([(1, None), (1, None), (0, None), (0, Some(1)), (2, None), counted, counted]).unwrap()
}

pub fn suffix(times: Times) -> String {
    match times {
        (0, None) => "*".into(),
        (1, None) => "+".into(),
        (min, max) => format!("{{{min},{}}}", joined(max, "")),
    }
}

impl Route {
    /// A single step only at depth 0.
    pub fn random(rng: &mut Rng, predicates: &[Value], depth: u8) -> Self {
        if depth == 0 {
            return Self::Step(if rng.u8(..8) == 0 { Slot::Any } else { Slot::Is(*rng.choice(predicates).unwrap()) });
        }
        let part = |rng: &mut Rng| {
            let depth = rng.u8(..depth);
            Box::new(Self::random(rng, predicates, depth))
        };
        match rng.u8(..7) {
            0 => Self::Inverse(part(rng)),
            1 | 2 => Self::Sequence(part(rng), part(rng)),
            3 | 4 => Self::Either(part(rng), part(rng)),
            _ => Self::Repeated(part(rng), random_times(rng)),
        }
    }

    pub fn may_be_empty(&self) -> bool {
        match self {
            Self::Step(_) => false,
            Self::Inverse(inner) => inner.may_be_empty(),
            Self::Sequence(first, second) => first.may_be_empty() && second.may_be_empty(),
            Self::Either(one, other) => one.may_be_empty() || other.may_be_empty(),
            Self::Repeated(inner, (min, _)) => *min == 0 || inner.may_be_empty(),
        }
    }

    /// With parentheses if it binds less tightly than this.
    fn within(&self, tightness: u8) -> String {
        let own = match self {
            Self::Either(..) => 0,
            Self::Sequence(..) => 1,
            Self::Inverse(_) => 2,
            Self::Repeated(..) => 3,
            Self::Step(_) => 4,
        };
        if own < tightness { format!("({self})") } else { self.to_string() }
    }
}

impl Display for Route {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Step(slot) => slot.fmt(f),
            Self::Inverse(inner) => write!(f, "^{}", inner.within(3)),
            Self::Sequence(first, second) => write!(f, "{}/{}", first.within(1), second.within(2)),
            Self::Either(one, other) => write!(f, "{one}|{}", other.within(1)),
            Self::Repeated(inner, (0, Some(1))) => write!(f, "{}?", inner.within(4)),
            Self::Repeated(inner, times) => write!(f, "{}{}", inner.within(4), suffix(*times)),
        }
    }
}
