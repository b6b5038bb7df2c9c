//! From elements to triples. Elements that stand for nodes and for properties take turns:
//!
//! ```xml
//! <ex:Person rdf:about="ann">            <!-- a node:      ann rdf:type ex:Person -->
//!   <ex:knows>                           <!-- a property:  ann ex:knows bob       -->
//!     <rdf:Description rdf:about="bob"/> <!-- a node                              -->
//!   </ex:knows>
//! </ex:Person>
//! ```
//!
//! A function that is given an element reads to the end of it.

use hashbrown::HashSet;
use oxiri::Iri;
use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, GraphName, Literal, NamedNode, NamedOrBlankNode, Term, Triple};

use super::attributes::{Attributes, Scope, Version};
use super::entities::too_long;
use super::events::{Element, Event, Events, Name};
use super::literal;
use crate::error::{Result, quoted};
use crate::formats::import::options::Strictness;
use crate::formats::import::rdf::sink::Sink;
use crate::formats::import::text::Text;
use crate::formats::xml::is_rdf_syntax_name;
use crate::limits::{LINE_BYTES, NESTING};
use crate::model::vocab::rdf::BASE as RDF;

const ONE_VALUE: &str = "a property has one value, which is a text or a node";

struct Parser<'p, 't, 'r, 'a> {
    events: Events<'p, 't>,
    sink: &'p mut Sink<'r, 'a>,
    /// The IRIs that `rdf:ID` has given, of which a strict load allows each once.
    ids: HashSet<NamedNode>,
    /// For each open `rdf:parseType="Triple"`, the triples in it. They are not asserted.
    quoted: Vec<Vec<Triple>>,
}

fn is_rdf(name: &Name, local: &str) -> bool {
    *name.namespace == *RDF && name.local() == local
}

pub(in crate::formats::import::rdf) fn read(text: &mut Text<'_>, sink: &mut Sink<'_, '_>) -> Result<()> {
    let base = sink.options.base.clone().map(|base| Iri::parse_unchecked(base).into());
    let scope = Scope { base, ..Scope::default() };
    let mut parser = Parser { events: Events::new(text), sink, ids: HashSet::new(), quoted: Vec::new() };
    while let Some(root) = parser.next_element()? {
        if is_rdf(&root.name, "RDF") {
            let scope = parser.attributes(root.attributes, &scope)?.scope;
            while let Some(element) = parser.next_element()? {
                parser.node(element, &scope)?;
            }
        } else {
            parser.node(root, &scope)?;
        }
    }
    Ok(())
}

impl Parser<'_, '_, '_, '_> {
    /// The next child of the current element, where no text may stand.
    fn next_element(&mut self) -> Result<Option<Element>> {
        loop {
            match self.events.next()? {
                Event::Start(element) => return Ok(Some(element)),
                Event::End => return Ok(None),
                Event::Text(text) => self.events.expect_space(&text, "only elements may stand here")?,
                Event::Aside(_) => {}
            }
        }
    }

    /// Reads to the end of a property element whose value is known already.
    fn expect_end(&mut self) -> Result<()> {
        loop {
            match self.events.next()? {
                Event::Start(Element { name, .. }) => {
                    let name = quoted(&name.written);
                    return Err(self.events.fault(format!("the element {name} is out of place: {ONE_VALUE}")));
                }
                Event::End => return Ok(()),
                Event::Text(text) => self.events.expect_space(&text, ONE_VALUE)?,
                Event::Aside(_) => {}
            }
        }
    }

    fn is_strict(&self) -> bool {
        self.sink.options.strictness == Strictness::Strict
    }

    fn attributes(&self, attributes: Vec<(Name, String)>, outer: &Scope) -> Result<Attributes> {
        Attributes::of(attributes, outer).map_err(|why| self.events.fault(why))
    }

    /// The IRI of an element that stands for a `role`, as `rdf:{unfit}` and the syntax's own names cannot.
    fn iri(&self, name: &Name, role: &str, unfit: &str) -> Result<NamedNode> {
        let why = match &*name.namespace {
            "" => "has no namespace".to_owned(),
            RDF if name.local() == unfit || is_rdf_syntax_name(name.local()) => format!("cannot stand for a {role}"),
            _ => return Ok(NamedNode::new_unchecked(name.iri())),
        };
        Err(self.events.fault(format!("the element {} {why}", quoted(&name.written))))
    }

    fn id(&mut self, attributes: &mut Attributes) -> Result<Option<NamedNode>> {
        let Some(id) = attributes.id.take() else { return Ok(None) };
        let iri = attributes.scope.resolve(format!("#{id}"));
        if self.is_strict() && !self.ids.insert(iri.clone()) {
            return Err(self.events.fault(format!("the rdf:ID {} is given twice", quoted(&id))));
        }
        Ok(Some(iri))
    }

    /// Deals with an attribute that has no meaning on this element.
    fn check_left_over(&mut self, attributes: &Attributes, element: &Name) -> Result<()> {
        let Some(attribute) = attributes.left_over() else { return Ok(()) };
        let (attribute, element) = (quoted(attribute), quoted(&element.written));
        if self.is_strict() {
            return Err(self.events.fault(format!("the attribute {attribute} has no meaning on this {element}")));
        }
        self.sink.reading.note(format!("left out the attribute {attribute} where it has no meaning on {element}"));
        Ok(())
    }

    fn emit(&mut self, triple: Triple) -> Result<()> {
        match self.quoted.last_mut() {
            None => self.sink.parsed_quad(&triple.in_graph(GraphName::DefaultGraph), Some(self.events.line)),
            Some(triples) => {
                // Two are enough to tell that there is more than one.
                triples.extend((triples.len() < 2).then_some(triple));
                Ok(())
            }
        }
    }

    fn emit_properties(&mut self, subject: &NamedOrBlankNode, attributes: &mut Attributes) -> Result<()> {
        for (predicate, value) in std::mem::take(&mut attributes.properties) {
            let object: Term = match predicate == rdf::TYPE.as_str() {
                true => attributes.scope.resolve(value).into(),
                false => attributes.scope.literal(value).into(),
            };
            self.emit(Triple::new(subject.clone(), NamedNode::new_unchecked(predicate), object))?;
        }
        Ok(())
    }

    fn node(&mut self, element: Element, outer: &Scope) -> Result<NamedOrBlankNode> {
        let class = self.iri(&element.name, "node", "li")?;
        let mut attributes = self.attributes(element.attributes, outer)?;
        let subject: NamedOrBlankNode =
            match (self.id(&mut attributes)?, attributes.about.take(), attributes.node_id.take()) {
                (Some(iri), None, None) => iri.into(),
                (None, Some(reference), None) => attributes.scope.resolve(reference).into(),
                (None, None, Some(label)) => BlankNode::new_unchecked(label).into(),
                (None, None, None) => BlankNode::default().into(),
                _ => return Err(self.events.fault("a node has only one of rdf:about, rdf:ID and rdf:nodeID")),
            };
        if !is_rdf(&element.name, "Description") {
            self.emit(Triple::new(subject.clone(), rdf::TYPE, class))?;
        }
        self.emit_properties(&subject, &mut attributes)?;
        self.check_left_over(&attributes, &element.name)?;
        self.properties(&subject, &attributes.scope)?;
        Ok(subject)
    }

    fn properties(&mut self, subject: &NamedOrBlankNode, scope: &Scope) -> Result<()> {
        let mut members = 0_u64;
        while let Some(element) = self.next_element()? {
            let predicate = if is_rdf(&element.name, "li") {
                members += 1;
                NamedNode::new_unchecked(format!("{RDF}_{members}"))
            } else {
                self.iri(&element.name, "property", "Description")?
            };
            self.property(element, subject, predicate, scope)?;
        }
        Ok(())
    }

    fn property(
        &mut self,
        element: Element,
        subject: &NamedOrBlankNode,
        predicate: NamedNode,
        outer: &Scope,
    ) -> Result<()> {
        let line = self.events.line;
        let mut attributes = self.attributes(element.attributes, outer)?;
        let statement = self.id(&mut attributes)?;
        let reifiers: [Option<NamedOrBlankNode>; 2] = [
            attributes.annotation.take().map(|reference| attributes.scope.resolve(reference).into()),
            attributes.annotation_node_id.take().map(|label| BlankNode::new_unchecked(label).into()),
        ];
        let object = self.object(&mut attributes)?;
        // What is wrong with the triple is wrong with this element, however many lines it has.
        self.events.line = line;
        self.check_left_over(&attributes, &element.name)?;
        let Some(object) = object else { return Ok(()) };
        let triple = Triple::new(subject.clone(), predicate, object);
        if let Some(statement) = statement {
            self.emit(Triple::new(statement.clone(), rdf::TYPE, rdf::STATEMENT))?;
            self.emit(Triple::new(statement.clone(), rdf::SUBJECT, triple.subject.clone()))?;
            self.emit(Triple::new(statement.clone(), rdf::PREDICATE, triple.predicate.clone()))?;
            self.emit(Triple::new(statement, rdf::OBJECT, triple.object.clone()))?;
        }
        for reifier in reifiers.into_iter().flatten() {
            self.emit(Triple::new(reifier, rdf::REIFIES, triple.clone()))?;
        }
        self.emit(triple)
    }

    /// Reads the content of a property element. None if it is to be left out.
    fn object(&mut self, attributes: &mut Attributes) -> Result<Option<Term>> {
        Ok(Some(match attributes.parse_type.take().as_deref() {
            Some("Resource") => {
                let node = BlankNode::default().into();
                self.properties(&node, &attributes.scope)?;
                node.into()
            }
            Some("Collection") => self.collection(&attributes.scope)?.into(),
            Some("Triple") => return self.triple_term(&attributes.scope),
            Some(_) => Literal::new_typed_literal(literal::read(&mut self.events)?, rdf::XML_LITERAL).into(),
            None => match self.node_in_attributes(attributes)? {
                Some(node) => self.expect_end().map(|()| node.into())?,
                None => self.text_or_node(attributes)?,
            },
        }))
    }

    fn node_in_attributes(&mut self, attributes: &mut Attributes) -> Result<Option<NamedOrBlankNode>> {
        let node = match (attributes.resource.take(), attributes.node_id.take()) {
            (Some(reference), None) => attributes.scope.resolve(reference).into(),
            (None, Some(label)) => BlankNode::new_unchecked(label).into(),
            (None, None) if attributes.properties.is_empty() => return Ok(None),
            (None, None) => BlankNode::default().into(),
            _ => return Err(self.events.fault("a property has only one of rdf:resource and rdf:nodeID")),
        };
        self.emit_properties(&node, attributes)?;
        Ok(Some(node))
    }

    fn text_or_node(&mut self, attributes: &mut Attributes) -> Result<Term> {
        let mut text = String::new();
        loop {
            match self.events.next()? {
                Event::Text(piece) if text.len() + piece.len() > LINE_BYTES => {
                    return Err(self.events.fault(too_long()));
                }
                Event::Text(piece) if text.is_empty() => text = piece,
                Event::Text(piece) => text.push_str(&piece),
                Event::Aside(_) => {}
                Event::Start(element) => {
                    let advice = format!("{ONE_VALUE}. For markup, add rdf:parseType=\"Literal\"");
                    self.events.expect_space(text.trim_ascii_start(), &advice)?;
                    let node = self.node(element, &attributes.scope)?;
                    return self.expect_end().map(|()| node.into());
                }
                Event::End => break,
            }
        }
        Ok(match attributes.datatype.take() {
            Some(datatype) => Literal::new_typed_literal(text, attributes.scope.resolve(datatype)).into(),
            None => attributes.scope.literal(text).into(),
        })
    }

    /// Makes a list of the nodes in the element, and returns its head.
    fn collection(&mut self, scope: &Scope) -> Result<NamedOrBlankNode> {
        let mut head = rdf::NIL.into();
        let mut last = None;
        while let Some(element) = self.next_element()? {
            let member = self.node(element, scope)?;
            let cell = BlankNode::default();
            match last.replace(cell.clone()) {
                Some(previous) => self.emit(Triple::new(previous, rdf::REST, cell.clone()))?,
                None => head = cell.clone().into(),
            }
            self.emit(Triple::new(cell, rdf::FIRST, member))?;
        }
        if let Some(last) = last {
            self.emit(Triple::new(last, rdf::REST, rdf::NIL))?;
        }
        Ok(head)
    }

    fn triple_term(&mut self, scope: &Scope) -> Result<Option<Term>> {
        if self.quoted.len() == NESTING {
            return Err(self.events.fault(format!("triple terms nest at most {NESTING} deep")));
        }
        self.quoted.push(Vec::new());
        while let Some(element) = self.next_element()? {
            self.node(element, scope)?;
        }
        let triples = self.quoted.pop().unwrap_or_default();
        if scope.version < Version::Rdf12 {
            self.sink.reading.note("left out rdf:parseType=\"Triple\", which needs rdf:version=\"1.2\"");
            return Ok(None);
        }
        match <[Triple; 1]>::try_from(triples) {
            Ok([triple]) => Ok(Some(triple.into())),
            Err(_) => Err(self.events.fault("rdf:parseType=\"Triple\" must hold exactly one triple")),
        }
    }
}
