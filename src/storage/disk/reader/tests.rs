//! The reader against sled itself. `ELKG_TEST_FULL` makes the tests longer.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};

use fastrand::Rng;

use super::encoding::{Kind, Message, SEGMENT_BYTES, SEGMENT_HEADER_BYTES};
use super::fuzzing::read_store;
use super::{Reader, Search, Tree};
use crate::storage::disk::sled_store::{OBJECT_TREE, PATIENCE, ROOT_TREE, open_sled};

/// Enough for a tree of three levels.
const KEYS: u32 = 6000;

fn scaled(short: u32, full: u32) -> u32 {
    if std::env::var_os("ELKG_TEST_FULL").is_some() { full } else { short }
}

/// Neighbours share prefixes of several lengths.
fn key(number: u32) -> Vec<u8> {
    [&(number / 1000).to_be_bytes()[..], &[7; 5], &(number / 30).to_be_bytes(), &number.to_be_bytes()].concat()
}

/// It starts with its version, and the rest follows from that and its key.
fn value(number: u32, version: u32) -> Vec<u8> {
    let mut rng = Rng::with_seed(u64::from(number) << 32 | u64::from(version));
    let length = if rng.u8(..8) == 0 { rng.usize(..6000) } else { rng.usize(..200) };
    [&version.to_le_bytes()[..], &vec![rng.u8(..); length]].concat()
}

fn get(reader: &Reader, tree: Tree, key: &[u8]) -> Option<Vec<u8>> {
    reader.read(|trees| trees.get(tree, key)).unwrap()
}

fn assert_agrees(reader: &Reader, db: &sled::Db, keys: u32) {
    for tree in [ROOT_TREE, OBJECT_TREE] {
        let theirs = db.open_tree(tree.name).unwrap();
        for key in (0..keys).map(key) {
            assert!(get(reader, tree, &key).as_deref() == theirs.get(&key).unwrap().as_deref(), "{tree:?} {key:?}");
        }
    }
}

fn caught_up(store: &Path) -> Reader {
    let reader = Reader::open(store).unwrap();
    reader.catch_up(Search::Thorough).unwrap();
    reader
}

/// Fills, empties or churns a range of keys, which splits and merges nodes on every level.
fn change_range(db: &sled::Db, rng: &mut Rng, skip: impl Fn(u32) -> bool) {
    let tree = db.open_tree([ROOT_TREE, OBJECT_TREE][rng.usize(..2)].name).unwrap();
    let length = [20, 500, KEYS][rng.usize(..3)];
    let start = rng.u32(..=KEYS - length);
    let removals = [0, 0, 50, 99][rng.usize(..4)];
    for number in (start..start + length).filter(|number| !skip(*number)) {
        match rng.u8(..100) < removals {
            true => tree.remove(key(number)).unwrap(),
            false => tree.insert(key(number), value(number, rng.u32(..))).unwrap(),
        };
    }
}

fn open(store: &Path) -> sled::Db {
    let db = open_sled(store, PATIENCE).unwrap();
    db.open_tree(OBJECT_TREE.name).unwrap();
    db.flush().unwrap();
    db
}

#[test]
fn it_agrees_with_sled_on_every_key_through_splits_merges_reuse_and_snapshots() {
    for seed in 0..scaled(1, 10) {
        let directory = tempfile::tempdir().unwrap();
        let store = directory.path();
        let rng = &mut Rng::with_seed(seed.into());
        let mut db = open(store);
        let lasting = caught_up(store);
        let mut most_free_pages = 0;
        for round in 0..scaled(14, 60) {
            for _ in 0..rng.usize(1..5) {
                change_range(&db, rng, |_| false);
            }
            if round % 4 == 2 {
                drop(db);
                let before = caught_up(store);
                assert!(!before.confirm_recovery().unwrap());
                db = open(store);
                // From then on, a new reader goes through the index of the snapshot.
                assert!(before.confirm_recovery().unwrap());
            }
            db.flush().unwrap();
            let fresh = caught_up(store);
            assert_agrees(&fresh, &db, KEYS);
            most_free_pages =
                most_free_pages.max(fresh.table().pages().filter(|page| page.as_ref().unwrap().1.is_free).count());
            // Left behind for some rounds, it finds that segments it has never read are gone.
            if rng.u8(..3) == 0 {
                lasting.catch_up(Search::Quick).unwrap();
                assert_agrees(&lasting, &db, KEYS);
            }
        }
        let reader = caught_up(store);
        let file_bytes = fs::metadata(store.join("db")).unwrap().len();
        assert!(reader.table().pages().count() > 600 && most_free_pages > 100, "too few splits or merges");
        assert!(reader.table().position() > 3 * file_bytes, "too few segments were used again");
        assert!(reader.snapshot_path().exists());
    }
}

#[test]
fn it_sees_each_flushed_value_or_a_later_one_while_sled_writes() {
    let directory = tempfile::tempdir().unwrap();
    let store = directory.path();
    let is_watched = |number: u32| number.is_multiple_of(97);
    let set_version = |db: &sled::Db, version| {
        for tree in [ROOT_TREE, OBJECT_TREE].map(|tree| db.open_tree(tree.name).unwrap()) {
            for number in (0..KEYS).filter(|number| is_watched(*number)) {
                tree.insert(key(number), value(number, version)).unwrap();
            }
        }
        db.flush().unwrap();
    };
    let mut db = open(store);
    set_version(&db, 0);
    let flushed = AtomicU32::new(0);
    let is_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let read = |seed| {
            let rng = &mut Rng::with_seed(seed);
            let mut reader = caught_up(store);
            let mut known = 0;
            while !is_done.load(SeqCst) {
                // In between, its page table goes stale, and it must find the pages that have been moved.
                match rng.u32(..2000) {
                    0 => {
                        known = flushed.load(SeqCst);
                        reader = caught_up(store);
                    }
                    1 => {
                        known = flushed.load(SeqCst);
                        reader.catch_up(Search::Thorough).unwrap();
                    }
                    2 => std::thread::sleep(std::time::Duration::from_millis(100)),
                    _ => {}
                }
                let number = rng.u32(..KEYS / 97) * 97;
                let found = get(&reader, [ROOT_TREE, OBJECT_TREE][rng.usize(..2)], &key(number)).unwrap();
                let version = u32::from_le_bytes(*found.first_chunk().unwrap());
                assert!(version >= known && found == value(number, version), "key {number}: {version} after {known}");
            }
        };
        let readers = [1, 2].map(|seed| scope.spawn(move || read(seed)));
        let rng = &mut Rng::with_seed(3);
        for version in (1..scaled(40, 600)).take_while(|_| !readers.iter().any(|reader| reader.is_finished())) {
            change_range(&db, rng, is_watched);
            set_version(&db, version);
            flushed.store(version, SeqCst);
            if version % 9 == 0 {
                drop(db);
                db = open(store);
            }
        }
        is_done.store(true, SeqCst);
    });
}

/// The messages of a log of one segment, each with the offset of its end.
fn messages(log: &[u8]) -> Vec<(Message, usize)> {
    let mut end = SEGMENT_HEADER_BYTES as usize;
    let next = || {
        let message = Message::parse(&log[end..])?;
        end += message.length;
        Some((message, end))
    };
    std::iter::from_fn(next).collect()
}

#[test]
fn it_agrees_with_sled_on_a_log_that_ends_within_a_split_or_a_merge() {
    let directory = tempfile::tempdir().unwrap();
    let [whole, cut] = ["whole", "cut"].map(|name| directory.path().join(name));
    let db = open(&whole);
    let ready = fs::metadata(whole.join("db")).unwrap().len() as usize;
    let tree = db.open_tree(OBJECT_TREE.name).unwrap();
    for number in 0..45 {
        tree.insert(key(number), &number.to_le_bytes()).unwrap();
    }
    for number in 5..40 {
        tree.remove(key(number)).unwrap();
    }
    db.flush().unwrap();
    let log = fs::read(whole.join("db")).unwrap();
    let messages = messages(&log);
    assert!(messages.iter().filter(|(message, _)| message.kind == Kind::Free).count() >= 2);
    for (_, end) in messages.into_iter().filter(|(_, end)| *end >= ready) {
        let _ = fs::remove_dir_all(&cut);
        fs::create_dir(&cut).unwrap();
        fs::write(cut.join("db"), &log[..end]).unwrap();
        // The reader goes first, since sled finishes the split or the merge as it reads.
        let reader = caught_up(&cut);
        let ours = Vec::from_iter((0..45).map(|number| get(&reader, OBJECT_TREE, &key(number))));
        let tree = open(&cut).open_tree(OBJECT_TREE.name).unwrap();
        let theirs = (0..45).map(|number| tree.get(key(number)).unwrap().map(|value| value.to_vec()));
        assert!(theirs.eq(ours), "the log cut at {end}");
    }
}

/// A small store with a snapshot, a split and a merge, as [`read_store`] takes it.
fn fuzzing_seed() -> Vec<u8> {
    let directory = tempfile::tempdir().unwrap();
    let store = directory.path();
    let db = open(store);
    db.insert([0], &[0]).unwrap();
    drop(db);
    let db = open(store);
    let tree = db.open_tree(OBJECT_TREE.name).unwrap();
    for key in (0..150).step_by(5) {
        tree.insert([key], vec![key; if key == 145 { 200 } else { 1 }]).unwrap();
    }
    for key in (45..80).step_by(5) {
        tree.remove([key]).unwrap();
    }
    db.flush().unwrap();
    let snapshot = fs::read(caught_up(store).snapshot_path()).unwrap();
    let log = fs::read(store.join("db")).unwrap();
    assert!(log.len() as u64 <= SEGMENT_BYTES);
    let parts = [&snapshot[..snapshot.len() - 12], &log[..messages(&log).last().unwrap().1]];
    let framed = parts.map(|part| [&(part.len() as u16).to_le_bytes(), part].concat());
    [vec![0], framed.concat()].concat()
}

/// `ELKG_TEST_KEEP` names a file in which to keep the seed, for `tests/fuzz/seeds/store`.
#[test]
fn no_mutation_of_a_store_makes_it_panic_or_hang() {
    let seed = fuzzing_seed();
    if let Some(path) = std::env::var_os("ELKG_TEST_KEEP") {
        fs::write(path, &seed).unwrap();
    }
    assert_eq!(read_store(&seed), 24);
    let rng = &mut Rng::with_seed(1);
    let mut harmed = 0;
    for _ in 0..scaled(1500, 100_000) {
        let mut input = seed.clone();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..input.len());
            input[at] = [rng.u8(..), rng.u8(..12), 255, input[at] ^ 1][rng.usize(..4)];
        }
        harmed += usize::from(read_store(&input) != 24);
    }
    assert!(harmed > 100);
}
