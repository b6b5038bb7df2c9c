//! A set of dictionary ids or of automatic statement ids, at one bit each.

use super::id::{Id, IdSet};

#[derive(Debug, Default)]
pub(crate) struct TermSet {
    terms: Vec<u64>,
    statements: Vec<u64>,
    /// Ids that are too far out for a bitmap.
    others: IdSet,
}

impl TermSet {
    /// Which bitmap an id belongs in, and where.
    fn place(id: Id) -> Option<(bool, usize, u64)> {
        let number = id.as_statement().unwrap_or(id.0);
        (number < 1 << 33).then(|| (id.as_statement().is_some(), (number / 64) as usize, 1 << (number % 64)))
    }

    /// Says whether the id is new to the set.
    pub(crate) fn insert(&mut self, id: Id) -> bool {
        let Some((is_statement, word, bit)) = Self::place(id) else { return self.others.insert(id) };
        let words = if is_statement { &mut self.statements } else { &mut self.terms };
        if words.len() <= word {
            words.resize(word + 1, 0);
        }
        let is_new = words[word] & bit == 0;
        words[word] |= bit;
        is_new
    }

    #[inline]
    pub(crate) fn contains(&self, id: Id) -> bool {
        let Some((is_statement, word, bit)) = Self::place(id) else { return self.others.contains(&id) };
        (if is_statement { &self.statements } else { &self.terms }).get(word).is_some_and(|word| word & bit != 0)
    }

    /// Maps each dictionary id of the set to its number among them, counted from the first id.
    pub(super) fn renumbering(&self) -> impl Fn(Id) -> Id + '_ {
        let before: Vec<u64> = (self.terms.iter())
            .scan(Id::FIRST_TERM, |next, word| Some(std::mem::replace(next, *next + u64::from(word.count_ones()))))
            .collect();
        move |id| match Self::place(id) {
            Some((false, word, bit)) if id.is_term() => {
                Id(before[word] + u64::from((self.terms[word] & (bit - 1)).count_ones()))
            }
            _ => id,
        }
    }
}
