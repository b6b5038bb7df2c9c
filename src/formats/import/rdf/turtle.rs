//! Turtle and TriG, through oxttl, one statement at a time.

use std::borrow::Cow;

use hashbrown::HashMap;
use oxrdf::{GraphName, NamedOrBlankNode};
use oxttl::trig::LowLevelTriGParser;
use oxttl::turtle::LowLevelTurtleParser;
use oxttl::{TriGParser, TurtleParser, TurtleSyntaxError};

use super::faults::shorten;
use super::node::{Node, Quad};
use super::sink::Sink;
use super::statement_splitter::{End, StatementSplitter, is_random_label};
use crate::error::{Diagnostic, ErrorKind, Message, Result, Setting};
use crate::formats::import::options::Strictness;
use crate::formats::import::text::{Text, undecodable};
use crate::model::vocab::rdf;

/// A parser's message worded as ours are, and never as long as the token that it quotes may be.
pub(super) fn reword(error: &TurtleSyntaxError) -> Message {
    Message::new(shorten(error.message())).of_kind(ErrorKind::Syntax)
}

enum Parser {
    Turtle(LowLevelTurtleParser),
    TriG(LowLevelTriGParser),
}

/// The two parsers have the same methods, but no trait for them.
macro_rules! either {
    ($parser:expr, $inner:ident => $action:expr) => {
        match $parser {
            Parser::Turtle($inner) => $action,
            Parser::TriG($inner) => $action,
        }
    };
}

impl Parser {
    fn new(has_graphs: bool, is_strict: bool) -> Self {
        // The sink checks the terms, and can then name the remedy.
        match (has_graphs, is_strict) {
            (false, true) => Self::Turtle(TurtleParser::new().low_level()),
            (false, false) => Self::Turtle(TurtleParser::new().lenient().low_level()),
            (true, true) => Self::TriG(TriGParser::new().low_level()),
            (true, false) => Self::TriG(TriGParser::new().lenient().low_level()),
        }
    }

    fn prefixes(&self) -> Vec<(&str, &str)> {
        let mut prefixes: Vec<_> = either!(self, parser => parser.prefixes().collect());
        prefixes.sort_unstable();
        prefixes
    }

    fn prefix_count(&self) -> usize {
        either!(self, parser => parser.prefixes().size_hint().0)
    }

    fn base(&self) -> Option<&str> {
        either!(self, parser => parser.base_iri())
    }

    /// The directives that are in force.
    fn directives(&self) -> String {
        self.prefixes()
            .iter()
            .map(|(name, namespace)| format!("@prefix {name}: <{namespace}> .\n"))
            .chain(self.base().map(|base| format!("@base <{base}> .\n")))
            .collect()
    }

    /// Adds the quads of a piece to `out`, up to the first error.
    fn parse(&mut self, piece: &str, is_last: bool, out: &mut Vec<oxrdf::Quad>) -> Result<(), TurtleSyntaxError> {
        either!(self, parser => parser.extend_from_slice(piece.as_bytes()));
        if is_last {
            either!(self, parser => parser.end());
        }
        let mut next = || match self {
            Self::Turtle(parser) => Some(parser.parse_next()?.map(|triple| triple.in_graph(GraphName::DefaultGraph))),
            Self::TriG(parser) => parser.parse_next(),
        };
        std::iter::from_fn(&mut next).try_for_each(|quad| quad.map(|quad| out.push(quad)))
    }
}

/// Whether the rest of the file has syntax that only RDF 1.2 has.
fn has_rdf12(text: &mut Text<'_>, sink: &Sink<'_, '_>) -> Result<bool> {
    fn search(mut text: Text<'_>) -> bool {
        let mut splitter = StatementSplitter::default();
        while !splitter.has_rdf12 {
            match splitter.piece(text.available(), text.has_ended()) {
                Ok(Some((length, end))) if end != End::File => drop(text.advance(length, 0)),
                Ok(None) if text.more_of("a token").is_ok() => {}
                _ => break,
            }
        }
        splitter.has_rdf12
    }
    Ok(search(Text::of(text.available())) || search(text.fork(&sink.options.spool_directory)?))
}

struct Reader<'s, 'r, 'a> {
    sink: &'s mut Sink<'r, 'a>,
    parser: Parser,
    has_graphs: bool,
    /// How many bytes the parser has been given.
    fed: u64,
    /// The text that opened the graph which the reader is in.
    graph: Option<String>,
    prefix_count: usize,
    /// The base as it was before the current piece, as a directive.
    base: String,
    /// The directives that the file of rejected lines has in force.
    rejected_under: String,
    /// Short labels for the blank nodes that the parser has made up in this statement.
    labels: HashMap<String, String>,
    label_count: u64,
    merges: bool,
}

impl Reader<'_, '_, '_> {
    /// Makes a parser that stands between two statements, where the last one stood.
    fn restart(&mut self, directives: &str) {
        self.parser = Parser::new(self.has_graphs, self.sink.options.strictness == Strictness::Strict);
        let context = [directives, self.graph.as_deref().unwrap_or_default(), "\n"].concat();
        // It has been parsed before. If a graph's name is at fault, each of its statements is refused in turn.
        let _ = self.parser.parse(&context, false, &mut Vec::new());
        self.fed = context.len() as u64;
    }

    fn reject(&mut self, fault: Diagnostic, statement: &str) -> Result<()> {
        let directives = self.parser.directives();
        if directives != self.rejected_under {
            self.sink.reading.preamble.clone_from(&directives);
            self.rejected_under = directives;
        }
        let statement = statement.trim();
        let enclosed =
            self.graph.as_ref().map(|graph| format!("{} {}\n}}", graph.trim(), statement.trim_end_matches('}')));
        self.sink.reading.reject(fault, enclosed.as_deref().unwrap_or(statement))
    }

    fn store(&mut self, parsed: &oxrdf::Quad, renames: bool, piece: &str, line: u64) -> Result<()> {
        let mut quad = Quad::of(parsed, &mut |label| match self.labels.get(label) {
            Some(short) => short.clone().into(),
            None if renames && is_random_label(label.as_bytes()) && !is_graph(parsed, label) => {
                self.label_count += 1;
                self.labels.entry(label.to_owned()).or_insert(format!("-{}", self.label_count)).clone().into()
            }
            None => Cow::Borrowed(label),
        });
        if let (NamedOrBlankNode::BlankNode(reifier), Node::Triple(reified)) = (&parsed.subject, &quad.triple.object)
            && self.merges
            && quad.triple.predicate == rdf::REIFIES
        {
            let label = reified.shared_label(quad.graph.as_ref());
            self.labels.insert(reifier.as_str().to_owned(), label.clone());
            quad.triple.subject = Node::Blank(label.into());
        }
        let Err(fault) = self.sink.quad(&quad) else { return self.sink.reading.end_row() };
        let offset = piece.find(&fault.culprit).filter(|_| !fault.culprit.is_empty());
        let fault = locate(piece, offset.unwrap_or(piece.len() - piece.trim_start().len()), line, fault.message);
        let (subject, predicate, object) = (&parsed.subject, &parsed.predicate, &parsed.object);
        self.reject(fault, &format!("{subject} {predicate} {object} ."))
    }

    /// Remembers the prefixes that a piece has declared, if it has.
    ///
    /// The parser can only list all its prefixes, and doing so for each new one would take quadratic time. So the
    /// piece goes to a new parser too, which then has only those of this piece.
    fn remember_prefixes(&mut self, piece: &str, end: End) {
        let count = self.parser.prefix_count();
        let added = count.saturating_sub(std::mem::replace(&mut self.prefix_count, count));
        if added == 0 {
            return;
        }
        let mut alone = Parser::new(self.has_graphs, self.sink.options.strictness == Strictness::Strict);
        _ = alone.parse(&[&self.base, piece].concat(), end == End::File, &mut Vec::new());
        // Only a piece that begins in the middle of a directive reads differently on its own.
        for (name, namespace) in if alone.prefix_count() >= added { &alone } else { &self.parser }.prefixes() {
            self.sink.reading.remember(name, namespace);
        }
    }

    /// Reads a piece that starts on `line`. Says whether it was sound.
    fn piece(
        &mut self,
        piece: &str,
        end: End,
        line: u64,
        damage: Option<usize>,
        splitter: StatementSplitter,
    ) -> Result<bool> {
        let (mut quads, start) = (Vec::new(), self.fed);
        self.fed += piece.len() as u64;
        self.base.clear();
        self.base.extend(self.parser.base().into_iter().flat_map(|base| ["@base <", base, "> .\n"]));
        let outcome = match damage {
            Some(offset) => Err((offset, undecodable())),
            None => (self.parser.parse(piece, end == End::File, &mut quads))
                .map_err(|error| (error.location().start.offset.saturating_sub(start) as usize, reword(&error))),
        };
        self.remember_prefixes(piece, end);
        let is_sound = outcome.is_ok();
        match outcome {
            Ok(()) => quads.iter().try_for_each(|quad| self.store(quad, !splitter.has_random_labels, piece, line))?,
            Err((offset, _)) if end == End::GraphOpens && !self.has_graphs => {
                let why = Message::new("Turtle has no graphs: load the file with ") + Setting::Format.to(["trig"]);
                return Err(locate(piece, offset, line, why.of_kind(ErrorKind::Format)).into());
            }
            // Without its name, a graph's statements would land in another.
            Err((offset, why)) if end == End::GraphOpens => return Err(locate(piece, offset, line, why).into()),
            Err((offset, why)) => self.reject(locate(piece, offset, line, why), piece)?,
        }
        Ok(is_sound)
    }
}

fn is_graph(quad: &oxrdf::Quad, label: &str) -> bool {
    matches!(&quad.graph_name, GraphName::BlankNode(graph) if graph.as_str() == label)
}

fn locate(piece: &str, offset: usize, first_line: u64, message: Message) -> Diagnostic {
    let fault = Diagnostic::in_text(piece, offset.min(piece.trim_end().len()), message);
    let line = first_line + fault.line().unwrap_or(1) - 1;
    fault.on_line(line)
}

/// Says whether it met quoted triples and merged them.
pub(super) fn read(text: &mut Text<'_>, has_graphs: bool, sink: &mut Sink<'_, '_>) -> Result<bool> {
    let options = sink.options;
    let mut may_merge = options.strictness != Strictness::Strict && !options.keep_quoted_apart;
    let (graph, rejected_under, labels) = Default::default();
    let mut reader = Reader {
        sink,
        parser: Parser::new(has_graphs, true),
        has_graphs,
        fed: 0,
        graph,
        prefix_count: 0,
        base: String::new(),
        rejected_under,
        labels,
        label_count: 0,
        merges: false,
    };
    reader.restart(&options.base.as_ref().map(|base| format!("@base <{base}> .\n")).unwrap_or_default());
    let (mut splitter, mut is_skipping) = (StatementSplitter::default(), false);
    loop {
        let Some((length, end)) = splitter.piece(text.available(), text.has_ended()).map_err(|why| text.fault(why))?
        else {
            text.more_of("a token")?;
            continue;
        };
        if splitter.has_quoted && std::mem::take(&mut may_merge) {
            reader.merges = !splitter.has_rdf12 && !has_rdf12(text, reader.sink)?;
        }
        let (piece, sound) = (&text.available()[..length], text.sound_length());
        is_skipping =
            is_skipping || !reader.piece(piece, end, text.line, (sound < length).then_some(sound), splitter)?;
        match end {
            End::File => return Ok(reader.merges),
            End::GraphOpens if has_graphs => reader.graph = Some(piece.to_owned()),
            End::GraphCloses => reader.graph = None,
            _ => {}
        }
        if end != End::Interim {
            reader.labels.clear();
            if std::mem::take(&mut is_skipping) {
                reader.restart(&reader.parser.directives());
            }
        }
        text.consume(length);
    }
}
