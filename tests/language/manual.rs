//! Runs the examples of the manual, each page in a directory of its own.
//!
//! A block marked `sh` is run by `sh`, and one marked `elkg` by `elkg shell sample.db`. A block marked `text` that
//! comes next is what it must print on a terminal. A block marked `rust` must be part of a program in `examples/`.

#[path = "../../examples/basics.rs"]
mod basics;
#[path = "../../examples/bulk.rs"]
mod bulk;
#[path = "../../examples/reasoning.rs"]
mod reasoning;

use crate::support::{Scratch, project};
use crate::{shell, steady};

/// The language and the text of each fenced block.
fn blocks(page: &str) -> Vec<(String, String)> {
    let text = format!("\n{}", std::fs::read_to_string(project(page)).unwrap());
    let fenced = text.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
    fenced.map(|(language, text)| (language.to_owned(), text.to_owned())).collect()
}

/// Without what only a terminal or only a pipe gets, and without automatic ids and the planner's guesses.
fn comparable(output: &str, is_ordered: bool) -> Vec<String> {
    let varying = regex::Regex::new(r"(?m)^\(\d+ rows?\)\n?|<?stmt:\d+>?|estimated \d+").unwrap();
    let mut lines: Vec<String> = varying.replace_all(&steady(output), "").lines().map(str::to_owned).collect();
    if !is_ordered {
        lines.sort();
    }
    lines
}

fn check(page: &str, at_least: usize) {
    let (scratch, blocks, mut checked) = (Scratch::new(), blocks(page), 0);
    std::os::unix::fs::symlink(project("benchdata"), scratch.path("benchdata")).unwrap();
    // These build, test, or wait for a person.
    let skipped =
        regex::Regex::new(r"(?m)^(cargo (test|install|build|add)|git |cd |\.ci/|elkg serve|elkg shell \S+( +#.*)?$).*")
            .unwrap();
    for (at, (language, text)) in blocks.iter().enumerate() {
        let shown = blocks.get(at + 1).filter(|(next, _)| next == "text").map(|(_, shown)| shown);
        let script = match language.as_str() {
            "elkg" => format!("elkg shell sample.db <<'END'\n{text}\nEND"),
            "sh" => skipped.replace_all(&text.replace("cargo run --release -- ", "elkg "), ":").into_owned(),
            _ => continue,
        };
        let is_table = shown.is_some_and(|shown| shown.contains("──")) && !text.contains("--format");
        let as_terminal = r#"elkg() { case $1 in query|shell|sparql) command elkg "$@" --format table;; *) command elkg "$@";; esac; }"#;
        let (status, output) =
            shell(&scratch, &format!("set -e\n{}\n{script}", if is_table { as_terminal } else { "" }));
        let fails = shown.is_some_and(|shown| shown.contains("error: "));
        assert_eq!(status, Some(fails.into()), "{page}:\n{text}\n{output}");
        if let Some(shown) = shown {
            // What a load says may be left out.
            let said = |line: &&str| shown.contains("Loaded ") || !line.starts_with("Loaded ");
            let (output, is_ordered) =
                (output.split_inclusive('\n').filter(said).collect::<String>(), text.contains("ORDER BY"));
            assert!(
                comparable(&output, is_ordered) == comparable(shown, is_ordered),
                "{page}:\n{text}\nprints\n{output}"
            );
            checked += 1;
        }
    }
    assert!(checked >= at_least, "{page} shows the output of only {checked} examples");
}

#[test]
fn readme() {
    check("README.md", 1);
}

#[test]
fn language() {
    check("docs/language.md", 15);
}

#[test]
fn knowledge() {
    check("docs/knowledge.md", 8);
}

#[test]
fn sparql() {
    check("docs/sparql.md", 3);
}

#[test]
fn loading_tables() {
    check("docs/loading-tables.md", 1);
}

#[test]
fn architecture() {
    check("docs/architecture.md", 1);
}

#[test]
fn tutorial() {
    check("docs/tutorial.md", 8);
}

#[test]
fn papers() {
    check("docs/papers.md", 1);
}

#[test]
fn library() {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let programs = squeezed(concat!(
        include_str!("../../examples/basics.rs"),
        include_str!("../../examples/bulk.rs"),
        include_str!("../../examples/reasoning.rs")
    ));
    for (_, code) in blocks("docs/library.md").iter().filter(|(language, _)| language == "rust") {
        assert!(programs.contains(&squeezed(code)), "no example has this code:\n{code}");
    }
    basics::main().unwrap();
    bulk::main().unwrap();
    reasoning::main().unwrap();
}
