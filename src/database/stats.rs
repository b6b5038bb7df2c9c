//! What a database holds, in figures. They come from the runs' statistics, so that no statement has to be read.

use serde::Serialize;

use super::handle::Database;
use crate::error::Result;
use crate::model::Column;
use crate::storage::{IdMap, TermReader};

/// The figures of a database at one commit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// The statements of all predicates together.
    #[serde(flatten)]
    pub total: StatementCounts,
    /// The terms in the dictionary, with those that only deleted statements used, until a compaction.
    pub terms: u64,
    /// The sorted runs that the statements are stored in.
    pub runs: u64,
    /// The number of the last commit.
    pub commit: u64,
    /// The size of the database's files.
    pub bytes_on_disk: u64,
    /// The version of the file format.
    pub format_version: u32,
    /// Each predicate, the most frequent first.
    pub predicates: Vec<PredicateStats>,
}

/// The figures of one predicate.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PredicateStats {
    /// The text of its node.
    pub predicate: String,
    /// Its statements.
    #[serde(flatten)]
    pub counts: StatementCounts,
}

/// A number of statements, and how many of them have each field.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct StatementCounts {
    /// All of them.
    pub statements: u64,
    /// Those with a confidence.
    pub with_confidence: u64,
    /// Those whose period has a start.
    pub with_valid_from: u64,
    /// Those whose period has an end.
    pub with_valid_to: u64,
    /// Those with a time.
    pub with_time: u64,
    /// Those with a nested link.
    pub with_nested: u64,
    /// Those in a named graph.
    pub with_graph: u64,
    /// Those whose triple is not asserted.
    pub unasserted: u64,
}

impl StatementCounts {
    /// Applies `change` to each figure and the matching one of some rows.
    fn adjust(&mut self, filled: &[u64; 10], unasserted: u64, change: fn(u64, u64) -> u64) {
        let figures = [
            (&mut self.statements, Column::Id),
            (&mut self.with_confidence, Column::Confidence),
            (&mut self.with_valid_from, Column::ValidFrom),
            (&mut self.with_valid_to, Column::ValidTo),
            (&mut self.with_time, Column::Time),
            (&mut self.with_nested, Column::Nested),
            (&mut self.with_graph, Column::Graph),
        ];
        figures.into_iter().for_each(|(figure, column)| *figure = change(*figure, filled[column as usize]));
        self.unasserted = change(self.unasserted, unasserted);
    }
}

impl Database {
    /// Counts what the last committed state holds.
    pub fn stats(&self) -> Result<Stats> {
        let view = self.store.view()?;
        let (mut total, mut counts) = (StatementCounts::default(), IdMap::<StatementCounts>::new());
        for predicate in view.predicates()? {
            view.visit_profiles(Some(predicate), |profile| {
                for counts in [&mut total, counts.entry(predicate).or_default()] {
                    counts.adjust(&profile.filled, profile.unasserted, u64::saturating_add);
                }
            })?;
        }
        view.visit_deleted(|row| {
            let filled = Column::ALL.map(|column| u64::from(row[column].is_bound()));
            for counts in [&mut total, counts.entry(row[Column::Predicate]).or_default()] {
                counts.adjust(&filled, u64::from(!row.is_asserted()), u64::saturating_sub);
            }
        })?;
        let (mut terms, mut predicates) = (TermReader::new(view.clone()), Vec::new());
        for (id, counts) in counts.into_iter().filter(|(_, counts)| counts.statements > 0) {
            let predicate = terms.term(id)?.text().unwrap_or_default().to_owned();
            predicates.push(PredicateStats { predicate, counts });
        }
        predicates.sort_by(|a, b| b.counts.statements.cmp(&a.counts.statements).then(a.predicate.cmp(&b.predicate)));
        Ok(Stats {
            total,
            terms: view.term_count(),
            runs: view.run_count() as u64,
            commit: view.commit(),
            bytes_on_disk: self.store.size_on_disk()?,
            format_version: self.store.format_version(),
            predicates,
        })
    }
}
