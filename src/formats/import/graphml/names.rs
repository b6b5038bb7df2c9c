//! The names of igraph's vertices.
//!
//! igraph numbers the nodes of its files `n0`, `n1` and so on, and keeps what its user calls them in a property. That
//! name is the node's here too, so that the edge from `n0` to `n1` becomes `knows(ann, bo)`.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::keys::Datum;
use crate::formats::import::elements::{Kind, is_counter};
use crate::limits::MIB;

/// The ids that igraph gives the keys of a vertex's name, and of the id that it had in a file that igraph read.
const KEYS: [&str; 2] = ["v_id", "v_name"];
/// What the names may take of a load's memory: enough for half a million nodes.
const NAMES_BYTES: usize = 64 * MIB;
/// What a name takes in the two tables, besides its text.
const ENTRY_BYTES: usize = 112;

#[derive(Default)]
pub(super) struct Names {
    by_id: HashMap<Box<str>, Rc<str>>,
    taken: HashSet<Rc<str>>,
    bytes: usize,
    /// An edge has been read, whose ends a later name would not reach.
    pub is_closed: bool,
    /// How many nodes have a name that could not be used.
    pub unused: u64,
}

impl Names {
    /// Takes a node's name out of its data, if it has one that no other node has or could have as its id.
    pub(super) fn adopt(&mut self, id: &str, data: &mut Vec<Datum>) {
        let place = |wanted: &&str| {
            data.iter().position(|(key, text)| key.id == *wanted && key.kind == Kind::Text && !text.trim().is_empty())
        };
        let Some(at) = KEYS.iter().find_map(place).filter(|_| id.starts_with('n') && is_counter(id)) else { return };
        let name = data[at].1.as_str();
        let bytes = self.bytes + id.len() + name.len() + ENTRY_BYTES;
        let is_other_id = name.starts_with('n') && is_counter(name) && name != id;
        if self.is_closed || is_other_id || bytes > NAMES_BYTES || self.taken.contains(name) {
            self.unused += 1;
            return;
        }
        let name: Rc<str> = data.remove(at).1.into();
        self.bytes = bytes;
        self.taken.insert(name.clone());
        self.by_id.insert(id.into(), name);
    }

    pub(super) fn of<'a>(&'a self, id: &'a str) -> &'a str {
        self.by_id.get(id).map_or(id, |name| name)
    }
}
