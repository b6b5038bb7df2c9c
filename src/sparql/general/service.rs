//! Answers `SERVICE` clauses through the caller's fetcher.

use std::io::BufReader;
use std::sync::Arc;

use oxiri::Iri;
use oxrdf::{BlankNode, NamedNode};
use sparesults::{QueryResultsFormat, QueryResultsParser, ReaderQueryResultsParserOutput};
use spareval::{DefaultServiceHandler, QueryEvaluationError, QuerySolutionIter};
use spargebra::Query;
use spargebra::algebra::GraphPattern;

use super::parts::Parts;
use crate::error::{Error, Result};
use crate::formats::rdf_term::scoped;
use crate::sparql::context::Context;
use crate::sparql::fetch::fetch;

const ACCEPT: &str = "application/sparql-results+json, application/sparql-results+xml;q=0.9";

pub(super) struct Services(pub Context, pub Parts);

impl DefaultServiceHandler for Services {
    type Error = Error;

    fn handle(
        &self,
        name: &NamedNode,
        pattern: &GraphPattern,
        base: Option<&Iri<String>>,
    ) -> Result<QuerySolutionIter<'static>> {
        if let Some(part) = self.1.run(&self.0, name) {
            return part.map_err(|error| {
                super::meter::stop(error);
                Error::Cancelled
            });
        }
        let query = Query::Select { dataset: None, pattern: pattern.clone(), base_iri: base.cloned() }.to_string();
        let answer = fetch(self.0.fetcher.as_deref(), &self.0.limits, name.as_str(), Some(&query), ACCEPT)?;
        let url = name.clone();
        let fault = move |why: String| Error::input(format!("the answer of the service {url} cannot be read: {why}"));
        let format = QueryResultsFormat::from_media_type(&answer.media_type)
            .ok_or_else(|| fault(format!("it is {:?}, not SPARQL results", answer.media_type)))?;
        let parser = QueryResultsParser::from_format(format).for_reader(BufReader::new(answer.body));
        let ReaderQueryResultsParserOutput::Solutions(solutions) = parser.map_err(|why| fault(why.to_string()))? else {
            return Err(fault("it is yes or no, not solutions".into()));
        };
        let (variables, scope) = (Arc::from(solutions.variables()), format!("s{}_", BlankNode::default().as_str()));
        let rows = solutions.scan(false, move |failed, solution| {
            let solution = Some(solution).filter(|_| !*failed)?;
            *failed = solution.is_err();
            Some(match solution {
                Ok(row) => Ok(row.values().iter().map(|term| Some(scoped(term.clone()?, &scope))).collect()),
                Err(why) => Err(QueryEvaluationError::Service(Box::new(fault(why.to_string())))),
            })
        });
        Ok(QuerySolutionIter::from_tuples(variables, rows))
    }
}
