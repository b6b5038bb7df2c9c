//! Reads the text of a query or a script, however an editor saved it.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::console::Console;

/// A longer text is data, and a job for `load`.
const MOST_MIB: u64 = 64;

/// UTF-8, UTF-16 with or without its mark, or else Windows-1252. Every kind of line end becomes a line feed.
fn decode(bytes: &[u8]) -> Result<(String, &'static Encoding)> {
    let encoding = Encoding::for_bom(bytes).map(|(encoding, _)| encoding).unwrap_or(match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        // One letter that is UTF-8 shows that the rest was meant to be.
        _ if bytes.is_ascii() || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) => UTF_8,
        _ => WINDOWS_1252,
    });
    let (text, is_damaged) = encoding.decode_with_bom_removal(bytes);
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() };
    if is_damaged {
        let line = text.split('\u{fffd}').next().unwrap_or("").matches('\n').count() + 1;
        bail!("line {line}: this is not {} text, as the rest is: save it again as UTF-8", encoding.name());
    }
    Ok((text, encoding))
}

/// `-` is standard input.
pub fn read_text(console: &mut Console, path: &Path) -> Result<String> {
    let (mut source, length) = console.read_file(path)?;
    if length > MOST_MIB << 20 {
        bail!("{} is longer than {MOST_MIB} MiB: use `elkg load` for data", path.display());
    }
    let mut bytes = Vec::new();
    source.read_to_end(&mut bytes).with_context(|| format!("cannot read {}", path.display()))?;
    let (text, encoding) = decode(&bytes)?;
    if encoding == WINDOWS_1252 {
        let name = if path == Path::new("-") { Path::new("stdin") } else { path };
        console.say(format_args!(
            "note: {}: the text is not UTF-8, and was read as {}",
            name.display(),
            encoding.name()
        ));
    }
    Ok(text)
}

/// The text that an argument gives, or else that of the file. `-` is standard input as either.
pub fn given_text(console: &mut Console, argument: Option<String>, file: Option<&Path>) -> Result<String> {
    match argument {
        Some(text) if text != "-" => Ok(text),
        _ => read_text(console, file.unwrap_or(Path::new("-"))),
    }
}
