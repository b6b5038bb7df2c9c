//! The course of a load: read everything, then store it.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;

use super::loader::{Input, Loader};
use super::preview;
use super::report::{LoadProgress, LoadReport};
use super::stage::{FIXED_BYTES, LEAST_MEMORY, Stage};
use super::storing::Storing;
use crate::database::admission::Admission;
use crate::database::transaction::Transaction;
use crate::error::{Error, IoContext, Result, counted};
use crate::formats::import::{Findings, Options, Reading, Source};
use crate::limits::{Cancel, MIB};
use crate::model::Term;
use crate::storage::Writer;

/// Counts the bytes that are read, and stops reading when the load is cancelled.
struct Metered<R>(R, Arc<AtomicU64>, Cancel);

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.2.check().map_err(io::Error::other)?;
        let read = self.0.read(buffer)?;
        self.1.fetch_add(read as u64, Ordering::Relaxed);
        Ok(read)
    }
}

impl<R: Seek> Seek for Metered<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

impl Stage {
    /// Admits all that was gathered.
    fn store(
        self,
        admission: &mut Admission,
        options: &Options,
        names: &[String],
        is_dry_run: bool,
        watch: &mut dyn FnMut(u64) -> Result<()>,
    ) -> Result<LoadReport> {
        let before = admission.tally;
        let reversed = admission.writer.reversed;
        let gathered = self.finish(&mut admission.writer)?;
        let mut storing = Storing::new(admission, options, names, gathered.memory, watch)?;
        let first = gathered.rows.first.clone();
        storing.store_rows(gathered.rows)?;
        storing.store_triples(gathered.triples)?;
        let Storing { admission, mut report, echoes, .. } = storing;
        admission.sync()?;
        if is_dry_run {
            report.statements = preview::statements(admission, &first)?;
        }
        report.added = admission.tally.added - before.added;
        report.present = admission.tally.present - before.present;
        report.updated = admission.tally.updated - before.updated;
        if let reversed @ 1.. = admission.writer.reversed - reversed {
            let periods = counted(reversed, "reversed period");
            report.warn(format!("kept {periods} as given: one that ends before it starts holds at no time"));
        }
        if echoes > 0 {
            report.warn(format!(
                "found {} with a blank id and the triple and fields of an earlier one: blank nodes are new in each load, \
                 so both count as evidence. Give the statements ids if a file is to be loaded again",
                counted(echoes, "statement")
            ));
        }
        Ok(report)
    }
}

impl Loader<'_> {
    /// Reads the inputs, and returns once their statements are durable. After an error the database is as it was.
    pub fn run(self) -> Result<LoadReport> {
        let dry_run = self.dry_run;
        let cancel = self.cancel.clone();
        let (turn, writer) = self.db.begin(&cancel)?;
        let mut admission = Admission::new(writer);
        let report = self.run_in(&mut admission)?;
        let (writer, _) = admission.finish()?;
        cancel.check()?;
        if !dry_run {
            turn.commit(writer)?;
        }
        Ok(report)
    }

    /// As [`run`](Self::run), but as a step of a transaction of the same database, which has the last word.
    ///
    /// After an error, part of the step may have been done: drop the transaction.
    pub fn run_within(self, change: &mut Transaction<'_>) -> Result<LoadReport> {
        if self.dry_run {
            return Err(Transaction::no_dry_run());
        }
        if !Arc::ptr_eq(&self.db.store, &change.database.store) {
            return Err(Error::input("the transaction is one of another database than the load's"));
        }
        let admission = change.admission();
        admission.sync()?;
        self.run_in(admission)
    }

    /// Adds quads to a change that the caller commits, through the conversion and with this loader's options. Their blank
    /// nodes keep their labels. All that the change did before counts as earlier, and so does this afterwards.
    #[cfg(feature = "sparql")]
    pub(crate) fn add_quads(
        &self,
        admission: &mut Admission,
        quads: impl IntoIterator<Item = Result<oxrdf::Quad>>,
    ) -> Result<LoadReport> {
        let writer = &mut admission.writer;
        let options = &self.options;
        let keys = writer.view().keys.clone();
        let mut stage = Stage::new(&options.spool_directory, self.memory, writer);
        let mut deliver = |chunk| stage.gather(&chunk, writer).and_then(|()| self.cancel.check());
        let mut reading = Reading::new(options, Some(keys), Default::default(), None, &mut deliver);
        reading.read_quads(quads)?;
        let findings = reading.finish()?;
        Ok(stage.store(admission, options, &[], false, &mut |_| self.cancel.check())?.finish(findings))
    }

    /// Adds the files to a change that the caller commits.
    pub(crate) fn run_in(mut self, admission: &mut Admission) -> Result<LoadReport> {
        if self.options.graph.as_ref().is_some_and(|graph| !matches!(graph, Term::Node(_))) {
            return Err(Error::input("the graph must be a node"));
        }
        if self.options.predicate.as_ref().is_some_and(|predicate| !matches!(predicate, Term::Node(_))) {
            return Err(Error::input("the predicate must be a node"));
        }
        let mut stage = Stage::new(&self.options.spool_directory, self.memory, &mut admission.writer);
        let (mut findings, mut progress) = self.read(&mut stage, &mut admission.writer)?;
        if let Some(first) = findings.faults.first().filter(|_| progress.rows_read == 0) {
            return Err(first.clone().adding("\nEvery row is bad, so skipping them would leave nothing.").into());
        }
        let mut report = stage.store(admission, &self.options, &findings.names, self.dry_run, &mut |rows| {
            progress.rows_stored = Some(rows.min(progress.rows_read));
            (self.progress)(progress);
            self.cancel.check()
        })?;
        if self.memory < FIXED_BYTES + LEAST_MEMORY {
            let least = (FIXED_BYTES + LEAST_MEMORY) / MIB;
            report.warn(format!("a load may take about {least} MiB of memory, even when it is given less"));
        }
        admission.writer.set_prefixes(std::mem::take(&mut findings.prefixes));
        Ok(report.finish(findings))
    }

    /// Reads the inputs on a thread of its own, while this one gathers their rows.
    fn read(&mut self, stage: &mut Stage, writer: &mut Writer) -> Result<(Findings, LoadProgress)> {
        let inputs: Vec<_> = self.inputs.drain(..).map(|input| (input, writer.new_blank_scope())).collect();
        let keys = writer.view().keys.clone();
        let prefixes = writer.view().prefixes.as_ref().clone();
        let memory = self.memory.max(FIXED_BYTES + LEAST_MEMORY);
        let stage_memory = stage.memory;
        // What a decoder's window or a workbook may take, and the stage must do without while the files are read.
        let reserved = &Arc::new(AtomicUsize::new(0));
        let Self { options, cancel, rejects, .. } = self;
        let cancel = &*cancel;
        let bytes_read = &Arc::new(AtomicU64::new(0));
        let open = |path: &Path| -> Result<Source<'static>> {
            let file = File::open(path).doing(|| format!("cannot read {}", path.display()))?;
            // A path may also name a pipe.
            let can_seek = file.metadata().is_ok_and(|metadata| metadata.is_file());
            let file = Box::new(Metered(file, bytes_read.clone(), cancel.clone()));
            Ok(if can_seek { Source::File(file) } else { Source::Stream(file) })
        };
        let (sender, chunks) = mpsc::sync_channel(4);
        let read = move || {
            // If the other end has gone, it has the error to report.
            let mut deliver = |chunk| sender.send(chunk).map_err(|_| Error::Cancelled);
            let rejects = rejects.as_mut().map(|out| out.as_mut() as _);
            let mut reading = Reading::new(options, Some(keys), prefixes, rejects, &mut deliver);
            for ((name, input), scope) in inputs {
                reading.start_input(&name, scope);
                let source = match input {
                    #[cfg(feature = "arrow")]
                    Input::File(path) if path.is_dir() => {
                        reading.read_directory(&path, &open, memory, reserved.clone())?;
                        continue;
                    }
                    Input::File(path) => open(&path)?,
                    #[cfg(feature = "arrow")]
                    Input::Batches(batches) => {
                        reading.read_batches(batches, cancel)?;
                        continue;
                    }
                    Input::Reader(bytes) => {
                        Source::Stream(Box::new(Metered(bytes, bytes_read.clone(), cancel.clone())))
                    }
                    Input::Statements(statements) => {
                        reading.read_statements(statements.map(|statement| cancel.check().and(statement)))?;
                        continue;
                    }
                };
                reading.read_file(source, memory, reserved.clone())?;
            }
            reading.finish()
        };
        thread::scope(|scope| {
            let reader = thread::Builder::new().spawn_scoped(scope, read).doing(|| "cannot start a thread".into())?;
            let mut progress = LoadProgress::default();
            for chunk in std::iter::from_fn(move || cancel.receive(&chunks)) {
                progress.rows_read += (chunk.entries.len() + chunk.triples.len()) as u64;
                progress.bytes_read = bytes_read.load(Ordering::Relaxed);
                stage.memory = stage_memory.saturating_sub(reserved.load(Ordering::Relaxed)).max(LEAST_MEMORY);
                stage.gather(&chunk, writer)?;
                (self.progress)(progress);
                cancel.check()?;
            }
            stage.memory = stage_memory;
            Ok((reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?, progress))
        })
    }
}
