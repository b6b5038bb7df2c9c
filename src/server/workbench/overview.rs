//! What the database holds: each predicate's size and confidences, and the span of time.

use serde::Serialize;
use serde_json::json;

use super::sheet::milliseconds;
use crate::error::Result;
use crate::model::Column;
use crate::server::call::Call;
use crate::server::refusal::Outcome;
use crate::server::reply::Reply;
use crate::storage::{Days, IdMap, Order, Profile, Scanner, TermReader};
use crate::{Precision, Snapshot, Time};

/// The most frequent ones are listed.
const PREDICATES: usize = 5000;
const TIMES: [Column; 3] = [Column::ValidFrom, Column::ValidTo, Column::Time];

#[derive(Default, Serialize)]
struct Figures {
    /// As a query spells it.
    name: String,
    statements: u64,
    /// How many lie in each tenth of the range.
    confidences: [u64; 10],
    has_periods: bool,
    has_times: bool,
}

impl Figures {
    fn add(&mut self, profile: &Profile) {
        let has = |column: Column| profile.filled[column as usize] > 0;
        self.statements += profile.rows;
        self.confidences.iter_mut().zip(profile.confidences).for_each(|(sum, count)| *sum += count);
        self.has_periods |= has(Column::ValidFrom) || has(Column::ValidTo);
        self.has_times |= has(Column::Time);
    }
}

/// Reads every statement, for when the statistics cannot tell.
fn days_by_scan(call: &Call, snapshot: &Snapshot) -> Result<Days> {
    let (mut reader, mut days, mut rows) = (TermReader::new(snapshot.view.clone()), Days::NONE, 0_u64);
    Scanner::new(snapshot.view.clone(), Order::Id).read_once().visit(&[], |row| {
        for id in TIMES.map(|column| row[column]).into_iter().filter(|id| id.is_bound()) {
            days = reader.time(id)?.map_or(days, |time| days.union(Days::of(time.span())));
        }
        rows += 1;
        if rows % 4096 == 0 { call.check().map(|()| true) } else { Ok(true) }
    })?;
    Ok(days)
}

pub(in crate::server) fn overview(call: &Call, reply: &mut Reply) -> Outcome {
    let (snapshot, mut all, mut days) = (call.db().try_snapshot()?, IdMap::<Figures>::new(), Days::NONE);
    let view = &snapshot.view;
    for predicate in view.predicates()? {
        view.visit_profiles(Some(predicate), |profile| {
            all.entry(predicate).or_default().add(profile);
            days = days.union(profile.zone.times);
        })?;
    }
    view.visit_deleted(|row| {
        let figures = all.entry(row[Column::Predicate]).or_default();
        let bucket = row[Column::Confidence].as_confidence().map(|it| &mut figures.confidences[Profile::bucket(it)]);
        bucket.into_iter().chain([&mut figures.statements]).for_each(|count| *count = count.saturating_sub(1));
        // It may have been the first or the last.
        let times = TIMES.map(|column| row[column].as_time()).into_iter().flatten().map(|time| Days::of(time.span()));
        days = times.fold(days, |days, own| if own.0 <= days.0 || own.1 >= days.1 { Days::ALL } else { days });
    })?;
    if days == Days::ALL {
        days = days_by_scan(call, &snapshot)?;
    }
    let ends = [days.0, days.1].map(|day| Time::from_unit(Precision::Day, day.into()));
    let span = (days != Days::NONE).then(|| [milliseconds(ends[0])[0], milliseconds(ends[1])[1]]);

    let mut predicates = Vec::from_iter(all.into_iter().filter(|(_, figures)| figures.statements > 0));
    predicates.sort_by_key(|(id, figures)| (std::cmp::Reverse(figures.statements), *id));
    let confidences: [u64; 10] = std::array::from_fn(|at| predicates.iter().map(|(_, it)| it.confidences[at]).sum());
    let (count, mut reader) = (predicates.len(), TermReader::new(view.clone()));
    let named = predicates
        .into_iter()
        .take(PREDICATES)
        .map(|(id, figures)| reader.term(id).map(|term| Figures { name: snapshot.abbreviate(&term), ..figures }));
    reply.json(&json!({
        "name": call.db().store.path().file_name().map(|name| name.to_string_lossy()),
        "writable": call.service.options.writable,
        "statements": snapshot.len(),
        "confidences": confidences,
        "span": span,
        "predicate_count": count,
        "predicates": named.collect::<Result<Vec<_>>>()?,
    }))
}
