//! Two of Parquet's encodings begin a page of text with the lengths of all its values, packed as differences. The
//! library makes room for as many as the page says, so that number is checked here first.

use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::schema::types::ColumnDescriptor;

use super::thrift::Input;

/// The part of a page that comes after the levels of its lists and its nulls.
fn values<'a>(page: &'a Page, column: &ColumnDescriptor) -> Option<&'a [u8]> {
    match page {
        Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
            buf.get(*def_levels_byte_len as usize + *rep_levels_byte_len as usize..)
        }
        Page::DataPage { buf, num_values, def_level_encoding, rep_level_encoding, .. } => {
            let mut rest = &buf[..];
            let levels = [(column.max_rep_level(), rep_level_encoding), (column.max_def_level(), def_level_encoding)];
            for (most, encoding) in levels.into_iter().filter(|(most, _)| *most > 0) {
                let length = match encoding {
                    Encoding::RLE => 4 + u32::from_le_bytes(*rest.first_chunk()?) as usize,
                    _ => (*num_values as usize * (most.ilog2() as usize + 1)).div_ceil(8),
                };
                rest = rest.get(length..)?;
            }
            Some(rest)
        }
        Page::DictionaryPage { .. } => None,
    }
}

/// Passes over one list of packed numbers, if it has at most `most` of them.
fn skip_list(input: &mut Input<'_>, most: u64) -> Option<()> {
    let block_length = input.unsigned()?;
    let groups = input.unsigned()?;
    let count = input.unsigned().filter(|count| *count <= most)?;
    let group_length = block_length.checked_div(groups)?;
    // The first number comes whole. Each block has its least difference, and a width in bits for each of its groups.
    input.unsigned()?;
    let mut left = count.saturating_sub(1);
    while left > 0 {
        input.unsigned()?;
        for width in input.bytes(groups)? {
            if left > 0 {
                // Some writers do not fill up the last group.
                let length = group_length.checked_mul((*width).into())? / 8;
                input.bytes(length.min(input.0.len() as u64))?;
            }
            left = left.saturating_sub(group_length);
        }
    }
    Some(())
}

/// Whether a page has no more lengths than values, and they fit in `memory`.
pub(super) fn are_plausible(page: &Page, column: &ColumnDescriptor, memory: usize) -> bool {
    let lists = match page.encoding() {
        Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
        // The lengths of the shared prefixes, and then those of the rest.
        Encoding::DELTA_BYTE_ARRAY => 2,
        _ => return true,
    };
    let most = u64::from(page.num_values()).min((memory / size_of::<i32>()) as u64);
    let Some(mut input) = values(page, column).map(Input) else { return false };
    input.0.is_empty() || (0..lists).all(|_| skip_list(&mut input, most).is_some())
}
