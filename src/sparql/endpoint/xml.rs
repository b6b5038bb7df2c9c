//! Reads SPARQL results in XML, one solution at a time.
//!
//! Elements are known by their local names, and those that the standard does not name are passed over.

use std::io::{self, BufRead};

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::error::ReadError;
use super::term::{DEEPEST, Part, Value};

impl From<quick_xml::Error> for ReadError {
    fn from(error: quick_xml::Error) -> Self {
        match error {
            quick_xml::Error::Io(shared) => {
                Self::Io(std::sync::Arc::try_unwrap(shared).unwrap_or_else(|error| io::Error::other(error.to_string())))
            }
            other => Self::malformed(other),
        }
    }
}

/// An element with all that is inside it.
#[derive(Default)]
struct Element {
    name: String,
    attributes: Vec<(String, String)>,
    children: Vec<Element>,
    text: String,
}

impl Element {
    fn of(start: &BytesStart<'_>) -> Result<Self, ReadError> {
        let mut attributes = Vec::new();
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute.map_err(ReadError::malformed)?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
            attributes.push((attribute.key.local_name().to_string(), value.into_owned()));
        }
        Ok(Self { name: start.local_name().to_string(), attributes, ..Self::default() })
    }

    fn attribute(&self, name: &str) -> Option<String> {
        self.attributes.iter().find(|(own, _)| own == name).map(|(_, value)| value.clone())
    }

    /// The term inside a `binding`, or inside a part of a triple.
    fn inner_value(self) -> Result<Value, ReadError> {
        let Ok([term]) = <[Self; 1]>::try_from(self.children) else {
            return Err(ReadError::malformed(format_args!("a <{}> does not hold one term", self.name)));
        };
        match term.name.as_str() {
            "uri" => Ok(Value::iri(term.text.trim_ascii().into())),
            "bnode" => Ok(Value::blank(term.text.trim_ascii())),
            "literal" => {
                let [language, direction, datatype] = ["lang", "dir", "datatype"].map(|name| term.attribute(name));
                Value::literal(term.text, language, direction.as_deref(), datatype)
            }
            "triple" => {
                let mut parts = term.children;
                let mut part = |name: &str| match parts.iter().position(|part| part.name == name) {
                    Some(at) => parts.swap_remove(at).inner_value(),
                    None => Err(ReadError::malformed(format_args!("a <triple> has no <{name}>"))),
                };
                Value::triple([part("subject")?, part("predicate")?, part("object")?])
            }
            other => Err(ReadError::malformed(format_args!("<{other}> is no term"))),
        }
    }

    fn part(self) -> Result<Option<Part>, ReadError> {
        Ok(Some(match (self.name.as_str(), self.text.trim_ascii()) {
            ("head", _) => Part::Variables(self.children.iter().filter_map(|child| child.attribute("name")).collect()),
            ("boolean", "true" | "1") => Part::Boolean(true),
            ("boolean", "false" | "0") => Part::Boolean(false),
            ("boolean", other) => return Err(ReadError::malformed(format_args!("{other:?} is neither yes nor no"))),
            ("result", _) => {
                // A draft of the standard had <unbound/>.
                let is_bound = |child: &Self| child.children.first().is_none_or(|term| term.name != "unbound");
                let mut bindings = Vec::new();
                for binding in self.children.into_iter().filter(|child| child.name == "binding" && is_bound(child)) {
                    let name =
                        binding.attribute("name").ok_or_else(|| ReadError::malformed("a binding has no name"))?;
                    bindings.push((name, binding.inner_value()?));
                }
                Part::Bindings(bindings)
            }
            _ => return Ok(None),
        }))
    }
}

pub(super) struct XmlReader<R> {
    reader: Reader<R>,
    buffer: Vec<u8>,
    /// The elements that have started and not ended.
    open: Vec<Element>,
    has_answer: bool,
}

impl<R: BufRead> XmlReader<R> {
    pub(super) fn new(input: R) -> Self {
        let mut reader = Reader::from_reader(input);
        reader.config_mut().expand_empty_elements = true;
        Self { reader, buffer: Vec::new(), open: Vec::new(), has_answer: false }
    }

    pub(super) fn input(&mut self) -> &mut R {
        self.reader.get_mut()
    }

    pub(super) fn next(&mut self) -> Result<Option<Part>, ReadError> {
        loop {
            self.buffer.clear();
            let text = match self.reader.read_event_into(&mut self.buffer)? {
                Event::Start(_) if self.open.len() > 2 * DEEPEST => {
                    return Err(ReadError::malformed("its elements are nested too deeply"));
                }
                Event::Start(start) => {
                    self.open.push(Element::of(&start)?);
                    continue;
                }
                Event::End(_) => {
                    let ended = self.open.pop().unwrap_or_default();
                    match self.open.last_mut() {
                        Some(parent) if !matches!(parent.name.as_str(), "sparql" | "results") => {
                            parent.children.push(ended);
                        }
                        Some(_) => {
                            self.has_answer |= matches!(ended.name.as_str(), "results" | "boolean");
                            if let Some(part) = ended.part()? {
                                return Ok(Some(part));
                            }
                        }
                        None => {}
                    }
                    continue;
                }
                Event::Text(text) => text.xml10_content(),
                Event::CData(text) => text.xml10_content(),
                Event::GeneralRef(name) => match (name.resolve_char_ref()?, resolve_predefined_entity(&name)) {
                    (Some(character), _) => character.to_string().into(),
                    (None, Some(text)) => text.into(),
                    (None, None) => return Err(ReadError::malformed(format_args!("&{}; is unknown", &*name))),
                },
                Event::Eof if !self.open.is_empty() => return Err(ReadError::malformed("it ends too early")),
                Event::Eof if !self.has_answer => return Err(ReadError::malformed("its XML holds no results")),
                Event::Eof => return Ok(None),
                _ => continue,
            };
            match self.open.last_mut() {
                Some(element) if !matches!(element.name.as_str(), "sparql" | "results") => element.text.push_str(&text),
                _ if text.trim_ascii().is_empty() => {}
                // This is how a server reports a failure once it has begun to answer.
                _ => return Err(ReadError::malformed(format_args!("it has text among its results: {}", text.trim()))),
            }
        }
    }
}
