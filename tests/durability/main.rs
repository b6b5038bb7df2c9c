//! The durability contract of `docs/durability.md`, and the commands that look after a database.
//!
//! The long tests run at a fraction of their size unless `ELKG_TEST_FULL` is set.

mod commands;
mod corruption;
mod failures;
mod file_system;
mod format;
mod growth;
mod injection;
mod kills;
mod limits;
mod power_cuts;
mod processes;
mod reading;
mod salvage;
mod sharing;
#[path = "../support/mod.rs"]
mod support;
mod trace;
mod transactions;
mod worker;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use elkg::Database;

fn scaled<T>(short: T, full: T) -> T {
    if std::env::var_os("ELKG_TEST_FULL").is_some() { full } else { short }
}

/// Every file under a directory, in the order of their paths.
fn files(directory: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<_> = fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries.into_iter().flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

fn size(directory: &Path) -> u64 {
    files(directory).iter().map(|file| file.metadata().unwrap().len()).sum()
}

/// Each file's name within the directory, and its bytes.
fn contents(directory: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let read = |file: PathBuf| (file.strip_prefix(directory).unwrap().to_owned(), fs::read(&file).unwrap());
    files(directory).into_iter().map(read).collect()
}

fn copy(from: &Path, to: &Path) {
    for file in files(from) {
        let target = to.join(file.strip_prefix(from).unwrap());
        fs::create_dir_all(target.parent().unwrap()).unwrap();
        fs::copy(file, target).unwrap();
    }
}

/// Every statement as a line of the native format, sorted.
fn lines(db: &Database) -> Vec<String> {
    let mut lines: Vec<_> = db.snapshot().statements().map(|statement| statement.unwrap().to_string()).collect();
    lines.sort();
    lines
}

/// A table of facts, each of which depends only on its number.
fn table(numbers: impl IntoIterator<Item = u64>) -> String {
    let mut text = String::from("subject,predicate,object,id,confidence,valid_from\n");
    for number in numbers {
        let mut rng = fastrand::Rng::with_seed(number);
        let (subject, predicate, object) = (number / 3, rng.u8(..12), rng.u32(..1_000_000));
        let (confidence, year) = (rng.u8(1..100), rng.u16(1900..2030));
        writeln!(text, "e{subject},p{predicate},o{object},f{number},0.{confidence:02},{year}").unwrap();
    }
    text
}
