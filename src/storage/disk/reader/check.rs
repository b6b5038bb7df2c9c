//! Reads the parts of sled's files that only sled needs, so that a check finds what would stop the next writer.

use std::fs::File;
use std::io::Read;

use super::encoding::Message;
use super::{Reader, Trees};
use crate::error::{Error, IoContext, Result};
use crate::limits::Cancel;
use crate::storage::disk::files::if_present;

/// sled's settings take some tens of bytes.
const MOST_SETTINGS_BYTES: u64 = 4096;

impl Trees<'_> {
    fn check_page(&self, number: u64) -> Result<()> {
        let Some(page) = self.table.page(number)?.filter(|page| !page.is_free) else { return Ok(()) };
        for location in &page.messages {
            let bytes = self.file.read(location.offset, location.length as usize)?;
            let message =
                Message::parse(&bytes).filter(|found| (found.page, found.segment) == (number, location.segment));
            message.and_then(|message| message.body(&bytes)).ok_or_else(|| self.bad_message(*location))?;
        }
        Ok(())
    }
}

impl Reader {
    pub(in crate::storage::disk) fn check(&self, cancel: &Cancel) -> Result<()> {
        self.start_over()?;
        let pages = Vec::from_iter(self.table().numbers());
        for page in pages {
            cancel.check()?;
            self.read(|trees| trees.check_page(page))?;
        }
        self.read(|trees| match trees.table.can_reach_snapshot(&self.file)? {
            true => Ok(()),
            false => Err(self.file.damaged("has a bad message in the last segment of its log")),
        })?;
        self.check_settings()
    }

    /// sled writes them afresh if they are missing or all but empty.
    fn check_settings(&self) -> Result<()> {
        let path = self.file.store.join("conf");
        let read = || {
            let mut bytes = Vec::new();
            File::open(&path)?.take(MOST_SETTINGS_BYTES).read_to_end(&mut bytes).map(|_| bytes)
        };
        let bytes = if_present(read()).doing(|| format!("cannot read {}", path.display()))?.unwrap_or_default();
        match bytes.split_last_chunk().filter(|_| bytes.len() > 8) {
            Some((text, checksum)) if crc32fast::hash(text).to_le_bytes() != *checksum => {
                Err(Error::damaged(format!("{} fails its checksum", path.display())))
            }
            _ => Ok(()),
        }
    }
}
