//! One `SERVICE` clause: its query, and the values that are sent along with it in batches.

use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::{HashMap, HashSet};
use oxrdf::vocab::xsd;
use oxrdf::{Term, Variable};
use spargebra::algebra::GraphPattern;

use super::text::Printer;
use super::whole::{Endpoint, Select, Whole, new_scope};
use crate::algebra::{Remote, RemoteKeys, RemoteRows, on_large_stack};
use crate::error::Result;
use crate::formats::rdf_term::Naming;
use crate::model;
use crate::sparql::context::Context;
use crate::sparql::endpoint::spelling::{both_strings, is_valid};
use crate::sparql::endpoint::{Solution, unused_name};
use crate::sparql::limits::bytes_of;
use crate::sparql::walk;

/// How many keys one request holds.
const BATCH: usize = 500;
/// A longer value would make a batch larger than servers take.
const LONGEST_KEY: usize = 4096;

/// Whether every store takes the term, and matches it with no other. Stores match a date or a decimal by its value,
/// and then differ in which of the two spellings they return.
fn can_be_sent(term: &Term) -> bool {
    let is_exact = match term {
        Term::NamedNode(_) => true,
        Term::Literal(literal) => match literal.datatype() {
            xsd::STRING => true,
            xsd::INTEGER => literal.value().parse::<i64>().is_ok_and(|number| number.to_string() == literal.value()),
            other => literal.direction().is_none() && !other.as_str().starts_with(crate::model::vocab::xsd::BASE),
        },
        Term::BlankNode(_) | Term::Triple(_) => false,
    };
    is_exact && is_valid(term) && bytes_of(term) <= LONGEST_KEY
}

/// The distinct values of the variables that a service is joined on.
struct Keys {
    variables: Vec<Variable>,
    /// Their places among the service's variables.
    columns: Vec<usize>,
    rows: Vec<Vec<Term>>,
}

impl Keys {
    fn of(keys: RemoteKeys, variables: &[Variable]) -> Result<Self> {
        let spell = |row: &Vec<model::Term>| row.iter().map(|term| Naming::default().rdf_term(term)).collect();
        let rows = keys.rows.iter().map(spell).collect::<Result<_>>()?;
        Ok(Self {
            variables: keys.columns.iter().map(|at| variables[*at].clone()).collect(),
            columns: keys.columns,
            rows,
        })
    }

    /// A pattern whose solutions are some of the keys.
    fn pattern(&self, batch: &[Vec<Term>]) -> String {
        let variables: String = self.variables.iter().map(|variable| format!("{variable} ")).collect();
        let mut rows = Vec::new();
        for key in batch {
            let mut spellings = vec![String::new()];
            for term in key {
                let ways = both_strings(term).map_or_else(|| vec![term.to_string()], Vec::from);
                spellings =
                    spellings.iter().flat_map(|row| ways.iter().map(move |way| format!("{row}{way} "))).collect();
            }
            rows.extend(spellings.iter().map(|row| format!("( {row})")));
        }
        let table = format!("VALUES ( {variables}) {{ {} }}", rows.join(" "));
        // Where the two spellings of a string are one term, its rows must not come twice.
        if rows.len() > batch.len() { format!("{{ SELECT DISTINCT {variables}WHERE {{ {table} }} }}") } else { table }
    }
}

/// The endpoints that one query has asked, by their URLs.
pub(in crate::sparql) struct Endpoints {
    context: Context,
    known: Mutex<HashMap<String, Arc<Endpoint>>>,
}

impl Endpoints {
    pub(in crate::sparql) fn new(context: &Context) -> Self {
        Self { context: context.clone(), known: Mutex::default() }
    }

    fn at(&self, url: &str) -> Arc<Endpoint> {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry_ref(url).or_insert_with(|| Endpoint::new(&self.context, url).into()).clone()
    }
}

pub(in crate::sparql) struct Call {
    endpoints: Arc<Endpoints>,
    pattern: GraphPattern,
    variables: Vec<Variable>,
}

/// The solutions that have one of some keys. None if the endpoint refuses to be sent them.
fn matching(
    endpoint: &Arc<Endpoint>,
    plain: &Select,
    keys: &Keys,
    batch: &[Vec<Term>],
) -> Result<Option<Vec<Solution>>> {
    let pattern = format!("{} {{ {} }}", keys.pattern(batch), plain.pattern);
    let select = Select { text: format!("SELECT * WHERE {{ {pattern} }}"), pattern, ..plain.clone() };
    let Some(whole) = Whole::try_start(endpoint, select)? else { return Ok(None) };
    let mut solutions = whole.hold()?;
    // A row that a store takes to match a key, though it has another term, could come with two batches.
    let wanted: HashSet<&Vec<Term>> = batch.iter().collect();
    solutions
        .retain(|row| wanted.contains(&Vec::from_iter(keys.columns.iter().filter_map(|at| row.cells[*at].clone()))));
    Ok(Some(solutions))
}

fn in_batches(endpoint: &Arc<Endpoint>, plain: &Select, keys: &Keys) -> Result<Option<Vec<Solution>>> {
    let has_labels = |solutions: &[Solution]| solutions.iter().any(|solution| solution.has_local_label);
    let mut all = Vec::new();
    for batch in keys.rows.chunks(BATCH) {
        let Some(mut solutions) = matching(endpoint, plain, keys, batch)? else { return Ok(None) };
        // Only within one answer does it show whether two blank nodes are the same.
        if has_labels(&solutions) && has_labels(&all) {
            return matching(endpoint, plain, keys, &keys.rows);
        }
        all.append(&mut solutions);
    }
    Ok(Some(all))
}

impl Call {
    pub(in crate::sparql) fn new(endpoints: Arc<Endpoints>, pattern: &GraphPattern, variables: &[Variable]) -> Self {
        Self { endpoints, pattern: pattern.clone(), variables: variables.to_vec() }
    }

    fn select(&self, endpoint: &Endpoint, limit: Option<u64>) -> Result<Select> {
        let mut pattern = self.pattern.clone();
        if let Some(limit) = limit {
            pattern = GraphPattern::Slice { inner: pattern.into(), start: 0, length: usize::try_from(limit).ok() };
        }
        let fresh = unused_name("term", &pattern.to_string());
        let mut printer = Printer::new(&fresh, false);
        let mut text = printer.select(&pattern);
        if printer.has_strings && endpoint.has_two_strings()? {
            printer = Printer::new(&fresh, true);
            text = printer.select(&pattern);
        }
        Ok(Select {
            text,
            scope: new_scope(),
            pattern: printer.group(&pattern),
            columns: self.variables.iter().map(|variable| variable.as_str().to_owned()).collect(),
            limit: if let GraphPattern::Slice { length, .. } = pattern { length } else { None },
        })
    }
}

impl Remote for Call {
    fn can_send(&self, term: &model::Term) -> bool {
        Naming::default().rdf_term(term).is_ok_and(|term| can_be_sent(&term))
    }

    fn solutions(&self, url: &str, keys: Option<RemoteKeys>, limit: Option<u64>) -> Result<RemoteRows> {
        let stored = |solution: Solution| {
            Vec::from_iter(
                solution.cells.iter().map(|cell| cell.as_ref().map(|term| Naming::default().stored_term(term))),
            )
        };
        let endpoint = self.endpoints.at(url);
        let plain = on_large_stack(walk::size(&self.pattern), || self.select(&endpoint, limit))?;
        if let Some(keys) = keys
            && let Some(narrowed) = in_batches(&endpoint, &plain, &Keys::of(keys, &self.variables)?)?
        {
            return Ok(Box::new(narrowed.into_iter().map(stored).map(Ok)));
        }
        Ok(Box::new(Whole::start(&endpoint, plain)?.map(move |solution| solution.map(stored))))
    }
}
