//! Fetches the statements that native patterns match, whole and with their ids.
//!
//! For `worksAt[>0.5](?who, ?org)` a source is sent `SELECT (?_2 AS ?_c0) WHERE { worksAt[>0.5](?who, ?org, ?_2) }`,
//! and answers with the statement of each id.

use std::sync::Mutex;

use hashbrown::HashMap;

use crate::algebra::print::{self, Printer};
use crate::algebra::{Expr, Operation, Slot};
use crate::database::scratch::ScratchWriter;
use crate::error::{Error, Result};
use crate::federation::facts::{Match, TermId};
use crate::federation::gather::{Answer, Gathered, Language, Request, Round, Wanted};
use crate::federation::parallel::lock;
use crate::federation::query_graph::{Atom, QueryGraph};
use crate::federation::session::Session;
use crate::federation::sources::Purpose;
use crate::formats::rdf_term::Naming;
use crate::model::{Column, Statement, Term};
use crate::syntax::function::Function;
use crate::syntax::print::Joined;

pub(super) struct Requests<'a> {
    query: &'a QueryGraph,
    /// By id, each with the source that sent it first.
    statements: Mutex<HashMap<TermId, (Statement, usize)>>,
}

/// The text of a condition, if one source can work it out from its variables alone.
pub(super) fn portable_text(condition: &Expr, names: &[String]) -> Option<String> {
    let is_local = |part: &Expr| match part {
        Expr::Apply(Operation::Call(function, _), ..) => matches!(function, Function::Now | Function::Asserted),
        other => matches!(other, Expr::Parameter(_) | Expr::Exists(_) | Expr::Constant(Term::Blank(_))),
    };
    (condition.is_pure() && !condition.any(&is_local)).then(|| Printer(names).expression(condition))
}

/// A pattern, and what binds its first variable to the id of its statement.
fn spell(atom: &Atom, printer: Printer) -> String {
    let pattern = printer.pattern(&atom.pattern);
    match &atom.pattern[Column::Id] {
        Slot::Variable(_) => pattern,
        named => format!("{pattern}, VALUES {} {{ {} }}", printer.variable(atom.variables[0]), printer.slot(named)),
    }
}

fn time_clause(atom: &Atom) -> String {
    atom.pattern.window.iter().map(|window| format!(" {}", print::window(window))).collect()
}

/// Where a statement has the value for each of a pattern's variables.
fn columns(atom: &Atom) -> impl Iterator<Item = Column> {
    let column = |variable: &_| atom.pattern.variables().find(|(column, own)| own == variable && !column.is_field());
    [Column::Id].into_iter().chain(atom.variables[1..].iter().filter_map(column).map(|(column, _)| column))
}

impl<'a> Requests<'a> {
    pub(super) fn new(query: &'a QueryGraph) -> Self {
        Self { query, statements: Mutex::default() }
    }

    fn text(&self, round: &Round, request: &Request) -> String {
        let unit = &round.plan.units[request.unit];
        let printer = Printer(&self.query.names);
        let atoms = || unit.atoms.iter().map(|atom| &self.query.atoms[*atom]);
        let mut parts: Vec<_> = atoms().map(|atom| spell(atom, printer)).collect();
        parts.extend(unit.filters.iter().map(|filter| format!("FILTER({filter})")));
        // The pattern that made a link or a graph necessary may have gone to another source.
        for atom in atoms() {
            let optional = columns(atom).filter(|column| column.is_optional());
            parts.extend(optional.map(|column| format!("FILTER(BOUND({}))", printer.slot(&atom.pattern[column]))));
        }
        // A source keeps the labels of its blank nodes, so with such keys it is enough to fetch the unit whole.
        if let Wanted::Keyed(variable, keys) = &request.wanted {
            let keys = keys.iter().map(|key| printer.slot(&Slot::Constant(Naming::default().term(key))));
            parts.insert(0, format!("VALUES {} {{ {} }}", printer.variable(*variable), Joined(keys, " ")));
        }
        // Two patterns may share the variable for their id, and a variable may be selected only once.
        let ids = atoms().map(|atom| printer.variable(atom.variables[0]));
        let columns = Joined(ids.enumerate().map(|(at, id)| format!("({id} AS ?{}c{at})", self.query.own_prefix)), " ");
        let window = atoms().next().map(time_clause).unwrap_or_default();
        let limit = request.limit.map(|limit| format!(" LIMIT {limit}")).unwrap_or_default();
        format!("SELECT {columns} WHERE {{ {} }}{window}{limit}", parts.join(", "))
    }

    /// Keeps a statement for later. Two sources may both hold it, but must not give its id to two different ones.
    fn keep(&self, round: &Round, id: TermId, statement: Statement, source: usize) -> Result<()> {
        let mut statements = lock(&self.statements);
        let Some((first, holder)) = statements.get_mut(&id) else {
            statements.insert(id, (statement, source));
            return Ok(());
        };
        let (asserted, via) = (first.asserted, first.via.clone());
        if *first == (Statement { asserted, via, ..statement.clone() }) {
            first.asserted |= statement.asserted;
            return Ok(());
        }
        let [one, other] = [*holder, source].map(|source| &round.session.federation.members[source].source.name);
        let (first, second) = (first.to_string(), statement.to_string());
        let both = format!("{first:.300} in {one}\n  {second:.300} in {other}");
        Err(Error::Conflict(format!("one id names two different statements:\n  {both}")))
    }
}

impl Language for Requests<'_> {
    fn question(&self, atom: usize) -> String {
        let atom = &self.query.atoms[atom];
        let mut names = vec!["id".to_owned(); self.query.names.len()];
        for (column, variable) in atom.pattern.variables() {
            names[variable] = format!("v{}", column as usize);
        }
        let id = &names[atom.variables[0]];
        format!("SELECT ?{id} WHERE {{ {} }}{} LIMIT 1", spell(atom, Printer(&names)), time_clause(atom))
    }

    fn ask(&self, session: &Session, source: usize, question: &str) -> Result<bool> {
        Ok(session.connection(source)?.statements(&session.watch, Purpose::Ask, question)?.solutions > 0)
    }

    fn fetch(&self, round: &Round, request: &Request) -> Result<Answer> {
        let (connection, watch) = (round.session.connection(request.source)?, &round.session.watch);
        let found = connection.statements(watch, Purpose::Data, &self.text(round, request))?;
        let (atoms, naming) = (&round.plan.units[request.unit].atoms, Naming::default());
        let nonsense = || connection.source().failure("it sent statements that were not asked for");
        if found.statements.len() != atoms.len() {
            return Err(nonsense());
        }
        watch.count_rows(found.statements.iter().map(Vec::len).sum())?;
        let mut matches = Vec::new();
        for (atom, statements) in atoms.iter().zip(found.statements) {
            let columns: Vec<_> = columns(&self.query.atoms[*atom]).collect();
            let mut rows = Vec::with_capacity(statements.len());
            for mut statement in statements {
                statement.relabel(&|label| format!("s{}_{label}", request.source));
                let value = |wanted: &Column| {
                    let (_, term) = statement.terms().find(|(column, _)| column == wanted).ok_or_else(nonsense)?;
                    let term = naming.rdf_term(term).map_err(|_| nonsense())?;
                    Ok(round.terms().id(&term))
                };
                let row: Match = columns.iter().map(value).collect::<Result<_>>()?;
                self.keep(round, row[0], statement, request.source)?;
                rows.push(row);
            }
            matches.push(rows);
        }
        Ok(Answer { matches, has_more: request.limit.is_some_and(|limit| found.solutions >= limit) })
    }

    fn store(&self, gathered: &Gathered, scratch: &mut ScratchWriter) -> Result<()> {
        let mut statements = lock(&self.statements);
        let ids = gathered.matches.iter().flat_map(|(_, rows)| rows).map(|row| row[0]);
        ids.filter_map(|id| statements.remove(&id)).try_for_each(|(statement, _)| scratch.add_statement(&statement))
    }
}
