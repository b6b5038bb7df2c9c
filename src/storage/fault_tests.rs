//! Makes each storage operation of a change fail in turn, and looks at what is left.

use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;

use super::disk::{Address, Part};
use super::testing::{Model, add, begin, compact, content, delete, open, statement};
use super::{Order, Store, Writer, codec};
use crate::error::{Error, Result};
use crate::limits::Cancel;

fn copy(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => drop(fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

fn commit(store: &Arc<Store>, change: impl FnOnce(&mut Writer) -> Result<()>) -> Result<()> {
    let (turn, mut writer) = begin(store)?;
    writer.limit_memory(0);
    change(&mut writer)?;
    turn.commit(writer)
}

fn commit_new(store: &Arc<Store>, model: &mut Model, seed: u64, count: usize) -> Result<()> {
    let rng = &mut Rng::with_seed(seed);
    commit(store, |writer| add(writer, model, (0..count).map(|_| statement(rng)).collect()))
}

/// A database of three runs of one tier, which a fourth will merge with.
fn three_runs(path: &Path) -> Model {
    let (store, mut model) = (open(path), Model::new());
    (0..3).for_each(|seed| commit_new(&store, &mut model, seed, 100).unwrap());
    assert_eq!(store.view().unwrap().run_count(), 3);
    model
}

/// Runs `change` once for each of its operations, with that one failing. Returns the runs after it has succeeded.
fn with_every_fault(change: impl Fn(&Arc<Store>, &mut Model) -> Result<()>) -> usize {
    let directory = tempfile::tempdir().unwrap();
    let [base, work] = ["base", "work"].map(|name| directory.path().join(name));
    let old = three_runs(&base);
    let attempt = |fault: isize| {
        let _ = fs::remove_dir_all(&work);
        copy(&base, &work);
        let (store, mut model) = (open(&work), old.clone());
        store.fault_in().store(fault, Relaxed);
        let outcome = change(&store, &mut model);
        let left = store.fault_in().swap(-1, Relaxed);
        (store, model, outcome, left)
    };
    let (store, new, outcome, left) = attempt(isize::MAX);
    let (operations, runs) = (isize::MAX - left, store.view().unwrap().run_count());
    outcome.unwrap();
    drop(store);

    let mut failures = 0;
    for fault in 0..operations {
        let (store, _, outcome, _) = attempt(fault);
        let mut next = content(&store.view().unwrap());
        assert!(
            next == new || (outcome.is_err() && next == old),
            "fault {fault} left neither the old state nor the new"
        );
        assert!(matches!(outcome, Ok(()) | Err(Error::Io { .. })), "fault {fault}: {outcome:?}");
        failures += usize::from(outcome.is_err());
        // The same handle goes on from the state that its readers see.
        commit_new(&store, &mut next, 99, 1).unwrap();
        drop(store);
        let store = open(&work);
        assert!(content(&store.view().unwrap()) == next, "fault {fault} of {operations}: the next commit");
        store.check(&Cancel::new()).unwrap();
    }
    println!("{operations} operations, of which {failures} fail the change");
    assert!(failures >= 3);
    runs
}

#[test]
fn a_fault_in_a_small_commit_leaves_the_old_state_or_the_new() {
    with_every_fault(|store, model| {
        let rng = &mut Rng::with_seed(5);
        commit(store, |writer| delete(writer, model, rng, 1).and_then(|_| add(writer, model, vec![statement(rng)])))
    });
}

#[test]
fn a_fault_in_a_load_of_several_runs_leaves_the_old_state_or_the_new() {
    // Terms that are in the database already would make this a test of reading.
    let plain = |at: i32| crate::model::Statement::new(format!("s{}", at % 10), "p", at);
    let runs =
        with_every_fault(|store, model| commit(store, |writer| add(writer, model, (0..2000).map(plain).collect())));
    assert_eq!(runs, 5);
}

#[test]
fn a_fault_in_a_merge_leaves_the_old_state_or_the_new() {
    assert_eq!(with_every_fault(|store, model| commit_new(store, model, 5, 100)), 1);
}

#[test]
fn a_fault_in_a_large_deletion_leaves_the_old_state_or_the_new() {
    with_every_fault(|store, model| {
        commit(store, |writer| {
            writer.needs_manifest();
            delete(writer, model, &mut Rng::with_seed(5), 75).map(drop)
        })
    });
}

#[test]
fn a_fault_in_a_compaction_loses_nothing() {
    assert_eq!(with_every_fault(|store, _| compact(store)), 1);
}

/// Replaces a record of the first run by one with a good checksum, and returns what `check` then says.
fn check_after_forging(part: Part, forge: impl Fn(Vec<u8>) -> Vec<u8>) -> String {
    let directory = tempfile::tempdir().unwrap();
    three_runs(directory.path());
    let store = open(directory.path());
    let (turn, writer) = begin(&store).unwrap();
    let view = writer.view();
    let of_terms = matches!(part, Part::Terms);
    let object = if of_terms { view.dictionary.segments[0].info.object } else { view.layers[0].run.info.object };
    let address = Address::new(object, part, 0);
    view.disk.put(address, &forge(view.disk.get(address).unwrap())).unwrap();
    view.disk.sync().unwrap();
    drop(turn);
    store.check(&Cancel::new()).unwrap_err().to_string()
}

#[test]
fn check_names_an_index_that_holds_other_statements() {
    for (order, name) in [(Order::Subject, "the subject index"), (Order::ObjectPredicates, "objects' predicate index")]
    {
        let message = check_after_forging(Part::Blocks(order as u8), |bytes| {
            let mut block = codec::decode(&bytes, order.layout().width).unwrap();
            block.columns[1][7].0 += 1;
            codec::encode(&block, 0..block.len)
        });
        assert!(message.contains(name) && message.contains("disagrees"), "{message}");
    }
}

#[test]
fn check_names_term_maps_that_disagree() {
    let message = check_after_forging(Part::Terms, |mut bytes| {
        bytes[3] ^= 1;
        bytes
    });
    assert!(message.contains("term-to-id map"), "{message}");
}
