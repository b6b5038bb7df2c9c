//! Draws a plan as a tree. Steps run from top to bottom, and a step's own plans hang under it.

use std::fmt::Write;
use std::sync::atomic::Ordering::Relaxed;

use super::steps::{Node, Plan, Step};

struct Line {
    text: String,
    children: Vec<Line>,
}

fn lines(plan: &Plan, out: &mut Vec<Line>) {
    for node in plan {
        let Node { step, label, estimate, actual, .. } = &**node;
        let mut children = Vec::new();
        let mut alternatives = |plans: &[Plan], name: &str| {
            for (index, plan) in plans.iter().enumerate() {
                let mut steps = Vec::new();
                lines(plan, &mut steps);
                children.push(Line { text: format!("{name} {}", index + 1), children: steps });
            }
        };
        match step {
            Step::Group { input, .. } | Step::Sort { input, .. } => lines(input, out),
            Step::Union(branches) if branches.len() == 1 => lines(&branches[0], &mut children),
            Step::Union(branches) => alternatives(branches, "branch"),
            Step::Intersect(ways) => alternatives(ways, "way"),
            Step::Optional { inner, .. } | Step::Exists { inner, .. } | Step::Best { inner, .. } => {
                lines(inner, &mut children)
            }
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

fn draw(lines: &[Line], indent: &str, out: &mut String) {
    for (index, line) in lines.iter().enumerate() {
        let (joint, rail) = if index + 1 == lines.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
        let _ = writeln!(out, "{indent}{joint}{}", line.text);
        draw(&line.children, &format!("{indent}{rail}"), out);
    }
}

pub(crate) fn explain(plan: &Plan) -> String {
    let (mut steps, mut text) = (Vec::new(), String::from("plan\n"));
    lines(plan, &mut steps);
    draw(&steps, "", &mut text);
    text
}
