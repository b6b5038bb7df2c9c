//! CSV under the standard headers. A literal's text stands alone in its cell, and its kind in two later columns.

use std::io::{self, Write};

use super::cell;
use super::layout::write_failed;
use crate::error::Result;
use crate::formats::spreadsheet::push_csv;
use crate::model::{Prefixes, Statement, Term, bare_datatype, confidence};

const HEADER: &str =
    "subject,predicate,object,id,confidence,valid_from,valid_to,time,nested,graph,datatype,language,asserted\n";

pub(super) struct CsvWriter<W> {
    out: W,
    guard: bool,
    prefixes: Prefixes,
    line: String,
}

impl<W: Write> CsvWriter<W> {
    pub(super) fn new(mut out: W, guard: bool, prefixes: &Prefixes) -> Result<Self> {
        out.write_all(HEADER.as_bytes()).map_err(write_failed)?;
        Ok(Self { out, guard, prefixes: prefixes.clone(), line: String::new() })
    }

    fn text(&mut self, text: &str) {
        push_csv(text, self.guard, &mut self.line);
        self.line.push(',');
    }

    fn term(&mut self, term: Option<&Term>) {
        let text = term.map(|term| cell::spell(term, &self.prefixes));
        self.text(text.as_deref().unwrap_or(""));
    }

    pub(super) fn write(&mut self, statement: &Statement) -> io::Result<()> {
        let literal = match &statement.object {
            Term::Literal(literal) if bare_datatype(literal.text()) == Some(literal.datatype()) => None,
            Term::Literal(literal) => Some(literal).filter(|literal| cell::survives(literal.text())),
            _ => None,
        };
        self.line.clear();
        self.term(Some(&statement.subject));
        self.term(Some(&statement.predicate));
        match literal {
            Some(literal) => self.text(literal.text()),
            None => self.term(Some(&statement.object)),
        }
        self.term(statement.id.as_ref());
        if let Some(value) = statement.confidence {
            confidence::write(value, &mut self.line);
        }
        for time in [statement.valid_from, statement.valid_to, statement.time] {
            self.line.push(',');
            self.line.extend(time.map(|time| time.for_file()));
        }
        self.line.push(',');
        self.term(statement.nested.as_ref());
        self.term(statement.graph.as_ref());
        let datatype = literal.filter(|literal| literal.language().is_none()).map(|literal| literal.datatype().into());
        self.term(datatype.as_ref());
        self.text(literal.and_then(|literal| literal.language()).unwrap_or(""));
        self.line.push_str(if statement.asserted { "true\n" } else { "false\n" });
        self.out.write_all(self.line.as_bytes())
    }

    pub(super) fn finish(self) -> W {
        self.out
    }
}
