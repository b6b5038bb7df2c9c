//! Packs a few hundred rows into a block, column by column.
//!
//! A column's values are split by their kind of id, so that a missing value or a stray literal does not widen the
//! others. Each kind is then stored the shortest way: as offsets from the least value, as differences, as short
//! decimals, or as codes into a list of its distinct values. Decoding trusts nothing that it reads.

use std::ops::Range;

use super::sort::bits_for;
use crate::model::{Id, Table};

/// The most rows in one block.
pub(super) const BLOCK_ROWS: usize = 1024;

const EMPTY: u8 = 0;
const OFFSETS: u8 = 1;
const DIFFERENCES: u8 = 2;
const DECIMALS: u8 = 3;
const CODES: u8 = 4;
const MIXED: u8 = 5;

/// No value, each tag, and the confidences.
const KINDS: usize = 0x42;
const POWERS: [f64; 10] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];

pub(in crate::storage) fn put_varint(mut value: u64, out: &mut Vec<u8>) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

pub(in crate::storage) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub(in crate::storage) fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub(in crate::storage) fn varint(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    pub(in crate::storage) fn count(&mut self, most: usize) -> Option<usize> {
        usize::try_from(self.varint()?).ok().filter(|count| *count <= most)
    }
}

pub(crate) fn encode(table: &Table, rows: Range<usize>) -> Vec<u8> {
    let mut out = Vec::with_capacity(8192);
    put_varint(rows.len() as u64, &mut out);
    put_varint(table.width() as u64, &mut out);
    let mut values = Vec::with_capacity(rows.len());
    for column in 0..table.width() {
        let held = table.slice(column, rows.clone());
        if held.iter().all(|id| *id == Id::NONE) {
            out.push(EMPTY);
            continue;
        }
        values.clear();
        values.extend(held.iter().map(|id| id.0));
        values.resize(rows.len(), 0);
        put_column(&values, &mut out);
    }
    out
}

/// None if the bytes are no block of this width.
pub(crate) fn decode(bytes: &[u8], width: usize) -> Option<Table> {
    let mut reader = Reader(bytes);
    let len = reader.count(BLOCK_ROWS)?;
    reader.count(width).filter(|found| *found == width)?;
    let columns = (0..width).map(|_| take_column(&mut reader, len)).collect::<Option<_>>()?;
    reader.0.is_empty().then_some(Table { len, columns })
}

fn kind(value: u64) -> u8 {
    if value == 0 { 0 } else { Id(value).tag().min(0x40) + 1 }
}

fn bounds(values: impl Iterator<Item = u64>) -> (u64, u64) {
    values.fold((u64::MAX, 0), |(low, high), value| (low.min(value), high.max(value)))
}

fn put_column(values: &[u64], out: &mut Vec<u8>) {
    let (low, high) = bounds(values.iter().copied());
    if kind(low) == kind(high) {
        return put_uniform(values, (low, high), out);
    }
    let mut sizes = [0; KINDS];
    values.iter().for_each(|value| sizes[usize::from(kind(*value))] += 1);
    // The values are grouped by kind, without a branch for each.
    let (mut ranks, mut ends, mut kinds, mut start) = ([0; KINDS], [0; KINDS], 0, 0);
    for (kind, size) in sizes.iter().enumerate().filter(|(_, size)| **size > 0) {
        (ranks[kind], ends[kind]) = (kinds, start);
        (kinds, start) = (kinds + 1, start + size);
    }
    let mut grouped = vec![0; values.len()];
    for value in values {
        let end = &mut ends[usize::from(kind(*value))];
        grouped[*end] = *value;
        *end += 1;
    }
    out.push(MIXED);
    put_varint(kinds, out);
    put_within(values.iter().map(|value| ranks[usize::from(kind(*value))]), (0, kinds - 1), out);
    for (size, end) in sizes.into_iter().zip(ends).filter(|(size, _)| *size > 0) {
        let same = &grouped[end - size..end];
        put_uniform(same, bounds(same.iter().copied()), out);
    }
}

/// Stores values of one kind, from `low` to `high`. There is at least one.
fn put_uniform(values: &[u64], (low, high): (u64, u64), out: &mut Vec<u8>) {
    let width = bits_for(high - low) as usize;
    if width > 0 && values.is_sorted() {
        let differences = values.windows(2).map(|pair| pair[1] - pair[0]);
        if Id(low).as_confidence().is_none() {
            out.push(DIFFERENCES);
            put_varint(values[0], out);
            return put_packed(differences, out);
        }
    }
    if let Some(digits) = (width > 0).then(|| decimal_digits(values)).flatten() {
        out.extend([DECIMALS, digits as u8]);
        let whole = |value: u64| u64::from(scaled(Id(value).as_confidence().unwrap_or(0.0), digits));
        return put_within(values.iter().copied().map(whole), (whole(low), whole(high)), out);
    }
    if width > 24 || (width > 12 && looks_repetitive(values)) {
        let mut distinct = values.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        if distinct.len() * width + values.len() * (bits_for(distinct.len() as u64) as usize + 1) < values.len() * width
        {
            out.push(CODES);
            put_varint(distinct.len() as u64, out);
            put_packed(distinct.iter().copied(), out);
            return put_packed(values.iter().map(|value| distinct.partition_point(|known| known < value) as u64), out);
        }
    }
    out.push(OFFSETS);
    put_within(values.iter().copied(), (low, high), out);
}

/// A cheap look at the first values, to spare the sort that counting the distinct ones takes.
fn looks_repetitive(values: &[u64]) -> bool {
    let head = &values[..values.len().min(32)];
    (1..head.len()).filter(|at| head[..*at].contains(&head[*at])).count() * 2 > head.len()
}

/// A confidence as the nearest whole number of tenths, hundredths and so on.
#[inline]
fn scaled(confidence: f64, digits: usize) -> u32 {
    (confidence * POWERS[digits] + 0.5) as u32
}

/// The fewest digits that hold all the values exactly, if they are such confidences.
fn decimal_digits(values: &[u64]) -> Option<usize> {
    values.iter().try_fold(0, |least, value| {
        let confidence = Id(*value).as_confidence()?;
        (least..POWERS.len()).find(|digits| f64::from(scaled(confidence, *digits)) / POWERS[*digits] == confidence)
    })
}

/// The least value, a width in bits, and each value's offset at that width.
fn put_packed(values: impl Iterator<Item = u64> + Clone, out: &mut Vec<u8>) {
    put_within(values.clone(), bounds(values), out);
}

/// The same, where the least and the greatest value are known.
fn put_within(values: impl Iterator<Item = u64>, (low, high): (u64, u64), out: &mut Vec<u8>) {
    let width = bits_for(high.saturating_sub(low));
    put_varint(low.min(high), out);
    out.push(width as u8);
    if width == 0 {
        return;
    }
    let (mut pending, mut bits) = (0_u64, 0);
    for offset in values.map(|value| value - low) {
        pending |= offset << bits;
        bits += width;
        if bits >= 64 {
            out.extend_from_slice(&pending.to_le_bytes());
            bits -= 64;
            // Two shifts, since one by all 64 bits would overflow.
            pending = offset >> 1 >> (width - bits - 1);
        }
    }
    out.extend_from_slice(&pending.to_le_bytes()[..bits.div_ceil(8) as usize]);
}

fn take_packed(reader: &mut Reader<'_>, count: usize) -> Option<Vec<Id>> {
    let low = reader.varint()?;
    let width = usize::from(reader.byte().filter(|width| *width <= 64)?);
    if width == 0 {
        return Some(vec![Id(low); count]);
    }
    // Padded, so that every value can be read with one wide load.
    let bytes = [reader.bytes((count * width).div_ceil(8))?, &[0; 16]].concat();
    let mask = u64::MAX >> (64 - width);
    let narrow = |bit: usize| bytes[bit / 8..].first_chunk().map_or(0, |word| u64::from_le_bytes(*word) >> (bit % 8));
    let wide = |bit: usize| bytes[bit / 8..].first_chunk().map_or(0, |word| u128::from_le_bytes(*word) >> (bit % 8));
    Some(if width <= 57 {
        (0..count).map(|index| Id(low.wrapping_add(narrow(index * width) & mask))).collect()
    } else {
        (0..count).map(|index| Id(low.wrapping_add(wide(index * width) as u64 & mask))).collect()
    })
}

fn take_column(reader: &mut Reader<'_>, count: usize) -> Option<Vec<Id>> {
    match reader.byte()? {
        EMPTY => Some(Vec::new()),
        MIXED => {
            let kinds = reader.count(KINDS)?;
            let mut values = take_packed(reader, count)?;
            let mut sizes = vec![0; kinds];
            for rank in &values {
                *sizes.get_mut(usize::try_from(rank.0).ok()?)? += 1;
            }
            let mut streams = Vec::with_capacity(kinds);
            for size in sizes {
                let method = reader.byte()?;
                streams.push(take_uniform(reader, method, size)?.into_iter());
            }
            for value in &mut values {
                *value = streams[value.0 as usize].next()?;
            }
            Some(values)
        }
        method => take_uniform(reader, method, count),
    }
}

fn take_uniform(reader: &mut Reader<'_>, method: u8, count: usize) -> Option<Vec<Id>> {
    match method {
        OFFSETS => take_packed(reader, count),
        DIFFERENCES => {
            let mut last = reader.varint()?;
            let differences = take_packed(reader, count.checked_sub(1)?)?;
            let mut values = Vec::with_capacity(count);
            values.push(Id(last));
            values.extend(differences.iter().map(|difference| {
                last = last.wrapping_add(difference.0);
                Id(last)
            }));
            Some(values)
        }
        DECIMALS => {
            let power = *POWERS.get(usize::from(reader.byte()?))?;
            let mut values = take_packed(reader, count)?;
            values.iter_mut().for_each(|id| *id = Id::confidence((f64::from(id.0 as u32) / power).min(1.0)));
            Some(values)
        }
        CODES => {
            let distinct = reader.count(count)?;
            let distinct = take_packed(reader, distinct)?;
            let mut values = take_packed(reader, count)?;
            for value in &mut values {
                *value = *distinct.get(usize::try_from(value.0).ok()?)?;
            }
            Some(values)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_column_comes_back_and_no_cut_block_decodes() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut table = Table::new(7);
            let spread = rng.u32(1..56);
            for row in 0..rng.u64(1..=BLOCK_ROWS as u64) {
                let mixed = [Id::NONE, Id(rng.u64(2..99)), Id::statement(row), Id::confidence(rng.f64())];
                table.push(&[
                    Id(row * row),
                    Id(rng.u64(..1 << spread)),
                    Id::confidence(f64::from(rng.u32(..=1000)) / 1000.0),
                    Id::confidence([0.0, 1.0, 0.9999999999999998, 5e-324][rng.usize(..4)]),
                    mixed[rng.usize(..4)],
                    Id(rng.u64(..) >> 1),
                ]);
            }
            let bytes = encode(&table, 0..table.len);
            let decoded = decode(&bytes, 7).unwrap();
            assert_eq!(decoded.len, table.len);
            assert!((0..table.len).all(|row| decoded.values::<7>(row) == table.values::<7>(row)));
            assert!(decode(&bytes[..rng.usize(..bytes.len())], 7).is_none());
        }
    }
}
