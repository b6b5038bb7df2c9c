//! Numbers distinct strings in the order of their arrival, keeping them in one buffer.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

/// Its callers empty it long before its text reaches 4 GiB.
#[derive(Debug, Clone, Default)]
pub(crate) struct Interner {
    text: String,
    ends: Vec<u32>,
    /// The start, end and number of each string, so that a look-up touches the table and the text only.
    table: HashTable<[u32; 3]>,
    hasher: foldhash::fast::RandomState,
}

impl Interner {
    pub(crate) const MAX_BYTES: usize = 2 << 30;

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.len() + self.ends.len() * 4 + self.table.capacity() * 15
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Option<&str> {
        let start = if index == 0 { 0 } else { *self.ends.get(index - 1)? };
        self.text.get(start as usize..*self.ends.get(index)? as usize)
    }

    pub(crate) fn iter_from(&self, first: usize) -> impl Iterator<Item = &str> {
        (first..self.len()).filter_map(|index| self.get(index))
    }

    #[inline]
    pub(crate) fn find(&self, key: &str) -> Option<usize> {
        let same = |[start, end, _]: &[u32; 3]| &self.text.as_bytes()[*start as usize..*end as usize] == key.as_bytes();
        self.table.find(self.hasher.hash_one(key.as_bytes()), same).map(|entry| entry[2] as usize)
    }

    #[inline]
    pub(crate) fn intern(&mut self, key: &str) -> usize {
        let Self { text, ends, table, hasher } = self;
        let bytes = |[start, end, _]: &[u32; 3]| &text.as_bytes()[*start as usize..*end as usize];
        let hash = hasher.hash_one(key.as_bytes());
        match table.entry(hash, |entry| bytes(entry) == key.as_bytes(), |entry| hasher.hash_one(bytes(entry))) {
            Entry::Occupied(entry) => entry.get()[2] as usize,
            Entry::Vacant(entry) => {
                entry.insert([text.len() as u32, (text.len() + key.len()) as u32, ends.len() as u32]);
                text.push_str(key);
                ends.push(text.len() as u32);
                ends.len() - 1
            }
        }
    }

    /// Interns many keys, and calls `found` with the number of each.
    ///
    /// A look-up waits for memory three times in a row. Taking each step for a group of keys lets those waits overlap.
    pub(crate) fn intern_each<'k>(&mut self, mut keys: impl Iterator<Item = &'k str>, mut found: impl FnMut(usize)) {
        const GROUP: usize = 128;
        let mut group = Vec::with_capacity(GROUP);
        loop {
            group.clear();
            group.extend(keys.by_ref().take(GROUP).map(|key| (key, self.hasher.hash_one(key.as_bytes()), None)));
            if group.is_empty() {
                return;
            }
            for (_, hash, likely) in &mut group {
                *likely = self.table.find(*hash, |_| true).copied();
            }
            let text = self.text.as_bytes();
            let last_bytes =
                group.iter().filter_map(|(.., likely)| text.get(likely.as_ref()?[1].wrapping_sub(1) as usize));
            std::hint::black_box(last_bytes.fold(0, |all, byte| all | byte));
            for (key, _, likely) in &group {
                let is_it = |[start, end, _]: &[u32; 3]| {
                    &self.text.as_bytes()[*start as usize..*end as usize] == key.as_bytes()
                };
                found(likely.filter(is_it).map_or_else(|| self.intern(key), |entry| entry[2] as usize));
            }
        }
    }

    /// Sorts the numbers of some strings by their text, eight bytes at a time.
    pub(in crate::storage) fn sort(&self, indexes: &[u32]) -> Vec<u32> {
        let bytes = |index: u32| self.get(index as usize).unwrap_or_default().as_bytes();
        let mut items: Vec<(u64, u32)> = indexes.iter().map(|index| (0, *index)).collect();
        let mut pending = vec![(0..items.len(), 0)];
        while let Some((range, depth)) = pending.pop() {
            let items = &mut items[range.clone()];
            if items.len() < 16 || depth > 256 {
                items.sort_unstable_by_key(|(_, index)| bytes(*index));
                continue;
            }
            for (word, index) in items.iter_mut() {
                let rest = bytes(*index).get(depth..).unwrap_or_default();
                *word = u64::from_be_bytes(std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)));
            }
            items.sort_unstable_by_key(|(word, _)| *word);
            let mut start = range.start;
            for ties in items.chunk_by(|a, b| a.0 == b.0) {
                if ties.len() > 1 {
                    pending.push((start..start + ties.len(), depth + 8));
                }
                start += ties.len();
            }
        }
        items.into_iter().map(|(_, index)| index).collect()
    }
}
