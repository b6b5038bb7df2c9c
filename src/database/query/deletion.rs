//! Finds the statements that a `DELETE` names. Each of its patterns becomes a query for their ids.

use super::answer::Notes;
use crate::algebra::{self, lower};
use crate::engine::{Options, Request, Solutions};
use crate::error::{Diagnostic, Result, counted};
use crate::model::Column;
use crate::storage::{Id, IdSet, Order, Scanner};
use crate::syntax::ast::{Element, Expr, Name, Pattern, Projection, Select, Slot, Where, visit_bound, visit_patterns};

const MOST_WARNINGS: usize = 5;

/// Selects a pattern's id, giving it a variable for that if it has none.
fn id_of(pattern: &mut Pattern, purpose: &str, number: usize) -> Projection {
    if pattern[Column::Id].is_open() {
        pattern[Column::Id] = Slot::Variable(Name::hidden(purpose, number));
    }
    let value = match &pattern[Column::Id] {
        Slot::Variable(name) => return Projection { name: name.clone(), value: None },
        Slot::Parameter(name) => Some(Expr::Parameter(name.clone())),
        Slot::Term(term) => Some(Expr::Term(term.clone())),
        _ => None,
    };
    Projection { name: Name::hidden("given", number), value }
}

/// Without a `WHERE` clause, the patterns that share variables are joined, and the others stand alone.
fn joined_sets(patterns: &[Pattern]) -> Vec<Vec<Pattern>> {
    let mut sets: Vec<Vec<Pattern>> = Vec::new();
    let mut alone = Vec::new();
    for pattern in patterns {
        let names = pattern.variables();
        if names.is_empty() {
            alone.push(vec![pattern.clone()]);
            continue;
        }
        let shares = |set: &mut Vec<Pattern>| set.iter().flat_map(Pattern::variables).any(|name| names.contains(&name));
        let merged = sets.extract_if(.., shares).flatten().chain([pattern.clone()]).collect();
        sets.push(merged);
    }
    sets.extend(alone);
    sets
}

/// What one `DELETE` pattern stands for: itself, or one pattern for each `WHERE` pattern whose triple it repeats.
fn targets(pattern: &Pattern, source: &mut Where) -> Vec<Pattern> {
    let repeats = |other: &Pattern| !pattern.exact && other.path.is_none() && other.slots[..3] == pattern.slots[..3];
    let agrees =
        |other: &Pattern| pattern.slots.iter().zip(&other.slots).all(|(own, other)| own.is_open() || own == other);
    let mut any_agrees = false;
    visit_patterns(&mut source.group, &mut |other| any_agrees |= repeats(other) && agrees(other));
    let mut found = Vec::new();
    visit_patterns(&mut source.group, &mut |other| {
        if repeats(other) && (agrees(other) || !any_agrees && pattern[Column::Id].is_open()) {
            id_of(other, "matched", found.len());
            let mut target = Pattern { at: pattern.at, ..Pattern::default() };
            for column in Column::ALL.into_iter().filter(|column| pattern[*column] != other[*column]) {
                target[column] = pattern[column].clone();
            }
            target[Column::Id] = other[Column::Id].clone();
            found.push(target);
        }
    });
    if found.is_empty() { vec![pattern.clone()] } else { found }
}

fn has_same_triple(pattern: &Pattern, element: &Element) -> bool {
    matches!(element, Element::Pattern(other) if other.path.is_none() && other.slots[..3] == pattern.slots[..3])
}

/// Whether a subquery matches a pattern's triple. Deleting the triple would also take the statements that the subquery
/// passed over, by a field, a filter, a time clause or a limit.
fn is_repeated_in_subquery(pattern: &Pattern, group: &[Element], is_inside: bool) -> bool {
    group.iter().any(|element| match element {
        Element::Select(select) => is_repeated_in_subquery(pattern, &select.source.group, true),
        Element::Optional(inner) | Element::Graph(_, inner) => is_repeated_in_subquery(pattern, inner, is_inside),
        Element::Union(branches) => branches.iter().any(|branch| is_repeated_in_subquery(pattern, branch, is_inside)),
        _ => is_inside && has_same_triple(pattern, element),
    })
}

fn gather(lowered: algebra::Query, options: &Options, notes: &mut Notes, ids: &mut IdSet) -> Result<()> {
    let query = notes.parsed.prepare(lowered)?;
    let mut solutions = Solutions::new(notes.view.clone(), &Request::new(&query, &notes.parsed.text), options)?;
    notes.remarks.push(solutions.remarks());
    solutions.worker.shared.spend(ids.len() * 2 * size_of::<Id>())?;
    while let Some(batch) = solutions.next_batch()? {
        let before = ids.len();
        ids.extend(batch.columns.iter().flatten().filter(|id| id.is_bound()));
        solutions.worker.shared.spend((ids.len() - before) * 2 * size_of::<Id>())?;
    }
    Ok(())
}

/// The statements that some patterns match, where they are joined.
fn gather_joined(mut set: Vec<Pattern>, options: &Options, notes: &mut Notes, ids: &mut IdSet) -> Result<()> {
    let projections = Some(set.iter_mut().enumerate().map(|(at, pattern)| id_of(pattern, "doomed", at)).collect());
    let group = set.into_iter().map(|pattern| Element::Pattern(Box::new(pattern))).collect();
    let select = Select { projections, source: Where { group, ..Where::default() }, ..Select::default() };
    gather(lower::select(&select, &notes.parsed.text)?, options, notes, ids)
}

/// Keeps those matches of some data that are asserted or not as it says. An id alone names its statement either way.
fn keep_as_marked(data: &Pattern, found: IdSet, notes: &Notes, ids: &mut IdSet) -> Result<bool> {
    let mut by_id = Scanner::new(notes.view.clone(), Order::Id);
    let mut has_any = false;
    for id in found {
        let fits = |asserted: bool| asserted != data.unasserted || (data.has_id() && !data.unasserted);
        if by_id.find(&[id], |row| fits(row.is_asserted()))?.is_some() {
            ids.insert(id);
            has_any = true;
        }
    }
    Ok(has_any)
}

/// The statement that some data names. If there is none, says whether it would have matched others as a pattern.
fn gather_data(data: &Pattern, options: &Options, notes: &mut Notes, ids: &mut IdSet) -> Result<()> {
    let mut found = IdSet::new();
    gather_joined(vec![data.clone()], options, notes, &mut found)?;
    if keep_as_marked(data, found, notes, ids)? || notes.warnings.len() >= MOST_WARNINGS {
        return Ok(());
    }
    let mut near = IdSet::new();
    gather_joined(vec![Pattern { exact: false, ..data.clone() }], options, notes, &mut near)?;
    if !near.is_empty() {
        let near = counted(near.len() as u64, "statement");
        notes.warnings.push(format!("no statement is exactly {data}; DELETE without DATA would match {near}"));
    }
    Ok(())
}

pub(super) fn doomed(
    patterns: &[Pattern],
    source: Option<&Where>,
    options: &Options,
    notes: &mut Notes,
) -> Result<IdSet> {
    let mut ids = IdSet::new();
    let Some(source) = source else {
        for set in joined_sets(patterns) {
            match &set[..] {
                [data] if data.exact => gather_data(data, options, notes, &mut ids)?,
                _ => gather_joined(set, options, notes, &mut ids)?,
            }
        }
        return Ok(ids);
    };
    let mut bound = Vec::new();
    visit_bound(&source.group, &mut |name| bound.push(name));
    for pattern in patterns {
        if let Some(name) = pattern.variables().into_iter().find(|name| !bound.contains(name)) {
            notes.warnings.push(format!("the WHERE clause does not bind {name}, so {pattern} deletes nothing"));
            continue;
        }
        let is_picked = !pattern[Column::Id].is_open() || source.group.iter().any(|it| has_same_triple(pattern, it));
        if !is_picked && is_repeated_in_subquery(pattern, &source.group, false) {
            let why =
                "a subquery does not say which statement it matched: select the statement's id, and delete by that";
            return Err(Diagnostic::in_text(&notes.parsed.text, pattern.at.0, why).into());
        }
        let mut select = Select { source: source.clone(), ..Select::default() };
        for mut target in targets(pattern, &mut select.source) {
            let is_unnamed = target[Column::Id].is_open();
            let id = id_of(&mut target, "doomed", 0);
            select.projections = Some(vec![id.clone()]);
            let lowered = lower::select_then(&select, &target, is_unnamed.then_some(&id.name), &notes.parsed.text)?;
            let mut found = IdSet::new();
            gather(lowered, options, notes, if pattern.exact { &mut found } else { &mut ids })?;
            keep_as_marked(pattern, found, notes, &mut ids)?;
        }
    }
    Ok(ids)
}
