//! Where results go: standard output, or the file that `--output` names.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use elkg::{LoadFormat, SparqlFormat};
use flate2::write::GzEncoder;

use super::console::Console;

/// The extension that names a file's format, in lower case, looking past a final `.gz`.
fn extension(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    Some(name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?.1.to_owned())
}

/// Formats that elkg has no name for, and that a file's name promises all the same.
const FOREIGN: &str = "xlsx xls ods parquet arrow feather avro hdt gexf sql sqlite yaml yml html pdf zip bz2 xz zst";

/// The format that was given, or else the one that the output's extension names. `named` knows those that the command
/// can write, and the extension of any other format is refused.
pub fn format_of<F>(given: Option<F>, output: Option<&Path>, named: impl Fn(&str) -> Option<F>) -> Result<Option<F>> {
    let Some((path, extension)) = output.zip(output.and_then(extension)).filter(|_| given.is_none()) else {
        return Ok(given);
    };
    let usual = extension.parse::<LoadFormat>().ok().map(|format| format.to_string());
    let format = named(&extension).or_else(|| named(usual.as_ref()?));
    let is_known = usual.is_some()
        || extension.parse::<SparqlFormat>().is_ok()
        || FOREIGN.split(' ').any(|known| known == extension);
    if format.is_none() && is_known {
        bail!(
            "cannot write {}: this command has no format {extension}. Name another file, or choose with --format",
            path.display()
        );
    }
    Ok(format)
}

/// Whether `--output` leaves the results on standard output.
pub fn is_standard(output: Option<&Path>) -> bool {
    output.is_none_or(|path| path == Path::new("-"))
}

pub fn not_for_a_terminal(format: impl Display) -> String {
    format!("{format} is not text, and the output is a terminal: name a file for the output, or redirect it")
}

/// A file that is created at its first use, so that an early failure spares even one that is written in place.
struct LateFile<'a> {
    console: &'a mut Console,
    path: &'a Path,
    file: Option<Box<dyn Write + Send>>,
}

impl LateFile<'_> {
    fn file(&mut self) -> io::Result<&mut dyn Write> {
        let file = match self.file.take() {
            Some(file) => file,
            None => self.console.create_file(self.path).map_err(io::Error::other)?,
        };
        Ok(self.file.insert(file))
    }
}

impl Write for LateFile<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file()?.flush()
    }
}

/// Compresses from the first byte on. An encoder writes its header when it is dropped, even if it was never used.
struct LateGzip<W: Write> {
    waiting: Option<W>,
    encoder: Option<GzEncoder<W>>,
}

impl<W: Write> Write for LateGzip<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(out) = self.waiting.take() {
            self.encoder = Some(GzEncoder::new(out, flate2::Compression::fast()));
        }
        self.encoder.as_mut().map_or(Ok(0), |encoder| encoder.write(bytes))
    }

    /// Ends the stream.
    fn flush(&mut self) -> io::Result<()> {
        let _ = self.write(&[])?;
        self.encoder.take().map_or(Ok(()), |encoder| encoder.finish()?.flush())
    }
}

/// Hands `write` the file that `--output` names, or else standard output.
pub fn to_output<T>(
    console: &mut Console,
    output: Option<&Path>,
    write: impl FnOnce(&mut (dyn Write + Send)) -> elkg::Result<T>,
) -> Result<T> {
    let Some(path) = output.filter(|_| !is_standard(output)) else { return Ok(write(&mut console.out)?) };
    let file = LateFile { console, path, file: None };
    let mut out: Box<dyn Write + Send> = match path.extension() {
        Some(extension) if extension.eq_ignore_ascii_case("gz") => {
            Box::new(LateGzip { waiting: Some(file), encoder: None })
        }
        _ => Box::new(file),
    };
    let outcome = write(&mut out)?;
    out.flush().with_context(|| format!("cannot write {}", path.display()))?;
    Ok(outcome)
}
