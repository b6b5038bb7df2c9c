//! The stored statements behind the solutions of a `SELECT`, for those who show them or pass them on.

use super::prepared::Query;
use crate::database::lookup::StatementLookup;
use crate::database::public::Snapshot;
use crate::engine::{Request, Solutions};
use crate::error::{Error, Result};
use crate::model::{Id, Statement, Term};
use crate::storage::IdSet;
use crate::syntax::ast::Form;

impl Snapshot {
    fn start_select(&self, query: &Query, with_evidence: bool) -> Result<Solutions> {
        if !matches!(query.parsed.form, Form::Select(_)) {
            return Err(Error::input("this takes a SELECT"));
        }
        let algebra = query.parsed.algebra()?;
        let evidence = with_evidence && algebra.has_plain_rows();
        let request = Request { evidence, ..Request::new(algebra, &query.parsed.text) };
        Solutions::new(self.view.clone(), &request, &query.options)
    }

    /// Calls `visit` on each row, with the ids of the statements that it matched, until that returns false. The row of a
    /// group or of `DISTINCT` comes without any.
    pub(crate) fn visit_with_evidence(
        &self,
        query: &Query,
        mut visit: impl FnMut(Vec<Option<Term>>, Vec<Id>) -> Result<bool>,
    ) -> Result<()> {
        let mut solutions = self.start_select(query, true)?;
        let width = solutions.names().len();
        while let Some(batch) = solutions.next_batch()? {
            for at in 0..batch.len {
                let ids = (0..width).map(|column| batch.get(column, at));
                let terms = ids
                    .map(|id| id.is_bound().then(|| solutions.worker.term(id)).transpose())
                    .collect::<Result<_>>()?;
                let evidence = batch.columns.get(width).map(|_| solutions.evidence(batch.get(width, at)));
                if !visit(terms, evidence.unwrap_or_default())? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// For a `SELECT` whose columns are ids: the number of its solutions, and the statements of each column. A value that
    /// names no statement is passed over. `allow` is told how many statements there are so far.
    pub(crate) fn statements_by_column(
        &self,
        query: &Query,
        allow: impl Fn(u64) -> Result<()>,
    ) -> Result<(u64, Vec<Vec<Statement>>)> {
        let mut solutions = self.start_select(query, false)?;
        let mut columns = vec![IdSet::default(); solutions.names().len()];
        let mut count = 0;
        while let Some(batch) = solutions.next_batch()? {
            count += batch.len as u64;
            for (at, ids) in columns.iter_mut().enumerate() {
                ids.extend(batch.slice(at, 0..batch.len));
            }
            allow(columns.iter().map(|ids| ids.len() as u64).sum())?;
        }
        let mut lookup = StatementLookup::new(self);
        let read = |ids: IdSet| {
            let mut ids = Vec::from_iter(ids);
            ids.sort_unstable();
            ids.into_iter().filter_map(|id| lookup.statement(id).transpose()).collect()
        };
        Ok((count, columns.into_iter().map(read).collect::<Result<_>>()?))
    }
}
