//! Entity tags, and the headers `If-Match` and `If-None-Match` (RFC 9110, section 13).
//!
//! A tag is `"STATE.VARIANT"`. The state stands for what a graph holds, and the variant for the format, the view and
//! the compression of one response. A read compares whole tags. A change compares only states, so that a client may
//! read a graph in one format and write it in another.

use axum::http::{HeaderName, Method, StatusCode, header};

use super::call::Call;
use super::refusal::{Outcome, Refusal};

pub(super) fn entity_tag(state: &str, variant: &str) -> String {
    format!("\"{state}.{variant}\"")
}

fn state_of(tag: &str) -> Option<&str> {
    Some(tag.strip_prefix('"')?.split_once('.')?.0)
}

struct Tag {
    is_weak: bool,
    /// With its quotes.
    text: String,
}

enum Condition {
    /// `*`
    Any,
    OneOf(Vec<Tag>),
}

impl Condition {
    /// A header that cannot be read is refused, since passing over it could allow the change that it is to prevent.
    fn of(call: &Call, name: HeaderName) -> Outcome<Option<Self>> {
        if !call.head.headers.contains_key(&name) {
            return Ok(None);
        }
        let list = call.header_list(&name);
        if list.trim() == "*" {
            return Ok(Some(Self::Any));
        }
        let separators = [' ', '\t', ','];
        let mut rest = list.trim_start_matches(separators);
        let mut tags = Vec::new();
        while !rest.is_empty() {
            let quoted = rest.strip_prefix("W/").unwrap_or(rest);
            let Some((opaque, after)) = quoted.strip_prefix('"').and_then(|opened| opened.split_once('"')) else {
                return Err(Refusal::bad(format!("{name} must be * or ETags, each with its double quotes")));
            };
            tags.push(Tag { is_weak: quoted.len() < rest.len(), text: format!("\"{opaque}\"") });
            rest = after.trim_start_matches(separators);
        }
        Ok(Some(Self::OneOf(tags)))
    }

    fn matches(&self, exists: bool, is_current: impl Fn(&Tag) -> bool) -> bool {
        exists
            && match self {
                Self::Any => true,
                Self::OneOf(tags) => tags.iter().any(is_current),
            }
    }
}

pub(super) struct Preconditions {
    if_match: Option<Condition>,
    if_none_match: Option<Condition>,
}

fn failed(why: &str) -> Refusal {
    Refusal::new(StatusCode::PRECONDITION_FAILED, why)
}

impl Preconditions {
    pub(super) fn of(call: &Call) -> Outcome<Self> {
        let if_match = Condition::of(call, header::IF_MATCH)?;
        Ok(Self { if_match, if_none_match: Condition::of(call, header::IF_NONE_MATCH)? })
    }

    /// Whether they name tags, and so depend on more than the graph's existence.
    pub(super) fn need_state(&self) -> bool {
        [&self.if_match, &self.if_none_match].iter().any(|condition| matches!(condition, Some(Condition::OneOf(_))))
    }

    /// Fails unless `If-Match` holds, and says whether `If-None-Match` does.
    fn evaluate(&self, exists: bool, is_current: impl Fn(&str) -> bool) -> Outcome<bool> {
        let is_strongly_current = |tag: &Tag| !tag.is_weak && is_current(&tag.text);
        if self.if_match.as_ref().is_some_and(|condition| !condition.matches(exists, is_strongly_current)) {
            return Err(failed(match exists {
                true => "If-Match does not name the current ETag: read the data again",
                false => "If-Match needs the graph to exist, and it does not",
            }));
        }
        Ok(self.if_none_match.as_ref().is_none_or(|condition| !condition.matches(exists, |tag| is_current(&tag.text))))
    }

    /// For a read whose response has this tag. Says whether the client lacks that response.
    pub(super) fn check_read(&self, current: &str) -> Outcome<bool> {
        self.evaluate(true, |tag| tag == current)
    }

    /// For a change. The state may be left out unless the preconditions [need](Self::need_state) it.
    pub(super) fn check_change(&self, exists: bool, state: Option<&str>) -> Outcome {
        match self.evaluate(exists, |tag| state.is_some() && state_of(tag) == state)? {
            true => Ok(()),
            false => Err(failed("If-None-Match rules out the data that is there, so nothing was changed")),
        }
    }

    /// For a route that has no tags, so that none can match.
    pub(super) fn check_untagged(call: &Call) -> Outcome {
        match Self::of(call)?.evaluate(true, |_| false) {
            Ok(holds) if holds || call.head.method != Method::POST => Ok(()),
            _ => Err(failed("only /store has ETags, so the precondition fails and nothing was done")),
        }
    }
}
