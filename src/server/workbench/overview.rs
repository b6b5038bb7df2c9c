//! `/workbench/overview`: each predicate's size and confidences, and the span of time.

use serde::Serialize;
use serde_json::json;

use super::sheet::milliseconds;
use crate::database::overview::Figures;
use crate::model::Days;
use crate::server::call::Call;
use crate::server::refusal::Outcome;
use crate::server::reply::Reply;
use crate::{Precision, Time};

/// The most frequent ones are listed.
const PREDICATES: usize = 5000;

#[derive(Serialize)]
struct Predicate {
    /// As a query spells it.
    name: String,
    #[serde(flatten)]
    figures: Figures,
}

pub(in crate::server) fn overview(call: &Call, reply: &mut Reply) -> Outcome {
    let snapshot = call.db().try_snapshot()?;
    let overview = snapshot.overview(PREDICATES, || call.check())?;
    let ends_of = |day: i64| milliseconds(Time::from_unit(Precision::Day, day.into()));
    let named = |(term, figures)| Predicate { name: snapshot.abbreviate(&term), figures };
    reply.json(&json!({
        "name": call.db().path().file_name().map(|name| name.to_string_lossy()),
        "writable": call.service.options.writable,
        "statements": snapshot.len(),
        "confidences": overview.confidences,
        "span": overview.days.map(|Days(first, last)| [ends_of(first)[0], ends_of(last)[1]]),
        "predicate_count": overview.predicate_count,
        "predicates": Vec::from_iter(overview.predicates.into_iter().map(named)),
    }))
}
