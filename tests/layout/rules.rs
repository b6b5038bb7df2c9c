//! Which file may use which. Each rule gives a line for every import that breaks it.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::imports::Import;

/// A folder uses only itself and those before it.
const ORDER: [&[&str]; 15] = [
    &["error", "limits", "threads"],
    &["model"],
    &["syntax"],
    &["algebra"],
    &["storage"],
    &["engine"],
    &["formats"],
    &["sql"],
    &["database"],
    &["http_client"],
    &["sparql"],
    &["federation"],
    &["server"],
    &["cli"],
    &["lib", "fuzzing"],
];

/// Folders, and the paths that they may not use although those come before them.
const BARRED: [(&[&str], &[&str]); 2] = [
    (&["formats", "federation", "server", "cli"], &["storage/", "engine/"]),
    (&["engine"], &["syntax/ast", "syntax/parser", "sparql/"]),
];

fn folder(file: &str) -> &str {
    file.split(['/', '.']).next().unwrap()
}

fn rank(file: &str) -> usize {
    let rank = ORDER.iter().position(|folders| folders.contains(&folder(file)));
    rank.unwrap_or_else(|| panic!("src/{file} has no place in the order of the folders"))
}

fn describe(import: &Import) -> String {
    format!("src/{}:{}: {} is from src/{}", import.file, import.line, import.path, import.target)
}

/// The first import in each file from each other file that `is_wrong` objects to. It is asked both about the file that
/// defines the item and about the one that the path names, so a re-export hides nothing.
fn offences(imports: &[Import], is_wrong: impl Fn(&str, &str) -> bool) -> Vec<String> {
    let mut seen = BTreeSet::new();
    let mut lines = Vec::new();
    for import in imports {
        let is_wrong_way = import.through != "lib.rs" && is_wrong(&import.file, &import.through);
        if (is_wrong_way || is_wrong(&import.file, &import.target)) && seen.insert((&import.file, &import.target)) {
            lines.push(describe(import));
        }
    }
    lines
}

pub fn against_the_order(imports: &[Import]) -> Vec<String> {
    offences(imports, |user, used| rank(used) > rank(user))
}

pub fn barred(imports: &[Import]) -> Vec<String> {
    offences(imports, |user, used| {
        let mut rules = BARRED.iter().filter(|(folders, _)| folders.contains(&folder(user)));
        rules.any(|(_, paths)| paths.iter().any(|path| used.starts_with(path)))
    })
}

/// What the command takes from the library by any other way than its exports.
pub fn past_the_exports(imports: &[Import]) -> Vec<String> {
    let is_wrong =
        |import: &&Import| folder(&import.file) == "cli" && !["cli", "lib"].contains(&folder(&import.through));
    imports.iter().filter(is_wrong).map(describe).collect()
}

/// The shortest circle through each file that is on one, unless an earlier circle has shown that file.
pub fn circles(imports: &[Import]) -> Vec<String> {
    let mut by_file = BTreeMap::<&str, Vec<&Import>>::new();
    for import in imports {
        by_file.entry(&import.file).or_default().push(import);
    }
    let mut shown = BTreeSet::new();
    let mut circles = Vec::new();
    for &start in by_file.keys() {
        let mut reached_by = BTreeMap::<&str, &Import>::new();
        let mut open = VecDeque::from([start]);
        while let Some(file) = open.pop_front() {
            for import in by_file.get(file).into_iter().flatten() {
                if !reached_by.contains_key(import.target.as_str()) {
                    reached_by.insert(&import.target, import);
                    open.push_back(&import.target);
                }
            }
        }
        if let Some(last) = reached_by.get(start).filter(|_| !shown.contains(start)) {
            let earlier = |import: &&Import| (import.file != start).then(|| reached_by[import.file.as_str()]);
            let steps = Vec::from_iter(std::iter::successors(Some(*last), earlier));
            shown.extend(steps.iter().map(|import| import.file.as_str()));
            circles.push(Vec::from_iter(steps.into_iter().rev().map(describe)).join("\n  and "));
        }
    }
    circles
}
