//! Sorts more rows than fit in memory: sorted stretches go to temporary files, and are merged as they are read.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::codec::{self, BLOCK_ROWS};
use crate::error::{IoContext, Result};
use crate::model::{Id, Table};
use crate::threads::on_all_cores;

/// Sorts rows of `WIDTH` ids by all their columns, first to last.
pub(crate) struct Sorter<const WIDTH: usize> {
    /// The rows not yet spilled. Their owner may still rewrite their ids.
    pub rows: Table,
    directory: PathBuf,
    /// One nameless file, which vanishes with the process, and where each stretch's blocks lie in it.
    file: Option<File>,
    stretches: Vec<Vec<Range<u64>>>,
}

impl<const WIDTH: usize> Sorter<WIDTH> {
    pub(crate) fn new(directory: &Path) -> Self {
        Self { rows: Table::new(WIDTH), directory: directory.to_owned(), file: None, stretches: Vec::new() }
    }

    /// What the rows take, with the room that sorting them needs.
    pub(crate) fn bytes(&self) -> usize {
        self.rows.bytes() + self.rows.len * 36
    }

    fn take_sorted(&mut self) -> Table {
        std::mem::replace(&mut self.rows, Table::new(WIDTH)).sorted_by(&std::array::from_fn::<_, WIDTH, _>(|key| key))
    }

    pub(crate) fn spill(&mut self) -> Result<()> {
        if self.rows.is_empty() {
            return Ok(());
        }
        let sorted = self.take_sorted();
        let starts = (0..sorted.len).into_par_iter().step_by(BLOCK_ROWS);
        let blocks: Vec<_> = on_all_cores(|| {
            starts.map(|start| codec::encode(&sorted, start..sorted.len.min(start + BLOCK_ROWS))).collect()
        });
        self.write(&blocks).doing(|| format!("cannot write a temporary file in {}", self.directory.display()))
    }

    fn write(&mut self, blocks: &[Vec<u8>]) -> io::Result<()> {
        let file = match self.file.take() {
            Some(file) => file,
            None => tempfile::tempfile_in(&self.directory)?,
        };
        let mut out = BufWriter::with_capacity(1 << 20, self.file.insert(file));
        let (mut end, mut places) = (out.seek(SeekFrom::End(0))?, Vec::new());
        for block in blocks {
            out.write_all(block)?;
            places.push(end..end + block.len() as u64);
            end += block.len() as u64;
        }
        self.stretches.push(places);
        out.flush()
    }

    /// The rows still in memory stay there only if they take less than `keep` bytes.
    pub(crate) fn finish(mut self, keep: usize) -> Result<Sorted<WIDTH>> {
        if self.rows.bytes() > keep {
            self.spill()?;
        }
        Ok(Sorted { memory: self.take_sorted(), file: self.file, stretches: self.stretches })
    }
}

/// Sorted rows, which can be read any number of times.
pub(crate) struct Sorted<const WIDTH: usize> {
    memory: Table,
    file: Option<File>,
    stretches: Vec<Vec<Range<u64>>>,
}

impl<const WIDTH: usize> Sorted<WIDTH> {
    pub(crate) fn read(&self) -> Result<Merge<'_, WIDTH>> {
        let source = |blocks| Source { blocks, current: Table::new(WIDTH), row: 0 };
        let sources = self.stretches.iter().map(|blocks| source(blocks.iter())).collect();
        let mut merge = Merge { sorted: self, sources, heads: BinaryHeap::new(), memory_row: 0, head: None };
        for (at, source) in merge.sources.iter_mut().enumerate() {
            merge.heads.extend(source.next(self.file.as_ref())?.map(|row| Reverse((row, at))));
        }
        merge.advance()?;
        Ok(merge)
    }
}

struct Source<'a> {
    blocks: std::slice::Iter<'a, Range<u64>>,
    current: Table,
    row: usize,
}

impl Source<'_> {
    #[inline]
    fn next<const WIDTH: usize>(&mut self, file: Option<&File>) -> Result<Option<[Id; WIDTH]>> {
        if self.row == self.current.len {
            let (Some(place), Some(mut file)) = (self.blocks.next(), file) else { return Ok(None) };
            let mut bytes = vec![0; (place.end - place.start) as usize];
            let block = file.seek(SeekFrom::Start(place.start)).and_then(|_| {
                file.read_exact(&mut bytes)?;
                codec::decode(&bytes, WIDTH).ok_or_else(|| io::ErrorKind::InvalidData.into())
            });
            (self.current, self.row) = (block.doing(|| "cannot read a temporary file back".into())?, 0);
        }
        self.row += 1;
        Ok(Some(self.current.values(self.row - 1)))
    }
}

pub(crate) struct Merge<'a, const WIDTH: usize> {
    sorted: &'a Sorted<WIDTH>,
    sources: Vec<Source<'a>>,
    heads: BinaryHeap<Reverse<([Id; WIDTH], usize)>>,
    memory_row: usize,
    head: Option<[Id; WIDTH]>,
}

impl<const WIDTH: usize> Merge<'_, WIDTH> {
    #[inline]
    fn advance(&mut self) -> Result<()> {
        let memory = &self.sorted.memory;
        self.head = (self.memory_row < memory.len).then(|| memory.values(self.memory_row));
        match self.heads.peek_mut() {
            Some(mut least) if self.head.is_none_or(|row| least.0.0 < row) => {
                self.head = Some(least.0.0);
                match self.sources[least.0.1].next(self.sorted.file.as_ref())? {
                    Some(row) => least.0.0 = row,
                    None => drop(PeekMut::pop(least)),
                }
            }
            _ => self.memory_row += 1,
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn peek(&self) -> Option<&[Id; WIDTH]> {
        self.head.as_ref()
    }

    /// The next row, if `wanted` accepts it.
    #[inline]
    pub(crate) fn next_if(&mut self, wanted: impl FnOnce(&[Id; WIDTH]) -> bool) -> Result<Option<[Id; WIDTH]>> {
        let Some(row) = self.head.filter(wanted) else { return Ok(None) };
        self.advance()?;
        Ok(Some(row))
    }

    #[inline]
    pub(crate) fn next(&mut self) -> Result<Option<[Id; WIDTH]>> {
        self.next_if(|_| true)
    }
}
