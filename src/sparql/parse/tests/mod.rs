//! Holds the parser to spargebra's: whatever that takes must give the same algebra here.

mod texts;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use fastrand::Rng;
use regex::{Captures, Regex};
use spargebra::SparqlParser;

use super::Operation;
use crate::model::Prefixes;
use crate::model::vocab::elkg;
use crate::sparql::request::Sparql;

const BASE: &str = "http://e/base/";

/// The tree as text, with its blank nodes and fresh variables numbered in order.
fn canonical(tree: impl std::fmt::Debug) -> String {
    static FRESH: LazyLock<Regex> = LazyLock::new(|| Regex::new(r#"Anonymous \{[^}]*\}|"[0-9a-f]{24,32}""#).unwrap());
    let mut numbers = HashMap::new();
    let number = |found: &Captures<'_>| {
        let next = numbers.len();
        format!("#{}", numbers.entry(found[0].to_owned()).or_insert(next))
    };
    FRESH.replace_all(&format!("{tree:?}"), number).into_owned()
}

fn ours(text: &str, is_update: bool) -> Result<String, String> {
    let request = Sparql::new(text).base(BASE);
    let mut known = Prefixes::default();
    known.declare("ex", "http://ex/");
    let outcome = if is_update {
        super::update(&request, &known).map(|update| {
            let operations = update.operations.into_iter().flat_map(Operation::into_standard).collect();
            canonical(spargebra::Update { base_iri: update.base_iri, operations })
        })
    } else {
        super::query(&request, &known).map(canonical)
    };
    outcome.map_err(|error| error.to_string())
}

fn theirs(text: &str, is_update: bool) -> Result<String, String> {
    let parser = SparqlParser::new().with_base_iri(BASE).unwrap();
    let parser = parser.with_prefix("", elkg::NAME).unwrap().with_prefix("ex", "http://ex/").unwrap();
    let outcome =
        if is_update { parser.parse_update(text).map(canonical) } else { parser.parse_query(text).map(canonical) };
    outcome.map_err(|error| error.to_string())
}

/// Where spargebra departs from the standard: it keeps the space in `- 1` as part of the number, reads `:p +1` as a
/// path, splits `.1` and `:a.b.c` at a dot, and drops the name in `GROUP BY (?a AS ?b)`.
static MISREAD: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"\s\+\.?\d|\.[01]|:[\w:%\\-]+\.+[\w:%\\-]+\.+[\w:]|(?i)GROUP\s*BY[^{}]*\(\s*[?$]\w+[\s)]*AS").unwrap()
});
static SPACED_SIGN: LazyLock<Regex> = LazyLock::new(|| Regex::new(r#"(value: "[+-])(?: |\\n)+"#).unwrap());

#[derive(Default)]
struct Tally {
    /// Damage can make a text into one that spargebra misreads.
    is_damaged: bool,
    same: usize,
    refused: usize,
    only_ours: Vec<String>,
    faults: Vec<String>,
}

impl Tally {
    fn compare(&mut self, text: &str, is_update: bool) {
        let unspaced = |tree: &str| SPACED_SIGN.replace_all(tree, "$1").into_owned();
        match (ours(text, is_update), theirs(text, is_update)) {
            (Ok(ours), Ok(theirs)) if unspaced(&ours) == unspaced(&theirs) => self.same += 1,
            (Err(_), Err(_)) => self.refused += 1,
            _ if self.is_damaged && MISREAD.is_match(text) => {}
            (Ok(_), Err(_)) => self.only_ours.push(text.to_owned()),
            (ours, theirs) => self.faults.push(format!("{text}\n  ours: {ours:?}\n  theirs: {theirs:?}")),
        }
    }

    fn check(&mut self) {
        println!("{} the same, {} refused by both, {} taken only here", self.same, self.refused, self.only_ours.len());
        self.faults.sort_by_key(String::len);
        // These are such as `TRUE`, `BNODE ( )` and the tag `@e`, which spargebra refuses.
        assert!(self.only_ours.len() * 200 < self.same, "{:#?}", self.only_ours);
        assert!(
            self.faults.is_empty(),
            "{} differ:\n{}",
            self.faults.len(),
            self.faults[..self.faults.len().min(8)].join("\n")
        );
    }
}

#[test]
fn generated_and_damaged_texts_parse_as_in_spargebra() {
    let mut tally = Tally::default();
    let mut damaged = Tally { is_damaged: true, ..Tally::default() };
    for seed in 0..std::env::var("ELKG_PARSER_SEEDS").map_or(3000, |seeds| seeds.parse().unwrap()) {
        let mut rng = Rng::with_seed(seed);
        let is_update = seed % 3 == 0;
        let words = texts::generate(if is_update { "update" } else { "query" }, rng.usize(3..8), &mut rng);
        tally.compare(&words.join(" "), is_update);
        for _ in 0..4 {
            damaged.compare(&texts::damage(words.clone(), &mut rng), is_update);
        }
    }
    tally.check();
    damaged.check();
    assert!(tally.same > 2000 && damaged.same > 2000 && damaged.refused > 2000);
}

#[test]
fn a_text_that_is_cut_short_or_has_a_stray_character_is_refused_at_a_place() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let is_update = seed % 3 == 0;
        let text = texts::generate(if is_update { "update" } else { "query" }, 4, &mut rng).join(" ");
        for (at, _) in text.char_indices().skip(1) {
            let stray = rng.choice(Vec::from_iter("\\\"'<>@#%:._-?é\u{301}👾\0".chars())).unwrap();
            let (before, after) = text.split_at(at);
            for changed in [before.to_owned(), format!("{before}{stray}{after}")] {
                if let Err(why) = ours(&changed, is_update) {
                    assert!(why.starts_with("line "), "{changed}: {why}");
                }
            }
        }
    }
}

fn files(directory: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path());
    let mut all: Vec<_> = paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect();
    all.sort();
    all
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn the_w3c_texts_parse_as_in_spargebra() {
    let mut tally = Tally::default();
    let mut damaged = Tally { is_damaged: true, ..Tally::default() };
    let mut rng = Rng::with_seed(1);
    for file in files(&Path::new(&std::env::var("ELKG_TEST_DATA").unwrap()).join("w3c/sparql")) {
        let Some(extension) = file.extension().filter(|extension| *extension == "rq" || *extension == "ru") else {
            continue;
        };
        let text = std::fs::read_to_string(&file).unwrap();
        tally.compare(&text, extension == "ru");
        for _ in 0..4 {
            damaged.compare(&texts::damage(text.split(' ').collect(), &mut rng), extension == "ru");
        }
    }
    tally.check();
    damaged.check();
    assert!(tally.same > 1000 && tally.refused > 100);
}
