//! The grammar's place in the tokens. It holds the text to the stated limits and to the request's time.
//!
//! When either is passed, the cursor stops: its token stays invalid, so whichever rule is running fails, and
//! [`Cursor::finish`] gives the true reason.

use super::lexer::{Kind, Lexer, Token, skip_space};
use crate::error::{Diagnostic, Error, Message, Result, quoted};
use crate::limits::{MIB, NESTING, out_of_memory};
use crate::sparql::limits::Limits;

/// Operators and brackets in one query or one operation of an update, outside `VALUES` and `DATA`.
const OPERATORS: usize = 10_000;
/// The bytes read or copied between two looks at the clock. A shorter text is parsed whole, even if it is cancelled.
const CHECK_INTERVAL: usize = 64 * 1024;
/// What prefixes and repeated subjects may expand to, however little memory the request is given to run in.
const LEAST_MEMORY: usize = 1024 * MIB;

pub(super) struct Cursor<'a> {
    pub text: &'a str,
    pub token: Token<'a>,
    /// Inside `VALUES` or `DATA`, which may be of any length.
    pub is_in_data: bool,
    /// The most operators that any operation has had, which bounds the depth of its algebra.
    pub most_operators: usize,
    lexer: Lexer<'a>,
    limits: &'a Limits,
    depth: usize,
    operators: usize,
    bytes: usize,
    next_check: usize,
    stopped: Option<Error>,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a str, limits: &'a Limits) -> Self {
        let mut lexer = Lexer::new(text);
        Self {
            text,
            token: lexer.token(0),
            is_in_data: false,
            most_operators: 0,
            lexer,
            limits,
            depth: 0,
            operators: 0,
            bytes: 0,
            next_check: CHECK_INTERVAL,
            stopped: None,
        }
    }

    /// Passes over the token, and returns it.
    pub(super) fn advance(&mut self) -> Token<'a> {
        let token = self.token;
        if token.kind == Kind::Mark {
            self.count(token);
        }
        self.advance_by(token.text.len());
        token
    }

    /// Passes over the first bytes of the token, and reads on from there.
    pub(super) fn advance_by(&mut self, length: usize) {
        self.spend(self.token.text.len().min(length + 1));
        if self.stopped.is_none() {
            self.token = self.lexer.token(self.token.at + length);
        }
    }

    fn count(&mut self, mark: Token<'_>) {
        match mark.text {
            ")" | "]" | "}" | ">>" | ")>>" | "|}" => return self.depth = self.depth.saturating_sub(1),
            ";" if self.depth == 0 => return self.operators = 0,
            "," | "." | ";" | "^" | "^^" | "=" | "?" => return,
            "(" | "[" | "{" | "<<" | "<<(" | "{|" => self.depth += 1,
            _ => {}
        }
        self.operators += usize::from(!self.is_in_data);
        self.most_operators = self.most_operators.max(self.operators);
        if self.depth > NESTING {
            self.stop(self.error(mark.at, format!("brackets nest at most {NESTING} deep")));
        } else if self.operators > OPERATORS {
            let why = format!("a query has at most {OPERATORS} operators: use VALUES or IN for a list");
            self.stop(self.error(mark.at, why));
        }
    }

    /// Accounts for bytes that were read or copied.
    pub(super) fn spend(&mut self, bytes: usize) {
        self.bytes += bytes;
        if self.bytes < self.next_check {
            return;
        }
        self.next_check = self.bytes + CHECK_INTERVAL;
        let memory = self.limits.memory.max(LEAST_MEMORY);
        if let Err(error) = if self.bytes > memory { Err(out_of_memory(memory)) } else { self.limits.check() } {
            self.stop(error);
        }
    }

    fn stop(&mut self, error: Error) {
        self.stopped.get_or_insert(error);
        self.token = Token { kind: Kind::Invalid("the parser was stopped"), text: "", at: self.token.at };
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stopped.is_some()
    }

    /// The outcome of the grammar, unless the cursor stopped it.
    pub(super) fn finish<T>(&mut self, outcome: Result<T>) -> Result<T> {
        self.stopped.take().map_or(outcome, Err)
    }

    /// The text after the token, from its next token on.
    pub(super) fn following(&self) -> &'a str {
        skip_space(&self.text[self.token.end()..])
    }

    pub(super) fn error(&self, at: usize, why: impl Into<Message>) -> Error {
        Diagnostic::syntax(self.text, at, why).into()
    }

    pub(super) fn unexpected(&self, found: Token<'_>, wanted: &str) -> Error {
        match found.kind {
            Kind::Invalid(why) => self.error(found.at, why),
            Kind::End => {
                let why = format!("the text ends before the SPARQL is complete: expected {wanted}");
                self.error(self.text.trim_end().len(), why)
            }
            _ => self
                .error(found.at, format!("this is not valid SPARQL: expected {wanted}, found {}", quoted(found.text))),
        }
    }
}
