//! The state of a load's second half, in which its sorted rows are stored.

use super::report::LoadReport;
use crate::database::admission::{Admission, Qualifier};
use crate::error::Result;
use crate::formats::import::Options;
use crate::model::Column;
use crate::storage::{Id, KeyParts, Keys, Row, Sorter, TermReader};

/// The predicate under which a load's source is said of its statements.
const SOURCE: &str = "source";

/// What the steps that store a load's rows share.
pub(super) struct Storing<'a> {
    pub admission: &'a mut Admission,
    pub options: &'a Options,
    pub names: &'a [String],
    pub memory: usize,
    pub source: Option<Qualifier>,
    pub report: LoadReport,
    /// The new statements that [`Self::is_echo`] found.
    pub echoes: u64,
    terms: TermReader,
    steps: u64,
    rows: u64,
    /// Is told the rows so far, and may stop the load.
    watch: &'a mut dyn FnMut(u64) -> Result<()>,
}

impl<'a> Storing<'a> {
    pub(super) fn new(
        admission: &'a mut Admission,
        options: &'a Options,
        names: &'a [String],
        memory: usize,
        watch: &'a mut dyn FnMut(u64) -> Result<()>,
    ) -> Result<Self> {
        let source = match &options.source {
            Some(source) => Some((admission.writer.intern(&SOURCE.into())?, admission.writer.intern(source)?)),
            None => None,
        };
        let report = LoadReport::default();
        let terms = admission.terms();
        Ok(Self { admission, options, names, memory, source, report, echoes: 0, terms, steps: 0, rows: 0, watch })
    }

    /// Adds a row to a sorter that is filled while another is read.
    #[inline]
    pub(super) fn sort<const WIDTH: usize>(&self, sorter: &mut Sorter<WIDTH>, values: &[Id]) -> Result<()> {
        sorter.rows.push(values);
        if sorter.rows.len.is_multiple_of(1024) && sorter.bytes() > self.memory / 5 { sorter.spill() } else { Ok(()) }
    }

    /// Counts rows as dealt with.
    #[inline]
    pub(super) fn step(&mut self, rows: u64) -> Result<()> {
        self.steps += 1;
        self.rows += rows;
        if self.steps.is_multiple_of(8192) { (self.watch)(self.rows) } else { Ok(()) }
    }

    /// Whether a row is new only because its id is a blank node, as when a file is loaded again.
    pub(super) fn is_echo(&mut self, mut row: Row) -> Result<bool> {
        let id = row[Column::Id];
        let earlier = self.admission.earlier();
        if earlier.view.run_count() == 0
            || !id.is_term()
            || !matches!(Keys::parts(self.terms.key(id)?), KeyParts::Blank)
        {
            return Ok(false);
        }
        row.set_asserted(false);
        // Annotating a triple that is stored without an id or fields adds something, so that is no repeat.
        Ok(earlier.covering(&row, &[])?.is_some_and(|twin| row.has_mk() || twin.as_statement().is_none()))
    }
}
