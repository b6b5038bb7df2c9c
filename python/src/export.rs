//! Writes statements and rows to a file that Python has opened, or to a directory.

use std::io::{self, BufWriter, Write};

use elkg::{Cancel, ExportFormat, ExportOptions};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::work::abort_with;

/// A binary file of Python's. If its `write` raises, so does the call that is writing.
pub struct PythonFile(Py<PyAny>);

impl PythonFile {
    /// With a buffer, since each write takes the GIL.
    pub fn buffered(file: Py<PyAny>) -> BufWriter<Self> {
        BufWriter::with_capacity(1 << 20, Self(file))
    }
}

impl Write for PythonFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = Python::attach(|py| {
            let count = self.0.bind(py).call_method1("write", (PyBytes::new(py, bytes),))?;
            Ok(count.extract().unwrap_or(bytes.len()))
        });
        written.map_err(|exception| {
            abort_with(exception);
            io::Error::other("the file has raised an exception")
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Hands `write` a file of Python's, and sees that everything has reached it.
pub fn to_file(file: Py<PyAny>, write: impl FnOnce(&mut dyn Write) -> elkg::Result<u64>) -> elkg::Result<u64> {
    let mut out = PythonFile::buffered(file);
    // A failure to flush has left its exception to be raised in the place of this one.
    let outcome = write(&mut out).and_then(|count| out.flush().map(|()| count).map_err(|_| elkg::Error::Cancelled));
    drop(out.into_parts());
    outcome
}

/// The keywords of `Database.export`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Export {
    style: String,
    base: Option<String>,
    merge_graphs: bool,
    all_ids: bool,
    raw: bool,
}

impl Export {
    pub fn options(&self, format: &str, cancel: Cancel) -> elkg::Result<ExportOptions> {
        let options = ExportOptions::new(format.parse::<ExportFormat>()?).style(self.style.parse()?).cancel(cancel);
        let options = options.merge_graphs(self.merge_graphs).all_ids(self.all_ids).raw(self.raw);
        self.base.iter().try_fold(options, |options, base| options.base(base))
    }
}
