//! `elkg export --format neo4j`: a directory with the two files that `neo4j-admin` imports, and the command for that.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
use elkg::{ExportOptions, Snapshot};

use super::console::Console;
use super::units::counted;

const FILES: [&str; 2] = ["nodes.csv", "relationships.csv"];

/// One of the files. It is flushed, and so replaces an older one, only once the other is complete too.
struct Part {
    file: Box<dyn Write + Send>,
    is_in_quotes: bool,
    /// A cell has a line break, which `neo4j-admin` must be told, since it then reads more slowly.
    has_line_breaks: bool,
}

impl Write for Part {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for byte in bytes {
            self.is_in_quotes ^= *byte == b'"';
            self.has_line_breaks |= self.is_in_quotes && matches!(byte, b'\n' | b'\r');
        }
        self.file.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A path as one word of a shell's command.
fn word(path: &Path) -> String {
    let text = path.display().to_string();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if is_plain { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// `options` are those for the nodes and those for the relationships.
pub fn export(console: &mut Console, snapshot: &Snapshot, options: [ExportOptions; 2], directory: &Path) -> Result<()> {
    let is_new = !directory.exists();
    std::fs::create_dir_all(directory).with_context(|| format!("cannot make the directory {}", directory.display()))?;
    let outcome = write(console, snapshot, options, directory);
    if outcome.is_err() && is_new {
        // It is empty again, and the first failure is the one to report.
        let _ = std::fs::remove_dir(directory);
    }
    outcome
}

fn write(console: &mut Console, snapshot: &Snapshot, options: [ExportOptions; 2], directory: &Path) -> Result<()> {
    let paths = FILES.map(|name| directory.join(name));
    let cancel = console.cancel();
    let mut parts = Vec::new();
    let mut count = 0;
    for (path, options) in paths.iter().zip(options) {
        let mut part = Part { file: console.create_file(path)?, is_in_quotes: false, has_line_breaks: false };
        count += snapshot.export(&mut part, &options.cancel(cancel.clone()))?;
        parts.push(part);
    }
    for (path, part) in paths.iter().zip(&mut parts) {
        part.file.flush().with_context(|| format!("cannot write {}", path.display()))?;
    }
    let multiline = if parts.iter().any(|part| part.has_line_breaks) { " --multiline-fields=true" } else { "" };
    let [nodes, relationships] = paths.map(|path| word(&path));
    let statements = counted(count, "statement");
    console.say(format_args!("Wrote {statements} to {} as neo4j. To import them, run:", directory.display()));
    // The database comes first, since the options would take it for one more file.
    console.say(format_args!(
        "  neo4j-admin database import full neo4j --nodes={nodes} --relationships={relationships}{multiline}"
    ));
    Ok(())
}
