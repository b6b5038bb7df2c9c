//! Makes an array of text from a column of ids. Each distinct id is spelled once.
//!
//! ```text
//! ids  #812  #40  none  #812     =>     texts  bob, alice     places  1  0  -  1
//! ```
//!
//! That is a dictionary-encoded array as it stands. Where it would save no space, the texts are copied out row by row.

use std::sync::Arc;

use arrow_array::types::Int32Type;
use arrow_array::{ArrayRef, DictionaryArray, GenericStringArray, Int32Array, OffsetSizeTrait};
use arrow_buffer::{NullBuffer, OffsetBuffer};

use super::column_type::extremes;
use crate::engine::Worker;
use crate::error::{Error, Result};
use crate::formats::results::Cell;
use crate::model::{Id, IdMap, Keys};
use crate::storage::KeyParts;

/// What a dictionary must save to be worth its own message in a file, and a categorical column in a frame.
const DICTIONARY_OVERHEAD_BYTES: usize = 4096;
/// Up to this many possible ids for each row, an array with a place for each is faster than a hash table.
const DENSE_IDS_PER_ROW: u64 = 8;
/// Spelling this many terms takes some milliseconds.
const TERMS_BETWEEN_CHECKS: usize = 16 * 1024;

pub(super) fn invalid_array(why: impl std::fmt::Display) -> Error {
    Error::Limit(format!("Arrow cannot hold these rows: {why}"))
}

/// Texts, one after the other.
struct Texts {
    bytes: Vec<u8>,
    /// Where each starts, and then where the last ends.
    bounds: Vec<usize>,
}

impl Texts {
    fn with_capacity(count: usize) -> Self {
        let mut bounds = Vec::with_capacity(count + 1);
        bounds.push(0);
        Self { bytes: Vec::new(), bounds }
    }

    fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    fn get(&self, place: usize) -> &[u8] {
        &self.bytes[self.bounds[place]..self.bounds[place + 1]]
    }

    #[inline]
    fn push(&mut self, text: &[u8]) {
        self.bytes.extend_from_slice(text);
        self.bounds.push(self.bytes.len());
    }

    fn into_array(self, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        fn with_offsets<O: OffsetSizeTrait>(texts: Texts, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
            let offsets = OffsetBuffer::new(texts.bounds.into_iter().map(O::usize_as).collect());
            Ok(Arc::new(GenericStringArray::try_new(offsets, texts.bytes.into(), nulls).map_err(invalid_array)?))
        }
        if i32::try_from(self.bytes.len()).is_ok() {
            with_offsets::<i32>(self, nulls)
        } else {
            with_offsets::<i64>(self, nulls)
        }
    }
}

/// The distinct bound ids, and each row's place among them. That of an unbound row is 0.
fn distinct(ids: &[Id]) -> (Vec<Id>, Vec<i32>) {
    let Some((least, greatest)) = extremes(ids) else { return (Vec::new(), vec![0; ids.len()]) };
    let mut found = Vec::new();
    if (greatest.0 - least.0) / DENSE_IDS_PER_ROW > ids.len() as u64 {
        let mut places = IdMap::new();
        let mut place_of = |id: Id| {
            *places.entry(id).or_insert_with(|| {
                found.push(id);
                found.len() as i32 - 1
            })
        };
        let rows = ids.iter().map(|id| if id.is_bound() { place_of(*id) } else { 0 }).collect();
        return (found, rows);
    }
    // This finds them in their own order, which is also the fastest in which to read the dictionary.
    let mut places = vec![0_i32; (greatest.0 - least.0) as usize + 1];
    for id in ids.iter().filter(|id| id.is_bound()) {
        places[(id.0 - least.0) as usize] = 1;
    }
    for (place, id) in places.iter_mut().zip(least.0..).filter(|(place, _)| **place == 1) {
        *place = found.len() as i32;
        found.push(Id(id));
    }
    (found, ids.iter().map(|id| if id.is_bound() { places[(id.0 - least.0) as usize] } else { 0 }).collect())
}

/// The text of each id as CSV has it, and whether two of them can be the same, as a node and a string can.
fn spell(ids: &[Id], worker: &mut Worker) -> Result<(Texts, bool)> {
    let mut texts = Texts::with_capacity(ids.len());
    let mut nodes = 0;
    let mut strings = 0;
    for some in ids.chunks(TERMS_BETWEEN_CHECKS) {
        worker.check()?;
        for id in some {
            if let Some(number) = id.as_statement() {
                texts.bytes.extend_from_slice(worker.shared.view.keys.statement_namespace().as_bytes());
                texts.push(itoa::Buffer::new().format(number).as_bytes());
                nodes += 1;
                continue;
            }
            match worker.key(*id)?.map(Keys::parts) {
                Some(KeyParts::Node(text)) => {
                    texts.push(text.as_bytes());
                    nodes += 1;
                }
                Some(KeyParts::String(text)) => {
                    texts.push(text.as_bytes());
                    strings += 1;
                }
                _ => texts.push(Cell::of(&worker.term(*id)?, &mut String::new()).text().as_bytes()),
            }
        }
    }
    Ok((texts, nodes != ids.len() && strings != ids.len()))
}

/// Leaves each text once, as pandas requires of a dictionary.
fn without_repeats(texts: &Texts, places: &mut [i32]) -> Texts {
    let mut unique = Texts::with_capacity(texts.len());
    let mut known = hashbrown::HashMap::new();
    let mut place_of = |text| {
        *known.entry(text).or_insert_with(|| {
            unique.push(text);
            unique.len() as i32 - 1
        })
    };
    let moved = Vec::from_iter((0..texts.len()).map(|place| place_of(texts.get(place))));
    for place in places {
        *place = moved[*place as usize];
    }
    unique
}

pub(super) fn array(ids: &[Id], nulls: Option<NullBuffer>, may_encode: bool, worker: &mut Worker) -> Result<ArrayRef> {
    if i32::try_from(ids.len()).is_err() {
        return Err(invalid_array("a column has at most 2,147,483,647 of them"));
    }
    let (found, mut places) = distinct(ids);
    let (mut texts, may_repeat) = spell(&found, worker)?;
    let text_of = |(id, place): (&Id, &i32)| if id.is_bound() { texts.get(*place as usize) } else { &[] };
    let encoded_bytes = texts.bytes.len() + size_of::<i32>() * texts.len() + DICTIONARY_OVERHEAD_BYTES;
    let add = |sum: usize, row| Some(sum + text_of(row).len()).filter(|sum| !may_encode || *sum <= encoded_bytes);
    if let Some(plain_bytes) = ids.iter().zip(&places).try_fold(0, add) {
        let mut rows = Texts::with_capacity(ids.len());
        rows.bytes.try_reserve_exact(plain_bytes).map_err(invalid_array)?;
        for row in ids.iter().zip(&places) {
            rows.push(text_of(row));
        }
        return rows.into_array(nulls);
    }
    if may_repeat {
        texts = without_repeats(&texts, &mut places);
    }
    let array = DictionaryArray::<Int32Type>::try_new(Int32Array::new(places.into(), nulls), texts.into_array(None)?);
    Ok(Arc::new(array.map_err(invalid_array)?))
}
