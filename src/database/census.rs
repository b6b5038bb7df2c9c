//! Counts the values of each predicate's statements, for a federation's summary.
//!
//! The scan counts ids, so that a term is read from the dictionary once however many statements have it.

use rayon::prelude::*;

use super::copies::Copies;
use super::snapshot::Snapshot;
use crate::error::Result;
use crate::model::{Column, Field, Id, IdMap, Keys, Term, Ties, Time, VIA, Via};
use crate::storage::{Order, Scanner, TermReader};
use crate::threads::on_all_cores;

/// The columns whose values are counted.
const COUNTED: [Column; 4] = [Column::Subject, Column::Object, Column::Id, Column::Nested];

pub(crate) enum Value {
    Term(Term),
    /// Automatic ids, which all start with this text. They are not told apart, since each statement may have its own.
    AutomaticIds(String),
}

/// What a census gathers from the meta-knowledge of each statement.
pub(crate) trait Accumulator: Default {
    /// `times` are the start of its period, the end, and its time.
    fn add(&mut self, confidence: Option<f64>, times: [Option<Time>; 3]);
}

/// The ids in one column, each with its number of rows.
#[derive(Default)]
struct Counts {
    terms: IdMap<u64>,
    automatic: u64,
}

impl Counts {
    fn add(&mut self, id: Id) {
        if id.as_statement().is_some() {
            self.automatic += 1;
        } else if id != Id::NONE {
            *self.terms.entry(id).or_default() += 1;
        }
    }
}

/// What the statements of one predicate hold, whether they are asserted or not.
pub(crate) struct Census<A> {
    pub predicate: Term,
    pub statements: u64,
    pub meta: A,
    /// Each RDF vocabulary that they came in, and how many of those have each [`Field`].
    pub vocabularies: Vec<(Via, [u64; 4])>,
    /// The id, the subject and the object of each one that came as a singleton property.
    pub singletons: Vec<(Term, [Value; 2])>,
    columns: [Counts; 4],
    terms: TermReader,
}

impl<A> Census<A> {
    /// The values of the subject, the object, the id or the nested link, each with the number of its statements.
    pub(crate) fn values(&mut self, column: Column) -> impl Iterator<Item = Result<(Value, u64)>> {
        let counts = &self.columns[COUNTED.iter().take_while(|counted| **counted != column).count()];
        let mut ids = Vec::from_iter(counts.terms.iter().map(|(id, rows)| (*id, *rows)));
        // The dictionary is read fastest in order.
        ids.sort_unstable();
        ids.extend((counts.automatic > 0).then_some((Id::statement(1), counts.automatic)));
        ids.into_iter().map(|(id, rows)| Ok((value(&mut self.terms, id)?, rows)))
    }
}

fn value(terms: &mut TermReader, id: Id) -> Result<Value> {
    match id.as_statement() {
        Some(_) => Ok(Value::AutomaticIds(terms.view().keys.statement_namespace().to_owned())),
        None => terms.term(id).map(Value::Term),
    }
}

impl Snapshot {
    /// Takes a census of each predicate, several at a time, and gives what `digest` makes of each. `check` is called
    /// now and then, to stop the work.
    pub(crate) fn census<A: Accumulator, T: Send>(
        &self,
        check: impl Fn() -> Result<()> + Sync,
        digest: impl Fn(Census<A>) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let each = |predicate| {
            check()?;
            let census = self.census_of(predicate)?;
            (census.statements > 0).then(|| digest(census)).transpose()
        };
        let predicates = self.view.predicates()?;
        on_all_cores(|| predicates.into_par_iter().filter_map(|predicate| each(predicate).transpose()).collect())
    }

    fn census_of<A: Accumulator>(&self, predicate: Id) -> Result<Census<A>> {
        let mut terms = TermReader::new(self.view.clone());
        let mut copies = Copies::new(&self.view)?;
        let mut columns = <[Counts; 4]>::default();
        let mut vocabularies = IdMap::<(Via, [u64; 4])>::new();
        let mut singletons = Vec::new();
        let mut meta = A::default();
        let mut statements = 0;
        Scanner::new(self.view.clone(), Order::Subject).read_once().visit(&[predicate], |row| {
            statements += 1;
            // The native language sees a copy's own id, and SPARQL the name that it stands for.
            let named = if copies.may_exist() { copies.named(row)? } else { row };
            for (counts, column) in columns.iter_mut().zip(COUNTED) {
                counts.add(row[column]);
                if named[column] != row[column] {
                    counts.add(named[column]);
                }
            }
            let via = row.0[VIA];
            let (vocabulary, fields) = match vocabularies.get_mut(&via) {
                Some(known) => known,
                None if via == Id::NONE => vocabularies.entry(via).or_default(),
                None => vocabularies.entry(via).or_insert((Keys::via(terms.key(via)?)?, [0; 4])),
            };
            if matches!(vocabulary.ties, Ties::Singleton(_)) {
                let ends = [value(&mut terms, named[Column::Subject])?, value(&mut terms, named[Column::Object])?];
                singletons.push((terms.term(named[Column::Id])?, ends));
            }
            for (count, field) in fields.iter_mut().zip(Field::ALL) {
                *count += u64::from(row[field.column()] != Id::NONE);
            }
            let mut time = |column: Column| terms.time(row[column]);
            let times = [time(Column::ValidFrom)?, time(Column::ValidTo)?, time(Column::Time)?];
            meta.add(row[Column::Confidence].as_confidence(), times);
            Ok(true)
        })?;
        let vocabularies = vocabularies.into_values().collect();
        Ok(Census { predicate: terms.term(predicate)?, statements, meta, vocabularies, singletons, columns, terms })
    }
}
