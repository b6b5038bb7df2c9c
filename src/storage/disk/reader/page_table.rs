//! Where each page is: sled's last snapshot, and on top of it the log that has been written since.
//!
//! The log is a series of numbered segments, each in any free place of the file. Replaying it needs care where the
//! series has a gap, since a writer may be at work meanwhile:
//!
//! ```text
//! segment   7      (8)      9        (10)          11
//!           read   freed    read     being written  written ahead of it
//!                           ▲ the headers say that all before 9 were finished
//! ```
//!
//! sled frees a segment only after it has written each of its pages again, so a gap among the finished segments is
//! passed over. A gap after them is the end of the log.

use std::borrow::Cow;
use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::encoding::{Kind, Location, MESSAGE_HEADER_BYTES, Message, SEGMENT_BYTES, SEGMENT_HEADER_BYTES};
use super::file::{Headers, LogFile};
use super::snapshot::{Index, Page, Snapshot, Trust, UNFINISHED};
use crate::error::{IoContext, Result};
use crate::storage::disk::files::if_present;

/// The first read of a replay is small, because there is usually little or nothing to replay.
const FIRST_READ_BYTES: usize = 8 * 1024;
/// Later ones grow to a size that still fits the processor's cache.
const LONGEST_READ_BYTES: usize = 128 * 1024;

/// How hard to look for the end of the log.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::storage) enum Search {
    /// The first place without a good message is the end. That is so unless a writer was cut off.
    Quick,
    /// Reads the header of every segment, to see whether the log goes on somewhere.
    Thorough,
}

/// Why the replay of a segment stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stop {
    /// The log goes on in the next segment, if it goes on.
    Full,
    /// No good message follows.
    NoMessage,
    /// The segment is not where it was, or has not been found yet.
    Missing,
}

#[derive(Default)]
pub(super) struct PageTable {
    pub snapshot: Snapshot,
    trust: Trust,
    /// The pages that the log has changed since.
    changed: HashMap<u64, Page>,
    /// The segment of the next message.
    segment: u64,
    /// Where that segment starts in the file, if that is known.
    slot: Option<u64>,
    /// Where the next message starts in the segment.
    offset: u64,
    /// Where the segments start that have been replayed.
    pub replayed: BTreeSet<u64>,
    /// The replay has passed over a bad message. After a power cut that can be harmless.
    pub has_skipped: bool,
}

impl PageTable {
    /// The pages as sled will find them when it next opens.
    pub(super) fn as_sled_reads(file: &LogFile) -> Result<Self> {
        let mut table = Self { trust: Trust::Nothing, ..Self::default() };
        table.catch_up(file, Search::Thorough)?;
        Ok(Self { trust: Trust::Index, ..table })
    }

    fn of(snapshot: Snapshot, trust: Trust) -> Self {
        let Index { position, slot, .. } = snapshot.index;
        let (segment, offset) = match slot {
            Some(_) => (position / SEGMENT_BYTES, position % SEGMENT_BYTES),
            None => (position.div_ceil(SEGMENT_BYTES), SEGMENT_HEADER_BYTES),
        };
        Self { snapshot, trust, segment, slot, offset, replayed: BTreeSet::from_iter(slot), ..Self::default() }
    }

    /// How much of the log it covers. It grows with each message.
    pub(super) fn position(&self) -> u64 {
        self.segment * SEGMENT_BYTES + self.offset
    }

    /// Whether the segment in which the snapshot ends can be read from its start up to there, as sled reads it.
    pub(super) fn can_reach_snapshot(&self, file: &LogFile) -> Result<bool> {
        let Some(slot) = self.snapshot.index.slot else { return Ok(true) };
        let segment = self.first_replayed();
        let mut table = Self { segment, slot: Some(slot), offset: SEGMENT_HEADER_BYTES, ..Self::default() };
        let is_gone = table.replay_segment(file, &mut Vec::new())? == Stop::Missing;
        Ok(if is_gone { self.segment > segment } else { table.position() >= self.snapshot.index.position })
    }

    /// Whether the log has changed no page since the snapshot.
    pub(super) fn is_just_snapshot(&self) -> bool {
        self.changed.is_empty()
    }

    /// The number of the first segment that the snapshot does not cover in full.
    pub(super) fn first_replayed(&self) -> u64 {
        self.snapshot.index.position / SEGMENT_BYTES
    }

    pub(super) fn page(&self, page: u64) -> Result<Option<Cow<'_, Page>>> {
        match self.changed.get(&page) {
            Some(changed) => Ok(Some(Cow::Borrowed(changed))),
            None => Ok(self.snapshot.page(page)?.map(Cow::Owned)),
        }
    }

    /// The number of each page, in no order.
    pub(super) fn numbers(&self) -> impl Iterator<Item = u64> {
        let known = self.snapshot.index.page_count;
        (0..known).chain(self.changed.keys().copied().filter(move |page| *page >= known))
    }

    /// Every page with its number, in no order.
    pub(super) fn pages(&self) -> impl Iterator<Item = Result<(u64, Cow<'_, Page>)>> {
        self.numbers().filter_map(|number| self.page(number).transpose().map(|page| Ok((number, page?))))
    }

    /// Replays the log up to its end.
    pub(super) fn catch_up(&mut self, file: &LogFile, search: Search) -> Result<()> {
        let mut buffer = Vec::new();
        let mut headers = Headers::default();
        // The headers are not all read at one moment. So only an earlier look can prove that a missing segment had
        // been finished, and was not written just after its place was looked at.
        let mut first_unfinished = 0;
        let mut looks = 0;
        loop {
            let stop = self.replay_segment(file, &mut buffer)?;
            if stop == Stop::NoMessage && search == Search::Quick {
                return Ok(());
            }
            if self.go_on(stop, &headers, first_unfinished) {
                looks = 0;
                continue;
            }
            if looks == 0 && file.is_in_place()? && self.take_newer_snapshot(file)? {
                continue;
            }
            let is_last = headers.offsets.keys().next_back().is_none_or(|last| *last <= self.segment);
            if looks == 2 || (looks == 1 && is_last) {
                return Ok(());
            }
            // A store that a compaction has removed is finished, and its snapshots are gone with it.
            first_unfinished = if file.is_in_place()? { headers.first_unfinished } else { u64::MAX };
            headers = file.headers()?;
            looks += 1;
        }
    }

    /// Starts over from the newest snapshot, if that is further on. Says whether it did.
    fn take_newer_snapshot(&mut self, file: &LogFile) -> Result<bool> {
        let mut vanished = None;
        'listing: loop {
            let newer = match Snapshot::newer_than(&file.store, self.position()) {
                Err(_) if !file.is_in_place()? => Vec::new(),
                listed => listed.doing(|| format!("cannot read {}", file.store.display()))?,
            };
            for (position, path) in newer {
                let log_bytes = (file.slots()?.count() as u64 + 1) * SEGMENT_BYTES;
                let read = if_present(Snapshot::open(&path, position, log_bytes, self.trust));
                match read.doing(|| format!("cannot read {}", path.display()))? {
                    Some(Some(snapshot)) => {
                        *self = Self::of(snapshot, self.trust);
                        return Ok(true);
                    }
                    // sled has just renamed it, or replaced it by the next.
                    None if vanished.replace(path.clone()).as_ref() != Some(&path) => continue 'listing,
                    _ if path.to_string_lossy().ends_with(UNFINISHED) => {}
                    _ => return Err(Snapshot::unreadable(&path)),
                }
            }
            return Ok(false);
        }
    }

    /// Moves to the segment in which the log goes on, if the headers show one. Says whether they do.
    fn go_on(&mut self, stop: Stop, headers: &Headers, first_unfinished: u64) -> bool {
        let first = if self.slot.is_none() { self.segment } else { self.segment + 1 };
        let Some((&next, &slot)) = headers.offsets.range(first..).next() else { return false };
        let follows = next == first && (stop == Stop::Full || self.slot.is_none());
        if !follows && next > first_unfinished {
            return false;
        }
        self.has_skipped |= stop == Stop::NoMessage;
        self.segment = next;
        self.slot = Some(slot);
        self.offset = SEGMENT_HEADER_BYTES;
        self.replayed.insert(slot);
        true
    }

    fn replay_segment(&mut self, file: &LogFile, buffer: &mut Vec<u8>) -> Result<Stop> {
        let Some(slot) = self.slot else { return Ok(Stop::Missing) };
        let mut wanted = FIRST_READ_BYTES;
        'reading: loop {
            wanted = wanted.min((SEGMENT_BYTES - self.offset) as usize);
            buffer.resize(buffer.len().max(wanted), 0);
            let mut bytes = file.read_into(slot + self.offset, &mut buffer[..wanted])?;
            let is_all = bytes.len() < wanted || self.offset + wanted as u64 == SEGMENT_BYTES;
            while SEGMENT_BYTES - self.offset >= MESSAGE_HEADER_BYTES {
                let message = Message::parse(bytes).filter(|message| message.segment == self.segment);
                let needed = message.map_or(MESSAGE_HEADER_BYTES as usize, |message| message.length);
                if bytes.len() < needed && !is_all {
                    wanted = (2 * wanted).min(LONGEST_READ_BYTES).max(needed);
                    continue 'reading;
                }
                let Some(message) = message.filter(|message| message.body(bytes).is_some()) else { break };
                // The position stays before a cap: if no segment follows, sled's recovery writes on from there.
                if message.kind == Kind::Cap {
                    return Ok(Stop::Full);
                }
                self.apply(message, slot + self.offset)?;
                self.offset += message.length as u64;
                bytes = &bytes[message.length..];
            }
            return Ok(match file.header(slot)? {
                Some(header) if header.number != self.segment => Stop::Missing,
                None => Stop::Missing,
                Some(_) if SEGMENT_BYTES - self.offset <= MESSAGE_HEADER_BYTES => Stop::Full,
                Some(_) => Stop::NoMessage,
            });
        }
    }

    fn apply(&mut self, message: Message, offset: u64) -> Result<()> {
        let location = Location { segment: message.segment, offset, length: message.length as u32 };
        let page = match message.kind {
            Kind::Cancelled | Kind::Cap => return Ok(()),
            Kind::Free => Page { messages: vec![Location { length: 0, ..location }], is_free: true },
            Kind::Meta | Kind::Node | Kind::OtherPage => Page { messages: vec![location], is_free: false },
            Kind::Link | Kind::OtherLink => {
                // A page that began in a freed segment has been written again further on.
                let page = match self.changed.remove(&message.page) {
                    None => self.snapshot.page(message.page)?,
                    changed => changed,
                };
                let Some(mut page) = page else { return Ok(()) };
                page.messages.extend((!page.is_free).then_some(location));
                page
            }
        };
        self.changed.insert(message.page, page);
        Ok(())
    }
}
