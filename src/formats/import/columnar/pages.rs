//! Lets the Parquet library read a file a page at a time, and no page that is larger than the load's memory allows.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use bytes::Bytes;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

use super::thrift;
use crate::formats::import::container::{Faults, Seekable, Watched, beyond_memory, format_error};

/// Most headers of pages are shorter.
const HEADER_BYTES: usize = 512;

#[derive(Clone)]
pub(super) struct Pages {
    pub file: Arc<Mutex<Box<dyn Seekable>>>,
    pub length: u64,
    /// What one page may take.
    pub memory: usize,
    pub faults: Faults,
}

/// Reads on from a place in the file.
pub(super) struct Cursor {
    pages: Pages,
    position: u64,
    is_at_header: bool,
}

impl Pages {
    fn cursor(&self, position: u64, is_at_header: bool) -> Watched<Cursor> {
        self.faults.watch(Cursor { pages: self.clone(), position, is_at_header })
    }

    fn check_header(&self, header: &[u8]) -> crate::error::Result<()> {
        let size = thrift::page_size(header);
        if size.unpacked_bytes > self.memory as i64 {
            Err(beyond_memory("a page of this Parquet file", self.memory, "check that the file is not damaged"))
        } else if size.entries > size.unpacked_bytes {
            Err(format_error("the Parquet file is damaged: a dictionary has more entries than bytes"))
        } else {
            Ok(())
        }
    }
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position >= self.pages.length {
            return Ok(0);
        }
        let mut file = self.pages.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.position))?;
        let read = file.read(buffer)?;
        self.position += read as u64;
        if std::mem::take(&mut self.is_at_header) {
            self.pages.check_header(&buffer[..read]).map_err(io::Error::other)?;
        }
        Ok(read)
    }
}

impl Length for Pages {
    fn len(&self) -> u64 {
        self.length
    }
}

impl ChunkReader for Pages {
    type T = BufReader<Watched<Cursor>>;

    /// The library reads only the headers of pages in this way.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        Ok(BufReader::with_capacity(HEADER_BYTES, self.cursor(start, true)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        if start.saturating_add(length as u64) > self.length {
            return Err(ParquetError::General("a page lies past its end".into()));
        }
        let mut bytes = vec![0; length];
        self.cursor(start, false).read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}
