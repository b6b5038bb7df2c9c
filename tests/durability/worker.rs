//! A worker process that makes a known series of changes, for the tests that cut it short.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use elkg::{Database, Statement};
use fastrand::Rng;

/// In the worker's environment: its steps, whether it also compacts and reopens, and the database.
const WORKER: &str = "ELKG_TEST_WORKER";
pub const SIGN: &str = "ready";

/// The statements that one step added: its number, and how many.
type Group = (u64, u64);

#[derive(Debug, Clone, Copy)]
pub enum Step {
    Insert(Group),
    /// An insert too large for the log. It writes a run, and every few of those merge.
    Merge(Group),
    Load(Group),
    Delete(Group),
    Compact,
    Reopen,
}

fn statements((step, count): Group) -> impl Iterator<Item = Statement> {
    (0..count).map(move |at| {
        let statement = Statement::new(format!("s{step}"), format!("p{}", at % 5), format!("o{}", (step + at) % 999));
        statement.with_id(format!("i{step}_{at}"))
    })
}

/// The series of steps, and the state after those so far.
#[derive(Clone, Default)]
pub struct Plan {
    pub done: u64,
    live: Vec<Group>,
}

impl Plan {
    pub fn advance(&mut self) -> Step {
        let (mut rng, number) = (Rng::with_seed(self.done), self.done);
        self.done += 1;
        let is_large = self.live.len() > 25;
        let step = match rng.u8(..if is_large { 16 } else { 10 }) {
            0..=3 => Step::Insert((number, rng.u64(1..4))),
            4..=5 => Step::Merge((number, rng.u64(260..500))),
            6 => Step::Load((number, rng.u64(1000..4000))),
            7 if rng.bool() => Step::Compact,
            7 => Step::Reopen,
            _ if self.live.is_empty() => Step::Compact,
            _ => Step::Delete(self.live.remove(rng.usize(..self.live.len()))),
        };
        if let Step::Insert(group) | Step::Merge(group) | Step::Load(group) = step {
            self.live.push(group);
        }
        step
    }

    pub fn lines(&self) -> Vec<String> {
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
        Step::Reopen => Ok(()),
    }
}

/// Turns this process into the worker, if it was started as one. The worker prints [`SIGN`] before it opens the
/// database, after that, and after each step.
pub fn work_if_asked() {
    let Ok(job) = std::env::var(WORKER) else { return };
    let (steps, upkeep, path): (Range<u64>, bool, PathBuf) = serde_json::from_str(&job).unwrap();
    let mut plan = Plan::default();
    (0..steps.start).for_each(|_| _ = plan.advance());
    println!("\n{SIGN}");
    let mut db = Database::open(&path).unwrap();
    println!("{SIGN}");
    for step in steps.map(|_| plan.advance()) {
        match step {
            Step::Compact | Step::Reopen if !upkeep => {}
            Step::Reopen => {
                drop(db);
                db = Database::open(&path).unwrap();
            }
            _ => perform(&db, step).unwrap(),
        }
        println!("{SIGN}");
    }
    std::process::exit(0)
}

/// Makes a command that runs this program start a worker, by way of a test that calls [`work_if_asked`].
pub fn hire<'a>(command: &'a mut Command, test: &str, steps: Range<u64>, upkeep: bool, db: &Path) -> &'a mut Command {
    let job = serde_json::to_string(&(steps, upkeep, db)).unwrap();
    command.args([test, "--include-ignored", "--nocapture"]).env(WORKER, job).stdout(Stdio::piped())
}
