//! What is remembered of each source between queries and between runs: its summary, and its answers to `ASK`.
//!
//! Of an elkg source all of it holds for one version, which each query checks. Of any other source, each part holds
//! for the source's age limit.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use super::summary::Summary;
use crate::database::cache::Cache;
use crate::error::Result;

/// How the name of a summary's record starts. Its number goes up when the same data gives another summary, as when
/// terms are spelled differently, so that no source is pruned by a summary from an earlier release.
const SUMMARY: &str = "summary-2";
/// When a source has this many answers, the older half goes.
const MOST_ANSWERS: usize = 10_000;

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Dated<T> {
    value: T,
    since: SystemTime,
}

impl<T> Dated<T> {
    fn now(value: T) -> Self {
        Self { value, since: SystemTime::now() }
    }

    /// A date in the future means that the clock was changed, and tells nothing.
    fn is_younger(&self, max_age: Duration) -> bool {
        self.since.elapsed().is_ok_and(|age| age < max_age)
    }
}

/// A part that is stored as one record.
#[derive(Default)]
struct Part<T> {
    value: T,
    is_unsaved: bool,
}

#[derive(Default)]
pub(super) struct Knowledge {
    /// The source's version when it was last seen. A source that is not elkg has none.
    seen: Option<Dated<Option<String>>>,
    summary: Part<Option<Dated<Arc<Summary>>>>,
    answers: Part<BTreeMap<String, Dated<bool>>>,
    /// The summary was imported by this very program, and stands for as long as that runs.
    pinned: bool,
}

impl Knowledge {
    pub(super) fn load(cache: &Cache, key: &str) -> Self {
        let mut knowledge = Self::default();
        if let Some((seen, summary)) = cache.get(&format!("{SUMMARY} {key}")) {
            (knowledge.seen, knowledge.summary.value) = (seen, summary);
        }
        // Another process may have stored one of the two records for another version.
        if let Some((version, answers)) = cache.get::<(Option<String>, _)>(&format!("answers {key}"))
            && version.as_deref() == knowledge.version()
        {
            knowledge.answers.value = answers;
        }
        knowledge
    }

    pub(super) fn is_unsaved(&self) -> bool {
        self.summary.is_unsaved || self.answers.is_unsaved
    }

    pub(super) fn save(&mut self, cache: &Cache, key: &str) -> Result<()> {
        if std::mem::take(&mut self.summary.is_unsaved) {
            cache.put(&format!("{SUMMARY} {key}"), &(&self.seen, &self.summary.value))?;
        }
        if std::mem::take(&mut self.answers.is_unsaved) {
            cache.put(&format!("answers {key}"), &(self.version(), &self.answers.value))?;
        }
        Ok(())
    }

    fn version(&self) -> Option<&str> {
        self.seen.as_ref()?.value.as_deref()
    }

    /// Whether the source was lately seen to have no version, so that there is no point in asking for one.
    pub(super) fn is_plain_endpoint(&self, max_age: Duration) -> bool {
        self.pinned || self.seen.as_ref().is_some_and(|seen| seen.value.is_none() && seen.is_younger(max_age))
    }

    /// Notes the version that the source has now, and forgets what was true of another.
    pub(super) fn observe(&mut self, version: Option<&str>) {
        if self.version() != version {
            *self = Self::default();
        }
        if version.is_none() || self.seen.is_none() {
            self.seen = Some(Dated::now(version.map(str::to_owned)));
            self.summary.is_unsaved = true;
        }
    }

    /// For a source that will not say what it is. It is asked again next time.
    pub(super) fn forget_version(&mut self) {
        self.observe(None);
        self.seen = None;
    }

    /// The branching limit of the summary, however old that is.
    pub(super) fn branching(&self) -> Option<usize> {
        self.summary.value.as_ref()?.value.branching
    }

    fn holds<T>(&self, part: &Dated<T>, version: Option<&str>, max_age: Duration) -> bool {
        self.version() == version && (version.is_some() || part.is_younger(max_age))
    }

    pub(super) fn summary(&self, version: Option<&str>, max_age: Duration) -> Option<Arc<Summary>> {
        let summary = self.summary.value.as_ref().filter(|it| self.pinned || self.holds(it, version, max_age))?;
        Some(summary.value.clone())
    }

    /// The answers go with the old summary: whatever made a new one necessary may have changed them too.
    pub(super) fn set_summary(&mut self, version: Option<&str>, summary: Arc<Summary>) {
        if self.version() == version {
            self.summary = Part { value: Some(Dated::now(summary)), is_unsaved: true };
            (self.answers, self.pinned) = (Part { value: BTreeMap::new(), is_unsaved: true }, false);
        }
    }

    /// A summary from a file says nothing of a version, so its source counts as a plain endpoint.
    pub(super) fn import(&mut self, summary: Summary) {
        self.observe(None);
        (self.summary.value, self.pinned) = (Some(Dated::now(Arc::new(summary))), true);
    }

    pub(super) fn answer(&self, version: Option<&str>, max_age: Duration, question: &str) -> Option<bool> {
        self.answers
            .value
            .get(question)
            .filter(|answer| self.holds(answer, version, max_age))
            .map(|answer| answer.value)
    }

    pub(super) fn set_answer(&mut self, version: Option<&str>, question: &str, answer: bool) {
        if self.version() != version {
            return;
        }
        let answers = &mut self.answers.value;
        if answers.len() >= MOST_ANSWERS {
            let mut dates: Vec<_> = answers.values().map(|answer| answer.since).collect();
            let (_, middle, _) = dates.select_nth_unstable(MOST_ANSWERS / 2);
            answers.retain(|_, answer| answer.since > *middle);
        }
        answers.insert(question.to_owned(), Dated::now(answer));
        self.answers.is_unsaved = true;
    }
}
