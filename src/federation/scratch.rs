//! Where the gathered data is put for the local engine to query.
//!
//! It is a temporary database that stays empty. Each query starts a change, takes a snapshot of that and rolls it
//! back. So nothing is ever synced, queries do not see each other's data, and a small one stays in memory.

use tempfile::TempDir;

use crate::database::public::{Database, OpenOptions, Snapshot};
use crate::error::{IoContext, Result};
use crate::limits::Cancel;
use crate::storage::{ROW_WIDTH, Row, Table, Writer};

pub(super) struct Scratch {
    database: Database,
    /// Last, so that it is removed once the database is closed.
    _directory: TempDir,
}

impl Scratch {
    pub(super) fn new() -> Result<Self> {
        let directory = TempDir::with_prefix("elkg-").doing(|| "cannot create a temporary directory".into())?;
        Ok(Self { database: OpenOptions::new().private().open(directory.path())?, _directory: directory })
    }

    /// A state that has just these rows.
    pub(super) fn hold(&self, rows: impl FnOnce(&mut Writer) -> Result<Vec<Row>>) -> Result<Snapshot> {
        let (_turn, mut writer) = self.database.begin(&Cancel::new())?;
        for chunk in rows(&mut writer)?.chunks(writer.run_rows()) {
            let mut table = Table::new(ROW_WIDTH);
            chunk.iter().for_each(|row| table.push(&row.0));
            writer.add(table)?;
        }
        Ok(Snapshot::of(writer.snapshot()))
    }
}
