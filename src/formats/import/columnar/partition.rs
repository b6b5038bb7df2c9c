//! Hive's partitions, as Spark, DuckDB and pyarrow write them. The folder `predicate=works%20at` says that all the rows
//! in it have `works at` in the column `predicate`, which their files then leave out.

use std::sync::Arc;

use arrow_array::{ArrayRef, DictionaryArray, Int8Array, RecordBatch, StringArray};
use arrow_schema::{ArrowError, Field, Schema};
use percent_encoding::percent_decode_str;

/// The columns that a part's folders give. `None` is null.
#[derive(Default)]
pub(super) struct Partition(Vec<(String, Option<String>)>);

fn is_partition(folder: &str) -> bool {
    folder.find('=').is_some_and(|at| at > 0)
}

fn unescaped(text: &str) -> String {
    percent_decode_str(text).decode_utf8().map_or_else(|_| text.to_owned(), Into::into)
}

/// The folder of the table that a file in an archive is a part of, if its path shows that it is one.
pub(super) fn table_of(path: &str) -> Option<String> {
    let (folders, name) = path.rsplit_once('/').unwrap_or(("", path));
    let is_part = name.starts_with("part-") || folders.split('/').any(is_partition);
    is_part.then(|| Vec::from_iter(folders.split('/').take_while(|folder| !is_partition(folder))).join("/"))
}

impl Partition {
    /// `path` leads to a file, and has `/` after each folder.
    pub(super) fn of(path: &str) -> Self {
        let folders = path.rsplit_once('/').map_or("", |(folders, _)| folders).split('/');
        let column =
            |(name, value)| (unescaped(name), (value != "__HIVE_DEFAULT_PARTITION__").then(|| unescaped(value)));
        Self(folders.filter(|folder| is_partition(folder)).filter_map(|it| it.split_once('=')).map(column).collect())
    }

    /// The batch with those of the columns that it does not have itself.
    pub(super) fn complete(&self, batch: RecordBatch) -> Result<RecordBatch, ArrowError> {
        if self.0.is_empty() {
            return Ok(batch);
        }
        let (schema, mut columns, rows) = batch.into_parts();
        let mut fields = schema.fields().to_vec();
        for (name, value) in self.0.iter().filter(|(name, _)| schema.column_with_name(name).is_none()) {
            let entries = Arc::new(StringArray::from(vec![value.as_deref()]));
            let column: ArrayRef = Arc::new(DictionaryArray::try_new(Int8Array::from(vec![0; rows]), entries)?);
            fields.push(Arc::new(Field::new(name, column.data_type().clone(), true)));
            columns.push(column);
        }
        RecordBatch::try_new(Arc::new(Schema::new(fields)), columns)
    }
}
