//! The operations of an update.

use oxrdf::NamedNode;
use spargebra::GraphUpdateOperation as Standard;
use spargebra::algebra::GraphTarget;
use spargebra::term::{GraphName, GraphNamePattern, QuadPattern, TriplePattern};

use super::{Parser, Place};
use crate::error::Result;
use crate::sparql::parse::lexer::Kind;
use crate::sparql::parse::operation::{Operation, Transfer};
use crate::sparql::parse::tree::{Step, Update};

const TRANSFERS: [(&str, Transfer); 3] = [("ADD", Transfer::Add), ("COPY", Transfer::Copy), ("MOVE", Transfer::Move)];

impl Parser<'_> {
    pub(in crate::sparql::parse) fn update(&mut self) -> Result<Update> {
        let mut steps = Vec::new();
        self.prologue()?;
        // A lone `;` is an empty update too.
        let mut may_go_on = !self.take(";");
        while may_go_on && self.kind() != Kind::End {
            self.scope += 1;
            self.pattern_labels = Default::default();
            steps.push(self.step_of_update()?);
            may_go_on = self.take(";");
            if may_go_on {
                self.prologue()?;
            }
        }
        self.end("`;` or the end of the update")?;
        Ok(Update { base: self.base.take(), steps })
    }

    fn step_of_update(&mut self) -> Result<Step> {
        if let Some(operation) = self.graph_operation()? {
            return Ok(Step::Graphs(operation));
        }
        let with = self.keyword("WITH").then(|| self.iri()).transpose()?;
        let mut delete = None;
        if self.keyword("DELETE") {
            if with.is_none() && self.keyword("DATA") {
                return self.within(Place::Ground, Self::quads).map(Step::DeleteData);
            }
            if with.is_none() && self.keyword("WHERE") {
                return self.within(Place::DeleteTemplate, Self::quads).map(Step::DeleteWhere);
            }
            delete = Some(self.within(Place::DeleteTemplate, Self::quads)?);
        }
        let mut insert = Vec::new();
        if self.keyword("INSERT") {
            if with.is_none() && delete.is_none() && self.keyword("DATA") {
                return self.within(Place::InsertData, Self::quads).map(Step::InsertData);
            }
            insert = self.within(Place::Template, Self::quads)?;
        } else if delete.is_none() {
            return Err(self.expected(if with.is_some() {
                "DELETE or INSERT"
            } else {
                "an update, such as INSERT DATA"
            }));
        }
        let using = self.dataset("USING")?;
        self.expect_keyword("WHERE")?;
        Ok(Step::Modify { with, delete: delete.unwrap_or_default(), insert, using, pattern: self.group()? })
    }

    fn graph_operation(&mut self) -> Result<Option<Operation>> {
        if let Some((_, kind)) = TRANSFERS.into_iter().find(|(keyword, _)| self.keyword(keyword)) {
            let silent = self.keyword("SILENT");
            let from = self.graph_or_default()?;
            self.expect_keyword("TO")?;
            return Ok(Some(Operation::Transfer { kind, silent, from, to: self.graph_or_default()? }));
        }
        Ok(Some(Operation::Standard(if self.keyword("LOAD") {
            let silent = self.keyword("SILENT");
            let source = self.iri()?;
            let destination = if self.keyword("INTO") { self.graph()?.into() } else { GraphName::DefaultGraph };
            Standard::Load { silent, source, destination }
        } else if self.keyword("CLEAR") {
            Standard::Clear { silent: self.keyword("SILENT"), graph: self.target()? }
        } else if self.keyword("DROP") {
            Standard::Drop { silent: self.keyword("SILENT"), graph: self.target()? }
        } else if self.keyword("CREATE") {
            Standard::Create { silent: self.keyword("SILENT"), graph: self.graph()? }
        } else {
            return Ok(None);
        })))
    }

    fn graph(&mut self) -> Result<NamedNode> {
        self.expect_keyword("GRAPH")?;
        self.iri()
    }

    fn graph_or_default(&mut self) -> Result<GraphName> {
        if self.keyword("DEFAULT") {
            return Ok(GraphName::DefaultGraph);
        }
        self.keyword("GRAPH");
        self.iri().map(Into::into)
    }

    fn target(&mut self) -> Result<GraphTarget> {
        if self.keyword("GRAPH") {
            self.iri().map(Into::into)
        } else if self.keyword("DEFAULT") {
            Ok(GraphTarget::DefaultGraph)
        } else if self.keyword("NAMED") {
            Ok(GraphTarget::NamedGraphs)
        } else if self.keyword("ALL") {
            Ok(GraphTarget::AllGraphs)
        } else {
            Err(self.expected("GRAPH, DEFAULT, NAMED or ALL"))
        }
    }

    /// Triples and `GRAPH` blocks between braces. The dot after each may be left out.
    fn quads(&mut self) -> Result<Vec<QuadPattern>> {
        let mut quads = Vec::new();
        let mut add = |TriplePattern { subject, predicate, object }, graph_name| {
            quads.push(QuadPattern { subject, predicate, object, graph_name });
        };
        self.expect("{")?;
        while !self.take("}") {
            if self.keyword("GRAPH") {
                let name = self.variable_or_iri()?;
                let bytes = super::triples::name_bytes(&name);
                let triples = self.braced_triples()?;
                self.cursor.spend(bytes.saturating_mul(triples.len()));
                for triple in triples.into_iter().take_while(|_| !self.cursor.is_stopped()) {
                    add(triple, name.clone().into());
                }
            } else {
                for triple in self.plain_triples("a triple, GRAPH or `}`")? {
                    add(triple, GraphNamePattern::DefaultGraph);
                }
            }
            self.take(".");
        }
        Ok(quads)
    }
}
