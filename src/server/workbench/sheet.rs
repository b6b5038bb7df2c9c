//! Rows for the page. Each term and each statement is listed once, and the rows refer to them by number.

use hashbrown::HashMap;
use serde::Serialize;

use crate::database::lookup::StatementLookup;
use crate::error::Result;
use crate::formats::results::Cell;
use crate::formats::spreadsheet::push_csv;
use crate::limits::MIB;
use crate::model::{Id, IdMap};
use crate::server::call::Call;
use crate::{Query, Reason, Role, Snapshot, Statement, Term, Time};

/// What a browser holds with ease.
const ROWS: usize = 200_000;
const BYTES: usize = 128 * MIB;

/// A term, with all that the page needs to show, sort and save it.
#[derive(Serialize)]
pub(super) struct Entry {
    kind: &'static str,
    text: String,
    /// How to show it, if not by its text.
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<String>,
    /// Its cell in CSV, if that is not its text.
    #[serde(skip_serializing_if = "Option::is_none")]
    csv: Option<String>,
    /// The first and the last millisecond of a time.
    #[serde(skip_serializing_if = "Option::is_none")]
    span: Option<[f64; 2]>,
    /// The number of the statement that it is the id of.
    #[serde(skip_serializing_if = "Option::is_none")]
    statement: Option<usize>,
}

pub(super) fn milliseconds(time: Time) -> [f64; 2] {
    [time.start(), time.end()].map(|moment| moment.div_euclid(1_000_000) as f64)
}

/// The place of a statement in a tree of evidence.
pub(super) fn line_of(reason: &Reason) -> serde_json::Value {
    let role = match reason.role {
        Role::Root => "root",
        Role::Evidence => "evidence",
        Role::Qualifier => "qualifier",
        Role::Nested => "nested",
    };
    serde_json::json!({ "depth": reason.depth, "role": role, "isRepeat": reason.is_repeat })
}

/// A statement: the numbers of its id, subject, predicate, object, start, end, time and graph; its confidence; and
/// whether it is asserted.
type Fields = ([Option<usize>; 8], Option<f64>, bool);

#[derive(Serialize)]
pub(super) struct Sheet {
    pub columns: Vec<String>,
    terms: Vec<Entry>,
    statements: Vec<Fields>,
    /// For each column the number of a term, and then those of the statements that the row was found from.
    rows: Vec<Vec<Option<usize>>>,
    /// There were more rows than fit.
    truncated: bool,
}

pub(super) struct SheetWriter {
    pub sheet: Sheet,
    snapshot: Snapshot,
    lookup: StatementLookup,
    terms: HashMap<Term, usize>,
    /// For each id that has been looked up, its statement if it has one.
    statements: IdMap<Option<usize>>,
    /// The id of each statement of the sheet.
    ids: Vec<Option<Term>>,
    /// About how long the sheet is as JSON, and how long it may get.
    bytes: usize,
    room: usize,
    most_rows: usize,
}

impl SheetWriter {
    pub(super) fn new(call: &Call, snapshot: &Snapshot, columns: &[impl ToString]) -> Self {
        Self::with_room(snapshot, columns, ROWS, BYTES.min(call.service.options.memory / 4))
    }

    pub(super) fn with_room(snapshot: &Snapshot, columns: &[impl ToString], most_rows: usize, room: usize) -> Self {
        let columns = columns.iter().map(ToString::to_string).collect();
        Self {
            sheet: Sheet { columns, terms: Vec::new(), statements: Vec::new(), rows: Vec::new(), truncated: false },
            snapshot: snapshot.clone(),
            lookup: StatementLookup::new(snapshot),
            terms: HashMap::new(),
            statements: IdMap::new(),
            ids: Vec::new(),
            bytes: 0,
            room,
            most_rows,
        }
    }

    pub(super) fn has_room(&self) -> bool {
        self.bytes <= self.room
    }

    /// Allows this many bytes from here on.
    pub(super) fn widen(&mut self, bytes: usize) {
        self.room = self.bytes + bytes;
    }

    /// The id of the sheet's statement with this number, if it has so many.
    pub(super) fn id_of_statement(&self, number: usize) -> Option<Term> {
        self.ids.get(number).cloned().flatten()
    }

    fn entry(&self, term: &Term) -> Entry {
        let mut spare = String::new();
        let mut csv = String::new();
        let cell = Cell::of(term, &mut spare);
        let time = if let Term::Literal(it) = term { it.as_time() } else { None };
        let (kind, label) = match (term, cell) {
            (Term::Node(text), _) => ("node", self.snapshot.prefix_table().shorten(text)),
            (Term::Blank(_), _) => ("blank", None),
            (_, Cell::Number(_)) => ("number", None),
            _ if time.is_some() => ("time", None),
            (Term::Literal(literal), _) => ("text", literal.language().map(|tag| format!("{} @{tag}", literal.text()))),
            _ => ("text", None),
        };
        push_csv(cell.text(), true, &mut csv);
        let text = cell.text().to_owned();
        let csv = Some(csv).filter(|csv| csv != cell.text());
        Entry { kind, text, label, csv, span: time.map(milliseconds), statement: None }
    }

    /// A term that is only shown, so that it does not matter whether it is an id.
    fn plain(&mut self, term: &Term) -> usize {
        if let Some(number) = self.terms.get(term) {
            return *number;
        }
        let entry = self.entry(term);
        let number = self.sheet.terms.len();
        self.bytes += 48 + entry.text.len() * if entry.label.is_some() || entry.csv.is_some() { 2 } else { 1 };
        self.sheet.terms.push(entry);
        self.terms.insert(term.clone(), number);
        number
    }

    /// A term, along with its statement if it is an id.
    pub(super) fn term(&mut self, term: &Term) -> Result<usize> {
        self.statement_named(term)?;
        Ok(self.plain(term))
    }

    /// The number of the statement that has this id, if there is one.
    pub(super) fn statement_named(&mut self, id: &Term) -> Result<Option<usize>> {
        self.lookup.id(id)?.map_or(Ok(None), |id| self.statement(id))
    }

    /// The same, for an id as a query gives it.
    pub(super) fn statement(&mut self, id: Id) -> Result<Option<usize>> {
        if let Some(known) = self.statements.get(&id) {
            return Ok(*known);
        }
        let number = self.lookup.statement(id)?.map(|statement| self.add(statement));
        self.statements.insert(id, number);
        Ok(number)
    }

    fn add(&mut self, statement: Statement) -> usize {
        let Statement { id, subject, predicate, object, graph, confidence, asserted, .. } = statement;
        let [from, to, time] = [statement.valid_from, statement.valid_to, statement.time].map(|it| it.map(Term::from));
        self.ids.push(id.clone());
        let terms = [id, Some(subject), Some(predicate), Some(object), from, to, time, graph];
        let numbers = terms.map(|term| term.map(|term| self.plain(&term)));
        let own = self.sheet.statements.len();
        if let Some(id) = numbers[0] {
            self.sheet.terms[id].statement = Some(own);
        }
        self.sheet.statements.push((numbers, confidence, asserted));
        self.bytes += 64;
        own
    }

    /// Says whether the row has fitted. None does after one that has not.
    pub(super) fn row(&mut self, numbers: Vec<Option<usize>>) -> bool {
        self.bytes += 8 * numbers.len();
        self.sheet.truncated = self.sheet.rows.len() == self.most_rows || !self.has_room();
        self.sheet.rows.extend((!self.sheet.truncated).then_some(numbers));
        !self.sheet.truncated
    }

    /// Adds as many rows of a `SELECT` as fit, each with the statements that it matched, which is what the graph and
    /// the timeline draw.
    pub(super) fn rows_with_evidence(&mut self, query: &Query) -> Result<()> {
        self.snapshot.clone().visit_with_evidence(query, |terms, evidence| {
            let mut numbers = Vec::with_capacity(terms.len() + evidence.len());
            for term in terms {
                numbers.push(term.map(|term| self.term(&term)).transpose()?);
            }
            for id in evidence.into_iter().rev() {
                numbers.extend(self.statement(id)?.map(Some));
            }
            Ok(self.row(numbers))
        })
    }

    /// Adds as many rows as fit. They have no evidence.
    pub(super) fn rows(&mut self, rows: impl Iterator<Item = Result<Vec<Option<Term>>>>) -> Result<()> {
        for row in rows {
            let numbers =
                row?.iter().map(|term| term.as_ref().map(|term| self.term(term)).transpose()).collect::<Result<_>>()?;
            if !self.row(numbers) {
                break;
            }
        }
        Ok(())
    }
}
