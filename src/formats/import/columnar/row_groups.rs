//! Hands the Parquet library the pages of each column, through all the row groups, and checks each once it is unpacked.

use std::sync::Arc;

use parquet::arrow::arrow_reader::RowGroups;
use parquet::column::page::{Page, PageIterator, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::ColumnDescPtr;

use super::lengths;
use super::pages::Pages;

#[derive(Clone)]
pub(super) struct Groups {
    pub pages: Arc<Pages>,
    pub metadata: Arc<ParquetMetaData>,
}

/// The chunks of one column, which has one in each row group.
struct Chunks {
    groups: Groups,
    column: usize,
    next_group: usize,
}

/// The pages of one chunk.
struct Chunk {
    pages: SerializedPageReader<Pages>,
    column: ColumnDescPtr,
    memory: usize,
}

impl RowGroups for Groups {
    fn num_rows(&self) -> usize {
        self.row_groups().map(|group| group.num_rows() as usize).fold(0, usize::saturating_add)
    }

    fn column_chunks(&self, column: usize) -> Result<Box<dyn PageIterator>> {
        Ok(Box::new(Chunks { groups: self.clone(), column, next_group: 0 }))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(self.metadata.row_groups().iter())
    }

    fn metadata(&self) -> &ParquetMetaData {
        &self.metadata
    }
}

impl Iterator for Chunks {
    type Item = Result<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        let group = self.groups.metadata.row_groups().get(self.next_group)?;
        self.next_group += 1;
        let chunk = group.column(self.column);
        let memory = self.groups.pages.memory;
        let pages = SerializedPageReader::new(self.groups.pages.clone(), chunk, group.num_rows() as usize, None);
        Some(pages.map(|pages| Box::new(Chunk { pages, column: chunk.column_descr_ptr(), memory }) as _))
    }
}

impl PageIterator for Chunks {}

impl Iterator for Chunk {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

impl PageReader for Chunk {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        match self.pages.get_next_page()? {
            Some(page) if !lengths::are_plausible(&page, &self.column, self.memory) => {
                Err(ParquetError::General("a page's lengths do not fit its values".into()))
            }
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.pages.at_record_boundary()
    }
}
