//! Runs the examples in `grammar/` against the parser, and against the EBNF itself, so that the two cannot drift apart.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::Peekable;

use elkg::Database;
use regex::Regex;

use crate::support::project;

enum Form {
    Token(Regex),
    Rule(String),
    Sequence(Vec<Form>),
    Either(Vec<Form>),
    Optional(Box<Form>),
    Repeated(Box<Form>),
    Ahead(Box<Form>),
}

fn item<'a>(tokens: &mut Peekable<impl Iterator<Item = &'a str>>) -> Form {
    let token = tokens.next().unwrap();
    let inner = || token.get(1..token.len() - 1).unwrap();
    let regex = |pattern: &str| Form::Token(Regex::new(&format!("^(?:{pattern})")).unwrap());
    match &token[..1] {
        "(" => alternatives(tokens, ")"),
        "[" => Form::Optional(alternatives(tokens, "]").into()),
        "{" => Form::Repeated(alternatives(tokens, "}").into()),
        "&" => Form::Ahead(item(tokens).into()),
        "/" => regex(inner()),
        "\"" => regex(&format!("(?i){}", regex::escape(inner()))),
        _ => Form::Rule(token.to_owned()),
    }
}

fn alternatives<'a>(tokens: &mut Peekable<impl Iterator<Item = &'a str>>, closer: &str) -> Form {
    let mut all = vec![Vec::new()];
    while tokens.next_if_eq(&closer).is_none() {
        match tokens.next_if_eq(&"|") {
            Some(_) => all.push(Vec::new()),
            None => all.last_mut().unwrap().push(item(tokens)),
        }
    }
    Form::Either(all.into_iter().map(Form::Sequence).collect())
}

struct Grammar(BTreeMap<String, Form>);

/// The length of a text without the white space and the comments that it starts with.
fn left(text: &str) -> usize {
    match text.trim_start().strip_prefix('#') {
        Some(comment) => left(comment.split_once('\n').map_or("", |(_, rest)| rest)),
        None => text.trim_start().len(),
    }
}

impl Grammar {
    fn read(text: &str) -> Self {
        let token = Regex::new(r#"(?s)\(\*.*?\*\)|"[^"]+"|/(\\.|[^/\\])+/|\w+|\S"#).unwrap();
        let mut tokens = token.find_iter(text).map(|found| found.as_str()).filter(|t| !t.starts_with("(*")).peekable();
        let mut rules = BTreeMap::new();
        while let Some(name) = tokens.next() {
            assert_eq!(tokens.next(), Some("="), "after {name}");
            rules.insert(name.to_owned(), alternatives(&mut tokens, ";"));
        }
        Self(rules)
    }

    /// Every length that can be left of the text, when the form is matched where one of these lengths is left.
    fn after(&self, form: &Form, text: &str, mut lengths: BTreeSet<usize>) -> BTreeSet<usize> {
        let rest = |length: &usize| &text[text.len() - length..];
        match form {
            _ if lengths.is_empty() => lengths,
            Form::Token(token) => {
                lengths.iter().map(rest).filter_map(|rest| Some(left(&rest[token.find(rest)?.end()..]))).collect()
            }
            Form::Rule(name) => self.after(&self.0[name], text, lengths),
            Form::Sequence(parts) => parts.iter().fold(lengths, |lengths, part| self.after(part, text, lengths)),
            Form::Either(forms) => forms.iter().flat_map(|form| self.after(form, text, lengths.clone())).collect(),
            Form::Optional(inner) => &self.after(inner, text, lengths.clone()) | &lengths,
            Form::Ahead(inner) => {
                lengths.into_iter().filter(|at| !self.after(inner, text, [*at].into()).is_empty()).collect()
            }
            Form::Repeated(inner) => {
                let mut new = lengths.clone();
                while !new.is_empty() {
                    new = &self.after(inner, text, new) - &lengths;
                    lengths.extend(&new);
                }
                lengths
            }
        }
    }

    fn accepts(&self, rule: &str, text: &str) -> bool {
        self.after(&self.0[rule], text, [left(text)].into()).contains(&0)
    }
}

#[test]
fn every_rule_has_examples_on_which_the_grammar_and_the_parser_agree() {
    let read = |name: &str| std::fs::read_to_string(project(name)).unwrap();
    let (grammar, examples) = (Grammar::read(&read("grammar/elkg.ebnf")), read("grammar/examples.txt"));
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(directory.path()).unwrap();
    let (mut shown, mut faults) = (BTreeSet::new(), Vec::new());
    for block in examples.split("\n\n").skip(1) {
        let mut lines = block.lines();
        let (rule, context) = lines.next().unwrap().split_once(" in ").unwrap();
        for (mark, example) in lines.map(|line| line.split_once(' ').unwrap()) {
            let whole = context.replace('…', example);
            let parsed = match rule {
                "data" => db.transaction().unwrap().insert_text(&whole).map(drop),
                _ => db.prepare(&whole).map(|query| {
                    let printed = query.to_string();
                    assert!(printed.is_empty() || db.prepare(&printed).is_ok_and(|again| again == query), "{printed}");
                }),
            };
            let is_well_formed = grammar.accepts(rule, example);
            let fits = mark != "+" || rule == "data" || grammar.accepts("statement", &whole);
            if is_well_formed != (mark != "-") || parsed.is_ok() != (mark == "+") || !fits {
                faults.push(format!(
                    "{rule}: {mark} {example}: the grammar says {is_well_formed}, the parser {parsed:?}"
                ));
            }
            shown.insert((rule, mark));
        }
    }
    let lacking = grammar.0.keys().filter(|rule| ["+", "-"].iter().any(|mark| !shown.contains(&(rule, mark))));
    faults.extend(lacking.map(|rule| format!("{rule} needs an accepted and a rejected example")));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
