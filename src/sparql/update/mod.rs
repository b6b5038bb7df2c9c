//! SPARQL updates. Each operation sees the ones before it, and all are committed as one change.
//!
//! `delete` takes triples out of the rows that give them. Inserted triples go through the loader's conversion, so an
//! annotation becomes a row, or joins the row of its reifier.

mod delete;
pub(crate) mod graphs;
#[cfg(feature = "server")]
pub(crate) mod store;

use std::time::Instant;

use std::iter::from_fn;

use oxiri::Iri;
use oxrdf::Quad;
use spargebra::GraphUpdateOperation as Operation;
use spargebra::algebra::{GraphPattern, GraphTarget, QueryDataset};
use spargebra::term::{
    GraphName, GraphNamePattern, GroundQuadPattern, NamedNodePattern, QuadPattern, TermPattern, TriplePattern,
};

use super::context::{Context, Limits};
use super::fetch::fetch;
use super::request::Sparql;
use super::rows::{Rows, projected};
use super::template::{Filling, FreshBlanks, note, note_variables};
use super::{general, parse};
use crate::database::admission::Admission;
use crate::database::load::public::Loader;
use crate::database::public::{Changes, Database};
use crate::error::{Error, Result};
use crate::formats::export::RdfStyle;
use crate::formats::import::{Conversion, Strictness};
use delete::Deletion;

const ACCEPT: &str = "text/turtle, application/n-triples, application/trig, application/n-quads, \
    application/rdf+xml;q=0.8, application/ld+json;q=0.8, */*;q=0.1";

type Template = Vec<(TriplePattern, GraphNamePattern)>;

/// One request's hold on a transaction.
struct Change<'a> {
    db: &'a Database,
    admission: &'a mut Admission,
    request: &'a Sparql,
    limits: Limits,
}

impl Database {
    /// Runs a SPARQL update, with all its operations, as one atomic and durable change.
    ///
    /// ```
    /// # let directory = tempfile::tempdir().unwrap();
    /// let db = elkg::Database::open(directory.path())?;
    /// db.sparql_update("INSERT DATA { :alice :worksAt :acme ~ :U1 {| elkg:confidence 0.8 |} }")?;
    /// assert_eq!(db.snapshot().statement("U1")?.unwrap().to_string(), "worksAt[0.8](alice, acme, U1)");
    /// # Ok::<(), elkg::Error>(())
    /// ```
    pub fn sparql_update(&self, update: impl Into<Sparql>) -> Result<Changes> {
        let request = update.into();
        let limits = Limits::of(&request);
        let update = parse::update(&request, &self.try_snapshot()?.view.prefixes)?;
        let operations = update.operations.into_iter().flat_map(parse::Operation::into_standard).collect();
        self.change_as_rdf(&request, limits, |change| change.apply(operations, update.base_iri))
    }

    fn change_as_rdf(
        &self,
        request: &Sparql,
        limits: Limits,
        work: impl FnOnce(&mut Change<'_>) -> Result<()>,
    ) -> Result<Changes> {
        let started = Instant::now();
        let mut transaction = self.transaction_until(request.cancel.as_ref())?;
        // The wait for the turn has a limit of its own.
        let deadline = limits.deadline.and_then(|(end, limit)| Some((end.checked_add(started.elapsed())?, limit)));
        let limits = Limits { deadline, ..limits };
        let mut change = Change { db: self, admission: transaction.admission(), request, limits };
        work(&mut change)?;
        change.limits.check()?;
        if request.dry_run { transaction.rollback() } else { transaction.commit() }
    }
}

fn of_quad(pattern: QuadPattern) -> (TriplePattern, GraphNamePattern) {
    let QuadPattern { subject, predicate, object, graph_name } = pattern;
    (TriplePattern { subject, predicate, object }, graph_name)
}

fn of_ground_quad(pattern: GroundQuadPattern) -> (TriplePattern, GraphNamePattern) {
    let GroundQuadPattern { subject, predicate, object, graph_name } = pattern;
    (TriplePattern { subject: subject.into(), predicate, object: object.into() }, graph_name)
}

fn of_data(
    subject: oxrdf::Term,
    predicate: oxrdf::NamedNode,
    object: oxrdf::Term,
    graph: GraphName,
) -> (TriplePattern, GraphNamePattern) {
    (TriplePattern { subject: subject.into(), predicate: predicate.into(), object: object.into() }, graph.into())
}

fn fill<'a>(template: &'a Template, filling: &mut Filling<'a>, quads: &mut Vec<Quad>) {
    quads.extend(
        template.iter().filter_map(|(triple, graph)| Some(filling.triple(triple)?.in_graph(filling.graph(graph)?))),
    );
}

/// The two graphs of a `MOVE`, which spargebra spells as a copy of one to the other and a `DROP`.
fn moved<'a>(copy: &'a Operation, drop: &'a Operation) -> Option<(&'a GraphTarget, GraphTarget)> {
    let (Operation::DeleteInsert { delete, insert, using: None, pattern }, Operation::Drop { graph: from, .. }) =
        (copy, drop)
    else {
        return None;
    };
    let source = match (&**pattern, from) {
        (GraphPattern::Graph { name: NamedNodePattern::NamedNode(name), inner }, GraphTarget::NamedNode(from))
            if name == from =>
        {
            inner
        }
        (own, GraphTarget::DefaultGraph) => own,
        _ => return None,
    };
    let ([], [quad], GraphPattern::Bgp { patterns }) = (&delete[..], &insert[..], source) else { return None };
    let (triple, to) = of_quad(quad.clone());
    let is_everything = matches!(&triple, TriplePattern {
        subject: TermPattern::Variable(s), predicate: NamedNodePattern::Variable(p), object: TermPattern::Variable(o)
    } if s != p && p != o && o != s);
    let to = match to {
        GraphNamePattern::NamedNode(name) => GraphTarget::NamedNode(name),
        GraphNamePattern::DefaultGraph => GraphTarget::DefaultGraph,
        GraphNamePattern::Variable(_) => return None,
    };
    (is_everything && patterns[..] == [triple] && to != *from).then_some((from, to))
}

impl<'a> Change<'a> {
    fn apply(&mut self, operations: Vec<Operation>, base: Option<Iri<String>>) -> Result<()> {
        let mut operations = operations.into_iter().peekable();
        while let Some(operation) = operations.next() {
            self.limits.check()?;
            if let Some((from, to)) = operations.peek().and_then(|next| moved(&operation, next))
                && !self.has_graph(&to)?
            {
                // A copy could not keep the rows, since an id names one statement.
                self.rename(from, &to)?;
                continue;
            }
            match operation {
                Operation::InsertData { data } => {
                    let data = data.into_iter().map(|q| of_data(q.subject.into(), q.predicate, q.object, q.graph_name));
                    self.modify(&Vec::new(), &data.collect(), None)?;
                }
                Operation::DeleteData { data } => {
                    let data =
                        data.into_iter().map(|q| of_data(q.subject.into(), q.predicate, q.object.into(), q.graph_name));
                    self.modify(&data.collect(), &Vec::new(), None)?;
                }
                Operation::DeleteInsert { delete, insert, using, pattern } => {
                    let context = self.context(using.as_ref(), base.clone())?;
                    let delete = delete.into_iter().map(of_ground_quad).collect();
                    self.modify(&delete, &insert.into_iter().map(of_quad).collect(), Some((context, *pattern)))?;
                }
                Operation::Load { silent, source, destination } => match self.load(source.as_str(), destination) {
                    Err(Error::Input(_)) if silent => {}
                    outcome => outcome?,
                },
                Operation::Clear { graph, .. } | Operation::Drop { graph, .. } => self.clear(&graph)?,
                Operation::Create { silent, graph } => {
                    if !silent && self.has_graph(&GraphTarget::NamedNode(graph.clone()))? {
                        return Err(Error::input(format!("the graph {graph} exists already")));
                    }
                }
            }
        }
        Ok(())
    }

    fn context(&mut self, using: Option<&QueryDataset>, base: Option<Iri<String>>) -> Result<Context> {
        if using.is_some() && !(self.request.default_graphs.is_empty() && self.request.named_graphs.is_empty()) {
            return Err(Error::input("the update has USING or WITH, so no other graphs may be given with it"));
        }
        Context::new(self.admission.sync()?, self.request, self.limits.clone(), using, base)
    }

    fn loader(&self) -> Loader<'a> {
        // In the classic view, a classic reification is how a row is written.
        let conversion =
            if self.request.view == RdfStyle::Rdf12 { Conversion::Reifiers } else { Conversion::Everything };
        let loader = self.db.loader().conversion(conversion).strictness(Strictness::Strict);
        loader.cancel(self.limits.cancel.clone().unwrap_or_default()).memory(self.limits.memory)
    }

    fn insert(&mut self, quads: impl Iterator<Item = Result<Quad>>) -> Result<()> {
        let mut quads = quads.peekable();
        if quads.peek().is_none() {
            return Ok(());
        }
        self.loader().add_quads(self.admission, quads).map(drop)
    }

    /// Deletes and then inserts what the templates give for each solution, or for one empty solution.
    fn modify(&mut self, delete: &Template, insert: &Template, source: Option<(Context, GraphPattern)>) -> Result<()> {
        let mut variables = Vec::new();
        for (triple, graph) in delete.iter().chain(insert) {
            note_variables(triple, &mut variables);
            if let GraphNamePattern::Variable(variable) = graph {
                note(variable, &mut variables);
            }
        }
        let rows = source.map(|(context, pattern)| Rows::solutions(context, projected(pattern, variables.clone())));
        let (mut rows, mut only) = (rows.transpose()?, Some(Vec::new()));
        let mut solutions =
            from_fn(|| rows.as_mut().map_or_else(|| only.take().map(Ok), |rows| rows.next().transpose()));
        let mut fresh = FreshBlanks::new(format!("f{}", self.admission.writer.new_blank_scope()));
        let mut inserted = Vec::new();
        if delete.is_empty() {
            let quads = from_fn(|| {
                while inserted.is_empty() {
                    match solutions.next()? {
                        Ok(row) => fill(insert, &mut Filling::new(&variables, &row, &mut fresh), &mut inserted),
                        Err(error) => return Some(Err(error)),
                    }
                }
                inserted.pop().map(Ok)
            });
            return self.insert(quads);
        }
        let mut deletion = Deletion::new(self.admission.sync()?, self.request.view)?;
        let (mut deleted, mut bytes) = (Vec::new(), 0);
        for row in solutions {
            let (row, before) = (row?, inserted.len());
            let mut filling = Filling::new(&variables, &row, &mut fresh);
            fill(delete, &mut filling, &mut deleted);
            fill(insert, &mut filling, &mut inserted);
            deleted.drain(..).try_for_each(|quad| deletion.take(&quad))?;
            bytes += inserted[before..].iter().map(|quad| 400 + general::bytes_of(&quad.object)).sum::<usize>();
            self.limits.check_memory(bytes + deletion.bytes())?;
        }
        let loose = deletion.apply(self.admission)?;
        self.insert(loose.into_iter().chain(inserted).map(Ok))
    }

    fn load(&mut self, url: &str, destination: GraphName) -> Result<()> {
        let answer = fetch(self.request.fetcher.as_deref(), &self.limits, url, None, ACCEPT);
        let outcome = answer.and_then(|answer| {
            let document = graphs::Document { media_type: &answer.media_type, base: url, body: answer.body };
            self.add_document(&destination.into(), document)
        });
        self.limits.check().and(outcome)
    }
}
