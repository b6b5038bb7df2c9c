//! Carries out a plan: fetches every triple or statement that can play a part in an answer.
//!
//! The query is then run here, over just those. That gives the answer over the merged sources whatever the query
//! does with its solutions, and a triple that two sources hold counts once.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

use hashbrown::{HashMap, HashSet};
use oxrdf::Term;

use super::facts::{Domains, Facts, Match, TermId, Terms};
use super::parallel::{self, lock};
use super::plan::{BATCH, Estimate, Plan, Task, Unit};
use super::query_graph::{Need, QueryGraph, Var, Walk, constant};
use super::session::Session;
use super::sources::paging::has_blank;
use crate::algebra::Slot;
use crate::database::scratch::ScratchWriter;
use crate::error::Result;
use crate::model::Column;
use crate::sparql::endpoint::spelling::is_valid;

/// Which of a unit's matches one request is for.
#[derive(Debug, Clone)]
pub(super) enum Wanted {
    All,
    /// Those that give a variable one of these values, none of which is a blank node.
    Keyed(Var, Vec<Term>),
    /// At least those with a blank node, since such a key cannot be sent.
    WithBlanks,
}

pub(super) struct Request {
    pub unit: usize,
    pub source: usize,
    pub wanted: Wanted,
    pub limit: Option<u64>,
    /// The query sends this source no other request.
    pub is_alone: bool,
}

pub(super) struct Answer {
    /// For each pattern of the unit.
    pub matches: Vec<Vec<Match>>,
    /// The limit was reached.
    pub has_more: bool,
}

/// What differs between SPARQL and the native language.
pub(super) trait Language: Sync {
    /// A query for whether a pattern has a match. Patterns get the same text only if they match the same.
    fn question(&self, atom: usize) -> String;

    fn ask(&self, session: &Session, source: usize, question: &str) -> Result<bool>;

    fn fetch(&self, round: &Round, request: &Request) -> Result<Answer>;

    /// Adds the matches to the data that the query will run over, each once.
    fn store(&self, gathered: &Gathered, scratch: &mut ScratchWriter) -> Result<()>;
}

/// One pass over a plan. A query with a `LIMIT` may take several, each starting from more rows.
pub(super) struct Round<'a> {
    pub session: &'a Session<'a>,
    pub query: &'a QueryGraph,
    pub plan: &'a Plan,
    language: &'a dyn Language,
    sample: Option<u64>,
    terms: Mutex<Terms>,
    matches: Mutex<Vec<(usize, Vec<Match>)>>,
    is_sample: AtomicBool,
}

pub(super) struct Gathered {
    pub terms: Terms,
    /// By pattern.
    pub matches: Vec<(usize, Vec<Match>)>,
    /// There are more matches than these.
    pub is_sample: bool,
}

pub(super) fn gather(
    session: &Session,
    query: &QueryGraph,
    plan: &Plan,
    language: &dyn Language,
    sample: Option<u64>,
) -> Result<Gathered> {
    let (terms, matches, is_sample) = Default::default();
    let round = Round { session, query, plan, language, sample, terms, matches, is_sample };
    round.children(None, &Domains::new())?;
    let (terms, matches) = (std::mem::take(&mut *round.terms()), std::mem::take(&mut *lock(&round.matches)));
    Ok(Gathered { terms, matches, is_sample: round.is_sample.load(Relaxed) })
}

/// Whether a value may stand in a request: it is valid, is of a size that servers take by the batch, and has a spelling
/// in SPARQL 1.1 unless the source is elkg.
fn can_be_sent(key: &Term, is_elkg: bool) -> bool {
    const LONGEST: usize = 4096;
    match key {
        _ if !is_valid(key) => false,
        Term::NamedNode(node) => node.as_str().len() <= LONGEST,
        Term::Literal(literal) => literal.value().len() <= LONGEST && (is_elkg || literal.direction().is_none()),
        Term::Triple(triple) => is_elkg && can_be_sent(&triple.object, is_elkg),
        Term::BlankNode(_) => false,
    }
}

impl Round<'_> {
    pub(super) fn terms(&self) -> MutexGuard<'_, Terms> {
        lock(&self.terms)
    }

    fn children(&self, parent: Option<usize>, domains: &Domains) -> Result<()> {
        parallel::map(&self.query.children(parent), |child| self.group(*child, domains)).map(drop)
    }

    fn group(&self, number: usize, outer: &Domains) -> Result<()> {
        let (query, group, tasks) = (self.query, &self.query.groups[number], &self.plan.tasks[number]);
        let inherited = outer.iter().filter(|(variable, _)| group.inherits(**variable));
        let mut facts =
            Facts { domains: inherited.map(|(v, values)| (*v, values.clone())).collect(), ..Facts::default() };
        for (variable, listed) in &group.values {
            facts.allow(query, *variable, listed.iter().map(|term| self.terms().id(term)).collect());
        }
        let units = tasks.iter().filter_map(|task| if let Task::Unit(unit) = task { Some(*unit) } else { None });
        let limit = |unit| match group.need {
            Need::Enough if units.clone().next() == Some(unit) => self.sample,
            Need::One => Some(1),
            Need::Enough | Need::All => None,
        };
        let mut arrived = HashMap::new();
        for task in tasks {
            if facts.is_empty {
                return Ok(());
            }
            match *task {
                Task::Walk(walk, first) => self.walk(&group.walks[walk], first, &mut facts)?,
                Task::Unit(unit) => {
                    if !arrived.contains_key(&unit) {
                        // The sides of the hash joins wait for nothing, so they go out with the first request.
                        let is_free = |other: &usize| *other == unit || self.plan.units[*other].key.is_none();
                        let now: Vec<_> = units.clone().filter(|u| is_free(u) && !arrived.contains_key(u)).collect();
                        let fetch = |unit: &usize| self.fetch(*unit, &facts.domains, limit(*unit));
                        let answers = parallel::map(&now, fetch)?;
                        self.is_sample
                            .fetch_or(group.need == Need::Enough && answers.iter().any(|a| a.has_more), Relaxed);
                        arrived.extend(now.into_iter().zip(answers.into_iter().map(|answer| answer.matches)));
                    }
                    let matches = arrived.get_mut(&unit).map(std::mem::take).unwrap_or_default();
                    self.plan.units[unit]
                        .atoms
                        .iter()
                        .zip(matches)
                        .for_each(|(atom, rows)| facts.add(query, *atom, rows));
                }
            }
        }
        if facts.is_empty {
            return Ok(());
        }
        lock(&self.matches).append(&mut facts.matches);
        self.children(Some(number), &facts.domains)
    }

    /// The requests for one source's part of a unit. The plan's choice of join is made again here, with the real number
    /// of values, and only those that the source's summary allows are sent.
    fn wanted(&self, unit: &Unit, source: usize, domains: &Domains) -> Vec<Wanted> {
        let (terms, summaries) = (self.terms(), &self.session.summaries);
        let routed = unit.variables.iter().filter_map(|variable| {
            let mut ids = Vec::from_iter(domains.get(variable)?.iter().copied());
            let atoms = || unit.atoms.iter().map(|atom| &self.query.atoms[*atom]);
            ids.retain(|id| atoms().all(|atom| summaries.may_bind(source, atom, *variable, terms.get(*id))));
            Some((*variable, ids))
        });
        let estimate = Estimate::of_unit(self.query, &unit.atoms, &[source], summaries);
        let share = |(variable, ids): &(Var, Vec<TermId>)| ids.len() as f64 / estimate.values(*variable);
        let best = routed.min_by(|a, b| share(a).total_cmp(&share(b)));
        let Some((variable, mut ids)) = best.filter(|(key, ids)| estimate.prefers_binding(*key, ids.len() as f64, 1.0))
        else {
            return vec![Wanted::All];
        };
        ids.sort_unstable();
        let (blanks, keys): (Vec<_>, Vec<_>) = ids.iter().map(|id| terms.get(*id).clone()).partition(has_blank);
        let is_elkg = self.session.connection(source).is_ok_and(|connection| connection.version().is_some());
        if !keys.iter().all(|key| can_be_sent(key, is_elkg)) {
            return vec![Wanted::All];
        }
        let batches = keys.chunks(BATCH).map(|batch| Wanted::Keyed(variable, batch.to_vec()));
        batches.chain(blanks.first().map(|_| Wanted::WithBlanks)).collect()
    }

    /// The requests for a unit, given what is known of its variables.
    fn requests(&self, number: usize, sources: &[usize], domains: &Domains, limit: Option<u64>) -> Vec<Request> {
        let each = sources.iter().copied().flat_map(|source| {
            let wanted = self.wanted(&self.plan.units[number], source, domains);
            let units = self.plan.units.iter().filter(|unit| unit.sources.contains(&source));
            let is_alone = wanted.len() == 1 && units.count() == 1;
            wanted.into_iter().map(move |wanted| Request { unit: number, source, wanted, limit, is_alone })
        });
        each.collect()
    }

    fn fetch(&self, unit: usize, domains: &Domains, limit: Option<u64>) -> Result<Answer> {
        self.send(unit, &self.requests(unit, &self.plan.units[unit].sources, domains, limit))
    }

    fn send(&self, unit: usize, requests: &[Request]) -> Result<Answer> {
        let send = |request: &Request| self.session.guard(request.source, || self.language.fetch(self, request));
        let mut all = Answer { matches: vec![Vec::new(); self.plan.units[unit].atoms.len()], has_more: false };
        for answer in parallel::map(requests, send)?.into_iter().flatten() {
            all.matches.iter_mut().zip(answer.matches).for_each(|(all, mut some)| all.append(&mut some));
            all.has_more |= answer.has_more;
        }
        Ok(all)
    }

    /// Fetches the steps that a path can take, outwards from whichever end is known better.
    fn walk(&self, walk: &Walk, first_unit: usize, facts: &mut Facts) -> Result<()> {
        let known = |end: &Slot| match constant(end) {
            Some(term) => Some(HashSet::from([self.terms().id(&term)])),
            None => facts.domains.get(&end.var()?).cloned(),
        };
        let starts = (0..2).filter_map(|end| Some((end, known(&walk.ends[end])?)));
        let mut legs: Vec<_> = (0..walk.steps.len()).map(|step| Leg::new(self, first_unit + step)).collect();
        let Some((start, mut reached)) = starts.min_by_key(|(_, nodes)| nodes.len()) else {
            let fetch = |leg: &Leg| Ok((leg.atom, self.fetch(leg.unit, &Domains::new(), None)?.matches.concat()));
            let all = parallel::map(&legs, fetch)?;
            lock(&self.matches).extend(all);
            return Ok(());
        };
        let (mut frontier, mut taken, mut length) = (reached.clone(), Vec::new(), 0);
        while !frontier.is_empty() && walk.longest.is_none_or(|longest| length < longest) {
            self.session.watch.check()?;
            let mut next = HashSet::new();
            for (leg, step) in legs.iter_mut().zip(&walk.steps) {
                let from = usize::from(step.reversed) ^ start;
                let rows = leg.advance(self, from, &frontier, length)?;
                let mut nodes: Vec<_> = rows.iter().map(|row| row[leg.ends[1 - from]]).collect();
                if walk.is_description {
                    nodes.retain(|node| self.terms().get(*node).is_blank_node());
                    let has_ids = self.query.atoms[leg.atom].pattern[Column::Id] != Slot::Open;
                    nodes.extend(rows.iter().filter(|_| has_ids).map(|row| row[0]));
                }
                next.extend(nodes.into_iter().filter(|node| reached.insert(*node)));
                taken.push((leg.atom, rows));
            }
            (frontier, length) = (next, length + 1);
        }
        lock(&self.matches).append(&mut taken);
        if let Some(end) = walk.ends[1 - start].var() {
            facts.allow(self.query, end, reached);
        }
        Ok(())
    }
}

/// One kind of step, while a path is being followed.
struct Leg {
    unit: usize,
    atom: usize,
    /// Where a match has its subject, and its object.
    ends: [usize; 2],
    /// The sources that have not yet sent all of their steps.
    open: Vec<usize>,
    /// The steps that have arrived and are not yet taken, by the node that they leave.
    waiting: HashMap<TermId, HashSet<Match>>,
}

impl Leg {
    /// A path this long is followed here rather than by a round trip for each further step.
    const ROUND_TRIPS: u32 = 32;

    fn new(round: &Round, unit: usize) -> Self {
        let Unit { atoms, sources, .. } = &round.plan.units[unit];
        let atom = &round.query.atoms[atoms[0]];
        let column = |end| atom.variables.iter().position(|v| atom.pattern[end].var() == Some(*v)).unwrap_or(0);
        let ends = [Column::Subject, Column::Object].map(column);
        Self { unit, atom: atoms[0], ends, open: sources.clone(), waiting: HashMap::new() }
    }

    /// The steps that leave some nodes, which are at the end `from`.
    fn advance(&mut self, round: &Round, from: usize, nodes: &HashSet<TermId>, length: u32) -> Result<Vec<Match>> {
        let column = self.ends[from];
        let variable = round.query.atoms[self.atom].variables[column];
        let domains = if length < Self::ROUND_TRIPS { [(variable, nodes.clone())].into() } else { Domains::new() };
        let mut requests = round.requests(self.unit, &self.open, &domains, None);
        for request in &mut requests {
            request.is_alone &= matches!(request.wanted, Wanted::All) && length == 0;
            self.open.retain(|source| *source != request.source || !matches!(request.wanted, Wanted::All));
        }
        for row in round.send(self.unit, &requests)?.matches.into_iter().flatten() {
            self.waiting.entry(row[column]).or_default().insert(row);
        }
        Ok(nodes.iter().filter_map(|node| self.waiting.remove(node)).flatten().collect())
    }
}
