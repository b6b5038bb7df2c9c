//! Results in the standard formats.

use std::io::{BufWriter, Write};

use oxrdf::{GraphNameRef, Triple, Variable};
use oxrdfio::RdfFormat;
use sparesults::QueryResultsSerializer;

use super::format::{SparqlFormat, obstacle};
use super::results::{Form, SparqlKind, SparqlResults};
use super::rows::push_cell;
use crate::error::{Error, ErrorKind, Message, Result, Setting};
use crate::formats::export::{rdf, write_failed};
use crate::formats::rdf_term::{Naming, escaped};
use crate::formats::results::{ResultFormat, ResultWriter};

const BUFFER_BYTES: usize = 64 * 1024;

impl SparqlResults {
    /// Writes the rows that are left as they are worked out, and returns their number. `out` needs no buffer.
    ///
    /// In a format for solutions, a graph is three columns.
    pub fn write(&mut self, out: impl Write, format: SparqlFormat) -> Result<u64> {
        if self.answer().is_none() && matches!(format, SparqlFormat::Csv | SparqlFormat::RawCsv) {
            return self.write_csv(out, format == SparqlFormat::Csv);
        }
        // After an error what is still in the buffer is dropped, so a query that fails early has written nothing.
        let mut buffer = BufWriter::with_capacity(BUFFER_BYTES, out);
        let written = self.write_buffered(&mut buffer, format);
        let (mut out, rest) = buffer.into_parts();
        written.and_then(|count| out.write_all(&rest.unwrap_or_default()).map(|()| count).map_err(write_failed))
    }

    /// The same as the native language writes its rows, with plain values and with names as they are.
    pub fn write_plain(&mut self, out: impl Write, format: ResultFormat) -> Result<u64> {
        if let Some(answer) = self.answer() {
            return format.write_boolean(out, answer).map(|()| 1);
        }
        #[cfg(feature = "arrow")]
        if let Some(container) = format.container() {
            let names = self.variables().to_vec();
            let columns = crate::database::query::arrow::Columns { names: &names, types: &self.types() };
            return columns.write(Default::default(), self, &mut { out }, container);
        }
        let mut writer = ResultWriter::new(out, format, self.variables(), &self.prefixes);
        self.try_for_each(|row| writer.terms(row?.iter().map(Option::as_ref)))?;
        writer.finish()
    }

    fn write_buffered(&mut self, out: &mut impl Write, format: SparqlFormat) -> Result<u64> {
        let serializer = QueryResultsSerializer::from_format(format.for_results());
        match (format.syntax(), self.answer()) {
            (Some(syntax), _) if self.kind() == SparqlKind::Graph => self.write_graph(out, syntax),
            (Some(_), _) => Err(Error::input(format!(
                "{format} is for the graph of a CONSTRUCT or a DESCRIBE: use json, xml, csv or tsv for this query"
            ))),
            (None, Some(answer)) => {
                serializer.serialize_boolean_to_writer(out, answer).map(|_| 1).map_err(write_failed)
            }
            (None, None) => {
                let variables: Vec<_> = self.variables().iter().map(Variable::new_unchecked).collect();
                let mut writer =
                    serializer.serialize_solutions_to_writer(out, variables.clone()).map_err(write_failed)?;
                let mut count = 0;
                while let Some(mut row) = self.next_rdf()? {
                    for term in row.iter_mut().flatten().filter(|_| format == SparqlFormat::Tsv) {
                        if let Some(escaped) = escaped(term.as_ref()) {
                            *term = escaped;
                        }
                    }
                    let bound =
                        variables.iter().zip(&row).filter_map(|(variable, term)| Some((variable, term.as_ref()?)));
                    writer.serialize(bound).map_err(write_failed)?;
                    count += 1;
                }
                writer.finish().map(|_| count).map_err(write_failed)
            }
        }
    }

    fn push_csv_row(&mut self, guard: bool, text: &mut String) -> Result<bool> {
        let Some(row) = self.next_rdf()? else { return Ok(false) };
        for (at, term) in row.iter().enumerate() {
            text.extend((at > 0).then_some(','));
            term.iter().for_each(|term| push_cell(term, guard, text));
        }
        Ok(true)
    }

    fn write_csv(&mut self, mut out: impl Write, guard: bool) -> Result<u64> {
        let (mut text, mut count) = (String::with_capacity(1024), 0);
        text.push_str(&self.variables().join(","));
        if matches!(self.form, Form::Solutions(_) | Form::Described) && !self.failed {
            return self.rows.write_csv(text + "\r\n", guard, &mut out).inspect_err(|_| self.failed = true);
        }
        loop {
            text.push_str("\r\n");
            if text.len() >= BUFFER_BYTES {
                out.write_all(text.as_bytes()).map_err(write_failed)?;
                text.clear();
            }
            if !self.push_csv_row(guard, &mut text)? {
                return out.write_all(text.as_bytes()).map(|()| count).map_err(write_failed);
            }
            count += 1;
        }
    }

    fn write_graph(&mut self, out: &mut impl Write, syntax: RdfFormat) -> Result<u64> {
        let mut writer = rdf::serializer(syntax, &Naming::default(), &self.prefixes).for_writer(out);
        let mut count = 0;
        while let Some(row) = self.next_rdf()? {
            if let Ok([Some(subject), Some(predicate), Some(object)]) = <[_; 3]>::try_from(row)
                && let Ok(triple) = Triple::from_terms(subject, predicate, object)
            {
                if let Some(why) = obstacle(syntax, &triple) {
                    let why = format!("{syntax} cannot hold this graph: {why}\nUse Turtle or N-Triples. With ");
                    let why = Message::new(why).of_kind(ErrorKind::Format) + Setting::View.to(["reification"]);
                    return Err(Error::input(why + ", meta-knowledge needs no triple terms."));
                }
                let quad = triple.as_ref().in_graph(GraphNameRef::DefaultGraph);
                rdf::write_quad(&mut writer, syntax, quad).map_err(write_failed)?;
                count += 1;
            }
        }
        writer.finish().map(|_| count).map_err(write_failed)
    }
}
