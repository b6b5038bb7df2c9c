//! Reads just enough of Thrift's compact encoding to check Parquet's metadata before the library trusts it.
//!
//! The library allocates what a page's header asks for, and recurses as deeply as the schema is nested. Neither failure
//! could be caught. `None` means that the bytes have ended or make no sense, which the library will report.

const I32: u8 = 5;
const LIST: u8 = 9;
const STRUCT: u8 = 12;
/// More than the structs that are skipped here have inside each other.
const MOST_LEVELS: usize = 8;

/// The bytes that are still to be read.
pub(super) struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    pub(super) fn bytes(&mut self, length: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(length).ok()?)
    }

    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub(super) fn unsigned(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    fn signed(&mut self) -> Option<i64> {
        self.unsigned().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    /// Calls `each` with the number and the type of each field of a struct. It must read or skip the value.
    fn fields(&mut self, mut each: impl FnMut(&mut Self, i64, u8) -> Option<()>) -> Option<()> {
        let mut number: i64 = 0;
        while let head @ 1.. = self.byte()? {
            number = if head < 16 { self.signed()? } else { number.checked_add(i64::from(head >> 4))? };
            each(self, number, head & 15)?;
        }
        Some(())
    }

    /// The length of a list, and the type of its items.
    fn list(&mut self) -> Option<(u64, u8)> {
        let head = self.byte()?;
        Some((if head >> 4 == 15 { self.unsigned()? } else { u64::from(head >> 4) }, head & 15))
    }

    fn skip(&mut self, kind: u8, levels: usize) -> Option<()> {
        let inner = levels.checked_sub(1)?;
        let length = match kind {
            // A field's truth value is in its type.
            1 | 2 => 0,
            3 => 1,
            4..=6 => self.unsigned().map(|_| 0)?,
            7 => 8,
            8 => self.unsigned()?,
            LIST => {
                let (length, kind) = self.list()?;
                return (0..length).try_for_each(|_| self.skip(kind.max(3), inner));
            }
            STRUCT => return self.fields(|input, _, kind| input.skip(kind, inner)),
            _ => return None,
        };
        self.bytes(length).map(drop)
    }
}

/// What a page's header says of its size.
#[derive(Default)]
pub(super) struct PageSize {
    pub unpacked_bytes: i64,
    /// The number of its entries, if it is a dictionary.
    pub entries: i64,
}

/// `header` may be cut short, since the sizes come first.
pub(super) fn page_size(header: &[u8]) -> PageSize {
    let mut size = PageSize::default();
    Input(header).fields(|input, number, kind| match (number, kind) {
        (2, I32) => input.signed().map(|bytes| size.unpacked_bytes = bytes),
        (7, STRUCT) => input.fields(|input, number, kind| match (number, kind) {
            (1, I32) => input.signed().map(|entries| size.entries = entries),
            _ => input.skip(kind, MOST_LEVELS),
        }),
        _ => input.skip(kind, MOST_LEVELS),
    });
    size
}

/// How deeply the schema in a footer is nested. It is a list in which each group is followed by its children.
pub(super) fn schema_depth(footer: &[u8]) -> Option<usize> {
    let mut deepest = 0;
    Input(footer).fields(|input, number, kind| {
        if (number, kind) != (2, LIST) {
            return input.skip(kind, MOST_LEVELS);
        }
        // How many children each open group still waits for.
        let mut open: Vec<i64> = Vec::new();
        for _ in 0..input.list()?.0 {
            while open.pop_if(|left| *left <= 0).is_some() {}
            if let Some(left) = open.last_mut() {
                *left -= 1;
            }
            let mut children = 0;
            input.fields(|input, number, kind| match (number, kind) {
                (5, I32) => input.signed().map(|count| children = count),
                _ => input.skip(kind, MOST_LEVELS),
            })?;
            open.push(children);
            deepest = deepest.max(open.len());
        }
        Some(())
    })?;
    Some(deepest)
}
