//! Fetches the statements that native patterns match, whole and with their ids.

use std::sync::Mutex;

use hashbrown::HashMap;

use super::analysis::{Analysis, Sent};
use crate::database::scratch::ScratchWriter;
use crate::error::{Error, Result};
use crate::federation::facts::{Match, TermId};
use crate::federation::gather::{Answer, Gathered, Language, Request, Round, Wanted};
use crate::federation::parallel::lock;
use crate::federation::session::Session;
use crate::federation::shape::Var;
use crate::federation::sources::Purpose;
use crate::formats::rdf_term::Naming;
use crate::model::{Column, Statement};
use crate::syntax::ast::{Pattern, Slot};
use crate::syntax::print::Joined;

pub(super) struct Requests<'a> {
    analysis: &'a Analysis<'a>,
    /// By id, each with the source that sent it first.
    statements: Mutex<HashMap<TermId, (Statement, usize)>>,
}

/// A pattern, and what binds `id` to the id of its statement.
fn spell(pattern: &Pattern, id: &str) -> String {
    match &pattern[Column::Id] {
        Slot::Variable(_) => pattern.to_string(),
        named => format!("{pattern}, VALUES ?{id} {{ {named} }}"),
    }
}

fn time_clause(sent: &Sent) -> String {
    sent.window.as_ref().map(|window| format!(" {window}")).unwrap_or_default()
}

impl<'a> Requests<'a> {
    pub(super) fn new(analysis: &'a Analysis<'a>) -> Self {
        Self { analysis, statements: Mutex::default() }
    }

    fn query(&self, round: &Round, request: &Request) -> String {
        let (unit, name) = (&round.plan.units[request.unit], |variable: Var| &round.shape.names[variable]);
        let sent = || unit.atoms.iter().map(|atom| &self.analysis.sent[*atom]);
        let mut parts: Vec<_> = sent().map(|sent| spell(&sent.pattern, name(sent.id))).collect();
        parts.extend(unit.filters.iter().map(|filter| format!("FILTER({filter})")));
        // The pattern that made a link or a graph necessary may have gone to another source.
        for sent in sent() {
            let optional = sent.columns.iter().filter(|column| column.is_optional());
            parts.extend(optional.map(|column| format!("FILTER(BOUND({}))", sent.pattern[*column])));
        }
        // A source keeps the labels of its blank nodes, so with such keys it is enough to fetch the unit whole.
        if let Wanted::Keyed(variable, keys) = &request.wanted {
            let keys = keys.iter().map(|key| Slot::Term(Naming::default().term(key)));
            parts.insert(0, format!("VALUES ?{} {{ {} }}", name(*variable), Joined(keys, " ")));
        }
        // Two patterns may share the variable for their id, and a variable may be selected only once.
        let column = |(at, sent): (usize, &Sent)| format!("(?{} AS ?{}c{at})", name(sent.id), round.shape.own_prefix);
        let columns = Joined(sent().enumerate().map(column), " ");
        let window = sent().next().map(time_clause).unwrap_or_default();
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
        let (sent, mut names) = (&self.analysis.sent[atom], Vec::new());
        let mut pattern = sent.pattern.clone();
        for slot in &mut pattern.slots {
            let Slot::Variable(name) = slot else { continue };
            if !names.contains(&name.text) {
                names.push(name.text.clone());
            }
            name.text = format!("v{}", names.iter().take_while(|known| **known != name.text).count());
        }
        let id = if let Slot::Variable(name) = &pattern[Column::Id] { &name.text } else { "id" };
        format!("SELECT ?{id} WHERE {{ {} }}{} LIMIT 1", spell(&pattern, id), time_clause(sent))
    }

    fn ask(&self, session: &Session, source: usize, question: &str) -> Result<bool> {
        Ok(session.connection(source)?.statements(&session.watch, Purpose::Ask, question)?.solutions > 0)
    }

    fn fetch(&self, round: &Round, request: &Request) -> Result<Answer> {
        let (connection, watch) = (round.session.connection(request.source)?, &round.session.watch);
        let found = connection.statements(watch, Purpose::Data, &self.query(round, request))?;
        let (atoms, naming) = (&round.plan.units[request.unit].atoms, Naming::default());
        let nonsense = || connection.source().failure("it sent statements that were not asked for");
        if found.statements.len() != atoms.len() {
            return Err(nonsense());
        }
        watch.count_rows(found.statements.iter().map(Vec::len).sum())?;
        let mut matches = Vec::new();
        for (atom, statements) in atoms.iter().zip(found.statements) {
            let mut rows = Vec::with_capacity(statements.len());
            for mut statement in statements {
                statement.relabel(&|label| format!("s{}_{label}", request.source));
                let value = |wanted: &Column| {
                    let (_, term) = statement.terms().find(|(column, _)| column == wanted).ok_or_else(nonsense)?;
                    let term = naming.rdf_term(term).map_err(|_| nonsense())?;
                    Ok(round.terms().id(&term))
                };
                let row: Match = self.analysis.sent[*atom].columns.iter().map(value).collect::<Result<_>>()?;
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
