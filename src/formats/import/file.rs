//! Takes one file from its bytes to the reader of its format.

use super::decode::{Bytes, Named};
use super::dispatch;
use super::reading::Reading;
use crate::error::Result;

impl Reading<'_> {
    /// Reads the input that was last [started](Self::start_input) from these bytes.
    pub(crate) fn read_file(&mut self, bytes: Bytes<'_>) -> Result<()> {
        let name = self.name.clone();
        self.read_bytes(Box::new(Named { name: &name, bytes })).map_err(|error| error.in_file(&name))
    }

    fn read_bytes(&mut self, bytes: Bytes<'_>) -> Result<()> {
        dispatch::read(bytes, self)?;
        Ok(())
    }
}
