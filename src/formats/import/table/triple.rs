//! Chooses the columns of the subject, the predicate and the object.
//!
//! Names count first: one that says its role (`head_id`), then two that form a pair (`source`, `target`). A column's
//! place fills a gap only if nothing speaks against it. Values speak against it because predicates repeat, are seldom
//! subjects or objects, and are never scores:
//!
//! ```text
//! ann,acme,worksAt      the third column repeats and is spelled as predicates are, and the second is not:
//! bo,globex,worksAt     this is refused, with subject,object,predicate as the likeliest mapping
//! ```

use super::choice::{Choice, Naming};
use super::names::{OBJECT, PREDICATE, SUBJECT, TRIPLE, Use, is_among};
use super::profile::{FEWER, MANY, Profile, SHARED, is_integer, is_number};
use super::words::{self, EDGE_TYPES, Pair};
use crate::error::Message;

/// Whether `rival` looks more like the predicates than `chosen` does. `third` is the remaining column of the triple.
fn is_likelier_predicate(rival: &Profile<'_>, chosen: &Profile<'_>, third: &Profile<'_>, is_first: bool) -> bool {
    let is_spelled = rival.is_spelled_as_predicates();
    if chosen.is_spelled_as_predicates() || rival.is_empty() || rival.distinct() >= chosen.distinct() {
        return false;
    }
    let never_repeats = chosen.distinct() == chosen.cells.len() && chosen.distinct() >= FEWER.max(4 * rival.distinct());
    let has_fewer = chosen.distinct() >= MANY.max(rival.distinct() * FEWER) || never_repeats && rival.distinct() > 1;
    if [rival, chosen, third].iter().all(|column| column.all(is_integer)) {
        // Nodes and predicates are numbered apart, so shared numbers mean nothing, and the largest tells how many there are.
        let largest = |column: &Profile<'_>| column.given().filter_map(|cell| cell.parse::<i64>().ok()).max();
        let has_lower = largest(chosen) > largest(rival).map(|largest| largest.saturating_mul(2));
        let third_has_more = third.distinct() > 2 * rival.distinct();
        return has_lower && third_has_more && chosen.distinct() >= MANY.max(2 * rival.distinct());
    }
    let is_apart = rival.overlap(third).max(rival.overlap(chosen)) < SHARED;
    let shares = [chosen.overlap(third), third.overlap(chosen)];
    // Among few rows few nodes recur, and then it is telling that the rival has none of them.
    let is_wholly_apart = chosen.distinct() >= MANY && rival.overlap(third) + rival.overlap(chosen) == 0.0;
    let holds_nodes = chosen.distinct() > 2
        && shares.iter().all(|share| *share >= SHARED / 4.0)
        && shares.iter().any(|share| *share >= SHARED)
        || is_wholly_apart && shares.iter().all(|share| *share >= SHARED / 10.0);
    let is_odd_one = |shape: usize| third.has_shape(shape) && !rival.has_shape(shape);
    // A few subjects with many attributes each would look the same, but for how often the attributes repeat.
    let is_varied = chosen.distinct() >= MANY.max(chosen.cells.len() / 3) && rival.distinct() > 3;
    let looks_like_nodes = is_varied && chosen.usual_shape().is_some_and(is_odd_one);
    // A first column with few values is as likely to be the few subjects that a file is about.
    rival.holds_text() && is_apart && (is_spelled || holds_nodes || looks_like_nodes || has_fewer && !is_first)
}

impl Choice<'_> {
    fn rival_doubt(&mut self, role: &Use, one: usize, other: usize) {
        self.doubt(format!("both {} and {} could be the {}", self.label(one), self.label(other), role.name()));
    }

    /// Where a role's column stands by custom, after any that are left out.
    fn usual_place(&self, role: &Use) -> Option<usize> {
        if self.options.predicate.is_some() {
            let is_open = |at: &usize| self.is_spare(*at) || [SUBJECT, OBJECT].contains(&self.uses[*at]);
            return (0..self.uses.len()).filter(is_open).nth(usize::from(*role == OBJECT));
        }
        let is_left_out =
            |at: &usize| self.uses[*at].name() == "-" && (self.is_pinned(*at) || self.naming != Naming::Places);
        let first = (0..self.uses.len()).take_while(is_left_out).count();
        let at = first + TRIPLE.iter().position(|own| own == role)?;
        (self.naming != Naming::Keys && at < self.uses.len()).then_some(at)
    }

    fn is_in_usual_place(&self, role: &Use) -> bool {
        self.place(role).is_some() && self.place(role) == self.usual_place(role)
    }

    /// The spare column whose words name a role best.
    fn best_named(&mut self, role: &Use) -> Option<usize> {
        let fits = |at: &usize| *role != PREDICATE || self.columns[*at].could_be_predicates();
        let ranked = self.spare().into_iter().filter(fits);
        let mut ranked = Vec::from_iter(ranked.filter_map(|at| Some((self.columns[at].words.rank_as(role)?, at))));
        ranked.sort_unstable();
        if let [(rank, best), (next_rank, next), ..] = ranked[..]
            && rank == next_rank
        {
            self.rival_doubt(role, best, next);
        }
        ranked.first().map(|(_, at)| *at)
    }

    /// The pairs of names that could be the ends. `from` and `to` are a period instead if they hold times and leave two
    /// columns to be the ends.
    fn pairs(&self) -> Vec<Pair> {
        let is_open = |at: &usize| self.is_spare(*at) || self.uses[*at].is_time() && !self.is_pinned(*at);
        let open = Vec::from_iter((0..self.uses.len()).filter(is_open).take(512));
        let others = self.spare().into_iter().filter(|at| !is_among(&self.columns[*at].plain, EDGE_TYPES)).count();
        let holds_nodes = |pair: &Pair| {
            let [first, second] = pair.columns.map(|at| &self.columns[at]);
            let follows_triple = pair.columns.iter().all(|at| *at >= 3) && self.naming != Naming::Keys;
            let holds_times = |column: &Profile<'_>| match column.is_empty() {
                true => true,
                false => column.holds_dates() || follows_triple && column.most(is_integer),
            };
            match self.uses[pair.columns[0]].is_time() {
                // An end may be a word such as `present`.
                true => others < 2 || !holds_times(first) || first.is_empty() && !holds_times(second),
                false => !pair.is_loose() || !first.holds_fractions() && !first.is_empty(),
            }
        };
        let mut pairs = words::pairs(open.iter().map(|at| (*at, &self.columns[*at].words)));
        pairs.retain(holds_nodes);
        pairs
    }

    /// Whether both ends are named by a pair.
    fn name_ends(&mut self) -> bool {
        for role in [SUBJECT, OBJECT] {
            if self.lacks(&role)
                && let Some(at) = self.best_named(&role)
            {
                self.uses[at] = role;
            }
        }
        let [subject, object] = [SUBJECT, OBJECT].map(|role| self.place(&role));
        if let (Some(subject), Some(object)) = (subject, object) {
            // `value` is the object of an `entity`, and elsewhere as often a measure of an edge.
            let is_target = |at: &usize| self.columns[*at].words.only_end() == Some(OBJECT);
            if self.columns[object].plain == "value"
                && self.columns[subject].plain != "entity"
                && !self.is_pinned(object)
                && let Some(target) = self.spare().into_iter().find(is_target)
            {
                self.rival_doubt(&OBJECT, target, object);
                self.release(&OBJECT);
                self.uses[target] = OBJECT;
            }
            return false;
        }
        let pairs = self.pairs();
        let Some(pair) = pairs.first() else { return false };
        let [first, second] = pair.columns;
        let lone = subject.or(object);
        // In `subject,relation,target,source` the last column says where a row is from.
        let is_mixed = self.is_in_usual_place(&SUBJECT) && self.usual_place(&OBJECT) == Some(second);
        let is_weak = |at: usize| is_among(&self.columns[at].plain, "value entity s o") && !self.is_pinned(at);
        if is_mixed || lone.is_some_and(|at| self.is_pinned(at) || pair.is_loose() && !is_weak(at)) {
            return false;
        }
        if let Some(at) = lone.filter(|at| !is_weak(*at)) {
            let role = self.uses[at].clone();
            self.rival_doubt(&role, if role == SUBJECT { first } else { second }, at);
        } else if let Some(next) = pairs.get(1).filter(|next| next.rank == pair.rank && next.columns != pair.columns) {
            self.rival_doubt(&SUBJECT, first, next.columns[0]);
        } else if (pair.is_loose() || self.columns[first].plain == "start" || self.usual_place(&OBJECT) == Some(second))
            && self.is_in_usual_place(&PREDICATE)
            && let Some(usual) =
                self.usual_place(&SUBJECT).filter(|at| self.is_spare(*at) && !pair.columns.contains(at))
            && self.columns[usual].holds_text()
            && !self.columns[usual].words.is_descriptive()
        {
            self.rival_doubt(&SUBJECT, first, usual);
            if self.columns[first].plain == "source" {
                return false;
            }
        }
        self.release(&SUBJECT);
        self.release(&OBJECT);
        self.uses[first] = SUBJECT;
        self.uses[second] = OBJECT;
        true
    }

    /// The spare column with the best of the names that edge lists have for a predicate.
    fn edge_type(&self) -> Option<usize> {
        let spare = self.spare();
        let named = EDGE_TYPES.split(' ').filter_map(|name| spare.iter().find(|at| self.columns[**at].plain == name));
        let fits = |at: &&usize| {
            let column = &self.columns[**at];
            // A few gaps are bad rows, and more show that the predicate is elsewhere.
            column.could_be_predicates() && column.given().count() * 4 >= column.cells.len() * 3
        };
        let named = Vec::from_iter(named.filter(fits).copied());
        // A `label` that is different in most rows is a caption.
        let is_caption = |at: &usize| self.columns[*at].distinct() >= MANY.max(self.columns[*at].cells.len() / 2);
        named.iter().copied().find(|at| !is_caption(at)).or(named.first().copied())
    }

    fn name_predicate(&mut self, has_pair: bool) {
        // These also stand for a p-value and for relevance.
        let is_measure =
            |at: usize| is_among(&self.columns[at].plain, "p rel pred") && self.columns[at].holds_fractions();
        if self.place(&PREDICATE).is_some_and(is_measure) {
            self.release(&PREDICATE);
        }
        if !self.lacks(&PREDICATE) {
            return;
        }
        let has_ends = !self.lacks(&SUBJECT) && !self.lacks(&OBJECT);
        let Some(at) = self.best_named(&PREDICATE).or_else(|| self.edge_type().filter(|_| has_ends)) else { return };
        self.uses[at] = PREDICATE;
        // In `subject,does,object,type` the second column has a claim too.
        if !has_pair
            && [SUBJECT, OBJECT].iter().all(|role| self.is_in_usual_place(role))
            && let Some(between) = self.usual_place(&PREDICATE).filter(|at| self.is_spare(*at))
            && self.could_be_predicate(between)
            && self.columns[between].holds_text()
        {
            if is_among(&self.columns[between].plain, EDGE_TYPES) && is_among(&self.columns[at].plain, EDGE_TYPES) {
                self.release(&PREDICATE);
                self.uses[between] = PREDICATE;
            } else {
                self.rival_doubt(&PREDICATE, at, between);
            }
        }
    }

    /// Why the column in the predicate's usual place is not the predicate.
    fn against_predicate(&self, at: usize, placed: &[usize]) -> Option<String> {
        let chosen = &self.columns[at];
        let label = self.label(at);
        if !self.could_be_predicate(at) {
            return Some(match self.naming {
                Naming::Header => "the header names no predicate".into(),
                _ => format!("{label} holds no predicates"),
            });
        }
        let [subject, object] = [self.place(&SUBJECT)?, self.place(&OBJECT)?];
        if placed.len() == 1 && ![SUBJECT, OBJECT].iter().all(|role| self.is_in_usual_place(role)) {
            return Some("the header names no predicate".into());
        }
        let is_named = |at: usize| is_among(&self.columns[at].plain, EDGE_TYPES);
        if let Some(named) = placed.iter().find(|other| is_named(**other) && !is_named(at)) {
            return Some(format!("both {label} and {} could be the predicate", self.label(*named)));
        }
        let [subjects, objects] = [subject, object].map(|end| &self.columns[end]);
        let is_edge_list = chosen.overlap(subjects).min(subjects.overlap(chosen)) >= SHARED && !objects.holds_text();
        let has_measures =
            chosen.distinct() >= MANY && (objects.holds_fractions() || objects.overlap(subjects) < SHARED / 4.0);
        if placed.contains(&object) && (!chosen.all(is_integer) || has_measures) && is_edge_list {
            return Some(format!("{label} holds the same nodes as {} does, and no predicates", self.label(subject)));
        }
        let are_numbered = |column: &Profile<'_>| {
            column.holds_text() && column.most(|cell| cell.ends_with(|c: char| c.is_ascii_digit()))
        };
        let has_two_sides = || are_numbered(subjects) && are_numbered(chosen) && !chosen.is_spelled_as_predicates();
        if placed.contains(&object)
            && subjects.distinct().min(chosen.distinct()) >= 2 * MANY
            && objects.most(is_number)
            && has_two_sides()
        {
            return Some(format!("{label} seems to hold nodes, and {} a measure of each edge", self.label(object)));
        }
        let ends = [(subject, objects), (object, subjects)].into_iter().filter(|(end, _)| placed.contains(end));
        let mut rivals =
            ends.chain(self.spare().into_iter().filter(|_| self.naming != Naming::Places).map(|at| (at, subjects)));
        let is_likelier = |(rival, third): &(usize, &Profile<'_>)| {
            let is_open = placed.contains(rival) || self.columns[*rival].is_spelled_as_predicates();
            is_open && is_likelier_predicate(&self.columns[*rival], chosen, third, *rival == subject)
        };
        rivals
            .find(is_likelier)
            .map(|(rival, _)| format!("{} looks more like predicates than {label} does", self.label(rival)))
    }

    /// Why the column in an end's usual place is not that end.
    fn against_end(&self, role: &Use, at: usize) -> Option<String> {
        let chosen = &self.columns[at];
        let other_end = &self.columns[self.place(if *role == SUBJECT { &OBJECT } else { &SUBJECT })?];
        let is_opposite = chosen.words.only_end().is_some_and(|end| end != *role);
        if is_opposite && *role == SUBJECT {
            return Some(format!("{} stands where the subject would", self.label(at)));
        }
        // Among numeric ids, only a fraction shows that a column holds scores.
        let has_ids = |other: &usize| self.columns[*other].all(is_integer) && !self.columns[*other].holds_dates();
        let is_among_ids =
            other_end.all(is_integer) && self.options.time_format.is_none() && self.spare().iter().any(has_ids);
        if chosen.holds_shares() && (*role == SUBJECT || is_among_ids) {
            return Some(format!("{} holds scores, and stands where the {} would", self.label(at), role.name()));
        }
        if chosen.plain == "description"
            && !self.columns[self.place(&PREDICATE).unwrap_or(at)].words.has("relation predicate property")
        {
            return Some(format!("{} stands where the {} would", self.label(at), role.name()));
        }
        let is_unfit = is_opposite || chosen.words.is_descriptive() || !chosen.holds_text() && !chosen.most(is_integer);
        let is_likelier = |rival: &usize| {
            let rival = &self.columns[*rival];
            let holds_nodes =
                rival.holds_text() && rival.overlap(other_end) >= SHARED.max(4.0 * chosen.overlap(other_end));
            let is_named = rival.words.only_end().as_ref() == Some(role) && rival.plain != "source"
                || *role == SUBJECT && rival.plain == "entityid";
            holds_nodes
                || is_named
                || is_unfit && rival.holds_text() && !rival.words.is_descriptive() && rival.plain != "source"
        };
        let rival = self.spare().into_iter().filter(|_| self.naming != Naming::Places).find(is_likelier)?;
        Some(format!("both {} and {} could be the {}", self.label(at), self.label(rival), role.name()))
    }

    /// Gives the roles that no name has settled to the columns in their usual places, and returns those columns.
    fn fill_by_place(&mut self) -> Vec<usize> {
        let mut placed = Vec::new();
        for role in TRIPLE {
            if self.lacks(&role)
                && let Some(at) = self.usual_place(&role).filter(|at| self.is_spare(*at))
                && (self.naming == Naming::Places || self.uses[at] != Use::Unnamed)
            {
                self.uses[at] = role;
                placed.push(at);
            }
        }
        placed
    }

    /// Gives the one role that is left to the one column that is left, where its values allow.
    fn fill_last(&mut self) {
        let lacking = Vec::from_iter(TRIPLE.into_iter().filter(|role| self.lacks(role)));
        let spare = Vec::from_iter(self.spare().into_iter().filter(|at| self.columns[*at].words.field().is_none()));
        let ([role], [at]) = (&lacking[..], &spare[..]) else { return };
        let column = &self.columns[*at];
        let fits = match *role {
            PREDICATE => column.is_spelled_as_predicates() && self.could_be_predicate(*at),
            _ => column.words.end().is_none_or(|end| end == *role) && !column.words.is_descriptive(),
        };
        if fits && column.holds_text() && self.naming != Naming::Places {
            self.uses[*at] = role.clone();
        }
    }

    /// Chooses the three columns, and returns those that only their place has chosen.
    pub(super) fn choose_triple(&mut self) -> Vec<usize> {
        let has_pair = self.name_ends();
        if self.naming == Naming::Given && TRIPLE.iter().all(|role| !self.lacks(role)) {
            return Vec::new();
        }
        self.name_predicate(has_pair);
        let named = self.uses.clone();
        let placed = if self.naming == Naming::Given { Vec::new() } else { self.fill_by_place() };
        if let Some(role) = TRIPLE.into_iter().find(|role| self.lacks(role)) {
            self.uses = named;
            self.fill_last();
            if TRIPLE.iter().any(|role| self.lacks(role)) {
                self.doubt(match self.naming {
                    Naming::Keys => format!("the rows have no key for the {}", role.name()),
                    Naming::Header => format!("the header names no {}", role.name()),
                    Naming::Given => format!("no column is named {}", role.name()),
                    Naming::Places => format!("the rows have no cell for the {}", role.name()),
                });
                self.guess_triple();
            }
            return Vec::new();
        }
        let against = |at: &usize| match &self.uses[*at] {
            &PREDICATE => self.against_predicate(*at, &placed),
            role => self.against_end(role, *at),
        };
        if let Some(why) = placed.iter().find_map(against) {
            self.doubt(Message::new(why));
            self.uses = named;
            self.guess_triple();
        }
        placed
    }
}
