//! Takes the batches of one table. The first are held back until there are enough rows to tell what the columns hold.

use arrow_array::RecordBatch;

use super::direct::Direct;
use super::spelling::{self, TypedColumn};
use super::types;
use crate::error::{Result, quoted};
use crate::formats::import::options::Options;
use crate::formats::import::reading::Reading;
use crate::formats::import::table::dialect::Syntax;
use crate::formats::import::table::intake::Table;
use crate::formats::import::table::map::Paths;
use crate::formats::import::table::names::Use;
use crate::formats::import::table::record::{Record, SAMPLE_BYTES, SAMPLE_CELLS, SAMPLE_ROWS};
use crate::formats::import::typed::{Cells, Midnight};
use crate::limits::MIB;

/// So much is held back at the most, besides the last batch.
const MOST_WAITING_BYTES: usize = 64 * MIB;

/// A batch, with the file that it is from and the number of its first row there.
struct Placed {
    batch: RecordBatch,
    file: usize,
    line: u64,
}

pub(crate) struct Frame<'a> {
    names: Vec<String>,
    /// The file that stands for the whole table, in what is said of its columns.
    file: usize,
    /// The user's paths into structs, maps and lists.
    paths: Paths,
    midnights: Vec<Midnight>,
    waiting: Vec<Placed>,
    waiting_rows: usize,
    waiting_bytes: usize,
    table: Option<Table<'a>>,
}

impl<'a> Frame<'a> {
    /// For batches with columns of these names. Their types may differ from one batch to the next.
    pub(crate) fn new(names: Vec<String>, file: usize, options: &Options) -> Self {
        let known = options.columns.as_ref().unwrap_or(&names);
        let paths = options.map.paths(&Vec::from_iter(known.iter().map(String::as_str)));
        let midnights = vec![Midnight::Day; names.len()];
        Self { names, file, paths, midnights, waiting: Vec::new(), waiting_rows: 0, waiting_bytes: 0, table: None }
    }

    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }

    /// Takes a batch of the current file, whose first row has the number `line`.
    pub(crate) fn push(&mut self, batch: RecordBatch, line: u64, reading: &mut Reading<'a>) -> Result<()> {
        if self.table.is_some() {
            return self.take(&batch, line, reading);
        }
        self.waiting_rows += batch.num_rows();
        let sizes = batch.columns().iter().map(|column| column.to_data().get_slice_memory_size().unwrap_or(0));
        self.waiting_bytes += sizes.sum::<usize>();
        self.waiting.push(Placed { batch, file: reading.file, line });
        if self.waiting_rows >= SAMPLE_ROWS || self.waiting_bytes > MOST_WAITING_BYTES {
            self.settle(reading)?;
        }
        Ok(())
    }

    pub(crate) fn finish(mut self, reading: &mut Reading<'a>) -> Result<()> {
        if !self.waiting.is_empty() {
            self.settle(reading)?;
        }
        reading.in_file(self.file, |reading| {
            if let Some(table) = self.table {
                table.finish(reading);
            }
            Ok(())
        })
    }

    fn settle(&mut self, reading: &mut Reading<'a>) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        let dated = self.find_dates(&waiting);
        let sample = self.sample(&waiting);
        let syntax = Syntax { is_padded: true, has_schema: true, ..Syntax::default() };
        let table = reading.in_file(self.file, |reading| {
            let mut table = Table::settle(sample, syntax, Vec::new(), reading)?;
            table.learn_date_order_from_sample();
            for at in dated.into_iter().filter(|at| table.layout.uses.get(*at) != Some(&Use::Skipped)) {
                let name = quoted(&self.names[at]);
                reading
                    .note(format!("read midnight in {name} as a whole day, since the first rows have no other time"));
            }
            Ok(table)
        });
        self.table = Some(table?);
        for Placed { batch, file, line } in waiting {
            reading.in_file(file, |reading| self.take(&batch, line, reading))?;
        }
        Ok(())
    }

    /// Settles which columns of timestamps hold dates, and lists them.
    fn find_dates(&mut self, waiting: &[Placed]) -> Vec<usize> {
        let mut dated = vec![false; self.names.len()];
        let mut rows_left = SAMPLE_ROWS;
        for Placed { batch, .. } in waiting {
            let rows = batch.num_rows().min(rows_left);
            rows_left -= rows;
            for (at, array) in batch.columns().iter().enumerate() {
                if types::has_local_times(array.data_type()) {
                    dated[at] = true;
                    if types::has_time_of_day(array, rows) {
                        self.midnights[at] = Midnight::Instant;
                    }
                }
            }
        }
        (0..dated.len()).filter(|at| dated[*at] && self.midnights[*at] == Midnight::Day).collect()
    }

    /// The header and the first rows. Columns that are likely to be refused or left out are empty in them.
    fn sample(&self, waiting: &[Placed]) -> Vec<Record> {
        let most_rows = SAMPLE_ROWS.min(SAMPLE_CELLS / self.names.len().max(1) + 1);
        let mut sample = vec![spelling::header(&self.names)];
        let mut record = Record::default();
        let mut rows_left = most_rows;
        let mut bytes = 0;
        for Placed { batch, line, .. } in waiting {
            let column = |(at, field): (usize, _)| {
                let cells = types::cells(field, batch.column(at), self.midnights[at]);
                let is_wanted = !types::is_vector(batch.column(at).data_type()) || self.paths.start_at(at);
                let cells = cells.filter(|_| is_wanted).unwrap_or_else(Cells::empty);
                TypedColumn { name: &self.names[at], cells, has_literals: false }
            };
            let columns = Vec::from_iter(batch.schema_ref().fields().iter().map(AsRef::as_ref).enumerate().map(column));
            for row in 0..batch.num_rows().min(rows_left) {
                spelling::spell(&columns, row, line + row as u64, &mut record);
                // The other cells still count, since the column that has the fault may be left out.
                record.fault = None;
                rows_left -= 1;
                bytes += record.written().len();
                sample.extend((record.filled() > 0).then(|| record.clone()));
                if bytes > SAMPLE_BYTES {
                    return sample;
                }
            }
        }
        sample
    }

    fn take(&mut self, batch: &RecordBatch, line: u64, reading: &mut Reading<'a>) -> Result<()> {
        let Some(table) = &mut self.table else { return Ok(()) };
        let layout = table.layout.clone();
        let mut columns = Vec::new();
        for (at, field) in batch.schema_ref().fields().iter().enumerate() {
            let meant = layout.uses.get(at).unwrap_or(&Use::Unnamed);
            let cells = match meant {
                Use::Skipped if !self.paths.start_at(at) => Some(Cells::empty()),
                _ => types::cells(field, batch.column(at), self.midnights[at]),
            };
            let cells = cells.ok_or_else(|| types::unsupported(field, at))?;
            types::check_list(field, at, meant, &reading.options.map)?;
            columns.push(TypedColumn { name: field.name(), cells, has_literals: table.rows.takes_literals(meant) });
        }
        let mut direct = Direct::new(&layout, table.fills_fields, &columns, batch.num_rows());
        let mut record = Record::default();
        for (at, line) in (0..batch.num_rows()).zip(line..) {
            if let Some(row) = direct.as_mut().and_then(|it| it.read(at, &mut table.rows, &mut reading.builder)) {
                reading.push_row(row, line, false)?;
                reading.end_row()?;
                continue;
            }
            reading.builder.undo();
            spelling::spell(&columns, at, line, &mut record);
            if (record.filled() > 0 || record.fault.is_some())
                && let Err(fault) = table.take(&record, reading)?
            {
                table.reject(&record, fault, None, reading)?;
            }
            reading.count_slow_row()?;
        }
        Ok(())
    }
}
