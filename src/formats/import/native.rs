//! The native format: `PREFIX` lines, and one pattern without variables a line.

use super::reading::Reading;
use super::text::{Text, undecodable};
use super::values::{DateOrder, another_scale};
use crate::error::{Diagnostic, ErrorKind, Result, quoted};
use crate::model::{Prefixes, Statement, Term, number_datatype};
use crate::syntax::ast::Pattern;
use crate::syntax::{Dialect, Parser};

/// The values in a line's MK bracket that might be dates with the year last.
fn dates(line: &str) -> impl Iterator<Item = &str> {
    let bracket = line.split_once('[').and_then(|(_, rest)| rest.split_once(']')).map_or("", |(inside, _)| inside);
    let values = bracket.split([',', '(', ')', '"']).map(str::trim);
    values.filter(|value| value.len() >= 8 && value.bytes().take(3).any(|byte| matches!(byte, b'/' | b'-' | b'.')))
}

/// A line's statements, and the prefixes that it declared.
fn parse(parser: Parser<'_>) -> Result<(Vec<Statement>, Option<Prefixes>), Diagnostic> {
    let statements: Option<_> = parser.data()?.into_iter().map(Pattern::into_statement).collect();
    let incomplete = || Diagnostic::new("a statement needs a subject, a predicate and an object").in_column(1);
    Ok((statements.ok_or_else(incomplete)?, parser.into_declared()))
}

/// Whether a line is a statement that no table or RDF syntax would have.
pub(super) fn recognises(line: &str) -> bool {
    // The last cell of a table's row may end in a bracket or a full stop too.
    let is_marked = line.ends_with(" .") || (!line.contains('\t') && (line.contains('(') || line.contains('[')));
    let has_statements =
        |prefixes| parse(Parser::new(line, prefixes, Dialect::Rdfm)).is_ok_and(|parsed| !parsed.0.is_empty());
    is_marked && line.len() < 1 << 20 && has_statements(&Prefixes::default())
}

/// Passes over a line of plain words above lines that are clearly patterns. Three words would be read as a triple.
fn skip_title(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<()> {
    let is_words = |line: &str| !line.contains(['(', '[', '<', '"']) && !line.ends_with('.');
    let lines = text.head(20)?.split(['\n', '\r']).map(str::trim);
    let mut lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    let (Some(title), Some(next)) = (lines.next(), lines.next()) else { return Ok(()) };
    if is_words(title) && !is_words(next) {
        let title = title.to_owned();
        reading.note(format!("skipped the title {}", quoted(&title)));
        while text.next_line()?.is_some_and(|line| line.text.trim() != title) {}
    }
    Ok(())
}

pub(super) fn read(text: &mut Text<'_>, dialect: Dialect, reading: &mut Reading<'_>) -> Result<()> {
    let options = reading.options;
    skip_title(text, reading)?;
    let mut prefixes = reading.findings.prefixes.clone();
    let mut order = DateOrder::new(options.time_format);
    let mut line = String::new();
    let mut rows = Vec::new();
    while let Some(next) = text.next_line()? {
        let number = next.number;
        let is_damaged = next.is_damaged;
        next.text.clone_into(&mut line);
        // Reading a date is what shows its order, or that it needs one. The parser reports its faults.
        for date in dates(&line) {
            let _ = order.read(date);
        }
        if order.needs_search() {
            let mut rest = text.fork(&options.spool_directory)?;
            order.has_searched = true;
            while let Some(later) = rest.next_line().ok().flatten().filter(|_| order.format.is_none()) {
                for date in dates(later.text) {
                    order.learn(date);
                }
            }
        }
        let parser = Parser::new(&line, &prefixes, dialect).in_load(order.format, options.confidence_scale);
        let parsed = match is_damaged {
            true => Err(Diagnostic::in_text(&line, line.find('\u{fffd}').unwrap_or(0), undecodable())),
            false => parse(parser),
        };
        let (statements, declared) = match parsed {
            Ok(parsed) => parsed,
            Err(mut fault) => {
                if fault.kind() == ErrorKind::ConfidenceOutOfRange && options.confidence_scale.is_none() {
                    fault = fault.adding(another_scale());
                }
                if let Some(reason) = dates(&line).find_map(|date| order.contradiction(date)) {
                    fault = fault.adding(reason);
                }
                reading.reject(fault.on_line(number), &line)?;
                continue;
            }
        };
        if let Some(declared) = declared {
            let new =
                declared.declared().iter().filter(|(name, namespace)| prefixes.namespace(name) != Some(namespace));
            for (name, namespace) in new {
                reading.remember(name, namespace);
                reading.preamble += &format!("PREFIX {name}: {}\n", crate::syntax::spell::Bracketed(namespace));
            }
            prefixes.declare_all(&declared);
        }
        rows.clear();
        let built = statements.into_iter().try_for_each(|mut statement| {
            if let Term::Literal(literal) = &statement.object
                && options.numbers_are_nodes == Some(true)
                && number_datatype(literal.text()) == Some(literal.datatype())
            {
                statement.object = literal.text().into();
            }
            reading.builder.statement(&statement).map(|row| rows.push(row))
        });
        match built {
            Ok(()) => rows
                .iter()
                .try_for_each(|row| reading.push_row(*row, number, false))
                .and_then(|()| reading.end_row())?,
            Err(why) => reading.reject(Diagnostic::new(why).on_line(number).in_column(1), &line)?,
        }
    }
    for note in order.notes(options) {
        reading.note(note);
    }
    Ok(())
}
