//! The header of a file for `neo4j-admin`, whose cells are `name:type(space){options}`, or of an export by APOC.

use crate::error::quoted;
use crate::formats::import::elements::{Kind, List};

/// The separators that a header is tried with, the likeliest first.
const SEPARATORS: [u8; 4] = *b",\t|;";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Id,
    Label,
    Start,
    End,
    Type,
    Ignored,
    Property(Kind, List),
}

#[derive(Debug, Clone)]
pub(super) struct Heading {
    pub name: String,
    pub role: Role,
    /// The set of nodes among which an id is unique.
    pub space: Option<String>,
    /// A label for every node of the file, as in `:ID{label:Person}`.
    pub label: Option<String>,
}

pub(super) struct Header {
    pub headings: Vec<Heading>,
    /// It is APOC's, and so may have both nodes and relationships.
    pub is_apoc: bool,
}

/// A cell of the header, taken apart.
struct Parts<'a> {
    name: &'a str,
    type_name: Option<&'a str>,
    space: Option<&'a str>,
    options: &'a str,
}

/// Splits the end off a text, if that is between these brackets.
fn bracketed(text: &str, open: char, close: char) -> Option<(&str, &str)> {
    text.strip_suffix(close)?.rsplit_once(open).filter(|(before, _)| before.contains(':'))
}

impl<'a> Parts<'a> {
    fn of(cell: &'a str) -> Self {
        let cell = cell.trim();
        let (rest, options) = bracketed(cell, '{', '}').unwrap_or((cell, ""));
        let (rest, space) = bracketed(rest, '(', ')').map_or((rest, None), |(rest, space)| (rest, Some(space.trim())));
        let (name, type_name) = rest.rsplit_once(':').map_or((rest, None), |(name, it)| (name, Some(it.trim())));
        Self { name: name.trim(), type_name, space: space.filter(|space| !space.is_empty()), options }
    }

    /// None if it names a type that there is not. `untyped` is the kind of a property without one.
    fn role(&self, untyped: Kind) -> Option<Role> {
        let role = match self.type_name.map(str::to_ascii_uppercase).as_deref() {
            None => Role::Property(untyped, List::No),
            Some("ID") => Role::Id,
            Some("LABEL") => Role::Label,
            Some("START_ID") => Role::Start,
            Some("END_ID") => Role::End,
            Some("TYPE") => Role::Type,
            Some("IGNORE") => Role::Ignored,
            Some(name) => match name.strip_suffix("[]") {
                Some(item) => Role::Property(Kind::named(item)?, List::Separated),
                None => Role::Property(Kind::named(name)?, List::No),
            },
        };
        // Neo4j passes over a column without a name.
        Some(if self.name.is_empty() && matches!(role, Role::Property(..)) { Role::Ignored } else { role })
    }

    fn apoc_role(&self) -> Option<Role> {
        Some(match self.name.to_ascii_lowercase().as_str() {
            "_id" => Role::Id,
            "_labels" => Role::Label,
            "_start" => Role::Start,
            "_end" => Role::End,
            "_type" => Role::Type,
            _ => return None,
        })
    }

    fn label(&self) -> Option<String> {
        let mut options = self.options.split(',').filter_map(|option| option.split_once(':'));
        let (_, label) = options.find(|(name, _)| name.trim().eq_ignore_ascii_case("label"))?;
        Some(label.trim().trim_matches(['\'', '"']).to_owned())
    }
}

fn is_apoc(cells: &[Parts<'_>]) -> bool {
    // With types, APOC writes `_id:id`. In capitals, somebody has rewritten the header for `neo4j-admin`.
    let has = |role: &Role| {
        cells
            .iter()
            .any(|cell| cell.apoc_role() == Some(*role) && matches!(cell.type_name, None | Some("id" | "label")))
    };
    [Role::Id, Role::Label].iter().all(has) || [Role::Start, Role::End, Role::Type].iter().all(has)
}

/// Whether these are the cells of a header. A name such as `dc:id` in a table, or in Turtle, is not enough.
fn is_header(cells: &[Parts<'_>]) -> bool {
    let with = |role: Role| cells.iter().find(|cell| cell.role(Kind::Text) == Some(role));
    let ends = [Role::Start, Role::End].map(with);
    // One end is enough to tell, and the header is then refused for lack of the other.
    let has_ends = ends.iter().all(Option::is_some) || ends.iter().flatten().any(|end| end.name.is_empty());
    // No name starts with a colon, as those of Turtle do, or has half of a statement's parentheses.
    let is_foreign = |name: &str| name.starts_with(':') || name.contains('(') != name.contains(')');
    if is_apoc(cells) {
        return true;
    } else if cells.iter().any(|cell| is_foreign(cell.name)) {
        return false;
    } else if has_ends {
        return true;
    }
    let Some(id) = with(Role::Id).filter(|id| !id.name.contains([':', '<', '[', ',', '\t', '|', ';'])) else {
        return false;
    };
    let typed = cells.iter().filter(|cell| cell.type_name.is_some()).count();
    let is_sound = cells.iter().all(|cell| cell.role(Kind::Text).is_some());
    let is_triple = ["subject", "object"].iter().all(|name| cells.iter().any(|it| it.name.eq_ignore_ascii_case(name)));
    let has_labels = with(Role::Label).is_some_and(|cell| cell.name.is_empty() && cell.type_name == Some("LABEL"));
    let is_marked = id.name.is_empty() || (id.type_name == Some("ID") && std::ptr::eq(id, &cells[0])) || typed > 1;
    id.space.is_some() || has_labels || (is_sound && is_marked && !is_triple)
}

/// Splits a line at the separators that are outside quotes.
fn split(line: &str, separator: u8) -> Vec<Parts<'_>> {
    let mut is_quoted = false;
    let cells = line.split(|c| {
        is_quoted ^= c == '"';
        c == char::from(separator) && !is_quoted
    });
    cells.map(|cell| Parts::of(cell.trim().trim_matches('"'))).collect()
}

/// The separator under which a line is a header, if there is one. The rows cannot tell, since arrays have semicolons.
pub(super) fn separator(line: &str) -> Option<u8> {
    let split = SEPARATORS.into_iter().rev().map(|separator| (split(line, separator), separator));
    split.filter(|(cells, _)| is_header(cells)).max_by_key(|(cells, _)| cells.len()).map(|(_, separator)| separator)
}

impl Header {
    /// An error comes with the number of its cell, from 0.
    pub(super) fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Result<Self, (usize, String)> {
        let cells: Vec<&str> = cells.collect();
        let parts: Vec<Parts<'_>> = cells.iter().map(|cell| Parts::of(cell)).collect();
        let mut header = Self { headings: Vec::new(), is_apoc: is_apoc(&parts) };
        for (at, (cell, parts)) in cells.iter().zip(&parts).enumerate() {
            let mut name = parts.name;
            let role = match (header.is_apoc, parts.role(if header.is_apoc { Kind::Undeclared } else { Kind::Text })) {
                (true, _) if parts.apoc_role().is_some() => parts.apoc_role(),
                (true, Some(Role::Property(kind, List::Separated))) => Some(Role::Property(kind, List::Json)),
                (true, role @ Some(Role::Property(..))) | (false, role) => role,
                // APOC does not escape the colon in a name.
                (true, _) => {
                    name = cell;
                    (!name.is_empty()).then_some(Role::Property(Kind::Undeclared, List::No)).or(Some(Role::Ignored))
                }
            };
            let advice = "end it with one such as :string, :long, :double or :boolean, or with :IGNORE";
            let role = role.ok_or_else(|| (at, format!("{} has no type that elkg knows: {advice}", quoted(cell))))?;
            if matches!(role, Role::Id | Role::Start | Role::End | Role::Type) && header.position(role).is_some() {
                return Err((at, format!("{} is the second column of its kind: join them into one", quoted(cell))));
            }
            let space = parts.space.map(str::to_owned);
            header.headings.push(Heading { name: name.to_owned(), role, space, label: parts.label() });
        }
        let [id, start, end] = [Role::Id, Role::Start, Role::End].map(|role| header.position(role).is_some());
        match (id, start, end) {
            (true, false, false) | (false, true, true) => {}
            (true, true, true) if header.is_apoc => {}
            _ => return Err((0, "the header needs either :ID for nodes, or both :START_ID and :END_ID".into())),
        }
        let misplaced = header.position(if id { Role::Type } else { Role::Label }).filter(|_| !header.is_apoc);
        match misplaced {
            Some(at) => Err((at, "only nodes have a :LABEL, and only relationships a :TYPE".into())),
            None => Ok(header),
        }
    }

    pub(super) fn position(&self, role: Role) -> Option<usize> {
        self.headings.iter().position(|heading| heading.role == role)
    }
}
