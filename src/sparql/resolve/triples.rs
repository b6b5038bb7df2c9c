//! Replaces the triples of each join, choosing among their readings.

use std::mem::{replace, take};

use super::block::{Block, variables_of};
use super::reading::{Reading, node_text};
use super::resolver::{Place, Resolver};
use crate::algebra::{Plan, Query, Slot, Triple, VarSet};
use crate::error::Result;
use crate::model::Term;
use crate::model::vocab::rdf;
use crate::sparql::catalog::{Catalog, Census};
use crate::sparql::context::Context;
use crate::sparql::reifier_triple::ObjectKind;

/// Into how many branches the triples of one join may be copied.
const MOST_BRANCHES: usize = 8;

/// A triple with its readings.
#[derive(Clone)]
struct Read<'t> {
    triple: &'t Triple,
    place: &'t Place,
    ways: Vec<Reading>,
}

pub(in crate::sparql) fn resolve(query: &mut Query, context: &Context) -> Result<()> {
    let mut seen = VarSet::default();
    let mut used: VarSet = query.outputs.iter().copied().collect();
    let mut needs_evidence = false;
    query.root.visit(&mut |plan| {
        needs_evidence |= plan.reads_evidence();
        plan.own_variables(&mut |var, _| if seen.contains(var) { &mut used } else { &mut seen }.insert(var));
    });
    let mut resolver = Resolver {
        view: &context.view,
        graphs: &context.graphs,
        catalog: &*Catalog::of(&context.view, context.style)?,
        needs_evidence,
        variables: &mut query.variables,
        used,
        may_repeat: false,
    };
    resolver.plan(&mut query.root)
}

/// Whether a term is the triple term of this triple.
fn quotes(term: &Slot, triple: &Triple) -> bool {
    match term {
        Slot::Triple(parts) => **parts == triple.terms,
        Slot::Constant(Term::Triple(parts)) => (**parts).clone().map(Slot::Constant) == triple.terms,
        _ => false,
    }
}

impl Resolver<'_> {
    fn plan(&mut self, plan: &mut Plan) -> Result<()> {
        let outer = self.may_repeat;
        self.may_repeat |= matches!(plan, Plan::Path(_));
        let mut triples = Vec::new();
        // The scans go where the first triple stood, since the order tells what a service is meant to be narrowed by.
        let mut place = 0;
        match plan {
            Plan::Graphs(graph) => *plan = self.named_graphs(graph),
            Plan::Triple(triple) => {
                triples.push((**triple).clone());
                *plan = Plan::default();
            }
            Plan::Join(operands) => {
                place = operands.iter().position(|operand| matches!(operand, Plan::Triple(_))).unwrap_or(0);
                triples.reserve(operands.len());
                for operand in take(operands) {
                    match operand {
                        Plan::Triple(triple) => triples.push(*triple),
                        other => operands.push(other),
                    }
                }
            }
            _ => {}
        }
        let mut outcome = Ok(());
        plan.children_mut(&mut |child| outcome = replace(&mut outcome, Ok(())).and_then(|()| self.plan(child)));
        outcome?;
        if let Plan::Join(operands) = plan {
            match self.triples(triples)? {
                Plan::Join(scans) => drop(operands.splice(place..place, scans)),
                other => operands.insert(place, other),
            }
            *plan = Plan::join(take(operands));
        }
        self.may_repeat = outer;
        Ok(())
    }

    fn triples(&mut self, mut triples: Vec<Triple>) -> Result<Plan> {
        let mut places = Vec::with_capacity(triples.len());
        for triple in &mut triples {
            self.respell(triple)?;
            let Some(place) = self.place(&triple.graph) else { return Ok(Plan::Union(Vec::new())) };
            places.push(place);
        }
        let mut read = Vec::with_capacity(triples.len());
        for (triple, place) in triples.iter().zip(&places) {
            if !self.follows_from_a_row(triple, &triples)? {
                read.push(Read { triple, place, ways: self.readings(triple, &triples)? });
            }
        }
        self.conjunction(read, MOST_BRANCHES)
    }

    /// Whether a triple only says of a reified one that it is asserted, where every candidate is.
    fn follows_from_a_row(&self, triple: &Triple, others: &[Triple]) -> Result<bool> {
        let reifies_it = |other: &Triple| {
            node_text(&other.terms[1]) == Some(rdf::REIFIES)
                && quotes(&other.terms[2], triple)
                && (&other.graph, &other.window) == (&triple.graph, &triple.window)
        };
        if !self.catalog.reifier_triples.iter().any(|derived| derived.object == ObjectKind::TripleTerm)
            || !others.iter().any(reifies_it)
        {
            return Ok(false);
        }
        let unasserted = match node_text(&triple.terms[1]) {
            Some(text) if self.catalog.census.unasserted > 0 => Census::of_text(self.view, text)?.unasserted,
            _ => self.catalog.census.unasserted,
        };
        Ok(unasserted == 0 && self.catalog.stored(rdf::REIFIES).is_none())
    }

    /// Whether two statements can show as one same triple, although neither is a twin or a sibling of the other.
    fn is_ambiguous(&self, Read { triple, place, ways }: &Read<'_>) -> Result<bool> {
        let stored = matches!(ways[..], [Reading::Stored(_)]).then_some(&triple.terms[1]);
        Ok(place.is_merged || self.may_meet_copies(stored, &place.graph)?)
    }

    /// One triple by itself, in any of its readings.
    fn alone(&mut self, Read { triple, place, ways }: &Read<'_>) -> Result<Plan> {
        let mut branches = Vec::new();
        for way in ways {
            let mut own = Block::default();
            own.conditions.clone_from(&place.conditions);
            self.add(triple, way, place, &mut own)?;
            branches.push(self.finish(own)?);
        }
        Ok(Plan::union(branches))
    }

    /// A field that is also stored as ordinary triples splits the whole join, so that one branch still reads one row.
    fn conjunction(&mut self, read: Vec<Read<'_>>, branches: usize) -> Result<Plan> {
        let is_row = |subject: &Slot| {
            read.iter()
                .any(|other| other.triple.terms[0] == *subject && matches!(other.ways[..], [Reading::Derived(_)]))
        };
        let splits = |Read { triple, ways, .. }: &Read<'_>| {
            (2..=branches).contains(&ways.len()) && node_text(&triple.terms[1]).is_some() && is_row(&triple.terms[0])
        };
        if let Some(at) = read.iter().position(splits)
            && !self.is_ambiguous(&read[at])?
        {
            let branch = |way: &Reading| {
                let mut narrowed = read.clone();
                narrowed[at].ways = vec![way.clone()];
                self.conjunction(narrowed, branches / read[at].ways.len())
            };
            return read[at].ways.iter().map(branch).collect::<Result<_>>().map(Plan::Union);
        }
        let mut block = Block::default();
        for one in &read {
            match &one.ways[..] {
                _ if self.is_ambiguous(one)? => {
                    let variables = variables_of(one.triple);
                    self.used.extend(variables.iter().copied());
                    let may_repeat = replace(&mut self.may_repeat, true);
                    let plan = self.alone(one)?;
                    self.may_repeat = may_repeat;
                    block.operands.push(if may_repeat { plan } else { plan.distinct(variables) });
                }
                [only] => {
                    block.conditions.extend(one.place.conditions.iter().cloned());
                    self.add(one.triple, only, one.place, &mut block)?;
                }
                _ => block.operands.push(self.alone(one)?),
            }
        }
        self.finish(block)
    }
}
