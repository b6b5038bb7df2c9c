//! Writes buffered rows in any of the formats for rows.

use std::io::Write;

use super::buffered::Buffered;
use crate::error::Result;
use crate::formats::results::{ResultFormat, ResultWriter};

impl Buffered {
    /// Works out and writes all the rows, and returns their number. `out` needs no buffer.
    pub fn write(&mut self, mut out: impl Write, format: ResultFormat) -> Result<u64> {
        #[cfg(feature = "arrow")]
        if let Some(container) = format.container() {
            return crate::formats::results::write_batches(&mut out, container, [self.to_arrow(true)]);
        }
        self.fill_all()?;
        let mut writer = ResultWriter::new(&mut out as &mut dyn Write, format, &self.names, &self.prefixes);
        for row in self.held() {
            let terms: Vec<_> = (0..self.names.len()).map(|column| self.term(row, column)).collect::<Result<_>>()?;
            writer.terms(terms.iter().map(Option::as_ref))?;
            self.producer.as_mut().map_or(Ok(()), |producer| producer.worker().check())?;
        }
        writer.finish()
    }
}
