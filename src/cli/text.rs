//! Reads the text of a query or a script, however an editor saved it.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::console::Console;

/// A longer text is data, and a job for `load`.
const MOST_MIB: u64 = 64;

/// UTF-8, UTF-16 with or without its mark, or else Windows-1252. Every kind of line end becomes a line feed.
pub fn decode(bytes: &[u8]) -> String {
    let encoding = Encoding::for_bom(bytes).map(|(encoding, _)| encoding).unwrap_or(match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    });
    let text = encoding.decode_with_bom_removal(bytes).0;
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() }
}

/// `-` is standard input.
pub fn read_text(console: &mut Console, path: &Path) -> Result<String> {
    let (mut source, length) = console.read_file(path)?;
    if length > MOST_MIB << 20 {
        bail!("{} is longer than {MOST_MIB} MiB: use `elkg load` for data", path.display());
    }
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(decode(&bytes))
}
