//! Numbers the distinct combinations of some columns, in the order in which they first appear.

use std::hash::{BuildHasher, Hasher};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::algebra::Var;
use crate::storage::{Id, Table};

/// The dictionary's ids below this index an array, once enough rows have come to pay for it.
const DIRECT_IDS: u64 = 1 << 22;

#[derive(Default)]
pub(super) struct KeyTable {
    width: usize,
    len: usize,
    /// One key after another.
    keys: Vec<Id>,
    numbers: HashTable<u32>,
    /// For keys of one small id: its number plus one, where that has been looked up before.
    direct: Vec<u32>,
    seen_rows: u64,
    hasher: foldhash::fast::RandomState,
}

#[inline]
fn hash(hasher: &foldhash::fast::RandomState, key: &[Id]) -> u64 {
    let mut state = hasher.build_hasher();
    key.iter().for_each(|id| state.write_u64(id.0));
    state.finish()
}

impl KeyTable {
    pub(super) fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn bytes(&self) -> usize {
        self.keys.capacity() * 8 + self.numbers.capacity() * 6 + self.direct.len() * 4
    }

    pub(super) fn key(&self, number: usize) -> &[Id] {
        &self.keys[number * self.width..][..self.width]
    }

    #[inline]
    fn append(&mut self, key: &[Id]) -> u32 {
        self.keys.extend(key.iter().copied());
        self.len += 1;
        self.len as u32 - 1
    }

    #[inline]
    pub(super) fn number(&mut self, key: &[Id]) -> u32 {
        if let [id] = key
            && let Some(known) = usize::try_from(id.0).ok().and_then(|at| self.direct.get(at))
        {
            let number = known.checked_sub(1).unwrap_or_else(|| self.append(key));
            self.direct[id.0 as usize] = number + 1;
            return number;
        }
        let Self { width, keys, numbers, hasher, len, .. } = self;
        let known = |number: &u32| &keys[*number as usize * *width..][..*width];
        let is_same = |number: &u32| known(number).iter().zip(key).all(|(a, b)| a == b);
        match numbers.entry(hash(hasher, key), is_same, |number| hash(hasher, known(number))) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                entry.insert(*len as u32);
                self.append(key)
            }
        }
    }

    /// Lets the array cover the ids of a column, taking over what the hash table knows of them.
    fn widen(&mut self, ids: &[Id]) {
        self.seen_rows += ids.len() as u64;
        let limit = DIRECT_IDS.min(self.seen_rows * 64);
        let highest = ids.iter().map(|id| if id.0 < limit { id.0 } else { 0 }).max().unwrap_or(0) as usize;
        if highest >= self.direct.len().max(1) {
            self.direct.resize((highest + 1).max(self.direct.len() * 2).min(DIRECT_IDS as usize), 0);
            let Self { numbers, keys, direct, .. } = self;
            numbers.retain(|number| {
                direct.get_mut(keys[*number as usize].0 as usize).map(|slot| *slot = *number + 1).is_none()
            });
        }
    }

    /// The number of each row's key.
    pub(super) fn numbers(&mut self, batch: &Table, vars: &[Var]) -> Vec<u32> {
        if let [var] = vars
            && batch.columns[*var].len() == batch.len
        {
            self.widen(&batch.columns[*var]);
            let ids = &batch.columns[*var];
            let mut numbers = vec![0; ids.len()];
            for (number, id) in numbers.iter_mut().zip(ids) {
                *number = match usize::try_from(id.0).ok().and_then(|at| self.direct.get_mut(at)) {
                    Some(known) => {
                        if *known == 0 {
                            self.keys.push(*id);
                            self.len += 1;
                            *known = self.len as u32;
                        }
                        *known - 1
                    }
                    None => self.number(&[*id]),
                };
            }
            return numbers;
        }
        let mut key = vec![Id::NONE; vars.len()];
        let of_row = |row| {
            key.iter_mut().zip(vars).for_each(|(id, var)| *id = batch.get(*var, row));
            self.number(&key)
        };
        (0..batch.len).map(of_row).collect()
    }
}
