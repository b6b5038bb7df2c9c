//! Triple patterns as row patterns.
//!
//! `?s :p ?o {| elkg:confidence ?c ; :source ?doc |}` is four triple patterns: the triple, its `rdf:reifies`, and two
//! about the reifier `?r`. The second and the third are facets of one row, and the first follows where every
//! statement of `:p` is asserted. That leaves `p[?c](?s, ?o, ?r), source(?r, ?doc)`.

use oxrdf::Triple;
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::reading::Reading;
use super::{Halt, Lowerer, Lowering, name};
use crate::formats::rdf_term::Naming;
use crate::model::vocab::rdf;
use crate::model::{Column, Literal, Term};
use crate::sparql::catalog::Census;
use crate::sparql::facet::{Facet, Shows, Under};
use crate::sparql::walk::mentions;
use crate::syntax::ast::{Element, Expr, Function, Group, Name, Pattern, Position, Slot};

/// Into how many branches the patterns of one group may be copied.
const BRANCHES: usize = 8;
/// What the engine keeps of each triple term that it makes.
const TRIPLE_TERM_BYTES: usize = 200;

type Read<'t> = (&'t TriplePattern, Vec<Reading>);

pub(super) fn constant(term: &TermPattern) -> Option<Term> {
    fn ground(term: &TermPattern) -> Option<oxrdf::Term> {
        match term {
            TermPattern::NamedNode(node) => Some(node.clone().into()),
            TermPattern::Literal(literal) => Some(literal.clone().into()),
            TermPattern::Triple(triple) => {
                let NamedNodePattern::NamedNode(predicate) = &triple.predicate else { return None };
                Triple::from_terms(ground(&triple.subject)?, predicate.clone(), ground(&triple.object)?)
                    .ok()
                    .map(Into::into)
            }
            TermPattern::Variable(_) | TermPattern::BlankNode(_) => None,
        }
    }
    match term {
        TermPattern::NamedNode(node) => Some(Naming::default().term(node)),
        _ => ground(term).map(|term| Naming::default().term(&term)),
    }
}

fn predicate_slot(predicate: &NamedNodePattern) -> Slot {
    match predicate {
        NamedNodePattern::NamedNode(node) => Slot::Term(Naming::default().term(node)),
        NamedNodePattern::Variable(variable) => Slot::Variable(name(variable)),
    }
}

fn in_graph(graph: &Slot) -> Box<Pattern> {
    let mut pattern = Box::<Pattern>::default();
    pattern[Column::Graph] = graph.clone();
    pattern.required.extend(matches!(graph, Slot::Variable(_)).then_some(Column::Graph));
    pattern
}

/// Makes a variable stand for one node. A constant is known to be that node already.
fn fixed(slot: Slot, node: &str) -> Option<Element> {
    let Slot::Variable(name) = slot else { return None };
    Some(Element::Values(vec![name], vec![vec![Slot::Term(node.into())]]))
}

/// Whether matching a facet takes a `BIND`, across which the patterns of a group cannot be reordered.
fn is_computed(facet: &Facet, triple: &TriplePattern) -> bool {
    match facet.shows {
        Shows::TripleTerm => !matches!(triple.object, TermPattern::Triple(_)),
        Shows::Instant(_) => true,
        _ => matches!((&facet.under, &triple.predicate), (Under::Property(_), NamedNodePattern::Variable(_))),
    }
}

/// Makes a slot of a triple pattern agree with a value that is computed from the row.
fn computed(slot: Slot, value: Expr, row: &Pattern, block: &mut Block) -> Lowering<()> {
    let call = |function, arguments| Expr::Call(function, arguments, Position::default());
    match slot {
        _ if row.slots.contains(&slot) && matches!(slot, Slot::Variable(_)) => {
            return Err(Halt::Uncovered("a variable that stands twice in a converted triple"));
        }
        Slot::Variable(name) => {
            block.binds.push(Element::Bind(value, name.clone()));
            block.binds.push(Element::Filter(call(Function::Bound, vec![Expr::Variable(name)])));
        }
        Slot::Term(term) => block.rest.push(Element::Filter(call(Function::SameTerm, vec![value, Expr::Term(term)]))),
        _ => {}
    }
    Ok(())
}

/// Adds one row pattern's conditions to another for the same id, if their slots allow that.
fn merge(row: &mut Pattern, other: &Pattern) -> bool {
    let agree = |(own, new): (&Slot, &Slot)| *own == Slot::Empty || *new == Slot::Empty || own == new;
    if row[Column::Id] != other[Column::Id] || !row.slots.iter().zip(&other.slots).all(agree) {
        return false;
    }
    row.slots
        .iter_mut()
        .zip(&other.slots)
        .filter(|(own, _)| **own == Slot::Empty)
        .for_each(|(own, new)| *own = new.clone());
    row.required.extend(&other.required);
    match (&mut row.vias, &other.vias) {
        (Some(own), Some(new)) => own.retain(|via| new.contains(via)),
        (own @ None, new) => own.clone_from(new),
        (Some(_), None) => {}
    }
    true
}

/// The patterns of one conjunction.
#[derive(Default)]
#[allow(clippy::vec_box)]
struct Block {
    stored: Vec<Box<Pattern>>,
    rows: Vec<Box<Pattern>>,
    rest: Group,
    /// These go last, since patterns cannot be reordered across them.
    binds: Group,
}

impl Lowerer<'_> {
    pub(super) fn slot(term: &TermPattern) -> Lowering<Slot> {
        match term {
            TermPattern::Variable(variable) => Ok(Slot::Variable(name(variable))),
            TermPattern::BlankNode(node) => {
                Ok(Slot::Variable(Name { text: ["#", node.as_str()].concat(), at: Position::default() }))
            }
            _ => constant(term).map(Slot::Term).ok_or(Halt::Uncovered("a stored triple term with a variable in it")),
        }
    }

    /// Its filters read only variables that it always binds, so it can be part of any group.
    pub(super) fn basic(&mut self, triples: Vec<&TriplePattern>, graph: &Slot) -> Lowering<Group> {
        let mut read = Vec::with_capacity(triples.len());
        for triple in &triples {
            if !self.follows_from_a_row(triple, &triples)? {
                read.push((*triple, self.readings(triple, &triples)?));
            }
        }
        self.conjunction(read, graph, BRANCHES)
    }

    /// Whether the pattern only says of a reified triple that it is asserted, where every candidate is.
    fn follows_from_a_row(&self, triple: &TriplePattern, others: &[&TriplePattern]) -> Lowering<bool> {
        let reifies_it = |other: &&TriplePattern| {
            matches!((&other.predicate, &other.object), (NamedNodePattern::NamedNode(node), TermPattern::Triple(inner))
                if node.as_str() == rdf::REIFIES && **inner == *triple)
        };
        if !self.catalog.facets.iter().any(|facet| facet.shows == Shows::TripleTerm) || !others.iter().any(reifies_it) {
            return Ok(false);
        }
        let view = &self.context.view;
        let unasserted = match predicate_slot(&triple.predicate) {
            Slot::Term(Term::Node(text)) if self.catalog.census.unasserted > 0 => {
                Census::of_text(view, &text)?.unasserted
            }
            _ => self.catalog.census.unasserted,
        };
        Ok(unasserted == 0 && self.catalog.stored(rdf::REIFIES).is_none())
    }

    /// A field that is also stored as ordinary triples splits all of it, so that one branch still reads one row.
    fn conjunction(&mut self, read: Vec<Read<'_>>, graph: &Slot, branches: usize) -> Lowering<Group> {
        let is_row = |subject: &TermPattern| {
            read.iter().any(|(other, ways)| other.subject == *subject && matches!(ways[..], [Reading::Facet(_)]))
        };
        let split = read.iter().position(|(triple, ways)| {
            (2..=branches).contains(&ways.len())
                && matches!(triple.predicate, NamedNodePattern::NamedNode(_))
                && is_row(&triple.subject)
        });
        if let Some(at) = split {
            let branch = |way: &Reading| {
                let mut narrowed = read.clone();
                narrowed[at].1 = vec![way.clone()];
                self.conjunction(narrowed, graph, branches / read[at].1.len())
            };
            return Ok(vec![Element::Union(read[at].1.iter().map(branch).collect::<Lowering<_>>()?)]);
        }
        let mut block = Block::default();
        for (triple, ways) in read {
            let mut branch = |way: &Reading| {
                let mut own = Block::default();
                self.add(triple, way, graph, &mut own)?;
                self.finish(own)
            };
            match &ways[..] {
                [] => block.rest.push(Element::Values(Vec::new(), Vec::new())),
                [Reading::Facet(facet)] if is_computed(facet, triple) => {
                    block.rest.push(Element::Union(vec![branch(&ways[0])?]));
                }
                [only] => self.add(triple, only, graph, &mut block)?,
                _ => block.rest.push(Element::Union(ways.iter().map(branch).collect::<Lowering<_>>()?)),
            }
        }
        self.finish(block)
    }

    fn add(&mut self, triple: &TriplePattern, way: &Reading, graph: &Slot, block: &mut Block) -> Lowering<()> {
        self.avoid_copies(&predicate_slot(&triple.predicate), matches!(way, Reading::Facet(_)), graph)?;
        let twins = match way {
            Reading::Facet(facet) => return self.add_facet(triple, facet, graph, block),
            Reading::Stored(twins) => twins,
        };
        let mut pattern = in_graph(graph);
        pattern.as_triple = true;
        pattern[Column::Predicate] = predicate_slot(&triple.predicate);
        (pattern[Column::Subject], pattern[Column::Object]) =
            (Self::slot(&triple.subject)?, Self::slot(&triple.object)?);
        block.stored.push(pattern);
        for facet in twins {
            let mut twin = Block::default();
            self.add_facet(triple, facet, graph, &mut twin)?;
            block.rest.push(Element::Filter(Expr::Not(Expr::Exists(self.finish(twin)?).into())));
        }
        Ok(())
    }

    fn add_facet(&mut self, triple: &TriplePattern, facet: &Facet, graph: &Slot, block: &mut Block) -> Lowering<()> {
        let mut row = in_graph(graph);
        row[facet.subject] = Self::slot(&triple.subject)?;
        row.vias = facet.vias.as_ref().map(|vias| vias.iter().map(|via| via.0).collect());
        row.required.extend(facet.field());
        match (facet.shows, &triple.object) {
            (Shows::Instant(column), object) => {
                let time = self.hidden();
                row[column] = Slot::Variable(time.clone());
                let instant = Expr::Call(Function::ToDateTime, vec![Expr::Variable(time)], Position::default());
                computed(Self::slot(object)?, instant, &row, block)?;
            }
            (Shows::Class, object) => block.rest.extend(fixed(Self::slot(object)?, rdf::STATEMENT)),
            (Shows::Column(column), object) => row[column] = Self::slot(object)?,
            (Shows::TripleTerm, TermPattern::Triple(inner)) => {
                row[Column::Predicate] = predicate_slot(&inner.predicate);
                (row[Column::Subject], row[Column::Object]) = (Self::slot(&inner.subject)?, Self::slot(&inner.object)?);
            }
            (Shows::TripleTerm, TermPattern::Variable(variable)) => {
                let found = mentions(self.root, variable);
                let bytes = (self.catalog.census.rows as usize).saturating_mul(TRIPLE_TERM_BYTES);
                if found.binding > 1
                    || (found.all > 1 && bytes > self.context.limits.memory / 2 && constant(&triple.subject).is_none())
                {
                    return Err(Halt::Uncovered("a variable for the triple terms of reifiers"));
                }
                if found.all > 1 {
                    let parts = [Column::Subject, Column::Predicate, Column::Object].map(|column| {
                        let part = self.hidden();
                        row[column] = Slot::Variable(part.clone());
                        Expr::Variable(part)
                    });
                    block.binds.push(Element::Bind(
                        Expr::Call(Function::Triple, parts.into(), Position::default()),
                        name(variable),
                    ));
                }
            }
            (Shows::TripleTerm, _) => return Err(Halt::Uncovered("a blank node for the triple terms of reifiers")),
        }
        match (&facet.under, predicate_slot(&triple.predicate)) {
            (Under::Fixed(text), slot) => block.rest.extend(fixed(slot, text)),
            (_, Slot::Term(Term::Node(text))) => {
                if let Some((column, node)) = facet.key_for(&text) {
                    row[column] = Slot::Term(node);
                }
            }
            (Under::Id, slot) => row[Column::Id] = slot,
            (Under::Property(kind), slot) => {
                let direct = self.hidden();
                row[Column::Predicate] = Slot::Variable(direct.clone());
                let arguments = vec![Expr::Variable(direct), Expr::Term(Literal::string(*kind).into())];
                computed(slot, Expr::Call(Function::Property, arguments, Position::default()), &row, block)?;
            }
        }
        if !block.rows.iter_mut().any(|known| merge(known, &row)) {
            block.rows.push(row);
        }
        Ok(())
    }

    /// Whether the patterns, or the statistics, show that each statement which the row pattern matches has a reifier.
    fn implies_reifier(&self, row: &Pattern, block: &Block) -> Lowering<bool> {
        let id = &row[Column::Id];
        let shows_it = |other: &Pattern| {
            [Column::Subject, Column::Object, Column::Nested].iter().any(|column| other[*column] == *id)
                || other[Column::Id] == *id && other.required.iter().any(|column| *column != Column::Graph)
        };
        Ok(block.stored.iter().chain(&block.rows).any(|other| shows_it(other))
            || match &row[Column::Predicate] {
                Slot::Term(Term::Node(text)) => Census::of_text(&self.context.view, text)?.all_annotated(),
                _ => self.catalog.census.all_annotated(),
            })
    }

    fn finish(&self, mut block: Block) -> Lowering<Group> {
        for row in &block.rows {
            let id = match &row[Column::Id] {
                _ if self.implies_reifier(row, &block)? => continue,
                Slot::Variable(name) => Expr::Variable(name.clone()),
                Slot::Term(term) => Expr::Term(term.clone()),
                _ => continue,
            };
            block.rest.push(Element::Filter(Expr::Call(Function::Reified, vec![id], Position::default())));
        }
        // A long scan is faster without a test that every row passes.
        for row in &mut block.rows {
            if let (Slot::Term(Term::Node(text)), Slot::Variable(_), Slot::Variable(_)) =
                (&row[Column::Predicate], &row[Column::Subject], &row[Column::Object])
            {
                let census = Census::of_text(&self.context.view, text)?;
                row.required.retain(|column| !census.all_have(*column));
            }
        }
        Ok(block
            .rows
            .into_iter()
            .chain(block.stored)
            .map(Element::Pattern)
            .chain(block.rest)
            .chain(block.binds)
            .collect())
    }
}
