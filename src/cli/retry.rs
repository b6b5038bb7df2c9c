//! The whole command that loads a refused table in its likeliest reading.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use elkg::TableMapping;

use super::failure::{as_flag, for_shell};

/// The command of these `arguments` with the mapping's options added. They would apply to the other files too, so those are left
/// out.
pub fn retry(mapping: &TableMapping, files: &[PathBuf], arguments: &[OsString]) -> Option<String> {
    if mapping.options.is_empty() {
        return None;
    }
    let is_refused =
        |file: &Path| Path::new(&mapping.file).starts_with(file) || file == "-" && mapping.file.starts_with("stdin");
    let others = Vec::from_iter(files.iter().filter(|file| !is_refused(file)));
    let given = arguments.iter().skip(1).filter(|word| !others.iter().any(|other| other.as_os_str() == *word));
    let mut words = Vec::from_iter(given.map(|word| for_shell(&word.to_string_lossy())));
    // What follows `--` is never an option.
    let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
    words.splice(end..end, mapping.options.iter().map(as_flag));
    let is_member = !files.iter().any(|file| file.as_os_str() == mapping.file.as_str()) && mapping.file != "stdin";
    let lead = if is_member {
        "The options apply to every file in the archive, so unpack it if they differ. Else, if that reading is right, run:"
    } else if others.is_empty() {
        "If that reading is right, run:"
    } else {
        "If that reading is right, load this file by itself:"
    };
    Some(format!("{lead}\n  elkg {}", words.join(" ")))
}
