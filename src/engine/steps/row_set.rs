//! Solutions in memory, ready to be joined with batches: those of `VALUES`, of a subquery or of a service.

use std::ops::Range;

use super::join_table::JoinTable;
use crate::algebra::{Var, VarSet};
use crate::storage::{Id, Table};

/// Fewer rows than this are gone through faster than they are looked up.
const LEAST_INDEXED: usize = 9;

/// The value that two have in common. An unbound one agrees with anything, and a missing one only with that.
#[inline]
pub(crate) fn agreed(one: Id, other: Id) -> Option<Id> {
    (one == Id::NONE || other == Id::NONE || one == other && one.is_bound()).then(|| one.max(other))
}

/// The variables that the batches have.
#[derive(Clone)]
pub(crate) struct Joined {
    pub maybe: VarSet,
    pub certain: VarSet,
}

pub(crate) struct RowSet {
    /// One for each column of the rows.
    pub variables: Vec<Var>,
    /// The columns whose variables the batches may have too.
    shared: Vec<(usize, Var)>,
    keys: Vec<Var>,
    table: JoinTable,
    /// The rows that lack a key, and so come after those that the table finds.
    loose: Range<u32>,
}

impl RowSet {
    pub(crate) fn new(variables: Vec<Var>, rows: Table, joined: &Joined) -> Self {
        let shared =
            Vec::from_iter(variables.iter().copied().enumerate().filter(|(_, var)| joined.maybe.contains(*var)));
        let is_mostly_bound =
            |column: usize| 2 * rows.columns[column].iter().filter(|id| **id != Id::NONE).count() > rows.len;
        let mut keys = shared.clone();
        keys.retain(|(column, _)| rows.len >= LEAST_INDEXED && is_mostly_bound(*column));
        if keys.iter().any(|(_, var)| joined.certain.contains(*var)) {
            keys.retain(|(_, var)| joined.certain.contains(*var));
        }
        let is_loose = |row: usize| keys.iter().any(|(column, _)| rows.get(*column, row) == Id::NONE);
        let loose = rows.filtered(is_loose);
        let keyed = if loose.is_empty() { rows } else { rows.filtered(|row| !is_loose(row)) };
        let mut table = JoinTable::of(keyed, keys.clone());
        let first = table.rows.len as u32;
        table.rows.append(&loose, 0..loose.len);
        let keys = keys.into_iter().map(|(_, var)| var).collect();
        Self { variables, shared, keys, loose: first..table.rows.len as u32, table }
    }

    pub(crate) fn rows(&self) -> &Table {
        &self.table.rows
    }

    pub(crate) fn bytes(&self) -> usize {
        self.table.bytes()
    }

    /// For each solution of a batch, two stretches of rows among which are all that agree with it.
    pub(crate) fn candidates(&self, batch: &Table) -> Vec<[Range<u32>; 2]> {
        let of_solution = |(solution, found)| match self.keys.iter().any(|var| batch.get(*var, solution) == Id::NONE) {
            true => [0..self.loose.end, 0..0],
            false => [found, self.loose.clone()],
        };
        self.table.candidates(batch).into_iter().enumerate().map(of_solution).collect()
    }

    #[inline]
    pub(crate) fn agrees(&self, row: u32, batch: &Table, solution: usize) -> bool {
        let rows = self.rows();
        self.shared
            .iter()
            .all(|(column, var)| agreed(rows.get(*column, row as usize), batch.get(*var, solution)).is_some())
    }
}
