//! Draws a plan as a tree. Steps run from top to bottom, and a step's own plans hang under it.

use std::sync::atomic::Ordering::Relaxed;

use crate::algebra::print::{Line, draw};
use crate::engine::steps::{Node, Step, Steps};

fn lines(plan: &Steps, out: &mut Vec<Line>) {
    for node in plan {
        let Node { step, label, estimate, actual, .. } = &**node;
        let mut children = Vec::new();
        let mut alternatives = |plans: &[Steps], name: &str| {
            for (index, plan) in plans.iter().enumerate() {
                let mut steps = Vec::new();
                lines(plan, &mut steps);
                children.push(Line { text: format!("{name} {}", index + 1), children: steps });
            }
        };
        match step {
            Step::Group { input, .. } | Step::Sort { input, .. } | Step::Gather(input) => lines(input, out),
            Step::Subquery(subquery) => lines(&subquery.inner, &mut children),
            Step::Path(path) => {
                for steps in path.edges.iter().flat_map(|edges| edges.directions.iter().flatten()) {
                    lines(steps, &mut children);
                }
            }
            Step::Union(branches) => alternatives(branches, "branch"),
            Step::Intersect(ways) => alternatives(ways, "way"),
            Step::Optional { inner, .. }
            | Step::Exists { inner, .. }
            | Step::Best { inner, .. }
            | Step::Nested { inner, .. } => lines(inner, &mut children),
            _ => {}
        }
        let hashed = matches!(step, Step::Match(step) if matches!(step.table.get(), Some(Some(_))));
        let method = if hashed { ", then a hash join" } else { "" };
        if !label.is_empty() {
            let text = format!("{label}{method}  (estimated {:.0}, actual {})", estimate.ceil(), actual.load(Relaxed));
            out.push(Line { text, children });
        }
    }
}

pub(crate) fn explain(steps: &Steps) -> String {
    let mut all = Vec::new();
    lines(steps, &mut all);
    draw("plan", &all)
}
