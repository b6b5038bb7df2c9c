//! `elkg why`

use std::io::Write;

use anyhow::{Result, bail};
use elkg::{Reason, Role, Snapshot};

use super::console::{Access, Console, Target};

/// Deeper lines are indented no further, so that a long chain of rules gives no quadratic output.
const MOST_RAILS: usize = 40;

/// Show the tree of evidence under a statement, down to its sources
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg why facts.db U1")]
pub struct Why {
    #[command(flatten)]
    target: Target,
    /// The statement's id
    id: String,
}

fn describe(reason: &Reason, snapshot: &Snapshot, is_short: bool) -> String {
    let label = match reason.role {
        Role::Evidence => "derived from ",
        Role::Nested => "nested ",
        _ => "",
    };
    let (mut text, mut terms) = (format!("{}, which is no longer there", reason.id), vec![&reason.id]);
    if let Some(statement) = &reason.statement {
        text = statement.to_string();
        terms.extend([&statement.subject, &statement.predicate, &statement.object]);
        terms.extend(statement.nested.iter().chain(&statement.graph));
    }
    for term in terms.into_iter().filter(|term| is_short && term.to_string().starts_with('<')) {
        text = text.replace(&term.to_string(), &snapshot.abbreviate(term));
    }
    format!("{label}{text}{}", if reason.is_repeat { "  (see above)" } else { "" })
}

pub fn show(console: &mut Console, snapshot: &Snapshot, id: &str) -> Result<()> {
    let reasons = snapshot.why(snapshot.node(id))?;
    if reasons.is_empty() {
        bail!(
            "no statement has the id {id}; a pattern's third place gives ids, as in SELECT ?id WHERE {{ p(?s, ?o, ?id) }}"
        );
    }
    // Whether each line has a later sibling, found from the last line up.
    let (mut has_sibling, mut open) = (vec![false; reasons.len()], Vec::new());
    for (at, reason) in reasons.iter().enumerate().rev() {
        open.resize(reason.depth + 1, false);
        has_sibling[at] = std::mem::replace(&mut open[reason.depth], true);
    }
    let mut rails = Vec::new();
    for (reason, has_sibling) in reasons.iter().zip(has_sibling) {
        rails.truncate(reason.depth.saturating_sub(1));
        let (joint, rail) = if has_sibling { ("├─ ", "│  ") } else { ("└─ ", "   ") };
        let indent = rails[..rails.len().min(MOST_RAILS)].concat();
        let text = describe(reason, snapshot, console.out_is_terminal);
        writeln!(console.out, "{indent}{}{text}", if reason.depth > 0 { joint } else { "" })?;
        rails.push(rail);
    }
    Ok(())
}

impl Why {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let snapshot = console.open(&self.target, Access::Read)?.snapshot();
        show(console, &snapshot, &self.id)
    }
}
