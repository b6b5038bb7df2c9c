//! What each prefix stands for inside the open elements. A lookup takes the same time however many there are.

use std::rc::Rc;

use hashbrown::HashMap;

/// The namespace of `xml:lang` and `xml:base`, which needs no declaration.
pub(super) const XML: &str = "http://www.w3.org/XML/1998/namespace";

/// The default namespace has the empty prefix.
#[derive(Default)]
pub(super) struct Namespaces {
    in_force: HashMap<String, Rc<str>>,
    /// For each open element, the prefixes that it declares, with what they stood for outside it.
    shadowed: Vec<Vec<(String, Option<Rc<str>>)>>,
}

impl Namespaces {
    /// How many elements are open.
    pub(super) fn depth(&self) -> usize {
        self.shadowed.len()
    }

    pub(super) fn open_element(&mut self) {
        self.shadowed.push(Vec::new());
    }

    /// Holds until the innermost open element is closed.
    pub(super) fn declare(&mut self, prefix: &str, namespace: Rc<str>) {
        let outer = self.in_force.insert(prefix.to_owned(), namespace);
        if let Some(shadowed) = self.shadowed.last_mut() {
            shadowed.push((prefix.to_owned(), outer));
        }
    }

    pub(super) fn close_element(&mut self) {
        for (prefix, outer) in self.shadowed.pop().into_iter().flatten().rev() {
            match outer {
                Some(namespace) => self.in_force.insert(prefix, namespace),
                None => self.in_force.remove(&prefix),
            };
        }
    }

    pub(super) fn get(&self, prefix: &str) -> Option<&Rc<str>> {
        self.in_force.get(prefix)
    }
}
