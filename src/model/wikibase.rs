//! The several predicates that Wikidata, like any Wikibase, has for each of its properties.

use super::time::{Precision, Time};

/// What stands between `/prop/` and the property's name: in `wdt:P69`, `p:P69`, `ps:P69` and `pq:P69`.
pub(crate) const DIRECT: &str = "direct/";
pub(crate) const CLAIM: &str = "";
pub(crate) const VALUE: &str = "statement/";
pub(crate) const QUALIFIER: &str = "qualifier/";

/// A predicate's namespace up to `/prop/`, its kind such as `statement/`, and its name such as `P580`.
pub(crate) fn parts(predicate: &str) -> Option<(&str, &str, &str)> {
    let (namespace, rest) = predicate.split_at(predicate.rfind("/prop/")? + "/prop/".len());
    let (kind, name) = rest.split_at(rest.rfind('/').map_or(0, |slash| slash + 1));
    name.strip_prefix('P')?.parse::<u64>().ok().map(|_| (namespace, kind, name))
}

pub(crate) fn is_of_kind(predicate: &str, kind: &str) -> bool {
    parts(predicate).is_some_and(|parts| parts.1 == kind)
}

/// The same property's predicate of another kind, if this one is of the kind `from`.
pub(crate) fn turned(predicate: &str, from: &str, to: &str) -> Option<String> {
    let (namespace, _, name) = parts(predicate).filter(|parts| parts.1 == from)?;
    Some([namespace, to, name].concat())
}

/// How a qualifier gives a time of any precision: as its first instant.
pub(crate) fn instant(time: Time) -> Time {
    Time::containing(time.start(), Precision::Instant)
}

/// A time at the precision that Wikidata gives as a number.
pub(crate) fn coarsen(time: Time, precision: i64) -> Option<Time> {
    Some(match precision {
        // Wikidata's 20th century is given as any year from 1901 to 2000.
        7 if time.year() > 0 => Time::containing(Time::from_year(time.year() - 1).ok()?.start(), Precision::Century),
        ..=7 => Time::containing(time.start(), Precision::Century),
        8 => Time::containing(time.start(), Precision::Decade),
        9 => Time::containing(time.start(), Precision::Year),
        10 => Time::containing(time.start(), Precision::Month),
        11 => Time::containing(time.start(), Precision::Day),
        _ => return None,
    })
}
