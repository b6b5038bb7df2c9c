//! The likeliest triple of a table whose columns are in doubt. It is only ever offered, and never loaded unasked.

use super::choice::{Choice, Naming};
use super::names::{OBJECT, PREDICATE, SUBJECT, TRIPLE, Use, is_among};
use super::profile::{FEWER, MANY, Profile, SHARED, is_integer};
use super::words::{self, EDGE_TYPES};
use crate::error::{Message, Setting};
use crate::model::Column;

/// The predicate that a refusal offers where no column has one.
const ANY_PREDICATE: &str = "relatedTo";

impl Choice<'_> {
    /// Refuses a table that no mapping would make one of statements.
    pub(super) fn check_kind(&self) -> Result<(), Message> {
        let [first, .., last] = self.columns else { return Ok(()) };
        let is_open = self.options.map.is_empty() && self.options.predicate.is_none();
        if self.naming == Naming::Places
            && first.all(|cell| cell.starts_with('('))
            && last.all(|cell| cell.ends_with(')'))
        {
            return Err("each row stands in brackets: remove them, or write it as predicate(subject, object)".into());
        }
        let is_part = |column: &Profile<'_>| {
            column.words.end().is_some() || TRIPLE.iter().any(|role| column.words.rank_as(role).is_some())
        };
        let has_part = self.uses.iter().any(|meant| TRIPLE.contains(meant)) || self.columns.iter().any(is_part);
        let describes = |column: &Profile<'_>| is_among(&column.plain, "name label title description category age");
        let has_pair = !words::pairs(self.columns.iter().take(MANY).map(|column| &column.words).enumerate()).is_empty();
        let lists_nodes = is_among(&first.plain, "id name")
            && first.distinct() == first.cells.len()
            && self.columns[1..].iter().any(describes);
        if self.naming == Naming::Header
            && is_open
            && lists_nodes
            && !has_part
            && !has_pair
            && self.options.header.is_none()
        {
            let why = "this seems to be a table of nodes: to load each cell as a statement about its row's node, name the first \
                column :ID, as Neo4j does. If its rows are statements, give ";
            return Err(Message::new(why) + Setting::Map);
        }
        Ok(())
    }

    /// Whether neither its name nor the kind of its values rules a column out as the predicate.
    pub(super) fn could_be_predicate(&self, at: usize) -> bool {
        let column = &self.columns[at];
        let is_other = column.words.end().is_some()
            || column.words.is_descriptive()
            || column.words.is_id()
            || is_among(&column.plain, "city country age title");
        let holds_dates = column.holds_dates() && !column.most(is_integer);
        column.could_be_predicates() && !holds_dates && (!is_other || is_among(&column.plain, EDGE_TYPES))
    }

    /// Fills the open roles with the likeliest columns, for a refusal to offer.
    pub(super) fn guess_triple(&mut self) {
        let is_term =
            |column: &Profile<'_>| column.holds_text() || column.all(is_integer) && column.words.field().is_none();
        let is_json = |column: &Profile<'_>| {
            column.most(|cell| cell.trim_start_matches('"').starts_with(['{', '[']) || cell.ends_with('}'))
        };
        // Ids that repeat are those of the subjects.
        if let Some(at) = self.place(&Use::Field(Column::Id)).filter(|at| self.lacks(&SUBJECT) && !self.is_pinned(*at))
            && (self.columns[at].distinct() < self.columns[at].given().count() || self.uses.len() == TRIPLE.len())
        {
            self.uses[at] = SUBJECT;
        }
        let mut open = self.spare();
        open.retain(|at| is_term(&self.columns[*at]) && !is_json(&self.columns[*at]));
        let has_text = (0..self.uses.len())
            .filter(|at| open.contains(at) || TRIPLE.contains(&self.uses[*at]))
            .filter(|at| self.columns[*at].holds_text())
            .count()
            >= 2;
        open.retain(|at| !has_text || self.columns[*at].holds_text());
        let ends = [SUBJECT, OBJECT].iter().filter(|role| self.lacks(role)).count();
        if let [first, second, _, _, ..] = open[..]
            && self.lacks(&Use::Field(Column::Id))
            && self.holds_ids(first, second)
        {
            self.uses[first] = Use::Field(Column::Id);
            open.remove(0);
        }
        if self.lacks(&PREDICATE) {
            let fits = |at: &usize| {
                let column = &self.columns[*at];
                let repeats = column.distinct() > 1 && column.distinct() * FEWER <= column.cells.len();
                // Predicates are numbered from 0. Other numbers at the end of a row are weights.
                let is_weight = column.all(is_integer) && *at > 1 && (!column.contains("0") || column.contains("-1"));
                !is_weight
                    && self.could_be_predicate(*at)
                    && (ends > 0
                        || is_among(&column.plain, EDGE_TYPES)
                        || column.is_spelled_as_predicates()
                        || repeats && column.holds_text())
            };
            // A column with one value is more often a dataset's name or padding.
            let rank = |at: &usize| {
                let column = &self.columns[*at];
                let is_constant = column.distinct() == 1 && open.len() > 3 && *at != 1;
                let distinct =
                    if column.cells.len() < MANY && *at == 1 && open.len() > 3 { 0 } else { column.distinct() };
                (!column.is_spelled_as_predicates(), is_constant, distinct, *at != 1)
            };
            let has_enough = open.len() > ends;
            let is_only_end = |at: &usize| {
                open.len() == ends + 1
                    && ends == 2
                    && !fits(&open[2])
                    && self.columns[open[2]].all(is_integer)
                    && *at < open[2]
            };
            match open.iter().copied().filter(|at| fits(at) && !is_only_end(at)).min_by_key(rank).filter(|_| has_enough)
            {
                Some(at) => {
                    self.uses[at] = PREDICATE;
                    open.retain(|other| *other != at);
                }
                None => self.advice.push(Setting::Predicate.to([ANY_PREDICATE])),
            }
        }
        for role in [SUBJECT, OBJECT] {
            let other_end = self.place(if role == SUBJECT { &OBJECT } else { &SUBJECT });
            let shares =
                |at: usize, other: usize| at != other && self.columns[at].overlap(&self.columns[other]) >= SHARED;
            let rank = |at: &usize| {
                let words = &self.columns[*at].words;
                let is_named = words.only_end().as_ref() == Some(&role) && self.columns[*at].plain != "source";
                let holds_nodes = match other_end {
                    Some(other) => shares(*at, other),
                    None => open.iter().take(MANY).any(|other| shares(*at, *other)),
                };
                (!is_named, !(holds_nodes || words.is_id() && role == SUBJECT), words.is_descriptive())
            };
            let likeliest = open
                .iter()
                .copied()
                .min_by_key(rank)
                .or_else(|| self.spare().into_iter().find(|at| !is_json(&self.columns[*at]) && *at < 3));
            if let Some(at) = likeliest.filter(|_| self.lacks(&role)) {
                self.uses[at] = role;
                open.retain(|other| *other != at);
            }
        }
        if let [Some(subject), Some(object)] = [SUBJECT, OBJECT].map(|role| self.place(&role))
            && ends == 2
            && object < subject
            && [subject, object].iter().all(|at| self.columns[*at].words.end().is_none())
        {
            self.uses.swap(subject, object);
        }
    }

    /// Whether a column has a name of its own for each row, which the next column refers to or which says `id`.
    fn holds_ids(&self, at: usize, next: usize) -> bool {
        let column = &self.columns[at];
        let says_id = |cell: &str| words::words(cell).first().is_some_and(|word| word == "id");
        let spells_next =
            column.cells.iter().zip(&self.columns[next].cells).all(|(id, part)| part.len() > 2 && id.contains(part));
        let is_referred_to = self.columns[next].overlap(column) > 0.0 && self.columns[next].overlap(column) < 1.0;
        column.distinct() == column.given().count()
            && (column.most(says_id) || at == 0 && (is_referred_to || spells_next))
    }
}
