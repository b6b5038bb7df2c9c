//! How sled 0.34.7 spells numbers, segment headers and messages (`serialization.rs` and `pagecache/logger.rs` in its
//! source). Every function here takes bytes that may be anything, and answers `None` for those that make no sense.

pub(in crate::storage::disk) const SEGMENT_BYTES: u64 = 512 * 1024;
pub(super) const SEGMENT_HEADER_BYTES: u64 = 20;
/// The longest header of a message. No message starts with less room than this left in its segment.
pub(super) const MESSAGE_HEADER_BYTES: u64 = 32;

/// The bytes that are still to be read.
pub(super) struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    #[inline]
    pub(super) fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    #[inline]
    pub(super) fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    #[inline]
    pub(super) fn array<const LENGTH: usize>(&mut self) -> Option<[u8; LENGTH]> {
        self.take(LENGTH)?.try_into().ok()
    }

    /// A number whose first byte tells its length, as in SQLite 4.
    #[inline]
    pub(super) fn varint(&mut self) -> Option<u64> {
        Some(match u64::from(self.byte()?) {
            small @ ..=240 => small,
            high @ ..=248 => 240 + 256 * (high - 241) + u64::from(self.byte()?),
            249 => 2288 + u64::from(u16::from_be_bytes(self.array()?)),
            long => self.take(long as usize - 247)?.iter().rfold(0, |value, byte| value << 8 | u64::from(*byte)),
        })
    }

    /// Bytes that follow their length.
    pub(super) fn string(&mut self) -> Option<&'a [u8]> {
        let length = self.varint()?;
        self.take(usize::try_from(length).ok()?)
    }
}

pub(super) struct SegmentHeader {
    /// Counts the segments that the log has ever had, wherever in the file each lies.
    pub number: u64,
    /// When this segment was begun, all segments before this number had been written in full.
    pub first_unfinished: u64,
}

impl SegmentHeader {
    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let mut input = Input(bytes.get(..SEGMENT_HEADER_BYTES as usize)?);
        let checksum = !u32::from_le_bytes(input.array()?);
        if checksum != crc32fast::hash(input.0) {
            return None;
        }
        let start = u64::try_from(i64::from_le_bytes(input.array()?) ^ i64::MAX).ok()?;
        let written = u64::try_from(i64::from_le_bytes(input.array()?) ^ i64::MAX).unwrap_or(0);
        let header = Self { number: start / SEGMENT_BYTES, first_unfinished: written / SEGMENT_BYTES };
        start.is_multiple_of(SEGMENT_BYTES).then_some(header)
    }
}

/// What a message does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Nothing: a write that sled called off.
    Cancelled,
    /// Fills the rest of its segment.
    Cap,
    /// Gives up its page.
    Free,
    /// The page that names the root of each tree.
    Meta,
    /// A whole node of a tree.
    Node,
    /// A change to a node.
    Link,
    /// A whole page that elkg has no use for: sled's counter, or a page in a file of its own.
    OtherPage,
    /// A change that is in a file of its own. elkg's values are too small for that.
    OtherLink,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Message {
    pub kind: Kind,
    pub segment: u64,
    pub page: u64,
    pub header_bytes: usize,
    /// With the header.
    pub length: usize,
    checksum: u32,
}

impl Message {
    /// Reads the header alone.
    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let mut input = Input(bytes);
        let checksum = !u32::from_le_bytes(input.array()?);
        let kind = match input.byte()? {
            1 | 3 => Kind::Cancelled,
            2 => Kind::Cap,
            4 => Kind::Free,
            5 | 7 | 9 => Kind::OtherPage,
            6 => Kind::Meta,
            8 => Kind::Node,
            10 => Kind::Link,
            11 => Kind::OtherLink,
            _ => return None,
        };
        let body_bytes = input.varint().filter(|bytes| *bytes < SEGMENT_BYTES)? as usize;
        let segment = input.varint()?;
        let page = input.varint()?;
        let header_bytes = bytes.len() - input.0.len();
        Some(Self { kind, segment, page, header_bytes, length: header_bytes + body_bytes, checksum })
    }

    /// The body, if `bytes` start with the whole of this message and its checksum holds.
    pub(super) fn body<'a>(&self, bytes: &'a [u8]) -> Option<&'a [u8]> {
        let (header, body) = bytes.get(..self.length)?.split_at(self.header_bytes);
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(body);
        hasher.update(&header[4..]);
        (hasher.finalize() == self.checksum).then_some(body)
    }
}

/// Where a message is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Location {
    /// The number of its segment. Once the place holds another segment, the message has been moved.
    pub segment: u64,
    /// In the file.
    pub offset: u64,
    pub length: u32,
}
