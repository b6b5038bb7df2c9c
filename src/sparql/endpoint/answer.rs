//! An endpoint's answer, read as it arrives. One that breaks off is an error, never a shorter answer.

use std::io::{BufRead, BufReader, Read};

use oxrdf::Term;
use sparesults::{QueryResultsFormat, QueryResultsParser, ReaderQueryResultsParserOutput, ReaderSolutionsParser};

use super::error::ReadError;
use super::json::JsonReader;
use super::term::{Part, Value};
use super::xml::XmlReader;
use crate::error::counted;
use crate::formats::rdf_term::scoped;
use crate::http_client::{Head, mentions_timeout};

pub(crate) const ACCEPT: &str = "application/sparql-results+json, application/sparql-results+xml;q=0.9";
/// The one column in which Virtuoso answers an `ASK`.
const ASK_COLUMN: &str = "__ASK_RETVAL";
/// How much is read after a fault, in search of its cause.
const TAIL_BYTES: u64 = 256 * 1024;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Solution {
    /// One for each column that was asked for.
    pub cells: Vec<Option<Term>>,
    /// A bit for each column whose string was written with its datatype. Two solutions that differ only in this are
    /// the same to elkg, and two to the endpoint.
    pub typed_strings: u64,
    /// It has a blank node whose label may mean another node in the next answer.
    pub has_local_label: bool,
}

impl Solution {
    /// Puts `scope` before the label of each blank node.
    pub(crate) fn scope(&mut self, scope: &str) {
        for cell in &mut self.cells {
            *cell = cell.take().map(|term| scoped(term, scope));
        }
    }
}

impl From<Vec<Option<Term>>> for Solution {
    fn from(cells: Vec<Option<Term>>) -> Self {
        Self { cells, typed_strings: 0, has_local_label: false }
    }
}

enum Reader<R: Read> {
    Json(JsonReader, BufReader<R>),
    Xml(Box<XmlReader<BufReader<R>>>),
    Tsv(Box<ReaderSolutionsParser<BufReader<R>>>),
    /// TSV that says only yes or no.
    Boolean(Option<bool>),
}

pub(crate) struct Answer<R: Read> {
    reader: Reader<R>,
    columns: Vec<String>,
    /// The columns that the endpoint says that it has. They may come after the solutions.
    variables: Vec<String>,
    boolean: Option<bool>,
    solutions: u64,
    /// Whether the endpoint says that it has sent as many rows as it ever does.
    pub is_capped: bool,
    /// How many solutions the endpoint says that there are.
    pub total: Option<u64>,
}

impl<R: Read> Answer<R> {
    /// `columns` are the variables whose values are wanted.
    pub(crate) fn new(head: &Head, body: R, columns: &[String]) -> Result<Self, ReadError> {
        if head.is_interrupted {
            return Err(ReadError::Interrupted);
        }
        let mut body = BufReader::new(body);
        let mut variables = Vec::new();
        let format = QueryResultsFormat::from_media_type(&head.media_type);
        if body.fill_buf()?.starts_with("\u{feff}".as_bytes()) {
            body.consume('\u{feff}'.len_utf8());
        }
        let reader = match format {
            Some(QueryResultsFormat::Json) => Reader::Json(JsonReader::new(), body),
            Some(QueryResultsFormat::Xml) => Reader::Xml(XmlReader::new(body).into()),
            Some(format @ QueryResultsFormat::Tsv) => match QueryResultsParser::from_format(format).for_reader(body)? {
                ReaderQueryResultsParserOutput::Solutions(rows) => {
                    variables.extend(rows.variables().iter().map(|variable| variable.as_str().to_owned()));
                    Reader::Tsv(rows.into())
                }
                ReaderQueryResultsParserOutput::Boolean(answer) => Reader::Boolean(Some(answer)),
            },
            // CSV does not tell an IRI from a text.
            _ => {
                let kind = if head.media_type.is_empty() { "without a type" } else { &head.media_type };
                return Err(ReadError::malformed(format_args!("it is {kind}, not SPARQL results in JSON or XML")));
            }
        };
        Ok(Self {
            reader,
            columns: columns.to_vec(),
            variables,
            boolean: None,
            solutions: 0,
            is_capped: head.is_capped,
            total: None,
        })
    }

    fn part(&mut self) -> Result<Option<Part>, ReadError> {
        let (part, rest) = match &mut self.reader {
            Reader::Json(reader, input) => (reader.next(input), input),
            Reader::Xml(reader) => (reader.next(), reader.input()),
            Reader::Tsv(rows) => {
                let Some(row) = rows.next().transpose()? else { return Ok(None) };
                let bindings = row.iter().map(|(name, term)| (name.as_str().to_owned(), Value::of(term.clone())));
                return Ok(Some(Part::Bindings(bindings.collect())));
            }
            Reader::Boolean(answer) => return Ok(answer.take().map(Part::Boolean)),
        };
        // A server that runs out of time after it has begun to answer goes on with its error message.
        if let Err(ReadError::Malformed(why)) = &part {
            let mut tail = why.clone().into_bytes();
            let _ = rest.take(TAIL_BYTES).read_to_end(&mut tail);
            if mentions_timeout(&String::from_utf8_lossy(&tail)) {
                return Err(ReadError::Interrupted);
            }
            if self.solutions > 0 {
                return Err(ReadError::malformed(format_args!("after {}, {why}", counted(self.solutions, "row"))));
            }
        }
        self.solutions += u64::from(matches!(part, Ok(Some(Part::Bindings(_)))));
        part
    }

    /// None once the answer has come to its proper end.
    pub(crate) fn next_solution(&mut self) -> Result<Option<Solution>, ReadError> {
        loop {
            match self.part()? {
                None => break,
                Some(Part::Variables(variables)) => self.variables = variables,
                Some(Part::Boolean(answer)) => self.boolean = Some(answer),
                Some(Part::Total(total)) => self.total = Some(total),
                Some(Part::Bindings(bindings)) => match &bindings[..] {
                    [(name, Value { term: Term::Literal(value), .. })] if self.is_ask_column(name) => {
                        *self.boolean.get_or_insert(false) |= matches!(value.value(), "1" | "true");
                    }
                    _ => return Ok(Some(self.solution(bindings))),
                },
            }
        }
        if matches!(&self.variables[..], [name] if self.is_ask_column(name)) {
            self.boolean.get_or_insert(false);
        }
        Ok(None)
    }

    fn is_ask_column(&self, name: &str) -> bool {
        name == ASK_COLUMN && !self.columns.iter().any(|column| column == name)
    }

    fn solution(&self, bindings: Vec<(String, Value)>) -> Solution {
        let mut solution = Solution::from(vec![None; self.columns.len()]);
        for (name, value) in bindings {
            if let Some(at) = self.columns.iter().position(|column| *column == name) {
                solution.typed_strings |= u64::from(value.is_typed_string) << (at % 64);
                solution.has_local_label |= value.has_local_label;
                solution.cells[at] = Some(value.term);
            }
        }
        solution
    }

    /// The yes or no, if that is what the answer was. It is known at the end.
    pub(crate) fn boolean(&self) -> Option<bool> {
        self.boolean
    }

    /// A column that was asked for and that the answer lacks. It is known at the end.
    pub(crate) fn missing_column(&self) -> Option<&str> {
        self.columns.iter().find(|column| !self.variables.contains(column)).map(String::as_str)
    }
}
