//! The running state of one aggregate, for all groups at once.

use super::key_table::KeyTable;
use crate::algebra::Typing;
use crate::engine::context::Worker;
use crate::engine::evidence::{Period, Way, merged_periods, probability};
use crate::engine::expression::{Expression, Value, order_of_bits, sorts_by_bits};
use crate::engine::steps::{Aggregate, AggregateInput};
use crate::error::{Error, Result};
use crate::limits::{MIB, TERM_BYTES};
use crate::model::number::{Number, Sum};
use crate::storage::{Id, Table};
use crate::syntax::function::Aggregation;

pub(super) enum Accumulator {
    Counts(Vec<u64>),
    Sums(Vec<Sum>),
    /// [`Id::ABSENT`] for a group that an unbound value has spoiled.
    Chosen(Vec<Id>),
    /// With the number of values in all.
    Lists(Vec<Vec<Id>>, usize),
    /// For an aggregate that repeats do not change: each group's number, followed by one of its distinct inputs.
    Distinct(KeyTable),
}

/// The groups that the rows of a batch are in.
#[derive(Clone, Copy)]
pub(super) enum Members<'a> {
    One(u32),
    Each(&'a [u32]),
}

fn group_id(number: u32) -> Id {
    Id(number.into())
}

/// The better of the value so far and a new one.
#[inline]
fn choose(Aggregate { kind, typing, is_ordered, .. }: &Aggregate, known: Id, new: Id, worker: &mut Worker) -> Id {
    if !known.is_bound() || !new.is_bound() {
        let spoils = *typing == Typing::Strict && new == Id::NONE && *kind != Aggregation::Sample;
        return if spoils || known == Id::ABSENT || new == Id::ABSENT { Id::ABSENT } else { known.max(new) };
    }
    let order = match order_of_bits(new, known).filter(|_| sorts_by_bits(new, *typing)) {
        _ if *is_ordered && *kind == Aggregation::Sample => return known,
        Some(order) => order,
        None if new == known || *kind == Aggregation::Sample => new.cmp(&known),
        None => worker.sort_key(new, *typing).cmp(&worker.sort_key(known, *typing)).then(new.cmp(&known)),
    };
    if order.is_gt() == (*kind == Aggregation::Max) { new } else { known }
}

#[inline]
fn add_to_sum(sum: &mut Sum, value: Option<Value>, typing: Typing, worker: &mut Worker) {
    if value.is_some() || typing == Typing::Strict {
        sum.add(value.and_then(|value| worker.number(&value, typing)));
    }
}

fn concatenate(mut ids: Vec<Id>, aggregate: &Aggregate, worker: &mut Worker) -> Result<Id> {
    if !aggregate.is_ordered {
        // Any order would be right. This one does not depend on the plan.
        ids.sort_by_cached_key(|id| (worker.sort_key(*id, aggregate.typing), *id));
    }
    let mut joined = String::new();
    for (at, id) in ids.into_iter().enumerate() {
        let term = id.is_bound().then(|| worker.term(id)).transpose()?;
        let Some(text) = term.as_ref().and_then(|term| term.text()) else { return Ok(Id::NONE) };
        joined.extend([if at > 0 { &aggregate.separator } else { "" }, text]);
        if joined.len() > TERM_BYTES {
            return Err(Error::Limit(format!("GROUP_CONCAT gives at most {} MiB of text", TERM_BYTES / MIB)));
        }
    }
    Ok(worker.string_id(joined))
}

impl Accumulator {
    pub(super) fn new(aggregate: &Aggregate) -> Self {
        let repeats_count = !matches!(aggregate.kind, Aggregation::Min | Aggregation::Max | Aggregation::Sample);
        match (&aggregate.input, aggregate.kind) {
            (AggregateInput::Evidence(..), Aggregation::Periods) => Self::Distinct(KeyTable::new(3)),
            (AggregateInput::Evidence(sources, _), _) => Self::Distinct(KeyTable::new(1 + 2 * sources.len())),
            (AggregateInput::Ways(..) | AggregateInput::AllWays(_), _) => Self::Distinct(KeyTable::new(2)),
            (AggregateInput::Solutions(vars), _) if aggregate.distinct => Self::Distinct(KeyTable::new(1 + vars.len())),
            _ if aggregate.distinct && repeats_count => Self::Distinct(KeyTable::new(2)),
            (_, kind) => Self::plain(kind),
        }
    }

    fn plain(kind: Aggregation) -> Self {
        match kind {
            Aggregation::Sum | Aggregation::Avg => Self::Sums(Vec::new()),
            Aggregation::Min | Aggregation::Max | Aggregation::Sample => Self::Chosen(Vec::new()),
            Aggregation::GroupConcat => Self::Lists(Vec::new(), 0),
            _ => Self::Counts(Vec::new()),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Counts(counts) => size_of_val(&counts[..]),
            Self::Sums(sums) => size_of_val(&sums[..]),
            Self::Chosen(ids) => size_of_val(&ids[..]),
            Self::Lists(lists, values) => size_of_val(&lists[..]) + values * 16,
            Self::Distinct(table) => table.bytes(),
        }
    }

    fn grow(&mut self, groups: usize) {
        match self {
            Self::Counts(counts) => counts.resize(groups, 0),
            Self::Sums(sums) => sums.resize(groups, Sum::default()),
            Self::Chosen(ids) => ids.resize(groups, Id::NONE),
            Self::Lists(lists, _) => lists.resize(groups, Vec::new()),
            Self::Distinct(_) => {}
        }
    }

    fn add_ids(&mut self, aggregate: &Aggregate, values: impl Iterator<Item = (usize, Id)>, worker: &mut Worker) {
        match self {
            Self::Counts(counts) => {
                for (group, id) in values {
                    counts[group] += u64::from(id.is_bound());
                }
            }
            Self::Sums(sums) => {
                for (group, id) in values {
                    match Number::of_id(id) {
                        None => add_to_sum(
                            &mut sums[group],
                            id.is_bound().then_some(Value::Id(id)),
                            aggregate.typing,
                            worker,
                        ),
                        number => sums[group].add(number),
                    }
                }
            }
            Self::Chosen(ids) => {
                for (group, id) in values {
                    ids[group] = choose(aggregate, ids[group], id, worker);
                }
            }
            Self::Lists(lists, count) => {
                for (group, id) in values.filter(|(_, id)| id.is_bound() || aggregate.typing == Typing::Strict) {
                    lists[group].push(id);
                    *count += 1;
                }
            }
            Self::Distinct(table) => {
                for (group, id) in values {
                    table.number(&[group_id(group as u32), id]);
                }
            }
        }
    }

    pub(super) fn add(
        &mut self,
        aggregate: &Aggregate,
        batch: &Table,
        members: Members<'_>,
        groups: usize,
        worker: &mut Worker,
    ) {
        self.grow(groups);
        let group = |row: usize| match members {
            Members::One(number) => number,
            Members::Each(numbers) => numbers[row],
        };
        if let (Self::Sums(sums), AggregateInput::Value(Expression::Variable(var))) = (&mut *self, &aggregate.input) {
            let ids = &batch.columns[*var];
            let is_done = ids.len() == batch.len
                && match members {
                    Members::One(number) => sums[number as usize].add_short_confidences(ids),
                    Members::Each(_) => false,
                };
            if is_done {
                return;
            }
        }
        match (&mut *self, &aggregate.input) {
            (Self::Counts(counts), AggregateInput::Solutions(_)) => match members {
                Members::Each(numbers) => numbers.iter().for_each(|group| counts[*group as usize] += 1),
                Members::One(number) => counts[number as usize] += batch.len as u64,
            },
            // What is computed only to be added needs no id.
            (Self::Sums(sums), AggregateInput::Value(value)) if !matches!(value, Expression::Variable(_)) => {
                (0..batch.len).for_each(|row| {
                    add_to_sum(
                        &mut sums[group(row) as usize],
                        value.value(batch, row, worker),
                        aggregate.typing,
                        worker,
                    )
                });
            }
            (_, AggregateInput::Value(value)) => {
                let values = value.column(batch, worker).into_iter().enumerate();
                self.add_ids(aggregate, values.map(|(row, id)| (group(row) as usize, id)), worker);
            }
            (Self::Distinct(table), AggregateInput::Evidence(sources, _)) if aggregate.kind == Aggregation::Periods => {
                let periods = Period::all(sources, batch, worker).enumerate();
                periods.for_each(|(row, period)| _ = table.number(&[group_id(group(row)), period.from, period.to]));
            }
            (Self::Distinct(table), input) => {
                let vars = match input {
                    AggregateInput::Evidence(sources, _) => {
                        sources.iter().flat_map(|source| [source.id, source.confidence]).collect()
                    }
                    AggregateInput::Solutions(vars) => vars.clone(),
                    AggregateInput::Ways(var, _) | AggregateInput::AllWays(var) => vec![*var],
                    AggregateInput::Value(_) => Vec::new(),
                };
                let mut key = Vec::new();
                for row in 0..batch.len {
                    key.clear();
                    key.extend([group_id(group(row))].into_iter().chain(vars.iter().map(|var| batch.get(*var, row))));
                    table.number(&key);
                }
            }
            _ => {}
        }
    }

    /// `numbers` has, for each of the other's groups, the number of the same group here.
    pub(super) fn merge(
        &mut self,
        aggregate: &Aggregate,
        other: Self,
        numbers: &[u32],
        groups: usize,
        worker: &mut Worker,
    ) {
        self.grow(groups);
        let own = numbers.iter().map(|number| *number as usize);
        match (self, other) {
            (Self::Counts(counts), Self::Counts(other)) => {
                own.zip(other).for_each(|(group, count)| counts[group] += count)
            }
            (Self::Sums(sums), Self::Sums(other)) => own.zip(other).for_each(|(group, sum)| sums[group].merge(sum)),
            (Self::Lists(lists, _), Self::Lists(other, _)) => {
                own.zip(other).for_each(|(group, list)| lists[group].extend(list))
            }
            (this @ Self::Chosen(_), Self::Chosen(other)) => {
                this.add_ids(aggregate, own.zip(other).filter(|(_, id)| *id != Id::NONE), worker);
            }
            (Self::Distinct(table), Self::Distinct(other)) => {
                let mut key = Vec::new();
                for number in 0..other.len() {
                    other.key(number).clone_into(&mut key);
                    key[0] = group_id(numbers[key[0].0 as usize]);
                    table.number(&key);
                }
            }
            _ => {}
        }
    }

    /// Each group's value.
    pub(super) fn finish(mut self, aggregate: &Aggregate, groups: usize, worker: &mut Worker) -> Result<Vec<Id>> {
        self.grow(groups);
        let as_confidence = aggregate.typing == Typing::Loose;
        let mut id = |number: Option<Number>| worker.id_of(number.map(Value::Number));
        Ok(match self {
            Self::Counts(counts) => {
                counts.into_iter().map(|count| Id::integer(count as i64).unwrap_or_default()).collect()
            }
            Self::Sums(sums) if aggregate.kind == Aggregation::Sum => {
                sums.into_iter().map(|sum| id(sum.total())).collect()
            }
            Self::Sums(sums) => sums.into_iter().map(|sum| id(sum.mean(as_confidence))).collect(),
            Self::Chosen(ids) => ids.into_iter().map(|id| if id.is_bound() { id } else { Id::NONE }).collect(),
            Self::Lists(lists, _) => {
                lists.into_iter().map(|list| concatenate(list, aggregate, worker)).collect::<Result<_>>()?
            }
            Self::Distinct(table) => return finish_distinct(&table, aggregate, groups, worker),
        })
    }
}

fn periods_id(periods: impl Iterator<Item = Period>, worker: &mut Worker) -> Id {
    merged_periods(periods, worker).map_or(Id::NONE, |text| worker.string_id(text))
}

/// The periods or the probability of a group that is true in any of these ways.
fn of_ways(ways: &[Way], kind: Aggregation, error: Option<f64>, worker: &mut Worker) -> Result<Id> {
    if kind == Aggregation::Periods {
        return Ok(periods_id(ways.iter().map(|way| way.period), worker));
    }
    let mut solutions = vec![Vec::new(); ways.len()];
    for (way, statements) in ways.iter().zip(&mut solutions) {
        worker.shared.evidence_lists().collect(way.statements, statements);
    }
    let chance = probability(solutions, error, &worker.shared)?;
    if chance < 1.0 && ways.iter().any(|way| way.is_one_of_many) {
        return Err(Error::input(
            "PROBABILITY() cannot be used with an uncertain path inside EXISTS or a subquery: one path is not all the \
             ways in which its ends are connected",
        ));
    }
    Ok(Id::confidence(chance))
}

fn finish_distinct(table: &KeyTable, aggregate: &Aggregate, groups: usize, worker: &mut Worker) -> Result<Vec<Id>> {
    let keys = (0..table.len()).map(|number| table.key(number));
    if let AggregateInput::AllWays(_) = aggregate.input {
        let mut all = vec![Vec::new(); groups];
        let mut lists = worker.shared.evidence_lists();
        for key in keys {
            all[key[0].0 as usize].extend_from_slice(lists.ways(key[1]).as_deref().unwrap_or_default());
        }
        worker.shared.spend(all.iter().map(|ways| size_of_val(&ways[..])).sum())?;
        return Ok(all.into_iter().map(|ways| lists.push_any_ways(ways)).collect());
    }
    let (AggregateInput::Evidence(_, error) | AggregateInput::Ways(_, error)) = aggregate.input else {
        let (mut plain, is_value) =
            (Accumulator::plain(aggregate.kind), matches!(aggregate.input, AggregateInput::Value(_)));
        plain.grow(groups);
        plain.add_ids(aggregate, keys.map(|key| (key[0].0 as usize, if is_value { key[1] } else { Id::MAX })), worker);
        return plain.finish(aggregate, groups, worker);
    };
    let mut members: Vec<Vec<&[Id]>> = vec![Vec::new(); groups];
    keys.for_each(|key| members[key[0].0 as usize].push(&key[1..]));
    let of_group = |members: Vec<&[Id]>| {
        worker.check()?;
        if matches!(aggregate.input, AggregateInput::Ways(..)) {
            let lists: Vec<_> =
                members.iter().filter_map(|handle| worker.shared.evidence_lists().ways(handle[0])).collect();
            return of_ways(&lists.concat(), aggregate.kind, error, worker);
        }
        if aggregate.kind == Aggregation::Periods {
            return Ok(periods_id(members.iter().map(|ends| Period { from: ends[0], to: ends[1] }), worker));
        }
        let statements = |member: &&[Id]| member.chunks(2).map(|pair| (pair[0], pair[1])).collect();
        probability(members.iter().map(statements).collect(), error, &worker.shared).map(Id::confidence)
    };
    members.into_iter().map(of_group).collect()
}
