//! What a federated query did, and why.

use std::fmt::Write;
use std::time::Duration;

use super::labelling::{Label, Rule};
use super::plan::{Plan, Task};
use super::query_graph::{Need, QueryGraph};
use crate::error::counted;

/// The sources of one pattern, by their names.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// The pattern.
    pub pattern: String,
    /// The rule that labelled it.
    pub rule: Rule,
    /// The sources that it goes to.
    pub sources: Vec<String>,
    /// The sources that were skipped because their confidences or times cannot match.
    pub out_of_range: Vec<String>,
    /// The sources that the rule chose and pruning removed.
    pub pruned: Vec<String>,
}

/// What a federated query did. Each count of requests includes retries and pages.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Report {
    /// Each pattern's sources, in the order of the query.
    // Only for the tests, and no promise: how sources are chosen may change.
    #[doc(hidden)]
    pub patterns: Vec<Selection>,
    /// The sources that failed in a partial query, each with the reason. Answers that need them are missing, and
    /// counts and negations may be wrong.
    pub missing: Vec<(String, String)>,
    /// Trouble that did not affect the answer, such as a cache that cannot be written.
    pub warnings: Vec<String>,
    /// The `ASK` requests.
    pub asks: u64,
    /// The requests for data.
    pub requests: u64,
    /// The requests for a server's version.
    pub version_checks: u64,
    /// The requests that built summaries.
    pub summary_requests: u64,
    /// The rows of data that the sources sent.
    pub rows: u64,
    /// The time taken to read the cache, check versions and build summaries.
    pub preparation: Duration,
    /// The time taken to label and prune, with any `ASK`.
    pub selection: Duration,
    /// The sources and the plan, for people to read. Its wording may change.
    pub explanation: String,
}

impl Report {
    pub(super) fn of_plan(query: &QueryGraph, labels: &[Label], plan: &Plan, names: &[String]) -> Self {
        let named = |sources: &[usize]| sources.iter().map(|source| names[*source].clone()).collect();
        let patterns = query.atoms.iter().zip(labels).map(|(atom, label)| Selection {
            pattern: atom.text.clone(),
            rule: label.rule,
            sources: named(&label.sources),
            out_of_range: named(&label.out_of_range),
            pruned: named(&label.pruned),
        });
        let patterns: Vec<_> = patterns.collect();
        let explanation = describe_sources(&patterns, names.len()) + &describe_plan(query, plan);
        Self { patterns, explanation, ..Self::default() }
    }
}

fn describe_sources(patterns: &[Selection], sources: usize) -> String {
    let selected: usize = patterns.iter().map(|pattern| pattern.sources.len()).sum();
    let mut text = format!("Sources: {selected} selected of {}\n", patterns.len() * sources);
    for (number, pattern) in patterns.iter().enumerate() {
        let sources = if pattern.sources.is_empty() { "none".into() } else { pattern.sources.join(", ") };
        let _ = writeln!(text, "  {}. {}\n     sources: {sources}", number + 1, pattern.pattern);
        let _ = writeln!(text, "     rule: {}", pattern.rule);
        for (what, sources) in [("out of range", &pattern.out_of_range), ("pruned", &pattern.pruned)] {
            let _ = (!sources.is_empty()).then(|| writeln!(text, "     {what}: {}", sources.join(", ")));
        }
    }
    text
}

fn describe_plan(query: &QueryGraph, plan: &Plan) -> String {
    let numbers = |atoms: &[usize]| atoms.iter().map(|atom| (atom + 1).to_string()).collect::<Vec<_>>().join(", ");
    let mut text = String::from("Plan:\n");
    let mut open: Vec<_> = query.children(None).into_iter().rev().map(|group| (group, 1)).collect();
    while let Some((number, depth)) = open.pop() {
        let (group, indent) = (&query.groups[number], "  ".repeat(depth));
        let enough = if group.need == Need::Enough { ", until there are enough solutions" } else { "" };
        let _ = writeln!(text, "{indent}{}{enough}", group.title);
        for (at, task) in plan.tasks[number].iter().enumerate() {
            let unit = match *task {
                Task::Unit(unit) => &plan.units[unit],
                Task::Walk(walk, _) => {
                    let steps: Vec<_> = group.walks[walk].steps.iter().map(|step| step.atom).collect();
                    let _ = writeln!(text, "{indent}  follow a path: {}", numbers(&steps));
                    continue;
                }
            };
            let how = match unit.key {
                Some(key) => format!("bind join on ?{}", query.names[key]),
                None => if at == 0 { "fetch" } else { "hash join" }.into(),
            };
            let what = if unit.atoms.len() > 1 { "exclusive group" } else { "pattern" };
            let (sources, rows) = (counted(unit.sources.len() as u64, "source"), unit.estimate.rows.ceil() as u64);
            let filters: String = unit.filters.iter().map(|filter| format!(", with FILTER({filter})")).collect();
            let (atoms, rows) = (numbers(&unit.atoms), counted(rows, "row"));
            let _ = writeln!(text, "{indent}  {how}: {what} {atoms} at {sources}, of about {rows}{filters}");
        }
        open.extend(query.children(Some(number)).into_iter().rev().map(|child| (child, depth + 1)));
    }
    text
}
