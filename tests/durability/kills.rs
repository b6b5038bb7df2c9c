//! The worker is killed at a random moment, again and again.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::process::Command;
use std::time::{Duration, Instant};

use elkg::Database;
use fastrand::Rng;

use crate::support::Scratch;
use crate::worker::{Plan, SIGN, hire, work_if_asked};
use crate::{lines, scaled};

#[test]
fn no_kill_loses_an_acknowledged_change_or_leaves_half_of_one() {
    work_if_asked();
    let (scratch, mut plan, mut rng) = (Scratch::new(), Plan::default(), Rng::with_seed(1));
    let (path, mut hits) = (scratch.path("db"), BTreeMap::<String, u32>::new());
    for kill in 0..scaled(50, 10_000) {
        let mut command = Command::new(std::env::current_exe().unwrap());
        let mut worker = hire(&mut command, "kills::", plan.done..u64::MAX, true, &path).spawn().unwrap();
        let output = BufReader::new(worker.stdout.take().unwrap());
        let mut signs = output.lines().map(Result::unwrap).filter(|line| line == SIGN);
        let awaited = if kill == 0 { 1 } else { rng.usize(1..8) };
        assert_eq!(signs.by_ref().take(awaited).count(), awaited, "the worker failed");
        // From 30 µs to 60 ms, to reach into the short steps and the long ones alike.
        let until = Instant::now() + Duration::from_secs_f64(30e-6 * 2000_f64.powf(rng.f64()));
        while Instant::now() < until {
            std::thread::sleep(Duration::from_micros(20));
        }
        worker.kill().unwrap();
        assert!(worker.wait().unwrap().code().is_none_or(|code| code != 101), "the worker failed");

        let seen = awaited + signs.count();
        (2..seen).for_each(|_| _ = plan.advance());
        let mut further = plan.clone();
        let step = format!("{:?}", further.advance());
        *hits.entry(if seen < 2 { "Open" } else { step.split('(').next().unwrap() }.to_owned()).or_default() += 1;

        // Half of the time the state is also taken through a recovery here. The next worker always has to recover.
        let copied = scratch.path(&format!("copy{kill}"));
        let examined = if path.join("ELKG").exists() && rng.bool() { &copied } else { &path };
        if *examined == copied {
            crate::copy(&path, &copied);
        }
        let db = Database::open(examined).unwrap_or_else(|error| panic!("kill {kill}, in {step}: {error}"));
        db.check().unwrap_or_else(|error| panic!("kill {kill}, in {step}: {error}"));
        let found = lines(&db);
        if *examined == copied {
            drop(db.transaction().unwrap_or_else(|error| panic!("kill {kill}, in {step}: {error}")));
            assert!(lines(&db) == found, "kill {kill}, in {step}: the recovery changed the state");
        }
        if found != plan.lines() {
            assert!(found == further.lines(), "kill {kill}, in {step}, left neither the old state nor the new");
            plan = further;
        }
        drop(db);
        let _ = std::fs::remove_dir_all(copied);
    }
    println!("{} steps; the kills came in {hits:?}", plan.done);
    assert!(hits.len() >= 4);
}
