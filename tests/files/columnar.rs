//! Parquet and Arrow files: alone, packed, as the parts of a table, and damaged.

use std::sync::Arc;

use arrow_array::builder::{ListBuilder, StringBuilder};
use arrow_array::types::Int32Type;
use arrow_array::{ArrayRef, DictionaryArray, Float64Array, Int32Array, RecordBatch, StringArray};
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use elkg::{Error, ErrorKind, LoadFormat};
use fastrand::Rng;
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::{WriterProperties, WriterVersion};

use crate::archives::zip;
use crate::frames::{batch, texts};
use crate::support::{Scratch, data};
use crate::{Db, gzip, mentions, plain, refusal};

const ROWS: usize = 300;

fn parquet_by(table: &RecordBatch, codec: Compression, version: WriterVersion) -> Vec<u8> {
    let properties = WriterProperties::builder().set_compression(codec).set_writer_version(version);
    // Without a dictionary, the second version packs the lengths of texts.
    let properties = properties.set_dictionary_enabled(version == WriterVersion::PARQUET_1_0);
    let properties = properties.set_max_row_group_row_count(Some(ROWS / 2)).build();
    let mut writer = ArrowWriter::try_new(Vec::new(), table.schema(), Some(properties)).unwrap();
    writer.write(table).unwrap();
    writer.into_inner().unwrap()
}

fn parquet(table: &RecordBatch) -> Vec<u8> {
    parquet_by(table, Compression::SNAPPY, WriterVersion::PARQUET_1_0)
}

fn arrow(table: &RecordBatch, codec: Option<CompressionType>) -> [Vec<u8>; 2] {
    let options = IpcWriteOptions::default().try_with_compression(codec).unwrap();
    let mut file = FileWriter::try_new_with_options(Vec::new(), &table.schema(), options.clone()).unwrap();
    let mut stream = StreamWriter::try_new_with_options(Vec::new(), &table.schema(), options).unwrap();
    let half = table.num_rows() / 2;
    for part in [table.slice(0, half), table.slice(half, table.num_rows() - half)] {
        file.write(&part).unwrap();
        stream.write(&part).unwrap();
    }
    [file.into_inner().unwrap(), stream.into_inner().unwrap()]
}

/// One table in each format and with each codec, and its statements.
fn samples() -> (Vec<Vec<u8>>, Vec<String>) {
    let rows = || 0..ROWS as i32;
    let mut tags = ListBuilder::new(StringBuilder::new());
    tags.extend(rows().map(|row| (row % 7 == 0).then(|| [Some(format!("t{row}"))])));
    let table = batch([
        ("subject", Arc::new(StringArray::from_iter_values(rows().map(|row| format!("s{row}")))) as ArrayRef),
        (
            "predicate",
            Arc::new(DictionaryArray::<Int32Type>::from_iter(rows().map(|row| ["p", "q"][row as usize % 2]))),
        ),
        ("object", Arc::new(Int32Array::from_iter_values(rows()))),
        ("confidence", Arc::new(Float64Array::from_iter(rows().map(|row| (row % 3 == 0).then_some(0.5))))),
        ("tag", Arc::new(tags.finish())),
    ]);
    let mut csv = String::from("subject,predicate,object,confidence,tag\n");
    for row in 0..ROWS {
        let tag = if row % 7 == 0 { format!("t{row}") } else { String::new() };
        csv += &format!("s{row},{},{row},{},{tag}\n", ["p", "q"][row % 2], ["0.5", "", ""][row % 3]);
    }
    let zstd = Compression::ZSTD(Default::default());
    let codecs = [
        Compression::UNCOMPRESSED,
        Compression::SNAPPY,
        Compression::LZ4_RAW,
        Compression::GZIP(Default::default()),
        zstd,
    ];
    let mut files = Vec::from_iter(codecs.map(|codec| parquet_by(&table, codec, WriterVersion::PARQUET_1_0)));
    files.push(parquet_by(&table, Compression::UNCOMPRESSED, WriterVersion::PARQUET_2_0));
    for codec in [None, Some(CompressionType::LZ4_FRAME), Some(CompressionType::ZSTD)] {
        files.extend(arrow(&table, codec));
    }
    (files, Db::of("a.csv", csv).lines())
}

fn edges(rows: &[[&str; 2]]) -> RecordBatch {
    let column = |at: usize| texts(&Vec::from_iter(rows.iter().map(|row| row[at])));
    batch([("subject", column(0)), ("object", column(1))])
}

fn write_all(scratch: &Scratch, files: &[(&str, &[u8])]) {
    for (name, content) in files {
        std::fs::create_dir_all(scratch.path(name).parent().unwrap()).unwrap();
        scratch.write(name, content);
    }
}

#[test]
fn each_format_is_known_by_its_content_also_when_it_is_packed() {
    let (files, expected) = samples();
    let scratch = Scratch::new();
    for (number, file) in files.iter().enumerate() {
        let db = Db::new();
        scratch.write("wrong.csv", file);
        db.db.load(scratch.path("wrong.csv")).unwrap();
        assert_eq!(db.lines(), expected, "{number}");
        for content in [file.clone(), gzip(file), zip(&[("a", file)])] {
            assert_eq!(db.load("data", content).present, expected.len() as u64, "{number}");
        }
    }
    for file in [&files[0], &files[6], &files[7]] {
        mentions(&scratch.run_with_input(&["load", "db", "-", "--dry-run"], file).err, &["Would load 343 statements"]);
    }
    let wrong = Db::new().try_with("a", &files[0], |loader| loader.format(LoadFormat::Turtle));
    mentions(&wrong.unwrap_err().to_string(), &["a: this is Parquet, not ttl"]);
    Db::of("a.parquet", "PAR1,binds,F2\n").holds(&["binds(PAR1, F2)"]);
}

#[test]
fn the_parts_of_a_directory_or_an_archive_are_one_table() {
    let first = parquet(&edges(&[["_:b", "acme"]]));
    let [second, _] = arrow(&edges(&[["_:b", "7"], ["8", "bo"]]), None);
    let files: [(&str, &[u8]); 5] = [
        ("out/predicate=works%20at%2Fx/since=2001/part-0.snappy.parquet", &first),
        ("out/predicate=works%20at%2Fx/since=2001/.part-0.snappy.parquet.crc", b"\x01\x02"),
        ("out/predicate=knows/since=__HIVE_DEFAULT_PARTITION__/data_0.arrow", &second),
        ("out/_SUCCESS", b""),
        ("out/README.md", b"# About"),
    ];
    let scratch = Scratch::new();
    write_all(&scratch, &files);
    let db = Db::new();
    let report = db.db.load(scratch.path("out")).unwrap();
    db.holds(&["<works at/x>[,(2001,)](_:f1_b, acme)", "knows(_:f1_b, <7>)", "knows(<8>, bo)"]);
    mentions(&report.notes[0], &["out: passed over \"README.md\""]);
    assert_eq!(report.tables.len(), 1);
    let packed = Db::of("out.zip", zip(&files));
    assert_eq!(Vec::from_iter(packed.lines().iter().map(|line| line.replace("f1m1_", "f1_"))), db.lines());
    mentions(&scratch.run(&["load", "db", "out"]).err, &["Loaded 3 statements"]);
}

#[test]
fn thousands_of_parts_load_and_a_bad_row_names_its_own() {
    let scratch = Scratch::new();
    let part = parquet(&edges(&[["a", "b"]]));
    for number in 0..3000 {
        write_all(&scratch, &[(&format!("out/predicate=p{number}/part-0.parquet"), &part)]);
    }
    assert_eq!(Db::new().db.load(scratch.path("out")).unwrap().added, 3000);
    scratch.write("out/predicate=p7/part-1.parquet", parquet(&edges(&[["c", "d"], ["e", ""]])));
    mentions(&scratch.fails(&["load", "db", "out"]), &["out/predicate=p7/part-1.parquet:2:2: the object is empty"]);
}

#[test]
fn a_directory_with_anything_else_is_refused() {
    let part = parquet(&edges(&[["a", "b"]]));
    for (other, message) in
        [("notes.csv", "\"notes.csv\" in it is neither Parquet"), ("_delta_log/0.json", "Delta Lake")]
    {
        let scratch = Scratch::new();
        write_all(&scratch, &[("out/a.parquet", &part), (&format!("out/{other}"), b"a,b,c")]);
        mentions(&scratch.fails(&["load", "db", "out", "--predicate", "p"]), &["out", message]);
        assert!(!scratch.path("db").exists());
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    let db = Db::new();
    let rng = &mut Rng::with_seed(1);
    for file in samples().0 {
        let lengths = (0..40).map(|_| rng.usize(..file.len())).chain(0..12).chain(file.len() - 12..file.len());
        for length in lengths {
            let error = db.try_with("a.parquet", &file[..length], |loader| loader.skip_errors(true)).unwrap_err();
            mentions(&error.to_string(), &["a.parquet: ", "truncated"]);
            assert_eq!(error.kind(), ErrorKind::Format);
        }
    }
    assert!(db.db.snapshot().is_empty());
}

/// Without checksums a flipped byte may also give other values, which no reader can tell.
#[test]
fn a_flipped_byte_never_panics_and_an_error_names_the_file() {
    let rounds = std::env::var("ELKG_TEST_ROUNDS").map_or(150, |rounds| rounds.parse().unwrap());
    let db = Db::new();
    let scratch = Scratch::new();
    let rng = &mut Rng::with_seed(2);
    let mut caught = 0;
    for file in samples().0 {
        for _ in 0..rounds {
            let mut damaged = file.clone();
            let at = rng.usize(..file.len());
            damaged[at] ^= if rng.bool() { 1 << rng.u8(..8) } else { rng.u8(1..) };
            let Err(error) = db.try_with("a.arrow", &damaged, |loader| loader.dry_run(true)) else { continue };
            assert!(matches!(&error, Error::Input(fault) if fault.file() == Some("a.arrow")), "{at}: {error:?}");
            if error.to_string().contains("contradicts itself") {
                caught += 1;
                if caught <= 3 {
                    let said = scratch.run_with_input(&["load", "db", "-"], &damaged).err;
                    assert!(said.starts_with("error: stdin: ") && !said.contains("panicked"), "{said}");
                }
            }
        }
    }
    assert!(caught > 0, "no flip made the libraries panic");
}

#[test]
fn metadata_that_asks_for_too_much_is_refused() {
    let mut huge_page = parquet(&edges(&[["a", "b"]]));
    // The second field of the first page's header is its size when unpacked.
    huge_page.splice(7..8, [0xFE, 0xFF, 0xFF, 0xFF, 0x0F]);
    let error = Db::new().try_with("a", huge_page, plain).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::MemoryLimit);

    // The lengths of the subjects begin with the size of a block, the number of its groups, and their own number.
    let long = "a".repeat(100);
    let mut many = parquet_by(&edges(&[[&long, "b"]]), Compression::UNCOMPRESSED, WriterVersion::PARQUET_2_0);
    let at = many.windows(4).position(|bytes| bytes == [0x80, 1, 4, 1]).unwrap() + 3;
    many[at..at + 7].copy_from_slice(&[0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x7F]);
    mentions(&refusal("a", many), &["a: the Parquet file is damaged", "a page's lengths"]);

    // The version, and then 65,535 groups with the name `g` and one child each.
    let footer = [&b"\x15\x02\x19\xFC\xFF\xFF\x03"[..], &b"\x48\x01g\x15\x02\0".repeat(65_535), b"\0"].concat();
    let deep = [b"PAR1", &footer[..], &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat();
    mentions(&refusal("a", deep), &["a: a column has at most 64 levels"]);
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn graphrags_relationships_load_once_they_have_a_predicate() {
    let path = data("graphs/graphrag-relationships.parquet");
    let db = Db::new();
    let error = db.db.load(&path).unwrap_err();
    assert!(error.advice().iter().any(|advice| advice.setting == elkg::Setting::Predicate), "{error}");
    db.db.loader().file(&path).predicate("relatedTo").run().unwrap();
    let statements = db.statements();
    let with = |name: &str| statements.iter().filter(|it| it.predicate.text() == Some(name)).count();
    assert_eq!((with("relatedTo"), with("weight")), (978, 978));
    assert!(statements.iter().all(|it| it.confidence.is_none()));
}
