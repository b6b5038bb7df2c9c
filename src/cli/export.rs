//! `elkg export`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use elkg::{ExportFormat, ExportOptions, RdfStyle};
use flate2::write::GzEncoder;

use crate::console::{Access, Console, Target, counted};

/// Write every statement to standard output or a file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg export facts.db --format ttl --style reification --output facts.ttl")]
pub struct Export {
    #[command(flatten)]
    target: Target,
    /// elkg, csv, json, nt, nq, ttl or trig [default: by the output's extension, else elkg]
    #[arg(long)]
    format: Option<ExportFormat>,
    /// Write to this file, compressed if its name ends in .gz
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How RDF shows meta-knowledge: rdf12 or reification [default: rdf12]
    #[arg(long)]
    style: Option<RdfStyle>,
    /// In RDF, put names that are no IRIs under this namespace, not under urn:elkg:name:
    #[arg(long, value_name = "IRI")]
    base: Option<String>,
    /// Write every statement as if it were in the default graph
    #[arg(long)]
    merge_graphs: bool,
    /// Also write the automatic ids of statements that have nothing but their triple
    #[arg(long)]
    all_ids: bool,
    /// In CSV, put no apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,
}

/// A file that is created at its first use, so that a command which fails early leaves an older one alone.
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
    let Some(path) = output.filter(|path| *path != Path::new("-")) else { return Ok(write(&mut console.out)?) };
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

impl Export {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let format = self.format.or_else(|| ExportFormat::of_path(self.output.as_ref()?)).unwrap_or_default();
        if !format.is_rdf() && (self.style.is_some() || self.base.is_some()) {
            bail!("--style and --base are for RDF, and the format is {format}: add --format nt, nq, ttl or trig");
        }
        let mut options = ExportOptions::new(format)
            .style(self.style.unwrap_or_default())
            .merge_graphs(self.merge_graphs)
            .all_ids(self.all_ids)
            .raw(self.raw);
        if let Some(base) = &self.base {
            options = options.base(base)?;
        }
        let snapshot = console.open(&self.target, Access::Read)?.snapshot();
        let count = to_output(console, self.output.as_deref(), |out| snapshot.export(out, &options))?;
        if let Some(path) = &self.output {
            console.say(format_args!("Wrote {} to {} as {format}.", counted(count, "statement"), path.display()));
        }
        Ok(())
    }
}
