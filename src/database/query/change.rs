//! `INSERT` and `DELETE`. All that is to go and to come is worked out from one snapshot before anything is touched.

use std::time::Instant;

use hashbrown::HashSet;

use super::answer::Notes;
use super::deletion;
use super::failure::{self, Reasons};
use super::prepared::Query;
use super::template::{Filled, Template, selecting};
use crate::algebra::lower;
use crate::database::admission::{Admission, Qualifier};
use crate::engine::{Options, Request, Solutions, Worker};
use crate::error::{Diagnostic, Result, counted};
use crate::model::Column;
use crate::model::vocab::elkg;
use crate::storage::{Id, IdMap, IdSet, Keys, Row, Table, VIA};
use crate::syntax::ast::{Pattern, Select, Slot, Where};

/// A filled template.
struct Insertion {
    row: Row,
    template: usize,
    /// The statements that a rule derived it from.
    evidence: Vec<Id>,
}

/// What is to be inserted for each solution.
struct Templates<'a> {
    patterns: &'a [Pattern],
    reasons: Vec<Reasons>,
    /// The change also deletes, so a statement that is left out may be lost.
    deletes: bool,
}

/// The first slot of a template whose expression has failed in this solution, with the reason.
fn failed_slot(reasons: &Reasons, batch: &Table, at: usize, worker: &mut Worker) -> Result<Option<(Column, String)>> {
    for (column, selected) in Column::ALL.into_iter().zip(reasons) {
        if let Some(reason) = selected.map(|selected| batch.get(selected, at)).filter(|id| id.is_bound()) {
            return Ok(Some((column, format!("{:.400}", worker.term(reason)?.text().unwrap_or_default()))));
        }
    }
    Ok(None)
}

/// Fills the templates for every solution. Exact duplicates come once.
fn insertions(
    Templates { patterns, reasons, deletes }: &Templates<'_>,
    solutions: &mut Solutions,
    scope: u64,
    text: &str,
    notes: &mut Notes,
) -> Result<Vec<Insertion>> {
    let templates = Template::all(patterns, &mut solutions.worker)?;
    let mut left_out: Option<(u64, String)> = None;
    let (mut all, mut seen, mut unfit, mut number) = (Vec::new(), HashSet::new(), [0; 10], 0);
    while let Some(batch) = solutions.next_batch()? {
        for at in 0..batch.len {
            let evidence = batch.columns.get(solutions.names().len()).map(|_| batch.get(solutions.names().len(), at));
            let mut evidence = evidence.map(|handle| solutions.evidence(handle)).unwrap_or_default();
            evidence.sort_unstable();
            number += 1;
            let rename = |label: &str| {
                if number == 1 { format!("f{scope}_{label}") } else { format!("f{scope}-{number}_{label}") }
            };
            for (index, template) in templates.iter().enumerate() {
                let filled = template.fill(&batch, at, &rename, text, &mut solutions.worker)?;
                match (failed_slot(&reasons[index], &batch, at, &mut solutions.worker)?, &filled) {
                    (Some((column, reason)), _) if *deletes || matches!(filled, Filled::Row(_)) => {
                        let why = format!("the {} of this template cannot be worked out: {reason}", column.name());
                        return Err(Diagnostic::in_text(text, template.pattern.at.0, why).into());
                    }
                    (Some((_, reason)), _) => left_out.get_or_insert((0, reason)).0 += 1,
                    (None, _) => {}
                }
                match filled {
                    Filled::Row(row) if seen.insert((row, evidence.clone())) => {
                        solutions.worker.shared.spend(3 * size_of::<Insertion>() + 16 * evidence.len())?;
                        all.push(Insertion { row, template: index, evidence: evidence.clone() });
                    }
                    Filled::Unfit(column) => unfit[column as usize] += 1,
                    _ => {}
                }
            }
        }
    }
    if let Some((count, reason)) = left_out {
        notes
            .warnings
            .push(format!("{} left out, because an expression failed: {reason}", counted(count, "statement")));
    }
    for (column, count) in Column::ALL.into_iter().zip(unfit).filter(|(_, count)| *count > 0) {
        notes.warnings.push(format!(
            "{} left out, because the {} would not be a node",
            counted(count, "statement"),
            column.name()
        ));
    }
    Ok(all)
}

/// Gives the terms that only the query knew a place in the dictionary.
fn store_terms(
    all: &mut [Insertion],
    templates: &[Pattern],
    worker: &mut Worker,
    admission: &mut Admission,
) -> Result<()> {
    let mut stored = IdMap::new();
    let via = |template: &Pattern| {
        template.via.as_ref().map_or(Ok(Id::NONE), |via| admission.writer.intern_key(&Keys::via_key(via)))
    };
    let vias: Vec<Id> = templates.iter().map(via).collect::<Result<_>>()?;
    for insertion in all {
        for id in insertion.row.0[..VIA].iter_mut().filter(|id| id.as_local().is_some()) {
            if !stored.contains_key(id) {
                stored.insert(*id, admission.writer.intern(&worker.term(*id)?)?);
            }
            *id = stored.get(id).copied().unwrap_or_default();
        }
        insertion.row.0[VIA] = vias[insertion.template];
    }
    Ok(())
}

/// A statement that is deleted and inserted under one id keeps what the template leaves out, and what an expression
/// gives no value for. Returns a field that it loses to a variable without a value.
fn keep_left_out(row: &mut Row, template: &Pattern, reasons: &Reasons, old: &Row) -> Option<Column> {
    let mut lost = None;
    for column in Column::ALL.into_iter().filter(|column| column.is_optional()) {
        let has_no_value = row[column] == Id::NONE;
        if template[column] == Slot::Empty || (has_no_value && reasons[column as usize].is_some()) {
            row[column] = old[column];
        } else if has_no_value && old[column].is_bound() && matches!(template[column], Slot::Variable(_)) {
            lost = Some(column);
        }
    }
    row.set_asserted(row.is_asserted() && old.is_asserted());
    if template.via.is_none() {
        row.0[VIA] = old.0[VIA];
    }
    lost
}

fn write(
    mut all: Vec<Insertion>,
    templates: &Templates<'_>,
    doomed: IdSet,
    admission: &mut Admission,
    worker: &mut Worker,
    notes: &mut Notes,
) -> Result<()> {
    // Each given id with its row, and with the statement that it updates.
    let mut named: IdMap<(Row, Option<Row>)> = IdMap::new();
    for Insertion { row, template, .. } in all.iter_mut().filter(|insertion| insertion.row[Column::Id] != Id::NONE) {
        let id = row[Column::Id];
        let old = if doomed.contains(&id) { admission.earlier().with_id(id)? } else { None };
        let pattern = &templates.patterns[*template];
        if let Some(lost) = old.and_then(|old| keep_left_out(row, pattern, &templates.reasons[*template], &old)) {
            let warning = format!("the {} was cleared where {} has no value", lost.name(), pattern[lost]);
            if !notes.warnings.contains(&warning) {
                notes.warnings.push(warning);
            }
        }
        let (first, _) = named.entry(id).or_insert((*row, old));
        if !first.same_fields(row) {
            return Err(admission.conflict(first, row));
        }
    }
    let updated: IdSet = named.iter().filter(|(_, (_, old))| old.is_some()).map(|(id, _)| *id).collect();
    if !doomed.is_empty() {
        admission.delete(doomed, &updated)?;
        admission.sync()?;
    }
    let is_rule = all.iter().any(|insertion| !insertion.evidence.is_empty());
    let derived_from = if is_rule { admission.writer.intern(&elkg::DERIVED_FROM.into())? } else { Id::NONE };
    let mut links = HashSet::new();
    for (done, Insertion { row, evidence, .. }) in all.into_iter().enumerate() {
        let id = row[Column::Id];
        if id == Id::NONE {
            let qualifiers: Vec<Qualifier> = evidence.into_iter().map(|statement| (derived_from, statement)).collect();
            admission.admit(row, &qualifiers)?;
        } else {
            match named.remove(&id) {
                Some((row, Some(old))) if row.same_fields(&old) && row.is_asserted() == old.is_asserted() => {
                    admission.tally.present += 1
                }
                Some((row, Some(_))) => admission.update(&row)?,
                Some((row, None)) => admission.admit_named(row, false)?,
                None => {}
            }
            for statement in evidence.into_iter().filter(|statement| *statement != id && links.insert((id, *statement)))
            {
                let mut link = Row::of_triple(derived_from, id, statement);
                link[Column::Graph] = row[Column::Graph];
                admission.admit(link, &[])?;
            }
        }
        if done % 1024 == 0 {
            worker.check()?;
        }
    }
    Ok(())
}

pub(super) fn apply(
    admission: &mut Admission,
    query: &Query,
    delete: &[Pattern],
    insert: &[Pattern],
    source: Option<&Where>,
) -> Result<Notes> {
    let (text, options) = (&query.parsed.text, Options { since: Some(Instant::now()), ..query.options.clone() });
    let mut notes = Notes::new(&admission.sync()?, query);
    let doomed = deletion::doomed(delete, source, &options, &mut notes)?;
    let source = source.filter(|_| !insert.is_empty());
    let mut select = selecting(insert, &Select { source: source.cloned().unwrap_or_default(), ..Select::default() });
    let templates =
        Templates { patterns: insert, reasons: failure::watch(insert, &mut select), deletes: !delete.is_empty() };
    let algebra = query.parsed.prepare(lower::select(&select, text)?)?;
    // A change that reads its solutions' evidence is a rule, and what it inserts is linked to that evidence.
    let request = Request { evidence: algebra.wants.evidence, ..Request::new(&algebra, text) };
    let mut solutions = Solutions::new(notes.view.clone(), &request, &options)?;
    notes.remarks.extend(source.map(|_| solutions.remarks()));
    let mut all = insertions(&templates, &mut solutions, admission.writer.new_blank_scope(), text, &mut notes)?;
    store_terms(&mut all, insert, &mut solutions.worker, admission)?;
    write(all, &templates, doomed, admission, &mut solutions.worker, &mut notes)?;
    solutions.worker.check().map(|()| notes)
}
