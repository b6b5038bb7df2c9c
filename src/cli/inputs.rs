//! Loads files with a progress bar and a report, for `load`, for `--load` and for the shell.

use std::fs::DirEntry;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use elkg::{LoadProgress, LoadReport, Loader};
use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::console::Console;
use super::failure::as_flag;
use super::units::counted;

/// The files of a load. Pipes among them have been read to their end. The others are opened when their turn comes,
/// since a process may hold only so many, and so that Parquet and zip are read in place.
pub struct Inputs {
    files: Vec<(PathBuf, Option<Box<dyn Read + Send>>)>,
    bytes: u64,
}

impl Inputs {
    /// Call this before the change begins, since whatever writes to a pipe may need its own turn to write.
    pub fn open(console: &mut Console, paths: &[PathBuf]) -> Result<Self> {
        let mut inputs = Self { files: Vec::new(), bytes: 0 };
        for path in paths {
            let is_named = path != Path::new("-");
            if is_named && path.is_dir() {
                inputs.files.push((path.clone(), None));
                inputs.bytes += size_of_directory(path);
                continue;
            }
            let (content, length) = console.read_file(path)?;
            // Where /dev/stdin is a file, opening it again need not go back to its start.
            let can_wait = is_named && path.is_file() && !path.starts_with("/dev");
            inputs.files.push((path.clone(), (!can_wait).then_some(content)));
            inputs.bytes += length;
        }
        Ok(inputs)
    }

    /// Runs the load with a progress bar, and tells the user what it did.
    pub fn load(self, console: &mut Console, mut loader: Loader<'_>, is_dry_run: bool) -> Result<()> {
        for (path, content) in self.files {
            loader = match content {
                Some(content) if path == Path::new("-") => loader.reader("stdin", content),
                Some(content) => loader.reader(path.display().to_string(), content),
                None => loader.file(path),
            };
        }
        let target = if console.err_is_terminal { ProgressDrawTarget::stderr() } else { ProgressDrawTarget::hidden() };
        let bar = ProgressBar::with_draw_target(Some(self.bytes), target);
        bar.set_style(ProgressStyle::with_template("{prefix} {wide_bar} {percent:>3}%  {msg}  {elapsed}")?);
        let (shown, started) = (bar.clone(), Instant::now());
        let loader = loader.progress(move |progress| show(&shown, progress));
        let outcome = loader.dry_run(is_dry_run).cancel(console.cancel()).run();
        bar.finish_and_clear();
        tell(console, outcome?, is_dry_run, started.elapsed());
        console.keep_database();
        Ok(())
    }
}

/// For the progress bar. The load reports what cannot be read.
fn size_of_directory(directory: &Path) -> u64 {
    let size = |entry: DirEntry| match entry.file_type() {
        Ok(kind) if kind.is_dir() => size_of_directory(&entry.path()),
        _ => entry.path().metadata().map_or(0, |metadata| metadata.len()),
    };
    directory.read_dir().into_iter().flatten().flatten().map(size).sum()
}

fn show(bar: &ProgressBar, progress: LoadProgress) {
    let (prefix, done, rows) = match progress.rows_stored {
        Some(stored) => ("Storing", stored, stored),
        None => ("Reading", progress.bytes_read, progress.rows_read),
    };
    if progress.rows_stored.is_some() {
        bar.set_length(progress.rows_read);
    }
    bar.set_prefix(prefix);
    bar.set_message(counted(rows, "row"));
    bar.set_position(done);
}

/// Shows how the columns are read, and the first statements.
fn preview(console: &mut Console, report: &LoadReport) {
    const LONGEST: usize = 200;
    for table in &report.tables {
        console.say(format_args!("{}:\n{table}", table.file));
    }
    if !report.statements.is_empty() {
        console.say("The first statements:");
    }
    for statement in report.statements.iter().map(ToString::to_string) {
        let more = if statement.chars().nth(LONGEST).is_some() { "…" } else { "" };
        console.say(format_args!("  {statement:.LONGEST$}{more}"));
    }
}

fn tell(console: &mut Console, mut report: LoadReport, is_dry_run: bool, time: Duration) {
    report.reword(as_flag);
    if is_dry_run {
        preview(console, &report);
    }
    for note in &report.notes {
        console.say(format_args!("note: {note}"));
    }
    for warning in &report.warnings {
        console.say(format_args!("warning: {warning}"));
    }
    for fault in &report.faults {
        console.say(format_args!("skipped: {fault}"));
    }
    if let more @ 1.. = report.skipped - report.faults.len() as u64 {
        console.say(format_args!("skipped: {} more (--rejects FILE keeps them all)", HumanCount(more)));
    }
    let besides = [
        (report.updated, format!("{} updated", HumanCount(report.updated))),
        (report.present, format!("{} already there", HumanCount(report.present))),
        (report.duplicates, format!("{} merged", counted(report.duplicates, "duplicate"))),
        (report.skipped, format!("{} skipped", counted(report.skipped, "bad row"))),
    ];
    let besides: String = besides.iter().filter(|(count, _)| *count > 0).map(|(_, text)| format!("; {text}")).collect();
    let added = counted(report.added, "statement");
    if is_dry_run {
        console.say(format_args!("Would load {added}{besides}. Nothing was changed."));
    } else {
        console.say(format_args!("Loaded {added} in {:.2} s{besides}.", time.as_secs_f64()));
    }
}
