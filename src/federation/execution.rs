//! Takes one query through its steps: selecting the sources, planning, fetching, and reporting what was done.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::gather::{Language, gather};
use super::labelling::{Label, Rule, label};
use super::parallel::{self, lock};
use super::plan::Plan;
use super::pruning::prune;
use super::query_graph::QueryGraph;
use super::report::Report;
use super::session::Session;
use super::sources::{Connection, Purpose};
use crate::database::public::Snapshot;
use crate::error::Result;
use crate::model::Prefixes;

/// A query with a `LIMIT` starts from at least this many rows, and from ten times as many each time that is too few.
const LEAST_SAMPLE: u64 = 50;
const MOST_SAMPLE: u64 = 100_000;

impl Session<'_> {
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
        for (at, answer) in open.into_iter().zip(asked) {
            answers[at] = answer;
        }
        for (atom, question) in questions {
            let answer = |source| all.binary_search(&(question.clone(), source)).ok().and_then(|at| answers[at]);
            labels[atom].sources.retain(|source| answer(*source) == Some(true));
        }
        Ok(())
    }

    fn select(&self, query: &QueryGraph, language: &dyn Language) -> Result<Vec<Label>> {
        let options = &self.federation.options;
        let reachable: Vec<_> = (0..self.connections.len()).filter(|at| self.connections[*at].is_some()).collect();
        if !options.selects {
            let every =
                Label { rule: Rule::EverySource, sources: reachable, out_of_range: Vec::new(), pruned: Vec::new() };
            return Ok(vec![every; query.atoms.len()]);
        }
        let mut labels = label(query, &self.summaries, &reachable, options.theta);
        self.ask(&mut labels, language)?;
        prune(query, &self.summaries, &mut labels);
        Ok(labels)
    }

    /// Selects the sources and makes a plan, but fetches nothing.
    pub(super) fn explain(&self, query: &QueryGraph, language: &dyn Language) -> Result<Report> {
        let started = Instant::now();
        let labels = self.select(query, language)?;
        let selection = started.elapsed();
        Ok(self.report(query, &labels, &Plan::new(query, &labels, &self.summaries, first_sample(query)), selection))
    }

    /// Gathers what a query needs. `is_enough` says whether a part of that already fills the query's `LIMIT`.
    pub(super) fn run<L: Language>(
        &self,
        query: &QueryGraph,
        language: impl Fn() -> L,
        is_enough: impl Fn(&Snapshot) -> Result<bool>,
    ) -> Result<(Snapshot, Report)> {
        let started = Instant::now();
        let labels = self.select(query, &language())?;
        let selection = started.elapsed();
        let mut sample = first_sample(query);
        loop {
            let plan = Plan::new(query, &labels, &self.summaries, sample);
            let language = language();
            let gathered = gather(self, query, &plan, &language, sample)?;
            let snapshot = self.federation.scratch()?.hold(|scratch| {
                scratch.prefixes = Some(self.with_prefixes(Prefixes::default()));
                language.store(&gathered, scratch)
            })?;
            if !gathered.is_sample || is_enough(&snapshot).map_err(|error| self.watch.restate(error))? {
                return Ok((snapshot, self.report(query, &labels, &plan, selection)));
            }
            sample = sample.map(|rows| rows * 10).filter(|rows| *rows <= MOST_SAMPLE);
        }
    }

    fn report(&self, query: &QueryGraph, labels: &[Label], plan: &Plan, selection: Duration) -> Report {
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
            ..Report::of_plan(query, labels, plan, &names)
        }
    }
}

fn first_sample(query: &QueryGraph) -> Option<u64> {
    query.enough.filter(|rows| *rows <= MOST_SAMPLE).map(|rows| rows.max(LEAST_SAMPLE))
}
