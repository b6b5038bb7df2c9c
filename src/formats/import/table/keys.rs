//! The layout of rows that name their own cells, as those of JSON and the edges of a property graph do.
//!
//! Rows may leave keys out, so the choice is made once, for all the keys of the first rows together. A row that has
//! other keys may still fill a use with one that names it outright.

use hashbrown::HashMap;

use super::choice::{Choice, Naming};
use super::layout::{Detected, Layout};
use super::names::{NAMES, PREDICATE, TRIPLE, Use, plain};
use super::profile::Profile;
use super::record::{BY_ROWS, Record};
use crate::error::{Diagnostic, ErrorKind, Message, Setting, quoted};
use crate::formats::import::options::Options;
use crate::model::Column;

/// Keys after this many different ones are qualifiers, unless they name a use outright.
const MOST_KEYS: usize = 512;

/// The cells that a format itself defines.
pub(super) type Known = Vec<(Column, String)>;

pub(super) struct Keys {
    known: Known,
    /// By the [identity](identities) of a key.
    uses: HashMap<String, Use>,
    /// The uses that another key of a row may fill, by naming it outright.
    open: Vec<(Use, &'static str)>,
    has_predicate: bool,
}

/// What makes keys the same: their plain spelling, or that the format defines them.
fn identities(names: &[String], known: &Known) -> Vec<String> {
    let identity = |name: &String| Some(plain(name)).filter(|plain| !plain.is_empty()).unwrap_or_else(|| name.clone());
    let mut all = Vec::from_iter(names.iter().map(identity));
    for (column, name) in known {
        if let Some(at) = names.iter().position(|own| own == name) {
            all[at] = format!(":{}", column.name());
        }
    }
    all
}

/// Each different key of some rows, with its identity and its values.
fn profiles<'a>(rows: &'a [Record], known: &Known) -> (Vec<String>, Vec<Profile<'a>>) {
    let mut places: HashMap<String, usize> = HashMap::new();
    let mut keys = Vec::new();
    let mut profiles = Vec::new();
    for alike in rows.chunk_by(|a, b| a.names == b.names) {
        for (at, key) in identities(&alike[0].names, known).into_iter().enumerate() {
            if !places.contains_key(&key) && keys.len() < MOST_KEYS {
                places.insert(key.clone(), keys.len());
                keys.push(key.clone());
                profiles.push(Profile::new(&alike[0].names[at], Vec::new()));
            }
            if let Some(place) = places.get(&key) {
                profiles[*place].cells.extend(alike.iter().map(|row| row.cell(at).trim()));
            }
        }
    }
    (keys, profiles)
}

impl Keys {
    /// `rows` are the table's first rows. The layout that comes with the keys has only notes.
    pub(super) fn detect(rows: &[Record], known: Known, options: &Options) -> Result<(Self, Detected), Diagnostic> {
        let paths = options.map.paths(&Vec::from_iter(profiles(rows, &known).1.iter().map(|key| key.name)));
        let followed = paths.follow_all(rows);
        let (keys, profiles) = profiles(&followed, &known);
        let names = Vec::from_iter(profiles.iter().map(|key| key.name));
        let mut choice = Choice::new(&profiles, Naming::Keys, options);
        if !known.is_empty() {
            // The ends of an edge are nodes, whatever its properties are called.
            choice.excluded.extend([Use::Datatype, Use::Language, Use::Via]);
        }
        for (column, _) in &known {
            let at = keys.iter().position(|key| key.strip_prefix(':') == Some(column.name()));
            if let Some(at) = at.filter(|_| choice.lacks(&Use::Field(*column))) {
                choice.pin(at, Use::Field(*column));
            }
        }
        let line = rows.first().map_or(1, |row| row.line);
        let holds_objects = |key: &Profile<'_>| key.all(|cell| cell.starts_with("\"{"));
        if options.map.is_empty() && known.is_empty() && profiles.iter().all(holds_objects) {
            let why =
                Message::new("every value here is an object. If these are rows, name the keys within them, as in ")
                    + Setting::Map.to(["subject=KEY.name"])
                    + format!(". If it is a table by columns or by index, {BY_ROWS}");
            return Err(Diagnostic::new(why.of_kind(ErrorKind::Columns)).on_line(line));
        }
        if let Err(why) = choice.follow_map(&names).and_then(|()| choice.follow_names()) {
            return Err(Diagnostic::new(why.of_kind(ErrorKind::Columns))
                .with_mapping(choice.mapping(&names))
                .on_line(line));
        }
        let named = choice.uses.clone();
        choice.choose_triple();
        choice.choose_named_fields();
        if let Some(why) = choice.doubt.take() {
            return Err(choice.refusal(why, &names).on_line(line));
        }
        // A use is closed once something other than its name has settled it.
        let is_open = |meant: &Use| {
            let at = choice.place(meant);
            let is_as_named = at == named.iter().position(|own| own == meant);
            is_as_named && at.map_or(choice.lacks(meant), |at| !choice.is_pinned(at))
        };
        let open = NAMES.into_iter().filter(|(meant, _)| is_open(meant)).collect();
        let mut layout = Layout { uses: choice.uses.clone(), ..Layout::default() };
        let own_name = |at: usize| if keys[at].starts_with(':') { choice.uses[at].name() } else { names[at] };
        layout.describe(&Vec::from_iter((0..names.len()).map(own_name)));
        let mapping = choice.mapping(&names);
        layout.notes.extend(choice.notes);
        let is_own = |at: &usize| choice.uses[*at] != Use::by_default(names[*at]);
        let uses = (0..keys.len()).filter(is_own).map(|at| (keys[at].clone(), choice.uses[at].clone())).collect();
        let keys = Self { known, uses, open, has_predicate: options.predicate.is_some() };
        Ok((keys, Detected { layout, paths, mapping }))
    }

    pub(super) fn layout(&self, names: &[String]) -> Result<Layout, Message> {
        let keys = identities(names, &self.known);
        let settled =
            |(key, name): (&String, &String)| self.uses.get(key).cloned().unwrap_or_else(|| Use::by_default(name));
        let mut uses = Vec::from_iter(keys.iter().zip(names).map(settled));
        for (meant, own_names) in &self.open {
            let is_free = |at: &usize| !self.uses.contains_key(&keys[*at]);
            let named = |name: &str| keys.iter().position(|key| key == name).filter(is_free);
            let is_second_end = *meant == Use::ExclusiveEnd && uses.contains(&Use::Field(Column::ValidTo));
            if let Some(first) =
                own_names.split(' ').find_map(named).filter(|_| !uses.contains(meant) && !is_second_end)
            {
                for at in (first..keys.len()).filter(|at| keys[*at] == keys[first]) {
                    uses[at] = meant.clone();
                }
            }
        }
        let single = Vec::from_iter((0..uses.len()).filter(|at| !uses[*at].may_repeat()).take(2 * NAMES.len()));
        if let Some(at) = single.iter().find(|at| single.iter().any(|other| other > at && uses[*other] == uses[**at])) {
            let name = quoted(&names[*at]);
            return Err(format!("{name} has several values, and a statement has one: write a row for each").into());
        }
        match TRIPLE.iter().find(|role| !uses.contains(role) && (**role != PREDICATE || !self.has_predicate)) {
            Some(role) => Err(format!("this object has no key for the {}", role.name()).into()),
            None => Ok(Layout::new(uses, names)),
        }
    }
}
