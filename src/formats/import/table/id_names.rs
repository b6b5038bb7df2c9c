//! The names behind numeric ids, from a file such as `entity2id.txt`.

use std::io::Read;

use hashbrown::HashMap;

use crate::error::{Diagnostic, Error, Result, quoted};
use crate::formats::import::decode::Named;
use crate::formats::import::text::{Text, undecodable};

#[derive(Debug, Clone)]
pub(crate) struct IdNames {
    /// The name of its file.
    file: String,
    names: HashMap<u64, Box<str>>,
}

/// A line's number, and its two cells.
type Entry = (u64, [Box<str>; 2]);

/// The number in a cell, which may be in quotes or have `.0` after it.
fn id_in(cell: &str) -> Option<u64> {
    let cell = cell.trim().trim_matches('"');
    cell.strip_suffix(".0").unwrap_or(cell).parse().ok()
}

/// The two cells of a line. Without a tab, a name may have separators in it, so the id is sought at either end.
fn split(line: &str) -> Option<[&str; 2]> {
    let is_id = |cell: &str| id_in(cell).is_some();
    let at_either_end = |separator: char| {
        let first = line.split_once(separator);
        line.rsplit_once(separator).filter(|(_, last)| is_id(last)).or(first.filter(|(first, _)| is_id(first)))
    };
    let mut cells = line.split('\t');
    let cells = cells.next().zip(cells.next()).or_else(|| [',', ';', ' '].into_iter().find_map(at_either_end))?;
    Some([cells.0.trim(), cells.1.trim()])
}

/// A cell without the quotes that a table has put around it.
fn unquoted(cell: &str) -> Box<str> {
    let inner = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.map_or_else(|| cell.into(), |inner| inner.replace("\"\"", "\"").into())
}

fn entries(text: &mut Text<'_>) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    while let Some(line) = text.next_line()? {
        let is_usable = |cells: &[&str; 2]| cells.iter().any(|cell| id_in(cell).is_some()) && !cells.contains(&"");
        let fault = |why| Err(Diagnostic::new(why).on_line(line.number).into());
        match split(line.text).filter(is_usable) {
            _ if line.is_damaged => return fault(undecodable()),
            None if line.text.matches('"').count() % 2 == 1 => {
                return fault("a name must not run over several lines".into());
            }
            Some(cells) => entries.push((line.number, cells.map(unquoted))),
            // The count of the lines, a title or a header may come first.
            None if line.text.trim_matches([' ', '\t', ',', ';']).is_empty()
                || entries.is_empty() && line.number <= 5 => {}
            None => return fault(format!("expected a name and a number, found {}", quoted(line.text)).into()),
        }
    }
    Ok(entries)
}

/// Which cell is the id. Names may be numbers too, and then the ids are those that count the lines.
fn id_place(entries: &[Entry]) -> Result<usize> {
    let ids = |place: usize| entries.iter().map(move |(_, cells)| id_in(&cells[place]));
    let share = |place: usize| ids(place).flatten().count();
    let counts_lines = |place: usize| ids(place).flatten().all(|id| id <= entries.len() as u64);
    match (share(0).cmp(&share(1)), counts_lines(0), counts_lines(1)) {
        _ if entries.is_empty() => Err(Error::input("there is no line with a name and a number")),
        (std::cmp::Ordering::Greater, ..) | (std::cmp::Ordering::Equal, true, false) => Ok(0),
        (std::cmp::Ordering::Less, ..) | (_, false, true) => Ok(1),
        _ => Err(Error::input("both columns hold numbers, and it is not clear which are the ids")),
    }
}

impl IdNames {
    /// Reads lines of a name and an id, in either order. `file` is for messages.
    pub(crate) fn read(file: &str, content: impl Read + Send) -> Result<Self> {
        let read = || {
            let entries = entries(&mut Text::open(Box::new(Named { name: file, bytes: content }), None, true)?)?;
            let place = id_place(&entries)?;
            let mut names: HashMap<u64, Box<str>> = HashMap::new();
            for (line, mut cells) in entries {
                let fault = |why: String| Error::from(Diagnostic::new(why).on_line(line));
                let id = id_in(&cells[place])
                    .ok_or_else(|| fault(format!("the id {} is no number", quoted(&cells[place]))))?;
                let name = std::mem::take(&mut cells[1 - place]);
                if let Some(earlier) = names.insert(id, name).filter(|earlier| *earlier != names[&id]) {
                    return Err(fault(format!("the id {id} stands for {} already", quoted(&earlier))));
                }
            }
            Ok(Self { file: file.to_owned(), names })
        };
        read().map_err(|error: Error| error.in_file(file))
    }

    #[inline]
    pub(super) fn name(&self, id: &str) -> Result<&str, String> {
        let name = id_in(id).and_then(|id| self.names.get(&id));
        name.map(|name| &**name).ok_or_else(|| format!("{} is not among the ids of {}", quoted(id), self.file))
    }
}
