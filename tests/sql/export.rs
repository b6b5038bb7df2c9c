//! The Parquet and Arrow exports: what they keep, how they stream, and what a failure leaves behind.

use std::fs::File;
use std::io::{self, Write};

use elkg::arrow::array::RecordBatch;
use elkg::arrow::array::cast::AsArray;
use elkg::{Cancel, Database, ErrorKind, ExportFormat, ExportOptions, Statement};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use crate::support::{Scratch, project, python};

/// A directory with the database `db`, which holds every sort of term and field.
pub fn awkward() -> Scratch {
    let scratch = Scratch::new();
    scratch.ok(&["load", "db", &project("tests/sql/awkward.elkg")]);
    scratch
}

fn batches(scratch: &Scratch, name: &str) -> Vec<RecordBatch> {
    let file = File::open(scratch.path(name)).unwrap();
    if name.ends_with(".parquet") {
        ParquetRecordBatchReaderBuilder::try_new(file).unwrap().build().unwrap().map(Result::unwrap).collect()
    } else {
        arrow_ipc::reader::FileReader::try_new(file, None).unwrap().map(Result::unwrap).collect()
    }
}

fn texts(batches: &[RecordBatch], column: &str) -> Vec<String> {
    let values = batches.iter().flat_map(|batch| batch[column].as_string::<i32>());
    values.map(|text| text.unwrap_or("null").to_owned()).collect()
}

fn entries(scratch: &Scratch, directory: &str) -> Vec<String> {
    let names = scratch.path(directory).read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    let mut names = Vec::from_iter(names.map(|name| name.into_string().unwrap()));
    names.sort();
    names
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn outside_readers_get_every_statement_back() {
    let scratch = awkward();
    scratch.ok(&["query", "db", "INSERT { about(?id, doc8) } WHERE { value(a, 42, ?id) }"]);
    // Both sides go through one load, which gives blank nodes the same new labels.
    let reloaded = |name: &str, dump: String| {
        scratch.write("dump.elkg", dump);
        scratch.ok(&["load", name, "dump.elkg"]);
        let mut lines = Vec::from_iter(scratch.ok(&["export", name]).lines().map(str::to_owned));
        lines.sort();
        lines
    };
    let expected = reloaded("native", scratch.ok(&["export", "db"]));
    assert_eq!(expected.len(), include_str!("awkward.elkg").lines().count() + 1);
    for format in ["parquet", "arrow"] {
        for (output, flags) in [(format!("one.{format}"), &[][..]), (format.to_owned(), &["--partition"])] {
            scratch.ok(&[&["export", "db", "--format", format, "-o", &output], flags].concat());
            let dump = python("tests/sql/readers.py", &[format, scratch.path(&output).to_str().unwrap()]);
            assert_eq!(reloaded(&format!("{output}.db"), dump), expected, "{output}");
        }
    }
}

#[test]
fn the_extension_names_the_format_of_an_export_or_a_construct() {
    let scratch = awkward();
    for name in ["facts.parquet", "facts.arrow", "facts.feather"] {
        scratch.ok(&["export", "db", "--merge-graphs", "-o", name]);
        let all = batches(&scratch, name);
        assert!(texts(&all, "object").contains(&"Zurich".to_owned()));
        assert!(texts(&all, "graph").iter().all(|graph| graph == "null"));
        scratch.ok(&["query", "db", "CONSTRUCT { knows(?s, <42>), knows(?s, 42) } WHERE { bare(?s, _) }", "-o", name]);
        let made = batches(&scratch, name);
        assert_eq!(texts(&made, "object_kind"), ["integer node", "integer"]);
        assert_ne!(texts(&made, "id")[0], texts(&made, "id")[1]);
        assert_eq!(made[0]["keep_id"].as_boolean().true_count(), 0);
        scratch.ok(&["query", "db", "DESCRIBE U1", "-o", name]);
        assert_eq!(texts(&batches(&scratch, name), "object"), ["doc7"]);
    }
}

#[test]
#[ignore = "needs Python"]
fn a_terminal_gets_no_binary() {
    let scratch = awkward();
    let on_terminal = "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";
    for arguments in [&["export", "db"][..], &["export", "db", "-o", "-"], &["query", "db", "DESCRIBE alice"]] {
        let mut command = std::process::Command::new("python3");
        command.args(["-c", on_terminal, env!("CARGO_BIN_EXE_elkg")]).args(arguments).args(["--format", "parquet"]);
        let output = command.current_dir(scratch.path("")).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8(output.stdout).unwrap().contains("terminal"));
    }
}

#[test]
fn a_partitioned_export_never_mixes_with_what_is_there() {
    let scratch = awkward();
    std::fs::create_dir(scratch.path("facts")).unwrap();
    scratch.ok(&["export", "db", "--partition", "-o", "facts"]);
    let before = entries(&scratch, "facts");
    assert_eq!(before.len(), 9);
    assert!(scratch.fails(&["export", "db", "--partition", "-o", "facts"]).contains("facts: it is not empty"));
    scratch.write("file", "mine");
    for output in ["file", "db", ".", "missing/facts"] {
        assert!(scratch.fails(&["export", "db", "--partition", "-o", output]).contains("cannot write"), "{output}");
    }
    let as_csv = scratch.fails(&["export", "db", "--partition", "-o", "new", "--format", "csv"]);
    assert!(as_csv.contains("csv cannot be partitioned: use --format parquet or arrow"), "{as_csv}");
    assert!(scratch.fails(&["export", "db", "--partition", "-o", "-"]).contains("writes a directory"));
    assert_eq!(entries(&scratch, "facts"), before);
    assert_eq!(entries(&scratch, ""), ["db", "facts", "file"]);
}

#[cfg(unix)]
#[test]
fn a_partitioned_export_that_fails_leaves_nothing() {
    let scratch = awkward();
    let cancel = Cancel::new();
    cancel.cancel();
    let options = ExportOptions::new(ExportFormat::Parquet).cancel(cancel);
    let stopped =
        Database::open(scratch.path("db")).unwrap().snapshot().export_partitioned(scratch.path("a"), &options);
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
    let with_small_files = "trap '' XFSZ; ulimit -f 2; exec \"$0\" export db --partition -o b";
    let mut command = std::process::Command::new("sh");
    command.args(["-c", with_small_files, env!("CARGO_BIN_EXE_elkg")]).current_dir(scratch.path(""));
    let output = command.output().unwrap();
    assert!(String::from_utf8(output.stderr).unwrap().contains("cannot write b"));
    assert_eq!(entries(&scratch, ""), ["db"]);
}

#[test]
fn an_empty_database_gives_a_table_with_no_rows() {
    let scratch = Scratch::new();
    let snapshot = Database::open(scratch.path("db")).unwrap().snapshot();
    assert_eq!(
        snapshot.export_partitioned(scratch.path("facts"), &ExportOptions::new(ExportFormat::Parquet)).unwrap(),
        0
    );
    let file = File::open(scratch.path(&format!("facts/{}/part-0.parquet", entries(&scratch, "facts")[0]))).unwrap();
    let reader = ParquetRecordBatchReaderBuilder::try_new(file).unwrap();
    assert_eq!(reader.metadata().file_metadata().num_rows(), 0);
    assert_eq!(reader.schema().field(0).name(), "subject");
}

/// Throws a switch at the first bytes that it gets.
struct Cancelling(Cancel);

impl Write for Cancelling {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.cancel();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_large_export_is_written_as_it_is_read() {
    const COUNT: i64 = 140_000;
    let scratch = Scratch::new();
    let db = Database::open(scratch.path("db")).unwrap();
    let mut change = db.transaction().unwrap();
    for number in 0..COUNT {
        change.insert(Statement::new("s", "p", number)).unwrap();
    }
    change.commit().unwrap();
    for format in [ExportFormat::Parquet, ExportFormat::Arrow] {
        // Only bytes that come before the last statement has been read can stop it.
        let cancel = Cancel::new();
        let stopped = db.snapshot().export(Cancelling(cancel.clone()), &ExportOptions::new(format).cancel(cancel));
        assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
        let name = format!("facts.{format}");
        db.snapshot().export(File::create(scratch.path(&name)).unwrap(), &ExportOptions::new(format)).unwrap();
        assert!(texts(&batches(&scratch, &name), "object").into_iter().eq((0..COUNT).map(|it| it.to_string())));
    }
}
