//! Random changes, compared after each step with a plain map. `ELKG_TEST_FULL` makes it try more seeds.

use std::sync::Arc;

use fastrand::Rng;

use super::testing::{Model, add, begin, compact, delete, open, statement, verify};
use super::{Store, Writer};
use crate::limits::Cancel;
use crate::model::Statement;

/// One step of a change: mostly small, so that the log fills, and now and then large enough for several runs.
fn step(writer: &mut Writer, model: &mut Model, rng: &mut Rng) {
    let size = match rng.u8(..40) {
        0 => rng.usize(1000..3000),
        1..=4 => rng.usize(30..400),
        _ => rng.usize(1..4),
    };
    match rng.u8(..10) {
        _ if model.len() > 5000 => drop(delete(writer, model, rng, 4000).unwrap()),
        0..=5 => add(writer, model, (0..size).map(|_| statement(rng)).collect()).unwrap(),
        6..=7 => drop(delete(writer, model, rng, size).unwrap()),
        _ => {
            let old = delete(writer, model, rng, size).unwrap();
            let new = old.into_iter().map(|old| Statement { id: old.id, ..statement(rng) }).collect();
            add(writer, model, new).unwrap();
        }
    }
}

fn change(store: &Arc<Store>, model: &mut Model, rng: &mut Rng) {
    let (turn, mut writer) = begin(store).unwrap();
    if rng.bool() {
        writer.limit_memory(0);
    }
    let before = (rng.u8(..10) == 0).then(|| model.clone());
    for _ in 0..[1, 1, 2, 4][rng.usize(..4)] {
        step(&mut writer, model, rng);
    }
    if rng.u8(..10) == 0 {
        verify(&writer.snapshot(), model, rng);
    }
    match before {
        Some(before) => *model = before,
        None => turn.commit(writer).unwrap(),
    }
}

#[test]
fn random_changes_leave_every_index_equal_to_a_plain_map() {
    for seed in 0..if std::env::var_os("ELKG_TEST_FULL").is_some() { 40 } else { 3 } {
        let (directory, rng) = (tempfile::tempdir().unwrap(), &mut Rng::with_seed(seed));
        let (mut path, mut model) = (directory.path().join("db"), Model::new());
        for round in 0..8 {
            let store = open(&path);
            let old = (store.view().unwrap(), model.clone());
            verify(&old.0, &model, rng);
            for _ in 0..rng.usize(1..40) {
                change(&store, &mut model, rng);
                if rng.u8(..8) == 0 {
                    verify(&store.view().unwrap(), &model, rng);
                }
                if rng.u8(..60) == 0 {
                    compact(&store).unwrap();
                }
            }
            store.check(&Cancel::new()).unwrap();
            verify(&old.0, &old.1, rng);
            if rng.u8(..6) == 0 {
                path = directory.path().join(format!("backup{round}"));
                assert_eq!(store.backup(&path, &Cancel::new()).unwrap(), model.len() as u64);
            }
        }
    }
}

#[test]
fn single_commits_fill_the_log_many_times_and_leave_few_runs() {
    let (directory, rng, mut model) = (tempfile::tempdir().unwrap(), &mut Rng::with_seed(1), Model::new());
    for _ in 0..6 {
        let store = open(directory.path());
        verify(&store.view().unwrap(), &model, rng);
        for _ in 0..rng.usize(200..400) {
            let (turn, mut writer) = begin(&store).unwrap();
            match rng.u8(..5) {
                0 => drop(delete(&mut writer, &mut model, rng, 1).unwrap()),
                _ => add(&mut writer, &mut model, vec![statement(rng)]).unwrap(),
            }
            turn.commit(writer).unwrap();
        }
        store.check(&Cancel::new()).unwrap();
        assert!(store.view().unwrap().run_count() <= 8 && store.view().unwrap().dictionary.segments.len() <= 6);
    }
}

#[test]
fn a_run_large_enough_to_be_built_in_parallel_comes_back() {
    let (directory, rng, mut model) = (tempfile::tempdir().unwrap(), &mut Rng::with_seed(2), Model::new());
    for _ in 0..2 {
        let store = open(directory.path());
        verify(&store.view().unwrap(), &model, rng);
        let (turn, mut writer) = begin(&store).unwrap();
        add(&mut writer, &mut model, (0..40_000).map(|_| statement(rng)).collect()).unwrap();
        turn.commit(writer).unwrap();
        verify(&store.view().unwrap(), &model, rng);
        store.check(&Cancel::new()).unwrap();
    }
}
