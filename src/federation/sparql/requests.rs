//! Fetches the matches of SPARQL patterns.
//!
//! A blank node cannot be sent to a source, and an endpoint may label it differently in each answer. So once blank
//! nodes turn up, all of that source's matches that have one, for every pattern of the query, are fetched in a single
//! request, and they are taken from there alone. A query that meets none pays nothing for this.

use std::sync::{Arc, Mutex};

use oxrdf::Term;

use super::template::{self, names_a_graph};
use crate::algebra::Slot;
use crate::database::scratch::ScratchWriter;
use crate::error::{Error, Result};
use crate::federation::facts::Match;
use crate::federation::gather::{Answer, Gathered, Language, Request, Round, Wanted};
use crate::federation::parallel::lock;
use crate::federation::plan::Unit;
use crate::federation::query_graph::{QueryGraph, SUMMARIZED, Var};
use crate::federation::session::Session;
use crate::federation::sources::paging::{Pager, Selected, has_blank};
use crate::federation::sources::{Connection, Purpose, Reply, Row, Select};
use crate::formats::rdf_term::Naming;
use crate::model::{Column, Id};
use crate::sparql::endpoint::count;
use crate::sparql::endpoint::spelling::both_strings;

/// A source's rows with a blank node, by unit.
type Blanks = Arc<Vec<Vec<Row>>>;

pub(super) struct Requests<'a> {
    query: &'a QueryGraph,
    /// By source.
    blanks: Vec<Mutex<Option<Blanks>>>,
}

impl<'a> Requests<'a> {
    pub(super) fn new(query: &'a QueryGraph, sources: usize) -> Self {
        Self { query, blanks: (0..sources).map(|_| Mutex::default()).collect() }
    }

    /// A unit's patterns and filters.
    fn spell(&self, unit: &Unit, connection: &dyn Connection) -> String {
        let patterns = unit.atoms.iter().map(|atom| {
            let fresh = format!("{}c{atom}_", self.query.own_prefix);
            let pattern = &self.query.atoms[*atom].pattern;
            template::request(pattern, &self.query.names, &fresh, connection.version().is_none()) + " . "
        });
        patterns.chain(unit.filters.iter().map(|filter| format!("FILTER({filter}) "))).collect()
    }

    /// Whether the unit cannot match because the source has no named graphs.
    fn lacks_graphs(&self, round: &Round, unit: &Unit, connection: &dyn Connection) -> bool {
        unit.atoms.iter().any(|atom| names_a_graph(&self.query.atoms[*atom].pattern))
            && connection.lacks_named_graphs(&round.session.watch)
    }

    fn select(&self, round: &Round, source: usize, select: &Select) -> Result<Selected> {
        let (connection, watch) = (round.session.connection(source)?, &round.session.watch);
        Pager { connection, watch, purpose: Purpose::Data, number: source }.select(select)
    }

    fn fetch_blanks(&self, round: &Round, source: usize) -> Result<Vec<Vec<Row>>> {
        let (connection, marker) = (round.session.connection(source)?, format!("{}unit", round.query.own_prefix));
        let (mut branches, mut variables) = (Vec::new(), Vec::<Var>::new());
        for (number, unit) in round.plan.units.iter().enumerate().filter(|(_, unit)| unit.sources.contains(&source)) {
            if unit.atoms.iter().any(|atom| round.session.summaries.may_have_blanks(source, &round.query.atoms[*atom]))
                && !self.lacks_graphs(round, unit, connection)
            {
                // This lets triple terms through, which may hold blank nodes, and is still SPARQL 1.1.
                let plain = unit
                    .variables
                    .iter()
                    .map(|v| format!(" && (isIRI(?{0}) || isLiteral(?{0}))", self.query.names[*v]));
                let (patterns, plain) = (self.spell(unit, connection), plain.collect::<String>());
                branches.push(format!("{{ {patterns}FILTER(!(true{plain})) BIND({number} AS ?{marker}) }}"));
                variables.extend(&unit.variables);
            }
        }
        let mut by_unit = vec![Vec::new(); round.plan.units.len()];
        if branches.is_empty() {
            return Ok(by_unit);
        }
        variables.sort_unstable();
        variables.dedup();
        let columns =
            variables.into_iter().map(|variable| self.query.names[variable].clone()).chain([marker]).collect();
        let Selected { mut rows, cap, has_local_labels, .. } =
            self.select(round, source, &Select::sparql(columns, branches.join(" UNION ")))?;
        rows.retain(|row| row.iter().any(has_blank));
        if let Some(cap) = cap.filter(|_| has_local_labels && !rows.is_empty()) {
            return Err(connection.source().failure(format!(
                "it cuts its answers at {cap} rows, and blank nodes cannot be matched from page to page. \
                 If it keeps their labels, set stable_blank_nodes for it"
            )));
        }
        for mut row in rows {
            let unit = row.pop().as_ref().and_then(count).and_then(|unit| by_unit.get_mut(unit as usize));
            unit.ok_or_else(|| connection.source().failure("it sent a row that was not asked for"))?.push(row);
        }
        Ok(by_unit)
    }

    fn blank_rows(&self, round: &Round, request: &Request) -> Result<Vec<Row>> {
        let mut blanks = lock(&self.blanks[request.source]);
        let fetched = blanks.clone().map_or_else(|| self.fetch_blanks(round, request.source).map(Arc::new), Ok)?;
        Ok(blanks.insert(fetched)[request.unit].clone())
    }

    fn solutions(&self, round: &Round, request: &Request) -> Result<(Vec<Row>, bool)> {
        let unit = &round.plan.units[request.unit];
        let connection = round.session.connection(request.source)?;
        let mut select = Select {
            columns: unit.variables.iter().map(|variable| self.query.names[*variable].clone()).collect(),
            pattern: self.spell(unit, connection),
            limit: request.limit,
        };
        match &request.wanted {
            Wanted::WithBlanks => return Ok((self.blank_rows(round, request)?, false)),
            Wanted::Keyed(variable, keys) => {
                let spell = |key: &Term| match both_strings(key).filter(|_| connection.version().is_none()) {
                    Some([plain, typed]) => format!("{plain} {typed} "),
                    None => format!("{key} "),
                };
                let keys: String = keys.iter().map(spell).collect();
                select.pattern = format!("VALUES ?{} {{ {keys}}} {}", self.query.names[*variable], select.pattern);
            }
            Wanted::All => {}
        }
        if unit.variables.is_empty() {
            select.columns.push("found".into());
            select.pattern.push_str("BIND(1 AS ?found)");
        }
        let Selected { mut rows, has_more, cap, has_local_labels } = match self.select(round, request.source, &select) {
            Err(_) if self.lacks_graphs(round, unit, connection) => return Ok((Vec::new(), false)),
            selected => selected?,
        };
        rows.iter_mut().filter(|_| unit.variables.is_empty()).for_each(Vec::clear);
        let labels_hold = !has_local_labels || request.is_alone && cap.is_none();
        if !labels_hold && rows.extract_if(.., |row| row.iter().any(has_blank)).count() > 0 {
            rows.append(&mut self.blank_rows(round, request)?);
        }
        Ok((rows, has_more))
    }
}

/// Whether RDF allows a term there.
fn fits(position: Column, term: &Term) -> bool {
    match position {
        Column::Subject => term.is_named_node() || term.is_blank_node(),
        Column::Predicate => term.is_named_node(),
        _ => true,
    }
}

impl Language for Requests<'_> {
    fn question(&self, atom: usize) -> String {
        let atom = &self.query.atoms[atom];
        let mut names = vec![String::new(); self.query.names.len()];
        for (place, variable) in atom.variables.iter().enumerate() {
            names[*variable] = format!("v{place}");
        }
        format!("ASK {{ {} }}", template::request(&atom.pattern, &names, "c", true))
    }

    fn ask(&self, session: &Session, source: usize, question: &str) -> Result<bool> {
        let connection = session.connection(source)?;
        let is_of_a_graph = || {
            let mut atoms = self.query.atoms.iter().enumerate();
            atoms.any(|(number, atom)| names_a_graph(&atom.pattern) && self.question(number) == question)
        };
        match connection.sparql(&session.watch, Purpose::Ask, question, &[]) {
            Ok(Reply::Boolean(answer)) => Ok(answer),
            Ok(Reply::Rows(_)) => Err(connection.source().failure("it answered an ASK with rows")),
            Err(_) if is_of_a_graph() && connection.lacks_named_graphs(&session.watch) => Ok(false),
            Err(error) => Err(error),
        }
    }

    fn fetch(&self, round: &Round, request: &Request) -> Result<Answer> {
        let (unit, (rows, has_more)) = (&round.plan.units[request.unit], self.solutions(round, request)?);
        let column = |variable: &Var| unit.variables.binary_search(variable).unwrap_or(0);
        let atoms = || unit.atoms.iter().map(|atom| &round.query.atoms[*atom]);
        let places = atoms().flat_map(|atom| SUMMARIZED.map(|at| Some((at, column(&atom.pattern[at].var()?)))));
        let places: Vec<_> = places.flatten().collect();
        let is_sound =
            |row: &Row| row.len() == unit.variables.len() && places.iter().all(|(at, c)| fits(*at, &row[*c]));
        if !rows.iter().all(is_sound) {
            return Err(round
                .session
                .connection(request.source)?
                .source()
                .failure("it sent a row that matches no triple"));
        }
        let mut terms = round.terms();
        let ids: Vec<Match> = rows.iter().map(|row| row.iter().map(|term| terms.id(term)).collect()).collect();
        drop(terms);
        let matches = atoms().map(|atom| {
            let columns: Vec<usize> = atom.variables.iter().map(column).collect();
            ids.iter().map(|row| columns.iter().map(|column| row[*column]).collect()).collect()
        });
        Ok(Answer { matches: matches.collect(), has_more })
    }

    /// Each quad is a bare statement, so that the database shows exactly these quads and no reifiers of its own.
    fn store(&self, Gathered { terms, matches, .. }: &Gathered, scratch: &mut ScratchWriter) -> Result<()> {
        let (naming, mut stored, mut quads) = (Naming::default(), vec![Id::NONE; terms.len()], Vec::new());
        for (atom, rows) in matches {
            let atom = &self.query.atoms[*atom];
            let column = |variable| atom.variables.iter().position(|known| *known == variable).unwrap_or(0);
            let start = quads.len();
            quads.resize(start + rows.len(), [Id::NONE; 4]);
            for (place, slot) in template::quad(&atom.pattern).enumerate() {
                let mut last = Id::NONE;
                for (quad, row) in quads[start..].iter_mut().zip(rows) {
                    let known = match slot {
                        Slot::Variable(variable) => &mut stored[row[column(*variable)] as usize],
                        Slot::Constant(_) => &mut last,
                        _ => &mut Id::NONE.clone(),
                    };
                    if *known == Id::NONE {
                        let term = template::fill(slot, &|variable| terms.get(row[column(variable)]).clone());
                        let term =
                            term.ok_or_else(|| Error::input("a source sent a triple term that RDF does not allow"))?;
                        *known = scratch.intern(&naming.term(&term))?;
                    }
                    quad[place] = *known;
                }
            }
        }
        scratch.add_quads(quads)
    }
}
