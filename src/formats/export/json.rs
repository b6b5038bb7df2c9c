//! The predicate dictionary:
//! `{predicate: [[subject, object, id, confidence, time, from, to, nested, graph, asserted], ...]}`.
//!
//! Terms and times are strings, spelled as a table's cells. What is absent is `null`.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::cell;
use crate::model::{Prefixes, Statement, Term, Time};

pub(super) struct JsonWriter<W> {
    out: W,
    prefixes: Prefixes,
    /// The key whose list is being written.
    open: Option<String>,
    /// The rows so far by key, unless they come in the order of their predicates.
    held: Option<BTreeMap<String, Vec<String>>>,
}

impl<W: Write> JsonWriter<W> {
    pub(super) fn new(out: W, by_predicate: bool, prefixes: &Prefixes) -> Self {
        Self { out, prefixes: prefixes.clone(), open: None, held: (!by_predicate).then(BTreeMap::new) }
    }

    fn put(&mut self, key: &str, row: &str) -> io::Result<()> {
        if self.open.as_deref() == Some(key) {
            return write!(self.out, ",\n    {row}");
        }
        let before = if self.open.replace(key.to_owned()).is_some() { "\n  ]," } else { "{" };
        write!(self.out, "{before}\n  {}: [\n    {row}", serde_json::to_string(key)?)
    }

    pub(super) fn write(&mut self, statement: &Statement) -> io::Result<()> {
        let term = |term: &Term| cell::spell(term, &self.prefixes).into_owned();
        let row = serde_json::to_string(&(
            term(&statement.subject),
            term(&statement.object),
            statement.id.as_ref().map(term),
            statement.confidence,
            statement.time.map(Time::for_file),
            statement.valid_from.map(Time::for_file),
            statement.valid_to.map(Time::for_file),
            statement.nested.as_ref().map(term),
            statement.graph.as_ref().map(term),
            statement.asserted,
        ))?;
        let key = cell::spell(&statement.predicate, &self.prefixes);
        let Some(held) = &mut self.held else { return self.put(&key, &row) };
        held.entry(key.into_owned()).or_default().push(row);
        Ok(())
    }

    pub(super) fn finish(mut self) -> io::Result<W> {
        for (key, rows) in self.held.take().unwrap_or_default() {
            rows.iter().try_for_each(|row| self.put(&key, row))?;
        }
        self.out.write_all(if self.open.is_some() { b"\n  ]\n}\n" } else { b"{}\n" })?;
        Ok(self.out)
    }
}
