//! From tokens to the syntax tree, by recursive descent over the W3C's grammar for SPARQL 1.2.
//!
//! The token at hand decides each choice and no rule is ever tried twice, so the time is linear. Beyond the standard it
//! takes `LATERAL` and `ADJUST`, the database's prefixes, and the IRIs and language tags that a lenient load keeps.

mod call;
mod expression;
mod parameter;
mod path;
mod pattern;
mod query;
mod term;
mod triples;
mod update;

use foldhash::HashMap;
use oxiri::Iri;

use super::cursor::Cursor;
use super::lexer::{Kind, Token, begins_with};
use crate::error::{Error, Result};
use crate::model::{Prefixes, Term};

/// Where triples stand, which decides what they may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// In a `WHERE` clause, the only place for paths.
    Pattern,
    /// After `CONSTRUCT` or `INSERT`.
    Template,
    InsertData,
    /// After `DELETE` or `DELETE WHERE`.
    DeleteTemplate,
    /// In `DELETE DATA` or `VALUES`.
    Ground,
}

pub(super) struct Parser<'a> {
    pub cursor: Cursor<'a>,
    base: Option<Iri<String>>,
    /// Whether `IRI()` has been called, which reads the base when it runs.
    calls_iri: bool,
    known: &'a Prefixes,
    declared: HashMap<&'a str, String>,
    parameters: HashMap<&'a str, &'a Term>,
    /// Whether each `$name` must be one of those.
    has_parameters: bool,
    place: Place,
    /// A blank node's label belongs to one scope: a stretch of a pattern between two braces, or one `INSERT DATA`.
    scope: usize,
    pattern_labels: HashMap<&'a str, usize>,
    data_labels: HashMap<&'a str, usize>,
    /// The last token that was read as a keyword and something more.
    split: Option<Token<'a>>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(cursor: Cursor<'a>, base: Option<Iri<String>>, known: &'a Prefixes) -> Self {
        Self {
            cursor,
            base,
            calls_iri: false,
            known,
            declared: HashMap::default(),
            parameters: HashMap::default(),
            has_parameters: false,
            place: Place::Pattern,
            scope: 0,
            pattern_labels: HashMap::default(),
            data_labels: HashMap::default(),
            split: None,
        }
    }

    fn kind(&self) -> Kind {
        self.cursor.token.kind
    }

    fn at(&self) -> usize {
        self.cursor.token.at
    }

    fn sees(&self, mark: &str) -> bool {
        self.kind() == Kind::Mark && self.cursor.token.text == mark
    }

    fn take(&mut self, mark: &str) -> bool {
        let is_there = self.sees(mark);
        if is_there {
            self.cursor.advance();
        }
        is_there
    }

    fn expect(&mut self, mark: &str) -> Result<()> {
        if self.take(mark) { Ok(()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    /// A keyword needs no space after it, as in `LIMIT10`, or in `GRAPH:g` where `GRAPH:` is no prefix.
    fn sees_keyword(&self, keyword: &str) -> bool {
        let token = self.cursor.token;
        match token.kind {
            Kind::Word => begins_with(token.text, keyword),
            Kind::PrefixedName => begins_with(token.text, keyword) && self.namespace(token.prefix()).is_none(),
            _ => false,
        }
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        let is_there = self.sees_keyword(keyword);
        if is_there {
            if self.cursor.token.text.len() > keyword.len() {
                self.split = Some(self.cursor.token);
                // The rest of a prefixed name is measured again.
                if self.kind() == Kind::PrefixedName {
                    self.cursor.spend(self.cursor.token.text.len());
                }
            }
            self.cursor.advance_by(keyword.len());
        }
        is_there
    }

    fn expect_keyword(&mut self, keyword: &str) -> Result<()> {
        if self.keyword(keyword) { Ok(()) } else { Err(self.expected(keyword)) }
    }

    fn expected(&self, wanted: &str) -> Error {
        let is_near = |split: &Token<'_>| {
            // After `a:b` was read as `a :b`, the true object may have been taken for the next subject.
            let between = self.cursor.text.get(split.end()..self.at()).unwrap_or("");
            between.split_whitespace().nth(usize::from(split.text.starts_with("a:"))).is_none()
        };
        match self.split.filter(is_near) {
            // `service:name` only looked like a keyword.
            Some(split) if split.kind == Kind::PrefixedName => self.undeclared(split),
            Some(split) if self.at() < split.end() => self.cursor.unexpected(split, "a keyword or a prefixed name"),
            _ => self.cursor.unexpected(self.cursor.token, wanted),
        }
    }

    /// One or more of `rule`, with a mark between them.
    fn separated<T>(&mut self, mark: &str, mut rule: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![rule(self)?];
        while self.take(mark) {
            items.push(rule(self)?);
        }
        Ok(items)
    }

    /// Runs a rule on triples or terms that stand in `place`.
    fn within<T>(&mut self, place: Place, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.place, place);
        self.cursor.is_in_data = matches!(place, Place::InsertData | Place::Ground);
        let outcome = rule(self);
        self.cursor.is_in_data = false;
        self.place = outer;
        outcome
    }

    fn prologue(&mut self) -> Result<()> {
        loop {
            let at = self.at();
            if self.keyword("PREFIX") {
                let name = self.cursor.token;
                if name.kind != Kind::PrefixedName || name.prefix().len() + 1 < name.text.len() {
                    return Err(self.expected("a prefix, such as `ex:`"));
                }
                self.cursor.advance();
                let namespace = self.bracketed_iri()?;
                self.declared.insert(name.prefix(), namespace);
            } else if self.keyword("BASE") {
                let base = Iri::parse(self.bracketed_iri()?);
                let base = base.map_err(|why| self.cursor.error(at, format!("this base is not a valid IRI: {why}")))?;
                if self.calls_iri && self.base.as_ref() != Some(&base) {
                    return Err(self
                        .cursor
                        .error(at, "the base cannot change after a call of IRI(): send two requests"));
                }
                self.base = Some(base);
            } else if self.keyword("VERSION") {
                if ["'''", "\"\"\""].iter().any(|quotes| self.cursor.token.text.starts_with(quotes)) {
                    return Err(self.expected("a version in single or double quotes"));
                }
                self.string()?;
            } else {
                return Ok(());
            }
        }
    }

    fn end(&self, wanted: &str) -> Result<()> {
        if self.kind() == Kind::End { Ok(()) } else { Err(self.expected(wanted)) }
    }
}
