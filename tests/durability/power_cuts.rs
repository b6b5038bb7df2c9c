//! Simulated power cuts. A trace gives every write to sled's file. The disk after a cut at some moment holds the
//! writes that an fsync had covered by then, and any part of the others.

use std::collections::HashMap;
use std::fs;
use std::process::Command;

use elkg::Database;
use fastrand::Rng;

use crate::support::Scratch;
use crate::worker::{Plan, SIGN, hire, work_if_asked};
use crate::{copy, lines, scaled};

const SECTOR: usize = 512;

enum Action {
    Write(usize, Vec<u8>),
    Resize(usize),
    Sync,
    Sign,
}

/// A system call, with the lines of the trace at which it began and ended.
struct Call {
    action: Action,
    began: usize,
    ended: usize,
}

/// Reads `\x61\x62`.
fn unescape(text: &str) -> Vec<u8> {
    let digit = |byte: u8| char::from(byte).to_digit(16).unwrap() as u8;
    text.as_bytes().chunks(4).map(|escape| digit(escape[2]) << 4 | digit(escape[3])).collect()
}

fn action(call: &str) -> Option<Action> {
    let (name, rest) = call.split_once('(')?;
    let (file, rest) = rest.split_once('<')?.1.split_once('>')?;
    let (data, rest) = rest.split_once('"').and_then(|(_, rest)| rest.split_once('"')).unwrap_or(("", rest));
    let number = |at: usize| rest.split([',', ')', '<']).nth(at).unwrap().trim().parse().unwrap();
    match name {
        "write" => unescape(data).ends_with(format!("{SIGN}\n").as_bytes()).then_some(Action::Sign),
        _ if !unescape(file).ends_with(b"/store-1/db") => None,
        "pwrite64" => Some(Action::Write(number(2), unescape(data))),
        "ftruncate" => Some(Action::Resize(number(1))),
        _ => Some(Action::Sync),
    }
}

fn calls(trace: &str) -> Vec<Call> {
    let (mut calls, mut unfinished) = (Vec::<Call>::new(), HashMap::<&str, usize>::new());
    for (at, (thread, call)) in trace.lines().filter_map(|line| line.split_once(' ')).enumerate() {
        if let Some(earlier) = unfinished.remove(thread) {
            calls[earlier].ended = at;
        } else if let Some(action) = action(call.trim_start()) {
            if call.ends_with("<unfinished ...>") {
                unfinished.insert(thread, calls.len());
            }
            calls.push(Call { action, began: at, ended: at });
        }
    }
    calls
}

/// Applies the calls to a file, as far as they survive a cut that comes just after the last of them began.
fn replay(calls: &[Call], file: &mut Vec<u8>, rng: &mut Rng) {
    let cut = calls[calls.len() - 1].began;
    let syncs = calls.iter().filter(|call| matches!(call.action, Action::Sync) && call.ended < cut);
    let durable = syncs.map(|call| call.began).max().unwrap();
    for call in calls {
        // The share of its sectors that reached the disk.
        let share = if call.ended < durable { 1.0 } else { [0.0, 0.5, 0.99, 1.0][rng.usize(..4)] };
        match &call.action {
            Action::Resize(length) if share > 0.5 => file.resize(*length, 0),
            Action::Write(start, data) if share > 0.0 => {
                let end = start + data.len();
                file.resize(file.len().max(end), 0);
                for sector in (start / SECTOR..end.div_ceil(SECTOR)).filter(|_| rng.f64() < share) {
                    let part = (sector * SECTOR).max(*start)..((sector + 1) * SECTOR).min(end);
                    file[part.clone()].copy_from_slice(&data[part.start - start..part.end - start]);
                }
            }
            _ => {}
        }
    }
}

#[test]
#[ignore = "needs strace"]
fn no_power_cut_loses_an_acknowledged_change_or_leaves_half_of_one() {
    work_if_asked();
    let (scratch, mut rng, steps) = (Scratch::new(), Rng::with_seed(1), scaled(80, 600));
    drop(Database::open(scratch.path("db")).unwrap());
    let first = fs::read(scratch.path("db/store-1/db")).unwrap();
    let mut strace = Command::new("strace");
    strace.args(["-f", "-y", "-qq", "-xx", "-s", "600000", "-e", "trace=pwrite64,write,ftruncate,fsync,fdatasync"]);
    strace.args(["--seccomp-bpf", "-o"]).arg(scratch.path("trace")).arg(std::env::current_exe().unwrap());
    assert!(hire(&mut strace, "power_cuts::", 0..steps, false, &scratch.path("db")).output().unwrap().status.success());
    // It is never synced, so a cut may leave it as old as this.
    fs::remove_file(scratch.path("db/commit")).unwrap();

    let calls = calls(&fs::read_to_string(scratch.path("trace")).unwrap());
    let signs: Vec<_> = (0..calls.len()).filter(|at| matches!(calls[*at].action, Action::Sign)).collect();
    assert_eq!(signs.len() as u64, steps + 2);
    let (mut undone, mut done) = (0, 0);
    for _ in 0..scaled(30, 1000) {
        let (cut, mut file) = (rng.usize(signs[1]..calls.len()), first.clone());
        replay(&calls[..=cut], &mut file, &mut rng);
        let _ = fs::remove_dir_all(scratch.path("cut"));
        copy(&scratch.path("db"), &scratch.path("cut"));
        scratch.write("cut/store-1/db", file);

        let db = Database::open(scratch.path("cut")).unwrap_or_else(|error| panic!("cut at call {cut}: {error}"));
        db.check().unwrap_or_else(|error| panic!("cut at call {cut}: {error}"));
        let (mut plan, found) = (Plan::default(), lines(&db));
        signs[2..].iter().filter(|at| **at <= cut).for_each(|_| _ = plan.advance());
        if found == plan.lines() {
            undone += 1;
        } else {
            let step = plan.advance();
            assert!(found == plan.lines(), "a cut at call {cut}, in {step:?}, left neither the old state nor the new");
            done += 1;
        }
    }
    println!("{} calls; {undone} cuts left the old state and {done} the new", calls.len());
}
