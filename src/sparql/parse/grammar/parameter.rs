//! Variables that have been given a value. Each is read as that constant, so no value ever passes through the text.

use oxrdf::NamedNode;

use super::Parser;
use crate::error::{Error, Result};
use crate::formats::rdf_term::Naming;
use crate::model::Term;
use crate::sparql::parse::lexer::Kind;
use crate::sparql::parse::tree::Expression;

fn has_blank_node(term: &Term) -> bool {
    match term {
        Term::Triple(parts) => parts.iter().any(has_blank_node),
        _ => matches!(term, Term::Blank(_)),
    }
}

impl<'a> Parser<'a> {
    pub(in crate::sparql::parse) fn bind(&mut self, parameters: &'a [(String, Term)]) {
        self.has_parameters = true;
        self.parameters.extend(parameters.iter().map(|(name, value)| (name.trim_start_matches(['$', '?']), value)));
    }

    pub(super) fn sees_parameter(&self) -> bool {
        !self.parameters.is_empty()
            && self.kind() == Kind::Variable
            && self.parameters.contains_key(&self.cursor.token.text[1..])
    }

    pub(super) fn sees_variable(&self) -> bool {
        self.kind() == Kind::Variable && !self.sees_parameter()
    }

    pub(super) fn misplaced_parameter(&self, wanted: &str) -> Error {
        let name = self.cursor.token.text;
        self.cursor.error(self.at(), format!("the value that is given for {name} cannot stand here: expected {wanted}"))
    }

    /// The value of the parameter that is next.
    fn value(&mut self) -> Result<oxrdf::Term> {
        let Some(&value) = self.parameters.get(&self.cursor.token.text[1..]) else {
            return Err(self.expected("a parameter"));
        };
        if has_blank_node(value) {
            return Err(self.misplaced_parameter("no blank node, which SPARQL cannot name"));
        }
        self.cursor.spend(value.text().map_or(0, str::len));
        Naming::default().rdf_term(value)
    }

    pub(super) fn parameter(&mut self) -> Result<oxrdf::Term> {
        self.value().inspect(|_| _ = self.cursor.advance())
    }

    pub(super) fn parameter_as_iri(&mut self) -> Result<NamedNode> {
        let oxrdf::Term::NamedNode(node) = self.value()? else { return Err(self.misplaced_parameter("a node")) };
        self.cursor.advance();
        Ok(node)
    }

    pub(super) fn parameter_as_expression(&mut self) -> Result<Expression> {
        let constant = match self.value()? {
            oxrdf::Term::NamedNode(node) => Expression::Iri(node),
            oxrdf::Term::Literal(literal) => Expression::Literal(literal),
            _ => return Err(self.misplaced_parameter("a node or a literal")),
        };
        self.cursor.advance();
        Ok(constant)
    }
}
