//! From SPARQL text to its algebra, in time that is linear in the text.
//!
//! ```text
//! text ── lexer ──> tokens ── cursor, grammar ──> tree ── translate ──> algebra, in spargebra's types
//! ```
//!
//! The `cursor` holds the text to the stated limits, and looks at the request's deadline as it goes.

mod cursor;
mod grammar;
mod lexer;
mod operation;
#[cfg(test)]
mod tests;
mod translate;
mod tree;

use oxiri::Iri;
use spargebra::Query;

use cursor::Cursor;
use grammar::Parser;
use lexer::{Kind, Lexer, begins_with};
pub(crate) use operation::{Operation, Transfer, Update};
use translate::Translator;

use super::request::Sparql;
use crate::algebra::on_large_stack;
use crate::error::{Error, Result, quoted};
use crate::limits::{MIB, QUERY_BYTES};
use crate::model::Prefixes;

fn without_mark(text: &str) -> &str {
    text.strip_prefix('\u{feff}').unwrap_or(text)
}

impl Sparql {
    /// Whether the text begins as an update does, after its declarations.
    pub fn is_update(&self) -> bool {
        is_update(&self.text)
    }
}

fn is_update(text: &str) -> bool {
    const UPDATES: [&str; 10] = ["INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY"];
    let mut lexer = Lexer::new(without_mark(text));
    let mut token = lexer.token(0);
    loop {
        let is_one_of = |keywords: &[&str]| keywords.iter().any(|keyword| begins_with(token.text, keyword));
        match token.kind {
            Kind::End | Kind::Invalid(_) => return false,
            Kind::Word if !is_one_of(&["PREFIX", "BASE", "VERSION"]) => return is_one_of(&UPDATES),
            _ => token = lexer.token(token.end()),
        }
    }
}

fn parse<Tree: Send, T: Send>(
    request: &Sparql,
    known: &Prefixes,
    rule: fn(&mut Parser<'_>) -> Result<Tree>,
    translate: fn(&mut Translator<'_>, Tree) -> Result<T>,
) -> Result<T> {
    let text = without_mark(&request.text);
    if text.len() > QUERY_BYTES {
        return Err(Error::Limit(format!("a query is at most {} MiB long", QUERY_BYTES / MIB)));
    }
    let base = request.base.as_ref().map(|base| {
        let fault = |why| Error::input(format!("the base {} is not an absolute IRI: {why}", quoted(base)));
        Iri::parse(base.clone()).map_err(fault)
    });
    let limits = request.limits();
    let mut parser = Parser::new(Cursor::new(text, &limits), base.transpose()?, known);
    if let Some(parameters) = &request.parameters {
        parser.bind(parameters);
    }
    let outcome = rule(&mut parser);
    let tree = parser.cursor.finish(outcome)?;
    on_large_stack(parser.cursor.most_operators / 2, || {
        translate(&mut Translator::new(text, request.columns_as_written), tree)
    })
}

pub(super) fn query(request: &Sparql, known: &Prefixes) -> Result<Query> {
    let outcome = parse(request, known, |parser| parser.query(), |translator, tree| translator.query(tree));
    outcome.map_err(|error| match error {
        Error::Input(_) if lexer::skip_space(without_mark(&request.text)).is_empty() => {
            Error::input("the query is empty")
        }
        Error::Input(_) if is_update(&request.text) => {
            Error::input("this is a SPARQL update, and a query is wanted here")
        }
        error => error,
    })
}

pub(super) fn update(request: &Sparql, known: &Prefixes) -> Result<Update> {
    parse(request, known, |parser| parser.update(), |translator, tree| translator.update(tree))
}
