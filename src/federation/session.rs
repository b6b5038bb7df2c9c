//! One query's dealings with the sources: connecting, selecting, fetching, and what to do when one fails.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::gather::{Language, gather};
use super::handle::Federation;
use super::labelling::{Label, Rule, label};
use super::lookup::Summaries;
use super::parallel::{self, lock};
use super::plan::Plan;
use super::pruning::prune;
use super::report::Report;
use super::shape::Shape;
use super::sources::{Connection, Purpose, Watch};
use crate::database::public::Snapshot;
use crate::error::{Error, Result};
use crate::model::Prefixes;

/// A query with a `LIMIT` starts from at least this many rows, and from ten times as many each time that is too few.
const LEAST_SAMPLE: u64 = 50;
const MOST_SAMPLE: u64 = 100_000;

/// What a query needs to know of its sources before it starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Needs {
    Sparql,
    /// They must all be elkg.
    Native,
    /// A summary, made now unless the source's version vouches for the old one.
    NewSummaries,
}

pub(super) struct Session<'a> {
    pub federation: &'a Federation,
    pub watch: Watch,
    pub summaries: Summaries,
    /// None for a source that could not be reached.
    connections: Vec<Option<Box<dyn Connection + 'a>>>,
    /// For each source, why it is left out.
    failures: Mutex<Vec<Option<String>>>,
    preparation: Duration,
}

impl<'a> Session<'a> {
    /// Connects to every source, and makes sure that its summary is current.
    pub(super) fn start(federation: &'a Federation, watch: Watch, needs: Needs) -> Result<Self> {
        let (started, numbers) = (Instant::now(), Vec::from_iter(0..federation.members.len()));
        let summaries = Summaries { all: Vec::new(), trust_imported: federation.options.trust_imported };
        let failures = vec![None; numbers.len()].into();
        let mut session =
            Self { federation, watch, summaries, connections: Vec::new(), failures, preparation: Duration::ZERO };
        federation.load_cache();
        let connect = |source: &usize| {
            session.guard(*source, || federation.members[*source].connect(&session.watch, &federation.options, needs))
        };
        for connected in parallel::map(&numbers, connect)? {
            let (connection, summary) = connected.unzip();
            session.connections.push(connection);
            session.summaries.all.push(summary.flatten());
        }
        session.preparation = started.elapsed();
        Ok(session)
    }

    pub(super) fn connection(&self, source: usize) -> Result<&dyn Connection> {
        let lost = || self.federation.members[source].source.failure("it could not be reached");
        self.connections[source].as_deref().map(|connection| connection as _).ok_or_else(lost)
    }

    /// Does something with a source. Returns None if the source has failed and the query goes on without it.
    pub(super) fn guard<T>(&self, source: usize, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        if lock(&self.failures)[source].is_some() {
            return Ok(None);
        }
        let error = match self.watch.check().and_then(|()| work()) {
            Ok(value) => return Ok(Some(value)),
            Err(error) => error,
        };
        if let (Error::SourceFailed { reason, .. }, true) = (&error, self.federation.options.partial) {
            let mut failures = lock(&self.failures);
            failures[source].get_or_insert_with(|| reason.clone());
            // With no source left there is no part of an answer to give.
            if failures.contains(&None) {
                return Ok(None);
            }
        }
        self.watch.abandon.cancel();
        Err(error)
    }

    /// Adds the prefixes that the elkg sources remember, the first of each name.
    pub(super) fn with_prefixes(&self, mut all: Prefixes) -> Prefixes {
        for (name, namespace) in self.summaries.all.iter().flatten().flat_map(|summary| &summary.namespaces) {
            if all.namespace(name).is_none() {
                all.declare(name, namespace);
            }
        }
        all
    }

    /// Keeps, for each pattern that is labelled by `ASK`, the sources that say yes.
    fn ask(&self, labels: &mut [Label], language: &dyn Language) -> Result<()> {
        let members = &self.federation.members;
        let asking = labels.iter().enumerate().filter(|(_, label)| label.rule == Rule::Ask);
        let questions: Vec<(usize, Arc<str>)> =
            asking.map(|(atom, _)| (atom, language.question(atom).into())).collect();
        let mut all = Vec::new();
        for (atom, question) in &questions {
            all.extend(labels[*atom].sources.iter().map(|source| (question.clone(), *source)));
        }
        all.sort_unstable();
        all.dedup();
        let version = |source| self.connection(source).ok().and_then(Connection::version);
        let cached = |(question, source): &(Arc<str>, usize)| members[*source].answer(version(*source), question);
        let mut answers: Vec<_> = all.iter().map(cached).collect();
        let open: Vec<usize> = (0..all.len()).filter(|at| answers[*at].is_none()).collect();
        let asked = parallel::map(&open, |at| {
            let (question, source) = &all[*at];
            let answer = self.guard(*source, || language.ask(self, *source, question))?;
            answer.inspect(|answer| lock(&members[*source].knowledge).set_answer(version(*source), question, *answer));
            Ok(answer)
        })?;
        open.into_iter().zip(asked).for_each(|(at, answer)| answers[at] = answer);
        for (atom, question) in questions {
            let answer = |source| all.binary_search(&(question.clone(), source)).ok().and_then(|at| answers[at]);
            labels[atom].sources.retain(|source| answer(*source) == Some(true));
        }
        Ok(())
    }

    fn select(&self, shape: &Shape, language: &dyn Language) -> Result<Vec<Label>> {
        let options = &self.federation.options;
        let reachable: Vec<_> = (0..self.connections.len()).filter(|at| self.connections[*at].is_some()).collect();
        if !options.selects {
            let every =
                Label { rule: Rule::EverySource, sources: reachable, out_of_range: Vec::new(), pruned: Vec::new() };
            return Ok(vec![every; shape.atoms.len()]);
        }
        let mut labels = label(shape, &self.summaries, &reachable, options.theta);
        self.ask(&mut labels, language)?;
        prune(shape, &self.summaries, &mut labels);
        Ok(labels)
    }

    /// Selects the sources and makes a plan, but fetches nothing.
    pub(super) fn explain(&self, shape: &Shape, language: &dyn Language) -> Result<Report> {
        let started = Instant::now();
        let labels = self.select(shape, language)?;
        let selection = started.elapsed();
        Ok(self.report(shape, &labels, &Plan::new(shape, &labels, &self.summaries, first_sample(shape)), selection))
    }

    /// Gathers what a query needs. `is_enough` says whether a part of that already fills the query's `LIMIT`.
    pub(super) fn run<L: Language>(
        &self,
        shape: &Shape,
        language: impl Fn() -> L,
        is_enough: impl Fn(&Snapshot) -> Result<bool>,
    ) -> Result<(Snapshot, Report)> {
        let started = Instant::now();
        let labels = self.select(shape, &language())?;
        let (selection, mut sample) = (started.elapsed(), first_sample(shape));
        loop {
            let (plan, language) = (Plan::new(shape, &labels, &self.summaries, sample), language());
            let gathered = gather(self, shape, &plan, &language, sample)?;
            let mut snapshot = self.federation.scratch()?.hold(|writer| language.rows(&gathered, writer))?;
            Arc::make_mut(&mut snapshot.view).prefixes = self.with_prefixes(Prefixes::default()).into();
            if !gathered.is_sample || is_enough(&snapshot).map_err(|error| self.watch.restate(error))? {
                return Ok((snapshot, self.report(shape, &labels, &plan, selection)));
            }
            sample = sample.map(|rows| rows * 10).filter(|rows| *rows <= MOST_SAMPLE);
        }
    }

    fn report(&self, shape: &Shape, labels: &[Label], plan: &Plan, selection: Duration) -> Report {
        let names: Vec<_> = self.federation.members.iter().map(|member| member.source.name.clone()).collect();
        let failures = names.iter().cloned().zip(lock(&self.failures).clone());
        Report {
            asks: self.watch.requests(Purpose::Ask),
            requests: self.watch.requests(Purpose::Data),
            version_checks: self.watch.requests(Purpose::Version),
            summary_requests: self.watch.requests(Purpose::Summary),
            rows: self.watch.rows(),
            preparation: self.preparation,
            selection,
            missing: failures.filter_map(|(name, reason)| Some((name, reason?))).collect(),
            warnings: self.federation.save().into_iter().collect(),
            ..Report::of_plan(shape, labels, plan, &names)
        }
    }
}

fn first_sample(shape: &Shape) -> Option<u64> {
    shape.enough.filter(|rows| *rows <= MOST_SAMPLE).map(|rows| rows.max(LEAST_SAMPLE))
}
