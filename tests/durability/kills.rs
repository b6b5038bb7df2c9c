//! A worker process makes a known series of changes and is killed at a random moment, again and again.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use elkg::{Database, Statement};
use fastrand::Rng;

use crate::support::Scratch;
use crate::{lines, scaled};

/// In the worker's environment: the step to start from, and the database.
const WORKER: &str = "ELKG_TEST_WORKER";

/// The statements that one step added: its number, and how many.
type Group = (u64, u64);

#[derive(Debug, Clone, Copy)]
enum Step {
    Insert(Group),
    /// An insert too large for the log. It writes a run, and every few of those merge.
    Merge(Group),
    Load(Group),
    Delete(Group),
    Compact,
}

fn statements((step, count): Group) -> impl Iterator<Item = Statement> {
    (0..count).map(move |at| {
        let statement = Statement::new(format!("s{step}"), format!("p{}", at % 5), format!("o{}", (step + at) % 999));
        statement.with_id(format!("i{step}_{at}"))
    })
}

/// The series of steps, and the state after those so far.
#[derive(Clone, Default)]
struct Plan {
    done: u64,
    live: Vec<Group>,
}

impl Plan {
    fn advance(&mut self) -> Step {
        let (mut rng, number) = (Rng::with_seed(self.done), self.done);
        self.done += 1;
        let is_large = self.live.len() > 25;
        let step = match rng.u8(..if is_large { 16 } else { 10 }) {
            0..=3 => Step::Insert((number, rng.u64(1..4))),
            4..=5 => Step::Merge((number, rng.u64(260..500))),
            6 => Step::Load((number, rng.u64(1000..4000))),
            7 => Step::Compact,
            _ if self.live.is_empty() => Step::Compact,
            _ => Step::Delete(self.live.remove(rng.usize(..self.live.len()))),
        };
        if let Step::Insert(group) | Step::Merge(group) | Step::Load(group) = step {
            self.live.push(group);
        }
        step
    }

    fn lines(&self) -> Vec<String> {
        let all = self.live.iter().flat_map(|group| statements(*group));
        all.map(|statement| statement.to_string()).collect::<BTreeSet<_>>().into_iter().collect()
    }
}

fn perform(db: &Database, step: Step) -> elkg::Result<()> {
    match step {
        Step::Insert(group) | Step::Merge(group) => {
            let mut change = db.transaction()?;
            statements(group).try_for_each(|statement| change.insert(statement).map(drop))?;
            change.commit().map(drop)
        }
        Step::Delete(group) => {
            let mut change = db.transaction()?;
            statements(group).try_for_each(|statement| change.delete(statement.id.unwrap()).map(drop))?;
            change.commit().map(drop)
        }
        Step::Load(group) => {
            let text: String = statements(group).map(|statement| format!("{statement}\n")).collect();
            db.loader().reader("group.elkg", text.as_bytes()).run().map(drop)
        }
        Step::Compact => db.compact(),
    }
}

fn work(first: u64, path: &str) -> ! {
    let mut plan = Plan::default();
    (0..first).for_each(|_| _ = plan.advance());
    println!("\nready");
    let db = Database::open(path).unwrap();
    loop {
        println!("ready");
        perform(&db, plan.advance()).unwrap();
    }
}

#[test]
fn no_kill_loses_an_acknowledged_change_or_leaves_half_of_one() {
    if let Some((first, path)) = std::env::var(WORKER).ok().as_deref().and_then(|job| job.split_once(' ')) {
        work(first.parse().unwrap(), path);
    }
    let (scratch, mut plan, mut rng) = (Scratch::new(), Plan::default(), Rng::with_seed(1));
    let (path, mut hits) = (scratch.path("db"), BTreeMap::<String, u32>::new());
    for kill in 0..scaled(50, 1000) {
        let mut worker = Command::new(std::env::current_exe().unwrap())
            .args(["kills::no_kill_loses", "--nocapture"])
            .env(WORKER, format!("{} {}", plan.done, path.display()))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        // The first line comes before the opening, the second after it, and each later one acknowledges a step.
        let output = BufReader::new(worker.stdout.take().unwrap());
        let mut signs = output.lines().map(Result::unwrap).filter(|line| line == "ready");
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

        // Half of the time it is the next worker that has to recover.
        let copied = scratch.path(&format!("copy{kill}"));
        let examined = if path.join("ELKG").exists() && rng.bool() { &copied } else { &path };
        if *examined == copied {
            crate::copy(&path, &copied);
        }
        let db = Database::open(examined).unwrap_or_else(|error| panic!("kill {kill}, in {step}: {error}"));
        db.check().unwrap_or_else(|error| panic!("kill {kill}, in {step}: {error}"));
        let found = lines(&db);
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
