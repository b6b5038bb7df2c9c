//! The `key` elements of GraphML, which give each property its name, its type and its default.

use std::rc::Rc;

use hashbrown::HashMap;

use crate::formats::import::elements::{Kind, List, Property};
use crate::limits::MIB;

/// Real files have dozens of keys. Each new one is compared with those before it.
const MOST_KEYS: usize = 10_000;
/// All keys stay in memory, with their names and defaults.
const KEYS_BYTES: usize = 8 * MIB;
/// Edges get a cell for this many declared properties even where they lack them, so that they share one layout.
const STEADY_COLUMNS: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Domain {
    Node,
    Edge,
}

pub(super) struct Key {
    pub id: String,
    pub name: String,
    pub kind: Kind,
    pub list: List,
    /// Its data is yEd's drawing of the element, in which only the label means anything.
    pub is_drawing: bool,
    pub default: Option<String>,
}

/// A key with the text that an element has for it.
pub(super) type Datum = (Rc<Key>, String);

#[derive(Default)]
struct Declared {
    by_id: HashMap<String, Rc<Key>>,
    in_order: Vec<Rc<Key>>,
    /// One key for each name that an element has even without data, by its default or as a steady column.
    constant: Vec<Rc<Key>>,
}

/// APOC gives a key for nodes and one for edges the same id, so each domain has its own.
#[derive(Default)]
pub(super) struct Keys {
    domains: [Declared; 2],
    count: usize,
    bytes: usize,
}

impl Key {
    /// A string that no `key` element declares.
    pub(super) fn undeclared(name: &str) -> Self {
        let name = name.to_owned();
        Self { id: name.clone(), name, kind: Kind::Text, list: List::No, is_drawing: false, default: None }
    }

    /// igraph makes a key's id from its name.
    pub(super) fn is_of_igraph(&self) -> bool {
        matches!(self.id.split_once('_'), Some(("v" | "e", name)) if name == self.name)
    }

    fn with<'a>(&'a self, text: &'a str) -> Property<'a> {
        Property { name: &self.name, kind: self.kind, list: self.list, text, column: None }
    }
}

impl Keys {
    pub(super) fn declare(&mut self, key: Key, domains: &[Domain]) -> Result<(), String> {
        self.count += 1;
        self.bytes += key.id.len() + key.name.len() + key.default.as_ref().map_or(0, String::len);
        if self.count > MOST_KEYS || self.bytes > KEYS_BYTES {
            return Err(format!("a file has at most {MOST_KEYS} keys, of {} MiB in all", KEYS_BYTES / MIB));
        }
        let key = Rc::new(key);
        for domain in domains {
            let declared = &mut self.domains[*domain as usize];
            declared.by_id.insert(key.id.clone(), key.clone());
            declared.in_order.push(key.clone());
            let is_steady = *domain == Domain::Edge && declared.constant.len() < STEADY_COLUMNS;
            match declared.constant.iter_mut().find(|earlier| earlier.name == key.name) {
                Some(earlier) if key.default.is_some() => *earlier = key.clone(),
                None if key.default.is_some() || is_steady => declared.constant.push(key.clone()),
                _ => {}
            }
        }
        Ok(())
    }

    /// A key of the other domain will do, since some programs declare a property only once.
    pub(super) fn get(&self, id: &str, domain: Domain) -> Option<Rc<Key>> {
        let own = &self.domains[domain as usize];
        std::iter::once(own).chain(&self.domains).find_map(|declared| declared.by_id.get(id)).cloned()
    }

    pub(super) fn of(&self, domain: Domain) -> &[Rc<Key>] {
        &self.domains[domain as usize].in_order
    }

    /// An element's properties: its data, and the defaults of the keys that it has none for.
    pub(super) fn properties<'a>(&'a self, domain: Domain, data: &'a [Datum]) -> Vec<Property<'a>> {
        // networkx declares a name once for each type that its values have, so the name counts and not the key.
        let mut given = HashMap::<&str, Vec<Property<'a>>>::new();
        for (key, text) in data {
            given.entry(&key.name).or_default().push(key.with(text));
        }
        let mut properties = Vec::new();
        for key in &self.domains[domain as usize].constant {
            match given.remove(key.name.as_str()) {
                Some(found) => properties.extend(found),
                None => properties.push(key.with(key.default.as_deref().unwrap_or_default())),
            }
        }
        for (key, _) in data {
            properties.extend(given.remove(key.name.as_str()).unwrap_or_default());
        }
        properties
    }
}
