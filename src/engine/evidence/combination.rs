//! How the confidences of several statements make one.

use crate::algebra::Combination;
use crate::model::confidence;
use crate::storage::Id;

/// A statement without a confidence counts as 1.
#[inline]
pub(super) fn factor(id: Id) -> f64 {
    id.as_confidence().unwrap_or(1.0)
}

impl Combination {
    /// Of some statements, each given by its id and its confidence.
    pub(crate) fn of(self, statements: &[(Id, Id)]) -> f64 {
        let mut factors: Vec<f64> = statements.iter().map(|(_, own)| factor(*own)).filter(|own| *own < 1.0).collect();
        if factors.is_empty() { 1.0 } else { self.combine(&mut factors) }
    }

    /// The confidence of a path after one more step.
    #[inline]
    pub(crate) fn step(self, so_far: f64, step: f64) -> f64 {
        match self {
            Self::Product => so_far * step,
            Self::Min => so_far.min(step),
            Self::Lukasiewicz => (so_far - (1.0 - step)).max(0.0),
        }
    }

    /// Sorting first makes the rounding the same whatever the order of the patterns.
    #[inline]
    pub(super) fn combine(self, factors: &mut [f64]) -> f64 {
        if factors.len() > 2 {
            factors.sort_unstable_by(f64::total_cmp);
        }
        match (self, &*factors) {
            (_, [only]) => *only,
            (Self::Product, _) => confidence::tidy(factors.iter().product()),
            (Self::Min, _) => factors.iter().copied().fold(1.0, f64::min),
            (Self::Lukasiewicz, _) => {
                let left = (1.0 - factors.iter().map(|factor| 1.0 - factor).sum::<f64>()).max(0.0);
                // The error of a sum is absolute, however small the result.
                let short = (left * 1e12).round() / 1e12;
                if (short - left).abs() < 1e-15 && short < 1.0 { short } else { left }
            }
        }
    }
}
