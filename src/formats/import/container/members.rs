//! Which files of an archive are data. What a system or a publisher puts beside them is passed over, with a note.

use super::stream::Bytes;
use crate::error::{Result, counted, quoted};

/// Messages show no more of a member's path.
const MOST_NAME_CHARS: usize = 200;
const SHOWN_NAMES: usize = 5;
const PAPERS: [&str; 7] = ["readme", "license", "licence", "copying", "notice", "changelog", "manifest"];
/// What Spark and Dask write beside the parts of a table.
const SPARK_MARKS: [&str; 3] = ["_success", "_metadata", "_common_metadata"];

/// An entry of an archive that is not a folder.
pub(crate) struct Member<'a> {
    /// As messages show it.
    pub path: String,
    #[cfg(feature = "arrow")]
    pub whole_path: String,
    /// `None` for one that is passed over. It is an error for one that cannot be unpacked.
    pub content: Option<Result<Bytes<'a>>>,
}

impl<'a> Member<'a> {
    /// `open` is called only for data, so an archive may have a README that could not be unpacked.
    pub(super) fn new(path: &str, is_file: bool, open: impl FnOnce() -> Result<Bytes<'a>>) -> Self {
        let path = path.replace('\\', "/");
        let content = (is_file && is_data(&path)).then(open);
        // The end is kept for its extension. A control character would reach the user's terminal.
        let path = path.trim_start_matches("./").trim_start_matches('/');
        let cut = path.chars().count().saturating_sub(MOST_NAME_CHARS);
        let shown = path.chars().skip(cut).map(|c| if c.is_control() { '\u{fffd}' } else { c });
        Self {
            path: (cut > 0).then_some('…').into_iter().chain(shown).collect(),
            #[cfg(feature = "arrow")]
            whole_path: path.to_owned(),
            content,
        }
    }
}

pub(crate) fn is_data(path: &str) -> bool {
    let path = path.to_lowercase();
    let is_hidden = |part: &str| part == "__macosx" || (part.starts_with('.') && !matches!(part, "." | ".."));
    let name = path.rsplit('/').next().unwrap_or_default();
    let is_paper = PAPERS.contains(&name.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default());
    let is_beside = match name.rsplit_once('.').map_or("", |(_, extension)| extension) {
        "md" | "rst" | "cff" => true,
        // `license.csv` may well be a table of licences.
        "" | "txt" | "html" | "pdf" | "rtf" | "docx" | "1st" => is_paper || SPARK_MARKS.contains(&name),
        _ => matches!(name, "thumbs.db" | "desktop.ini") || name.starts_with("~$"),
    };
    !is_beside && !path.split('/').any(is_hidden)
}

#[derive(Default)]
pub(crate) struct PassedOver {
    shown: Vec<String>,
    others: u64,
}

impl PassedOver {
    pub(crate) fn add(&mut self, path: &str) {
        if self.shown.len() < SHOWN_NAMES { self.shown.push(quoted(path)) } else { self.others += 1 }
    }

    /// Their names, if there are any.
    pub(crate) fn list(&self) -> Option<String> {
        let names = self.shown.join(", ");
        match self.others {
            0 => (!names.is_empty()).then_some(names),
            others => Some(format!("{names} and {}", counted(others, "other file"))),
        }
    }
}
