//! Compressed files and archives. Those in `packed/` were written by the usual programs, through `packed/make.py`.

use std::io::{Cursor, Read, Write};
use std::path::PathBuf;

use elkg::{Error, ErrorKind, Setting};
use zip::CompressionMethod::{self, Deflated, Stored};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::support::Scratch;
use crate::{Db, gzip, mentions, plain, refusal};

const MIB: usize = 1 << 20;
const COMPRESSED: [&str; 6] =
    ["rows.csv.zst", "long.csv.zst", "parallel.csv.zst", "rows.csv.bz2", "rows.csv.xz", "blocks.csv.xz"];

fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/files/packed", name].iter().collect()
}

pub(crate) fn packed(name: &str) -> Vec<u8> {
    std::fs::read(path(name)).unwrap()
}

/// What the files named `rows` hold.
fn rows() -> String {
    (1..=300).map(|number| format!("s{number},p,o{number}\n")).collect()
}

fn zip_by(method: CompressionMethod, members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        zip.start_file(*name, SimpleFileOptions::default().compression_method(method)).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub(crate) fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    zip_by(Deflated, members)
}

fn gunzip(bytes: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    flate2::read::GzDecoder::new(bytes).read_to_end(&mut plain).unwrap();
    plain
}

/// Gives one byte at each read, as a slow pipe may.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.by_ref().take(1).read(buffer)
    }
}

#[test]
fn each_packing_is_known_by_its_content() {
    let expected = Db::of("t.csv", rows()).lines();
    for name in COMPRESSED.into_iter().chain(["wide.zip", "piped.zip"]) {
        assert_eq!(Db::of("download", packed(name)).lines(), expected, "{name}");
        assert_eq!(Db::of("t.csv.gz", gzip(packed(name))).lines(), expected, "{name}");
    }
    Db::of("t.csv", "BZh9,p,o\n").holds(&["p(BZh9, o)"]);
}

#[test]
fn streams_that_were_joined_are_all_read() {
    for name in COMPRESSED {
        let twice = packed(name).repeat(2);
        let db = Db::new();
        let mut read = 0;
        db.db.loader().reader(name, Trickle(&twice)).progress(|progress| read = progress.rows_read).run().unwrap();
        assert_eq!(read, 600, "{name}");
    }
}

#[test]
fn the_inner_name_suggests_the_format_and_messages_keep_the_whole() {
    mentions(&refusal("t.nt.zst", packed("rows.csv.zst")), &["t.nt.zst:1:"]);
    mentions(&refusal("t.NT.xz.gz", gzip(packed("rows.csv.xz"))), &["t.NT.xz.gz:1:"]);
    mentions(&refusal("all.zip", zip(&[("d/t.nt.bz2", &packed("rows.csv.bz2"))])), &["all.zip/d/t.nt.bz2:1:"]);
}

#[test]
fn a_file_that_was_cut_short_anywhere_loads_nothing() {
    let db = Db::new();
    let mut files = Vec::from_iter(COMPRESSED.into_iter().chain(["set.zip", "set.tar.gz"]).map(packed));
    // The inner archive's own list of files must not pass for the outer one's.
    files.push(zip_by(Stored, &[("inner.zip", &packed("wide.zip")), ("t.csv", b"a,p,b\n")]));
    for whole in files {
        // `pzstd` begins with a frame of 12 bytes that is whole and empty.
        for length in (13..whole.len()).rev().step_by(7) {
            let error = db.try_with("t", &whole[..length], |loader| loader.skip_errors(true)).unwrap_err();
            mentions(&error.to_string(), &["t: the ", "truncated"]);
        }
    }
    let tar = gunzip(&packed("set.tar.gz"));
    for length in [512, 520, 1024, 1100] {
        mentions(&refusal("t.tar", &tar[..length]), &["the tar archive is truncated"]);
    }
    assert!(db.db.snapshot().is_empty());
}

#[test]
fn damage_is_named_and_never_changes_what_is_loaded() {
    let db = Db::of("t.csv", rows());
    let mut random = fastrand::Rng::with_seed(1);
    for name in COMPRESSED.into_iter().chain(["wide.zip", "piped.zip"]) {
        let mut named = 0;
        for _ in 0..150 {
            let mut bytes = packed(name);
            let at = random.usize(16..bytes.len());
            bytes[at] ^= 1 << random.u8(..8);
            match db.try_with(name, &bytes, |loader| loader.dry_run(true)) {
                Ok(report) => assert_eq!((report.added, report.present), (0, 300), "{name} at {at}"),
                Err(Error::Input(fault)) => {
                    assert_eq!(fault.line(), None, "{name} at {at}: {fault}");
                    named += usize::from(fault.message().contains("damaged"));
                }
                Err(error) => panic!("{name} at {at}: {error:?}"),
            }
        }
        assert!(named > 50, "{name}");
    }
}

#[test]
fn a_window_must_fit_in_the_memory_of_the_load() {
    for name in ["long.csv.zst", "rows.csv.xz"] {
        let error = Db::new().try_with(name, packed(name), |loader| loader.memory(200 * MIB)).unwrap_err();
        mentions(&error.to_string(), &[name, "more than the 50 MiB"]);
        assert_eq!((error.kind(), error.advice()[0].setting), (ErrorKind::MemoryLimit, Setting::Memory));
    }
}

#[test]
fn the_data_of_an_archive_is_loaded_and_the_rest_is_noted() {
    for name in ["set.zip", "set.tar.gz", "set.tar.xz"] {
        let db = Db::new();
        let report = db.db.load(path(name)).unwrap();
        db.holds(&["name(_:f1m1_x, ann)", "name(_:f1m2_x, bo)", "allows(mit, copying)"]);
        let note =
            format!("{name}: passed over \"README.md\", \"LICENSE\", \"data/.DS_Store\", \"__MACOSX/data/._a.csv\", ");
        mentions(&report.notes.join("\n"), &[&note, "data/link.csv"]);
    }
    let scratch = Scratch::new();
    mentions(&scratch.run_with_input(&["load", "db", "-"], packed("set.zip")).err, &["Loaded 3 statements"]);
}

#[test]
fn a_conflict_names_its_member_or_a_later_file() {
    let first: &[u8] = b"id,s,p,o\nU1,a,p,b\n";
    let second: &[u8] = b"id,s,p,o\nU2,a,p,b\nU1,a,p,c\n";
    mentions(&refusal("all.zip", zip(&[("a.csv", first), ("b.csv", second)])), &["all.zip/b.csv:3"]);
    let archive = zip(&[("a.csv", first), ("b.csv", b"x,p,y\n")]);
    let error = Db::new().db.loader().reader("all.zip", &archive[..]).reader("c.csv", second).run().unwrap_err();
    mentions(&error.to_string(), &["c.csv:3"]);
}

#[test]
fn a_member_that_cannot_be_read_is_refused_by_name() {
    mentions(&refusal("t.zip", packed("locked.zip")), &["t.zip/rows.csv: this file is encrypted"]);
    let mut odd = zip_by(Stored, &[("t.csv", b"a,p,b\n")]);
    let entry = odd.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    odd[8] = 98;
    odd[entry + 10] = 98;
    mentions(&refusal("t.zip", odd), &["t.zip/t.csv: ", "another method"]);
    mentions(&refusal("t.zip", zip(&[("a.csv", b"a,p,b\n"), ("b.pdf", b"%PDF-1.7")])), &["t.zip/b.pdf: this is a PDF"]);
    mentions(&refusal("t.zip", zip(&[("README", b"a,p,b\n")])), &["no data, only \"README\""]);
    mentions(&refusal("t.zip", zip(&[])), &["no files"]);

    let mut twins = zip_by(Stored, &[("a.csv", b"x,p,y\n"), ("b.csv", b"x,p,z\n")]);
    while let Some(at) = twins.windows(5).position(|bytes| bytes == b"b.csv") {
        twins[at] = b'a';
    }
    mentions(&refusal("t.zip", twins), &["two files of the same name"]);
}

#[test]
fn what_unpacks_without_end_is_refused_at_a_limit() {
    let limit = |name: &str, content: &[u8], words: &str| {
        let error = Db::new().try_with(name, content, |loader| loader.skip_errors(true)).unwrap_err();
        mentions(&error.to_string(), &[name, words]);
        assert_eq!(error.kind(), ErrorKind::Limit);
    };
    // A GiB of blank lines, in a form that must be unpacked whole before it is read.
    let bomb = [gzip("PK\x03\x04"), gzip(vec![b'\n'; MIB]).repeat(1024)].concat();
    limit("t.gz", &bomb, "more than 128 MiB");
    let row = format!("a,p,{}\n", "b".repeat(2000));
    limit("t.csv.gz", &gzip(row.repeat(500)).repeat(1024), "the same content over and over");
    limit("t.nt.zst", &packed("blank.zst").repeat(1024), "more than 128 MiB");

    let mut nested = b"a,p,b\n".to_vec();
    for _ in 0..2 {
        nested = gzip(zip(&[("t", &nested)]));
    }
    Db::of("t", &nested).holds(&["p(a, b)"]);
    limit("t.zip", &zip(&[("t", &nested)]), "at most 4 deep");

    let names = Vec::from_iter((0..250).map(|number| format!(".{number}")));
    let mut hidden = Vec::from_iter(names.iter().map(|name| (name.as_str(), &b""[..])));
    hidden.push(("t.csv", b"a,p,b\n"));
    let inner = zip_by(Stored, &hidden);
    let many = Vec::from_iter(names.iter().map(|name| (&name[1..], &inner[..])));
    limit("t.zip", &zip_by(Stored, &many), "at most 50000 files");

    let mut shared = ZipWriter::new(Cursor::new(Vec::new()));
    shared.start_file("a.csv", SimpleFileOptions::default()).unwrap();
    shared.write_all(b"a,p,b\n").unwrap();
    shared.shallow_copy_file("a.csv", "b.csv").unwrap();
    mentions(&refusal("t.zip", shared.finish().unwrap().into_inner()), &["overlap"]);
}

#[test]
fn a_bomb_is_refused_before_its_rows_are_read_and_a_stretch_like_one_loses_none() {
    let same = gzip("a,p,b\n".repeat(100_000));
    let db = Db::new();
    let mut read = 0;
    let bomb = same.repeat(300);
    db.db.loader().reader("t.csv", &bomb[..]).progress(|progress| read = progress.rows_read).run().unwrap_err();
    assert!(read < 1_000_000, "{read}");

    let others: String = (0..50_000).map(|number| format!("s{number},p,o\n")).collect();
    let data = [same.repeat(5), gzip(others), same].concat();
    let report = db.db.loader().reader("t.csv", &data[..]).progress(|progress| read = progress.rows_read).run();
    assert_eq!((report.unwrap().added, read), (50_001, 650_000));
}

#[test]
fn a_file_of_another_kind_is_named() {
    let lfs = "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1234\n";
    let files: [(&[u8], &str); 9] = [
        (lfs.as_bytes(), "a Git LFS pointer, not the file itself: fetch that with `git lfs pull`"),
        (b"/annex/objects/SHA256E-s12--ab.csv\n", "git annex get"),
        (b"../../.git/annex/objects/Xk/2z/MD5E-s1--ab.csv/MD5E-s1--ab.csv", "git annex get"),
        (b"FEA1\0\0\0\0", "Feather's first version"),
        (b"$HDT\x01<http://purl.org/HDT/hdt#HDTv1>", "hdt2rdf"),
        (b"7z\xBC\xAF\x27\x1C\0\x04", "7z"),
        (b"\x80\x04\x95\x10\0", "pickle"),
        (b"\xD0\xCF\x11\xE0\xA1\xB1", "save the table as xlsx"),
        (&zip(&[("word/document.xml", b"<w/>")]), "a Word document"),
    ];
    for (content, what) in files {
        mentions(&refusal("t.csv", content), &["t.csv: this is ", what]);
        assert_eq!(Db::new().try_with("t.csv.gz", gzip(content), plain).unwrap_err().kind(), ErrorKind::Format);
    }
    Db::of("t.csv", "/annex/objects/a,p,o\n").holds(&["p(</annex/objects/a>, o)"]);
}

#[test]
fn a_vocabulary_may_be_compressed() {
    let vocabulary = elkg::Vocabulary::read("v.gz", &gzip("confidence belief\n")[..]).unwrap();
    let db = Db::new();
    let options = |loader| elkg::Loader::vocabulary(loader, vocabulary).columns(["s", "p", "o", "pairs"]).unwrap();
    options(db.db.loader()).reader("t.csv", &b"a,p,b,belief,0.5\n"[..]).run().unwrap();
    assert_eq!(db.statements()[0].confidence, Some(0.5));
}
