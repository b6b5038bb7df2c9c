//! Rows of ids in a temporary file, which has no name and so vanishes however the process ends.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};

use crate::error::{IoContext, Result};
use crate::model::{Id, Table};

/// Few enough that their text takes little memory, and enough for a reader of the batches to work well on.
const BATCH_ROWS: usize = 64 * 1024;

pub(super) struct Spool {
    file: File,
    width: usize,
    /// The number of rows in each batch. A batch is stored column by column.
    batches: Vec<usize>,
}

fn failure() -> String {
    format!("cannot keep the rows in a temporary file in {}", std::env::temp_dir().display())
}

impl Spool {
    pub(super) fn new(width: usize) -> Result<Self> {
        Ok(Self { file: tempfile::tempfile().doing(failure)?, width, batches: Vec::new() })
    }

    pub(super) fn add(&mut self, rows: &Table) -> Result<()> {
        let mut out = BufWriter::with_capacity(256 * 1024, &self.file);
        for start in (0..rows.len).step_by(BATCH_ROWS) {
            let batch = start..rows.len.min(start + BATCH_ROWS);
            for (column, row) in (0..self.width).flat_map(|column| batch.clone().map(move |row| (column, row))) {
                out.write_all(&rows.get(column, row).0.to_le_bytes()).doing(failure)?;
            }
            self.batches.push(batch.len());
        }
        out.flush().doing(failure)
    }

    pub(super) fn into_batches(mut self) -> Result<impl Iterator<Item = Result<Table>>> {
        self.file.rewind().doing(failure)?;
        Ok(self.batches.into_iter().map(move |len| {
            let mut bytes = vec![[0; size_of::<Id>()]; len];
            let mut read_column = || -> io::Result<Vec<Id>> {
                self.file.read_exact(bytes.as_flattened_mut())?;
                Ok(bytes.iter().map(|id| Id(u64::from_le_bytes(*id))).collect())
            };
            let columns = (0..self.width).map(|_| read_column()).collect::<io::Result<_>>();
            Ok(Table { len, columns: columns.doing(failure)? })
        }))
    }
}
