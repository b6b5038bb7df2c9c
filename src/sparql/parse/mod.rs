//! From text to spargebra's trees.
//!
//! spargebra and spareval recurse as deep as a query is, so a quick pass over the tokens first refuses a text that
//! is past the stated limits, and tells whether the parser needs a larger stack than the caller's.

mod operation;
mod shape;
mod token;

use spargebra::algebra::Expression::{Add, Divide, Multiply, Subtract};
use spargebra::algebra::GraphPattern;
use spargebra::{GraphUpdateOperation, Query, SparqlParser, SparqlSyntaxError};

#[allow(unused_imports)]
pub(crate) use operation::{Operation, Transfer, Update};
use token::{Token, is_one_of, tokens};

use super::request::Sparql;
use super::walk::{self, Node};
use crate::error::{Diagnostic, Error, IoContext, Result, quoted};
use crate::formats::rdf_term::is_iri;
use crate::limits::{MIB, NESTING, QUERY_BYTES, QUERY_PARTS};
use crate::model::Prefixes;
use crate::model::vocab::elkg;

/// Operators and brackets in one query or one operation of an update, outside `VALUES` and `DATA`.
const OPERATORS: usize = 10_000;
/// Enough for the deepest tree that the limits allow. Only the part that is used takes memory.
pub(super) const STACK_BYTES: usize = 256 * MIB;

fn without_mark(text: &str) -> &str {
    text.strip_prefix('\u{feff}').unwrap_or(text)
}

pub(super) fn is_update(text: &str) -> bool {
    const UPDATES: [&str; 10] = ["INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY"];
    let mut words = tokens(without_mark(text)).filter_map(|(_, token)| match token {
        Token::Word(word) if !word.contains(':') && !is_one_of(word, &["PREFIX", "BASE", "VERSION"]) => Some(word),
        _ => None,
    });
    words.next().is_some_and(|word| is_one_of(word, &UPDATES))
}

/// What the first pass finds.
#[derive(Default)]
struct Outline<'a> {
    prefixes: Vec<&'a str>,
    /// Where `true` or `false` is spelled with capitals, which spargebra does not take.
    booleans: Vec<std::ops::Range<usize>>,
    is_large: bool,
}

impl<'a> Outline<'a> {
    fn of(text: &'a str) -> Result<Self> {
        let refuse = |at: usize, why: String| Err(Diagnostic::in_text(text, at, why).into());
        let mut outline = Self::default();
        let (mut depth, mut operators, mut data_follows, mut data_depth) = (0_usize, 0, false, None);
        for (at, token) in tokens(text) {
            match token {
                Token::Word(word) => match word.split_once(':') {
                    // The database has few prefixes, and a text that uses very many declares its own.
                    Some((prefix, _)) if outline.prefixes.len() < 1000 && !outline.prefixes.contains(&prefix) => {
                        outline.prefixes.push(prefix);
                    }
                    Some(_) => {}
                    None if is_one_of(word, &["true", "false"]) && word != word.to_lowercase() => {
                        outline.booleans.push(at..at + word.len())
                    }
                    None => data_follows |= is_one_of(word, &["VALUES", "DATA"]),
                },
                Token::Open(bracket) => {
                    if bracket == b'{' && std::mem::take(&mut data_follows) {
                        data_depth = data_depth.or(Some(depth));
                    }
                    depth += 1;
                    operators += usize::from(data_depth.is_none());
                }
                Token::Close(_) => {
                    depth = depth.saturating_sub(1);
                    data_depth = data_depth.filter(|outside| depth > *outside);
                }
                Token::Mark(b';') if depth == 0 => operators = 0,
                Token::Mark(b',' | b'.' | b';' | b'@' | b'^' | b'=') | Token::String => {}
                // `?a<1+1+1>0` has the look of an IRI.
                Token::Iri(iri) if !iri.contains(':') && data_depth.is_none() => {
                    operators += iri.bytes().filter(u8::is_ascii_punctuation).count();
                }
                Token::Iri(_) => {}
                Token::Mark(_) => operators += usize::from(data_depth.is_none()),
            }
            if depth > NESTING {
                return refuse(at, format!("brackets nest at most {NESTING} deep"));
            }
            if operators > OPERATORS {
                return refuse(at, format!("a query has at most {OPERATORS} operators: use VALUES or IN for a list"));
            }
            outline.is_large |= depth > 8 || operators > 200;
        }
        Ok(outline)
    }
}

/// Says what is wrong at the place where spargebra gave up, without its long list of what could have stood there.
fn explain(text: &str, error: &SparqlSyntaxError) -> Error {
    let message = error.to_string();
    let place = message.strip_prefix("error at ").and_then(|rest| {
        let (line, rest) = rest.split_once(':')?;
        let (column, expected) = rest.split_once(": expected ")?;
        let (line, column) = (line.parse::<usize>().ok()?, column.parse::<usize>().ok()?);
        let start: usize = text.split_inclusive('\n').take(line - 1).map(str::len).sum();
        let offset = text[start..].char_indices().nth(column - 1).map_or(text.len(), |(at, _)| start + at);
        Some((offset, expected.strip_prefix("one of ").unwrap_or(expected)))
    });
    let Some((offset, expected)) = place else { return Error::input(message) };
    // The parser reports the furthest place that it has looked at, which can be past the token at fault.
    let before = || tokens(text).take_while(|(at, _)| *at < offset);
    let name = before().filter(|(_, token)| matches!(token, Token::Word(word) if word.contains(':'))).last();
    let iri = before().filter(|(_, token)| matches!(token, Token::Iri(_))).last();
    let rule = expected.split(", ").find(|part| part.starts_with(char::is_alphabetic) && part.contains(' '));
    let (at, why) = match (name, iri, rule) {
        (Some((at, Token::Word(name))), ..) if expected.contains("Prefix not found") => {
            let prefix = name.split(':').next().unwrap_or(name);
            (at, format!("the prefix {prefix}: is not declared: add PREFIX {prefix}: <…>"))
        }
        (_, Some((at, Token::Iri(iri))), _) if expected.contains("IRI parsing failed") && !is_iri(iri) => {
            (at, format!("{} is not an absolute IRI: declare a BASE, or write a name as :name", quoted(iri)))
        }
        (.., Some(rule)) => (offset.min(text.trim_end().len()), rule.to_owned()),
        _ if text[offset..].trim().is_empty() && !tokens(text).last().is_some_and(|(_, last)| ends_well(last)) => {
            (text.trim_end().len(), "the text ends before the SPARQL is complete".into())
        }
        _ => (offset.min(text.trim_end().len()), "this is not valid SPARQL: the fault is here or just before".into()),
    };
    Diagnostic::in_text(text, at, why).into()
}

fn ends_well(last: Token<'_>) -> bool {
    last == Token::Close(b'}')
}

fn check_size(pattern: &GraphPattern) -> Result<()> {
    let mut parts = 0;
    walk::visit(pattern, |node| match node {
        Node::Pattern(GraphPattern::Bgp { patterns }) => parts += patterns.len().max(1),
        Node::Expression(Add(..) | Subtract(..) | Multiply(..) | Divide(..)) => parts += 1,
        Node::Pattern(GraphPattern::Join { .. } | GraphPattern::Union { .. }) | Node::Expression(_) => {}
        Node::Pattern(_) => parts += 1,
    });
    if parts > QUERY_PARTS {
        return Err(Error::input(format!(
            "a query has at most {QUERY_PARTS} patterns, clauses and steps of arithmetic, not {parts}"
        )));
    }
    Ok(())
}

/// What a prefix stands for where the text does not declare it.
fn undeclared<'a>(name: &str, known: &'a Prefixes) -> Option<&'a str> {
    let namespace = if name.is_empty() { elkg::NAME } else { known.namespace(name)? };
    Some(namespace).filter(|namespace| namespace.starts_with(elkg::BASE) || is_iri(namespace))
}

fn parse<T: Send>(
    request: &Sparql,
    known: &Prefixes,
    read: impl FnOnce(SparqlParser, &str) -> Result<T> + Send,
) -> Result<T> {
    let text = without_mark(&request.text);
    if text.len() > QUERY_BYTES {
        return Err(Error::Limit(format!("a query is at most {} MiB long", QUERY_BYTES / MIB)));
    }
    let outline = Outline::of(text)?;
    let mut parser = SparqlParser::new();
    if let Some(base) = &request.base {
        let fault = |why| Error::input(format!("the base {} is not an absolute IRI: {why}", quoted(base)));
        parser = parser.with_base_iri(base).map_err(fault)?;
    }
    for name in outline.prefixes {
        if let Some(namespace) = undeclared(name, known) {
            parser = parser.with_prefix(name, namespace).map_err(|why| Error::input(why.to_string()))?;
        }
    }
    let mut respelled = std::borrow::Cow::Borrowed(text);
    outline.booleans.into_iter().for_each(|word| respelled.to_mut()[word].make_ascii_lowercase());
    let text = &*respelled;
    if !outline.is_large {
        return read(parser, text);
    }
    on_large_stack(|| read(parser, text))
}

/// Runs work that recurses as deep as a query is.
pub(crate) fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        thread.doing(|| "cannot start a thread".into())?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

pub(crate) fn pattern_of(query: &Query) -> &GraphPattern {
    let (Query::Select { pattern, .. }
    | Query::Ask { pattern, .. }
    | Query::Construct { pattern, .. }
    | Query::Describe { pattern, .. }) = query;
    pattern
}

pub(super) fn query(request: &Sparql, known: &Prefixes) -> Result<Query> {
    shape::query(request, known).map_or_else(|| query_as_written(request, known), Ok)
}

fn query_as_written(request: &Sparql, known: &Prefixes) -> Result<Query> {
    parse(request, known, |parser, text| match parser.parse_query(text) {
        Ok(query) => check_size(pattern_of(&query)).map(|()| query),
        Err(_) if tokens(text).next().is_none() => Err(Error::input("the query is empty")),
        Err(_) if is_update(text) => Err(Error::input("this is a SPARQL update, and a query is wanted here")),
        Err(error) => Err(explain(text, &error)),
    })
}

pub(super) fn update(request: &Sparql, known: &Prefixes) -> Result<Update> {
    parse(request, known, |parser, text| {
        let update = parser.parse_update(text).map_err(|error| explain(text, &error))?;
        for operation in &update.operations {
            if let GraphUpdateOperation::DeleteInsert { pattern, .. } = operation {
                check_size(pattern)?;
            }
        }
        let operations = update.operations.into_iter().map(Operation::Standard).collect();
        Ok(Update { base_iri: update.base_iri, operations })
    })
}
