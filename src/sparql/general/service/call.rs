//! One `SERVICE` clause: its query, and the values that are sent along with it in batches.

use std::sync::Arc;

use hashbrown::HashSet;
use oxrdf::vocab::xsd;
use oxrdf::{Term, Variable};
use spargebra::algebra::GraphPattern;

use super::Table;
use super::text::Printer;
use super::whole::{Endpoint, Select, Whole, new_scope};
use crate::error::Result;
use crate::sparql::endpoint::spelling::{both_strings, is_valid};
use crate::sparql::endpoint::{Solution, unused_name};
use crate::sparql::general::{Row, meter};
use crate::sparql::template::Variables;

/// How many keys one request holds.
pub(super) const BATCH: usize = 500;
/// Each string in a key doubles its spellings.
const MOST_KEY_VARIABLES: usize = 2;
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
    is_exact && is_valid(term) && meter::bytes_of(term) <= LONGEST_KEY
}

/// The distinct values of the variables that a service is joined on.
pub(super) struct Keys {
    variables: Vec<Variable>,
    rows: Vec<Vec<Term>>,
}

impl Keys {
    /// From the other side's solutions. None if no variable that `is_bound` accepts has a value to send in each.
    pub(super) fn of(table: &Table, is_bound: impl Fn(&Variable) -> bool) -> Option<Self> {
        let is_fit = |cell: &Option<Term>| cell.as_ref().is_some_and(|term| term.is_blank_node() || can_be_sent(term));
        let columns = (0..table.variables.len())
            .filter(|at| is_bound(&table.variables[*at]) && table.rows.iter().all(|row| is_fit(&row[*at])));
        let columns: Vec<usize> = columns.take(MOST_KEY_VARIABLES).collect();
        let mut seen = HashSet::new();
        let keys = table.rows.iter().map(|row| Vec::from_iter(columns.iter().filter_map(|at| row[*at].clone())));
        // A blank node from here is none of the endpoint's.
        let rows = keys.filter(|key| !key.iter().any(Term::is_blank_node) && seen.insert(key.clone())).collect();
        let variables = columns.iter().map(|at| table.variables[*at].clone()).collect();
        (!columns.is_empty()).then_some(Self { variables, rows })
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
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

pub(super) struct Call {
    pub endpoint: Arc<Endpoint>,
    pub pattern: GraphPattern,
    pub variables: Arc<[Variable]>,
    pub keys: Option<Keys>,
    pub is_silent: bool,
    /// Its solutions are needed more than once.
    pub is_repeated: bool,
}

impl Call {
    pub(super) fn new(endpoint: Arc<Endpoint>, pattern: &GraphPattern, is_silent: bool) -> Self {
        let variables = Variables::in_scope(pattern).into();
        Self { endpoint, pattern: pattern.clone(), variables, keys: None, is_silent, is_repeated: false }
    }

    /// Asks for no more than this many solutions.
    pub(super) fn limit_to(&mut self, limit: usize) {
        let inner = std::mem::take(&mut self.pattern).into();
        self.pattern = GraphPattern::Slice { inner, start: 0, length: Some(limit) };
    }

    /// Whether rows may be passed on before the last has arrived. A silent failure must leave none behind.
    pub(super) fn can_stream(&self) -> bool {
        self.keys.is_none() && !self.is_silent && !self.is_repeated
    }

    fn select(&self) -> Result<Select> {
        let fresh = unused_name("term", &self.pattern.to_string());
        let mut printer = Printer::new(&fresh, false);
        let mut text = printer.select(&self.pattern);
        if printer.has_strings && self.endpoint.has_two_strings()? {
            printer = Printer::new(&fresh, true);
            text = printer.select(&self.pattern);
        }
        Ok(Select {
            text,
            scope: new_scope(),
            pattern: printer.group(&self.pattern),
            columns: self.variables.iter().map(|variable| variable.as_str().to_owned()).collect(),
            limit: if let GraphPattern::Slice { length, .. } = self.pattern { length } else { None },
        })
    }

    pub(super) fn stream(&self) -> Result<impl Iterator<Item = Result<Row>> + use<>> {
        Ok(Whole::start(&self.endpoint, self.select()?)?.map(|solution| Ok(solution?.cells)))
    }

    /// The solutions that have one of some keys. None if the endpoint refuses to be sent them.
    fn matching(&self, plain: &Select, keys: &Keys, batch: &[Vec<Term>]) -> Result<Option<Vec<Solution>>> {
        let pattern = format!("{} {{ {} }}", keys.pattern(batch), plain.pattern);
        let select = Select { text: format!("SELECT * WHERE {{ {pattern} }}"), pattern, ..plain.clone() };
        let Some(whole) = Whole::try_start(&self.endpoint, select)? else { return Ok(None) };
        let mut solutions = whole.hold()?;
        // A row that a store takes to match a key, though it has another term, could come with two batches.
        let wanted: HashSet<&Vec<Term>> = batch.iter().collect();
        let columns = keys.variables.iter().filter_map(|key| self.variables.iter().position(|own| own == key));
        let columns: Vec<usize> = columns.collect();
        solutions
            .retain(|row| wanted.contains(&Vec::from_iter(columns.iter().filter_map(|at| row.cells[*at].clone()))));
        Ok(Some(solutions))
    }

    fn in_batches(&self, plain: &Select, keys: &Keys) -> Result<Option<Vec<Solution>>> {
        let has_labels = |solutions: &[Solution]| solutions.iter().any(|solution| solution.has_local_label);
        let mut all = Vec::new();
        for batch in keys.rows.chunks(BATCH) {
            let Some(mut solutions) = self.matching(plain, keys, batch)? else { return Ok(None) };
            // Only within one answer does it show whether two blank nodes are the same.
            if has_labels(&solutions) && has_labels(&all) {
                return self.matching(plain, keys, &keys.rows);
            }
            all.append(&mut solutions);
        }
        Ok(Some(all))
    }

    pub(super) fn table(&self) -> Result<Table> {
        let plain = self.select()?;
        let narrowed = self.keys.as_ref().map_or(Ok(None), |keys| self.in_batches(&plain, keys))?;
        let solutions = narrowed.map_or_else(|| Whole::start(&self.endpoint, plain)?.hold(), Ok)?;
        Ok(Table { variables: self.variables.clone(), rows: solutions.into_iter().map(|row| row.cells).collect() })
    }
}
