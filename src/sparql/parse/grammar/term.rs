//! IRIs, literals, variables, blank nodes and triple terms.

use oxiri::Iri;
use oxrdf::vocab::{rdf, xsd};
use oxrdf::{BaseDirection, BlankNode, Literal, NamedNode, Variable};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::{Parser, Place};
use crate::error::{Error, ErrorKind, Message, Result, quoted};
use crate::model::iri::is_iri;
use crate::model::vocab::elkg;
use crate::sparql::parse::lexer::{Kind, Token, quotes};

fn has_scheme(text: &str) -> bool {
    let after = text.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.'));
    text.starts_with(|c: char| c.is_ascii_alphabetic()) && after.starts_with(':')
}

/// The character that the text after a backslash stands for, and the length of that text.
fn escape(text: &str, is_string: bool) -> Option<(char, usize)> {
    let code_point = |length: usize| {
        let code = text.get(1..length)?.chars().try_fold(0, |code: u32, digit| Some(code << 4 | digit.to_digit(16)?));
        Some((char::from_u32(code?)?, length))
    };
    match text.chars().next()? {
        'u' => code_point(5),
        'U' => code_point(9),
        letter if is_string => "tbnrf\"'\\".find(letter).map(|at| (char::from(b"\t\x08\n\r\x0c\"'\\"[at]), 1)),
        _ => None,
    }
}

impl<'a> Parser<'a> {
    /// What stands between a token's quotes or brackets, each `margin` long, with its escapes read.
    fn unescape(&self, token: Token<'_>, margin: usize) -> Result<String> {
        let mut rest = &token.text[margin..token.text.len() - margin];
        let mut text = String::with_capacity(rest.len());
        while let Some((before, after)) = rest.split_once('\\') {
            let Some((c, length)) = escape(after, token.kind == Kind::String) else {
                let why = match token.kind {
                    _ if after.starts_with(['u', 'U']) => "this escape is not the code of a character, as \\u00E9 is",
                    Kind::String => "unknown escape: write a backslash as \\\\",
                    _ => "an IRI has no escapes but \\u and \\U",
                };
                return Err(self.cursor.error(token.end() - margin - after.len() - 1, why));
            };
            text.push_str(before);
            text.push(c);
            rest = &after[length..];
        }
        Ok(text + rest)
    }

    pub(super) fn namespace(&self, prefix: &str) -> Option<&str> {
        match self.declared.get(prefix) {
            Some(namespace) => Some(namespace),
            None if prefix.is_empty() => Some(elkg::NAME),
            None => self.known.namespace(prefix).filter(|text| text.starts_with(elkg::BASE) || is_iri(text)),
        }
    }

    pub(super) fn undeclared(&self, name: Token<'_>) -> Error {
        let name = self.split.filter(|whole| whole.end() == name.end()).unwrap_or(name);
        let prefix = name.prefix();
        let why = Message::new(format!("the prefix {prefix}: is not declared: add PREFIX {prefix}: <…>"));
        self.cursor.error(name.at, why.of_kind(ErrorKind::UnknownPrefix))
    }

    pub(super) fn bracketed_iri(&mut self) -> Result<String> {
        if self.sees("<") {
            return Err(self.cursor.error(self.at(), "this IRI holds a space, or has no closing `>`"));
        } else if self.kind() != Kind::Iri {
            return Err(self.expected("an IRI between `<` and `>`"));
        }
        let token = self.cursor.advance();
        if let Some(at) = token.text.bytes().position(|byte| matches!(byte, b'"' | b'{' | b'}' | b'|' | b'^' | b'`')) {
            let code = token.text.as_bytes()[at];
            let why = format!("an IRI cannot hold `{}`: write it as \\u{code:04X}", char::from(code));
            return Err(self.cursor.error(token.at + at, why));
        }
        let text = self.unescape(token, 1)?;
        let resolved = self.base.as_ref().map(|base| base.resolve(&text).map(Iri::into_inner));
        let why = match resolved {
            Some(Ok(whole)) => {
                self.cursor.spend(whole.len());
                return Ok(whole);
            }
            _ if text.contains(|c: char| c.is_ascii_control()) => "holds a control character".to_owned(),
            // It need not be valid, since a lenient load keeps one that is not.
            _ if has_scheme(&text) => return Ok(text),
            Some(Err(why)) => format!("is not a valid IRI: {why}"),
            None => "is not an absolute IRI: declare a BASE, or write a name as :name".to_owned(),
        };
        Err(self.cursor.error(token.at, format!("{} {why}", quoted(&text))))
    }

    pub(super) fn sees_iri(&self) -> bool {
        matches!(self.kind(), Kind::Iri | Kind::PrefixedName) || self.sees("<") || self.sees_parameter()
    }

    pub(super) fn iri(&mut self) -> Result<NamedNode> {
        if self.sees_parameter() {
            return self.parameter_as_iri();
        }
        if self.kind() != Kind::PrefixedName {
            return self.bracketed_iri().map(NamedNode::new_unchecked);
        }
        let name = self.cursor.advance();
        let prefix = name.prefix();
        let namespace = self.namespace(prefix).ok_or_else(|| self.undeclared(name))?;
        let mut text = String::with_capacity(namespace.len() + name.text.len());
        text.push_str(namespace);
        text.extend(name.text[prefix.len() + 1..].split('\\'));
        self.cursor.spend(text.len());
        Ok(NamedNode::new_unchecked(text))
    }

    /// Whether `a` is next, the one keyword that has no capital form.
    pub(super) fn sees_a(&self) -> bool {
        self.cursor.token.text.starts_with('a') && self.sees_keyword("a")
    }

    pub(super) fn predicate(&mut self) -> Result<NamedNode> {
        if self.sees_a() && self.keyword("a") {
            Ok(rdf::TYPE.into_owned())
        } else if self.sees_iri() {
            self.iri()
        } else {
            Err(self.expected("a predicate"))
        }
    }

    pub(super) fn variable(&mut self) -> Result<Variable> {
        match (self.kind(), self.place) {
            _ if self.sees_parameter() => Err(self.misplaced_parameter("a variable")),
            // A parameter whose name is mistyped would otherwise match everything.
            (Kind::Variable, _) if self.has_parameters && self.cursor.token.text.starts_with('$') => {
                let name = self.cursor.token.text;
                Err(self.cursor.error(self.at(), format!("no value is given for {name}: write a variable with `?`")))
            }
            (Kind::Variable, Place::InsertData | Place::Ground) => {
                Err(self.cursor.error(self.at(), "variables are not allowed in DATA, or in the rows of VALUES"))
            }
            (Kind::Variable, _) => Ok(Variable::new_unchecked(&self.cursor.advance().text[1..])),
            _ => Err(self.expected("a variable")),
        }
    }

    pub(super) fn variable_or_iri(&mut self) -> Result<NamedNodePattern> {
        match self.kind() {
            _ if self.sees_iri() => self.iri().map(Into::into),
            Kind::Variable => self.variable().map(Into::into),
            _ => Err(self.expected("a variable or an IRI")),
        }
    }

    pub(super) fn verb(&mut self) -> Result<NamedNodePattern> {
        if self.sees_variable() { self.variable().map(Into::into) } else { self.predicate().map(Into::into) }
    }

    pub(super) fn string(&mut self) -> Result<String> {
        if self.kind() != Kind::String {
            return Err(self.expected("a string"));
        }
        let token = self.cursor.advance();
        self.unescape(token, quotes(token.text.as_bytes()))
    }

    fn tagged(&mut self, text: String) -> Result<Literal> {
        let token = self.cursor.advance();
        let (tag, direction) = token.text[1..].split_once("--").unwrap_or((&token.text[1..], ""));
        let tag = tag.to_ascii_lowercase();
        let direction = match direction {
            _ if tag.is_empty() => return Err(self.cursor.unexpected(token, "a language tag such as @en")),
            "" => return Ok(Literal::new_language_tagged_literal_unchecked(text, tag)),
            "ltr" => BaseDirection::Ltr,
            "rtl" => BaseDirection::Rtl,
            _ => return Err(self.cursor.error(token.at, "a base direction is --ltr or --rtl")),
        };
        Ok(Literal::new_directional_language_tagged_literal_unchecked(text, tag, direction))
    }

    /// A literal, if one is next.
    pub(super) fn literal(&mut self) -> Result<Option<Literal>> {
        if self.kind() == Kind::String {
            let text = self.string()?;
            return Ok(Some(match self.kind() {
                Kind::Language => self.tagged(text)?,
                _ if self.take("^^") => Literal::new_typed_literal(text, self.iri()?),
                _ => Literal::new_simple_literal(text),
            }));
        }
        if let Some(word) = ["true", "false"].into_iter().find(|word| self.keyword(word)) {
            return Ok(Some(Literal::new_typed_literal(word, xsd::BOOLEAN)));
        }
        let sign = ["+", "-"].into_iter().find(|sign| self.take(sign));
        let datatype = match self.kind() {
            Kind::Integer => xsd::INTEGER,
            Kind::Decimal => xsd::DECIMAL,
            Kind::Double => xsd::DOUBLE,
            _ if sign.is_some() => return Err(self.expected("a number")),
            _ => return Ok(None),
        };
        Ok(Some(Literal::new_typed_literal([sign.unwrap_or(""), self.cursor.advance().text].concat(), datatype)))
    }

    /// Refuses a blank node at `at` if this is no place for one.
    pub(super) fn allow_blank(&self, at: usize) -> Result<()> {
        match self.place {
            Place::DeleteTemplate => {
                Err(self.cursor.error(at, "blank nodes are not allowed in DELETE: use a variable"))
            }
            Place::Ground => Err(self.cursor.error(at, "blank nodes are not allowed in DELETE DATA or VALUES")),
            _ => Ok(()),
        }
    }

    fn labelled_blank(&mut self) -> Result<BlankNode> {
        let token = self.cursor.advance();
        self.allow_blank(token.at)?;
        let scope = match self.place {
            Place::Pattern => *self.pattern_labels.entry(token.text).or_insert(self.scope),
            Place::InsertData => *self.data_labels.entry(token.text).or_insert(self.scope),
            _ => self.scope,
        };
        if scope != self.scope {
            let why = "this blank node's label is used in an earlier group or operation, which cannot share it";
            return Err(self.cursor.error(token.at, why));
        }
        Ok(BlankNode::new_unchecked(&token.text[2..]))
    }

    /// Whether `[]` is next, and not a list of properties.
    pub(super) fn sees_anonymous(&self) -> bool {
        self.sees("[") && self.cursor.following().starts_with(']')
    }

    /// A term or a variable that stands for no triples of its own.
    pub(super) fn term(&mut self, wanted: &str) -> Result<TermPattern> {
        if let Some(literal) = self.literal()? {
            return Ok(literal.into());
        }
        match self.kind() {
            _ if self.sees_parameter() => self.parameter().map(Into::into),
            Kind::Variable => self.variable().map(Into::into),
            Kind::BlankNode => self.labelled_blank().map(Into::into),
            _ if self.sees_iri() => self.iri().map(Into::into),
            _ if self.sees_anonymous() => {
                self.allow_blank(self.at())?;
                self.cursor.advance();
                self.expect("]").map(|()| BlankNode::default().into())
            }
            _ if self.take("<<(") => {
                let at = self.at();
                let subject = self.term("a subject")?;
                self.check_subject(&subject, at)?;
                let triple = TriplePattern { subject, predicate: self.verb()?, object: self.term("an object")? };
                self.expect(")>>").map(|()| triple.into())
            }
            _ => Err(self.expected(wanted)),
        }
    }

    /// A pattern may have any subject, and then matches nothing. Data may not.
    pub(super) fn check_subject(&self, subject: &TermPattern, at: usize) -> Result<()> {
        match (subject, self.place) {
            (TermPattern::Literal(_) | TermPattern::Triple(_), Place::InsertData | Place::Ground) => {
                Err(self.cursor.error(at, "a literal or a triple term cannot be the subject of a triple"))
            }
            _ => Ok(()),
        }
    }
}
