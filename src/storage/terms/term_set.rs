//! A set of dictionary ids or of automatic statement ids, at about one bit each.

use crate::model::{Id, IdMap};

/// The words of one page.
const PAGE: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct TermSet {
    terms: Vec<u64>,
    /// All other ids, by the first of their page, since a user may give a statement any number.
    pages: IdMap<[u64; PAGE]>,
}

/// The word of an id's bit, and that bit.
fn place(id: Id) -> (usize, u64) {
    ((id.0 / 64) as usize, 1 << (id.0 % 64))
}

fn page(id: Id) -> Id {
    Id(id.0 - id.0 % (64 * PAGE as u64))
}

impl TermSet {
    /// Says whether the id is new to the set.
    pub(crate) fn insert(&mut self, id: Id) -> bool {
        let (at, bit) = place(id);
        let word = if id.is_term() {
            self.terms.resize(self.terms.len().max(at + 1), 0);
            &mut self.terms[at]
        } else {
            &mut self.pages.entry(page(id)).or_default()[at % PAGE]
        };
        std::mem::replace(word, *word | bit) & bit == 0
    }

    #[inline]
    pub(crate) fn contains(&self, id: Id) -> bool {
        let (at, bit) = place(id);
        let word =
            if id.is_term() { self.terms.get(at) } else { self.pages.get(&page(id)).map(|page| &page[at % PAGE]) };
        word.is_some_and(|word| word & bit != 0)
    }

    /// Maps each dictionary id of the set to its number among them, counted from the first id.
    pub(in crate::storage) fn renumbering(&self) -> impl Fn(Id) -> Id + '_ {
        let before: Vec<u64> = (self.terms.iter())
            .scan(Id::FIRST_TERM, |next, word| Some(std::mem::replace(next, *next + u64::from(word.count_ones()))))
            .collect();
        move |id| match place(id) {
            (at, bit) if id.is_term() => Id(before[at] + u64::from((self.terms[at] & (bit - 1)).count_ones())),
            _ => id,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_far_automatic_id_takes_one_page() {
        let (mut set, far) = (TermSet::default(), Id::statement(800_000_000));
        assert!(set.insert(far) && !set.insert(far) && set.insert(Id(5)));
        assert!(set.contains(far) && set.contains(Id(5)));
        assert!(!set.contains(Id::statement(5)) && !set.contains(Id::statement(800_000_064)));
        assert_eq!((set.pages.len(), set.terms.len()), (1, 1));
    }
}
