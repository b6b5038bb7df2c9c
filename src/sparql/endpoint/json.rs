//! Reads SPARQL results in JSON, one solution at a time.
//!
//! The two objects and the array around the solutions are walked here, and serde reads each value inside them. Members
//! may come in any order, and those that the standard does not name are passed over.

use std::collections::BTreeMap;
use std::io::BufRead;

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::error::ReadError;
use super::term::{Part, Value};

#[derive(Deserialize)]
struct Head {
    #[serde(default)]
    vars: Vec<String>,
}

#[derive(Deserialize)]
struct JsonTerm {
    #[serde(rename = "type")]
    kind: String,
    value: Content,
    #[serde(rename = "xml:lang", alias = "lang")]
    language: Option<String>,
    #[serde(rename = "its:dir")]
    direction: Option<String>,
    datatype: Option<String>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "the value of a term is neither a string nor a triple")]
enum Content {
    Text(String),
    Triple { subject: Box<JsonTerm>, predicate: Box<JsonTerm>, object: Box<JsonTerm> },
}

impl JsonTerm {
    fn value(self) -> Result<Value, ReadError> {
        match (self.kind.as_str(), self.value) {
            ("uri", Content::Text(text)) => Ok(Value::iri(text)),
            ("bnode", Content::Text(label)) => Ok(Value::blank(&label)),
            ("literal" | "typed-literal", Content::Text(text)) => {
                Value::literal(text, self.language, self.direction.as_deref(), self.datatype)
            }
            ("triple", Content::Triple { subject, predicate, object }) => {
                Value::triple([subject.value()?, predicate.value()?, object.value()?])
            }
            (kind, _) => Err(ReadError::malformed(format_args!("a term of the type {kind:?} cannot be read"))),
        }
    }
}

/// What the reader is inside.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Start,
    Document,
    Results,
    Bindings,
    End,
}

pub(super) struct JsonReader {
    place: Place,
    /// Whether the object or the array has just been opened, so that no comma comes next.
    is_first: bool,
    has_answer: bool,
}

/// The next byte that is no white space, which stays unread.
fn peek(input: &mut impl BufRead) -> Result<Option<u8>, ReadError> {
    loop {
        match input.fill_buf()?.first().copied() {
            Some(byte) if byte.is_ascii_whitespace() => input.consume(1),
            next => return Ok(next),
        }
    }
}

fn expect(input: &mut impl BufRead, wanted: u8) -> Result<(), ReadError> {
    match peek(input)? {
        Some(byte) if byte == wanted => input.consume(1),
        Some(byte) => {
            let why = format!("its JSON has '{}' where '{}' belongs", byte.escape_ascii(), char::from(wanted));
            return Err(ReadError::Malformed(why));
        }
        None => return Err(ReadError::malformed("it ends too early")),
    }
    Ok(())
}

fn value<T: DeserializeOwned>(input: &mut impl BufRead) -> Result<T, ReadError> {
    T::deserialize(&mut serde_json::Deserializer::from_reader(input)).map_err(|error| match error.classify() {
        serde_json::error::Category::Io => ReadError::Io(error.into()),
        serde_json::error::Category::Eof => ReadError::malformed("it ends too early"),
        // The line and the column would count from the start of this value.
        _ => {
            let message = error.to_string();
            ReadError::malformed(message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause))
        }
    })
}

fn skip_value(input: &mut impl BufRead) -> Result<(), ReadError> {
    let is_numeric = |byte: u8| byte.is_ascii_digit() || b"+-.eE".contains(&byte);
    if !peek(input)?.is_some_and(is_numeric) {
        return value::<IgnoredAny>(input).map(drop);
    }
    // serde finds the end of a number by taking the byte after it, which would then be lost.
    while peek(input)?.is_some_and(is_numeric) {
        input.consume(1);
    }
    Ok(())
}

impl JsonReader {
    pub(super) fn new() -> Self {
        Self { place: Place::Start, is_first: true, has_answer: false }
    }

    fn open(&mut self, input: &mut impl BufRead, bracket: u8, place: Place) -> Result<(), ReadError> {
        (self.place, self.is_first) = (place, true);
        expect(input, bracket)
    }

    /// Reads up to the next member or element. If there is none, it leaves the object or the array.
    fn has_next(&mut self, input: &mut impl BufRead, bracket: u8, outer: Place) -> Result<bool, ReadError> {
        let is_first = std::mem::take(&mut self.is_first);
        if peek(input)? == Some(bracket) {
            input.consume(1);
            self.place = outer;
            return Ok(false);
        }
        if is_first { Ok(true) } else { expect(input, b',').map(|()| true) }
    }

    fn member(&mut self, input: &mut impl BufRead) -> Result<Option<Part>, ReadError> {
        let name: String = value(input)?;
        expect(input, b':')?;
        match (self.place, name.as_str()) {
            (Place::Document, "head") => return Ok(value::<Option<Head>>(input)?.map(|it| Part::Variables(it.vars))),
            (Place::Document, "boolean") => {
                self.has_answer = true;
                return Ok(Some(Part::Boolean(value(input)?)));
            }
            // QLever's.
            (Place::Document, "meta") if peek(input)? == Some(b'{') => {
                return Ok(value::<serde_json::Value>(input)?["result-size-total"].as_u64().map(Part::Total));
            }
            (Place::Document, "results") => self.open(input, b'{', Place::Results)?,
            (Place::Results, "bindings") => {
                self.has_answer = true;
                self.open(input, b'[', Place::Bindings)?;
            }
            _ => skip_value(input)?,
        }
        Ok(None)
    }

    pub(super) fn next(&mut self, input: &mut impl BufRead) -> Result<Option<Part>, ReadError> {
        loop {
            match self.place {
                Place::Start => self.open(input, b'{', Place::Document)?,
                Place::Document | Place::Results => {
                    let outer = if self.place == Place::Results { Place::Document } else { Place::End };
                    if self.has_next(input, b'}', outer)?
                        && let Some(part) = self.member(input)?
                    {
                        return Ok(Some(part));
                    }
                }
                Place::Bindings => {
                    if self.has_next(input, b']', Place::Results)? {
                        let terms: BTreeMap<String, Option<JsonTerm>> = value(input)?;
                        let bound = terms.into_iter().filter_map(|(name, term)| Some((name, term?)));
                        let bindings = bound.map(|(name, term)| Ok((name, term.value()?)));
                        return Ok(Some(Part::Bindings(bindings.collect::<Result<_, ReadError>>()?)));
                    }
                }
                Place::End if !self.has_answer => return Err(ReadError::malformed("its JSON holds no results")),
                Place::End if peek(input)?.is_some() => return Err(ReadError::malformed("text follows its results")),
                Place::End => return Ok(None),
            }
        }
    }
}
