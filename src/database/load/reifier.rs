//! Makes one row of all that is said of a reifier. What has no place in the row stays an ordinary triple.

use std::collections::BTreeMap;

use super::doubts::Doubts;
use super::reification_style::{Reification, Style};
use super::rows::graph_first;
use super::storing::Storing;
use super::vias::Vias;
use crate::database::copies::Copies;
use crate::error::{Result, counted};
use crate::formats::import::{Conversion, Fitted, Meaning, Role, Triple, fit};
use crate::model::vocab::rdf;
use crate::model::{Column, Field, Precision, Term, wikibase};
use crate::storage::{FLAGS, Id, ROW_WIDTH, Row, Sorter, TermReader, TermSet, VIA};

/// A flag of a row on its way to be stored: it stays unasserted even where its triple is asserted.
pub(super) const DEPRECATED: u64 = 1 << 8;
/// Another: it is a statement of Wikidata's without the best rank, and is asserted only if its triple needs it to be.
pub(super) const OUTRANKED: u64 = 1 << 9;

pub(super) struct Converter<'s, 'a> {
    storing: &'s mut Storing<'a>,
    terms: TermReader,
    /// Converted rows, and without an id the triples that stay as they are.
    rows: Sorter<ROW_WIDTH>,
    /// The ids among them that earlier statements have.
    revised: TermSet,
    vias: Vias,
    copies: Copies,
    styles: [u64; Style::ALL.len()],
    /// How often each predicate filled each field.
    mapped: BTreeMap<(usize, Id), u64>,
    linked: u64,
    doubts: Doubts,
}

/// What is being made of one reifier.
struct Draft {
    row: Row,
    stored: Option<Row>,
    /// The predicates of the fields that this load fills.
    predicates: [Id; 4],
    /// The load has a value for a field, and none of them is the stored one.
    contradicts: bool,
    is_wikidata: bool,
}

impl<'s, 'a> Converter<'s, 'a> {
    pub(super) fn new(storing: &'s mut Storing<'a>) -> Result<Self> {
        let terms = TermReader::new(storing.admission.writer.snapshot());
        let copies = Copies::new(&storing.admission.earlier().view)?;
        let rows = Sorter::new(&storing.options.spool_directory);
        let (revised, vias, styles, mapped, doubts) = Default::default();
        Ok(Self { storing, terms, rows, revised, vias, copies, styles, mapped, linked: 0, doubts })
    }

    fn keep(&mut self, predicate: Id, subject: Id, object: Id, graph: Id) -> Result<()> {
        self.storing.sort(&mut self.rows, &[predicate, subject, object, graph])
    }

    /// Keeps a triple as it was in the file.
    pub(super) fn restore(&mut self, triple: &Triple) -> Result<()> {
        let Triple { subject, predicate, object, value, graph, .. } = *triple;
        match triple.role {
            role if role.is_hint() => Ok(()),
            Role::Claim => self.keep(predicate, object, subject, graph),
            Role::SingletonUse => self.keep(subject, value, object, graph),
            Role::Reifies => {
                let [value, object] = [self.copies.name(value, graph)?, self.copies.name(object, graph)?];
                let parts = [self.terms.term(value)?, self.terms.term(predicate)?, self.terms.term(object)?];
                let writer = &mut self.storing.admission.writer;
                let (reifies, term) =
                    (writer.intern(&rdf::REIFIES.into())?, writer.intern(&Term::Triple(Box::new(parts)))?);
                self.keep(reifies, subject, term, graph)
            }
            _ => self.keep(predicate, subject, object, graph),
        }
    }

    /// `group` is the triples and hints that are filed under one node.
    pub(super) fn convert(&mut self, group: &mut Vec<Triple>) -> Result<()> {
        let Some(id) = group.first().map(|first| first.subject) else { return Ok(()) };
        let (options, count) = (self.storing.options, group.len());
        let earlier = self.storing.admission.earlier();
        let stored = if earlier.view.run_count() == 0 { None } else { earlier.with_id(id)? };
        let key_of =
            |row: &Row| [Column::Predicate, Column::Subject, Column::Object, Column::Graph].map(|column| row[column]);
        let mut reification = Reification::of(group);
        let is_other = stored.zip(reification).is_some_and(|(stored, reification)| key_of(&stored) != reification.key);
        // An update cannot be refused for giving a reifier a second triple, since RDF allows that.
        let may_refuse = options.conversion == Conversion::Everything;
        let known = Style::of(&self.vias.get(stored.map_or(Id::NONE, |row| row.0[VIA]), &mut self.terms)?.ties);
        // A row remembers one vocabulary, so the triples of a second stay as they are.
        let is_second = |style: Style| !is_other && ![known, style].contains(&Style::Reifier) && known != style;
        reification = reification.filter(|found| (may_refuse || !is_other) && !is_second(found.style));
        let row = match (reification, stored) {
            (Some(reification), _) if stored.is_none() || is_other || options.replace => {
                Self::new_row(id, reification, group)
            }
            (_, Some(mut stored)) => {
                stored.0[FLAGS].0 |= reification.map_or(0, |found| Self::rank(found, group));
                stored
            }
            (_, None) => {
                group.iter().try_for_each(|triple| self.restore(triple))?;
                return self.storing.step(count as u64);
            }
        };
        if let Some(reification) = reification {
            self.styles[reification.style as usize] += 1;
            group.retain(|triple| triple.graph != reification.key[3] || !reification.style.absorbs(triple.role));
        }
        let is_wikidata = known == Style::Wikidata || reification.is_some_and(|found| found.style == Style::Wikidata);
        let mut draft = Draft { row, stored, predicates: [Id::NONE; 4], contradicts: false, is_wikidata };
        self.fill(&mut draft, group)?;
        if let Some(stored) = stored {
            if !options.replace && may_refuse && reification.is_some() && (is_other || draft.contradicts) {
                return Err(self.conflict(
                    &stored,
                    reification.map_or(row, |found| Self::new_row(id, found, group)),
                    group,
                ));
            }
            self.revised.insert(id);
        }
        // In an update, a classic reification is how that view writes any row.
        let reification = reification.filter(|found| !(options.is_update && found.style == Style::Classic));
        let writer = &mut self.storing.admission.writer;
        draft.row.0[VIA] =
            self.vias.extended(draft.row.0[VIA], draft.predicates, reification, &mut self.terms, writer)?;
        self.storing.sort(&mut self.rows, &graph_first(draft.row.0))?;
        group.iter().try_for_each(|triple| self.restore(triple))?;
        self.storing.step(count as u64 - 1)
    }

    fn conflict(&mut self, stored: &Row, row: Row, group: &mut Vec<Triple>) -> crate::Error {
        let mut draft = Draft { row, stored: None, predicates: [Id::NONE; 4], contradicts: false, is_wikidata: false };
        let filled = self.fill(&mut draft, group);
        draft.row.set_asserted(stored.is_asserted());
        filled.err().unwrap_or_else(|| self.storing.admission.conflict(stored, &draft.row))
    }

    fn new_row(id: Id, reification: Reification, group: &[Triple]) -> Row {
        let [predicate, subject, object, graph] = reification.key;
        let mut row = Row::of_triple(predicate, subject, object);
        (row[Column::Id], row[Column::Graph]) = (id, graph);
        // In this style the reification is how the triple is stated.
        row.set_asserted(reification.style == Style::Singleton);
        row.0[FLAGS].0 |= Self::rank(reification, group);
        row
    }

    /// The flag for the rank of one of Wikidata's statements.
    fn rank(reification: Reification, group: &[Triple]) -> u64 {
        let has = |role: Role| group.iter().any(|triple| triple.role == role);
        match reification.style {
            Style::Wikidata if has(Role::Deprecated) => DEPRECATED,
            Style::Wikidata if !has(Role::BestRank) => OUTRANKED,
            _ => 0,
        }
    }

    /// Whether SPARQL can show the triple that filled a field again. Wikidata's times are shown as their first instant.
    fn can_be_shown(&mut self, draft: &Draft, field: Field, used: &Triple) -> Result<bool> {
        let Some(time) = draft.row[field.column()].as_time().filter(|_| draft.is_wikidata) else { return Ok(true) };
        let predicate = self.terms.term(used.predicate)?;
        Ok(!wikibase::is_of_kind(predicate.text().unwrap_or_default(), wikibase::QUALIFIER)
            || Id::time(wikibase::instant(time)) == Some(used.object))
    }

    /// Notes a small number that has become a year. In a file only an integer counts: a string is a choice of its own.
    fn doubt_year(&mut self, used: &Triple) {
        let is_early =
            used.value.as_time().is_some_and(|time| time.precision() == Precision::Year && time.year().abs() < 1000);
        if is_early
            && used.object != used.value
            && (self.storing.options.is_update || used.object.as_integer().is_some())
        {
            self.doubts.early_years.note(used);
        }
    }

    /// Moves the meta-knowledge out of `group` into the row.
    fn fill(&mut self, draft: &mut Draft, group: &mut Vec<Triple>) -> Result<()> {
        let graph = draft.row[Column::Graph];
        let is_nested = |triple: &Triple| triple.role == Role::Nested && triple.graph == graph;
        if let Some(at) = self.choose(draft, Column::Nested, group, |triple| is_nested(triple).then_some(triple.object))
        {
            group.remove(at);
        }
        let has_hints = group.iter().any(|triple| triple.role.is_hint());
        for field in Field::ALL {
            let is_hint = |triple: &&Triple| has_hints && triple.role == Role::Coarse && triple.rank == field as u64;
            let coarse: Vec<Triple> = group.iter().filter(is_hint).copied().collect();
            // To an update, a field's value under another predicate is another triple.
            let is_taken =
                draft.row[field.column()].is_bound() && self.storing.options.conversion == Conversion::Reifiers;
            let shown = match is_taken {
                true => self.vias.get(draft.row.0[VIA], &mut self.terms)?.fields[field as usize]
                    .clone()
                    .or(Some(field.own_predicate().into())),
                false => None,
            };
            let shown = shown.map(|text| self.storing.admission.writer.intern(&text.into())).transpose()?;
            let value = |triple: &Triple, role: Role| {
                let value = Some(triple.value)
                    .filter(|_| shown.is_none_or(|shown| shown == triple.predicate))
                    .filter(|value| triple.role == role && triple.graph == graph && *value != Id::NONE)?;
                Some(coarse.iter().find(|hint| hint.object == value).map_or(value, |hint| hint.value))
            };
            let mut role = Role::of_field(field);
            if matches!(field, Field::ValidFrom | Field::ValidTo)
                && group.iter().all(|triple| value(triple, role).is_none())
            {
                role = Role::Interval;
            }
            let Some(at) = self.choose(draft, field.column(), group, |triple| value(triple, role)) else { continue };
            let used = group.remove(at);
            self.doubt_year(&used);
            if !self.can_be_shown(draft, field, &used)? {
                self.keep(used.predicate, used.subject, used.object, graph)?;
            } else if draft.row.0[VIA] == Id::NONE
                || draft.stored.is_none_or(|stored| stored[field.column()] != draft.row[field.column()])
            {
                draft.predicates[field as usize] = used.predicate;
            }
            *self.mapped.entry((field as usize, used.predicate)).or_default() += 1;
            let is_about_it = |hint: &Triple| {
                hint.role == Role::Reified
                    && (hint.predicate, hint.object, hint.graph) == (used.predicate, used.object, graph)
            };
            if let Some(second) = group.iter().find(|hint| is_about_it(hint)).map(|hint| hint.value) {
                group.retain(|hint| !is_about_it(hint));
                self.link(&mut draft.row, second, &used)?;
            }
        }
        for left in group.iter().filter(|triple| triple.role.is_field()) {
            if left.value == Id::NONE {
                self.doubts.misfits.note(left);
            } else if left.graph == graph {
                self.doubts.seconds.note(left);
            }
        }
        for hint in group.iter().filter(|hint| hint.role == Role::Reified && hint.graph == graph) {
            if draft.stored.is_some() && self.is_stored_field(&draft.row, hint)? {
                self.link(&mut draft.row, hint.value, hint)?;
            }
        }
        Ok(())
    }

    /// Puts the best of the values that the triples offer in a column, and says which triple that used up.
    #[inline]
    fn choose(
        &self,
        draft: &mut Draft,
        column: Column,
        group: &[Triple],
        value: impl Fn(&Triple) -> Option<Id>,
    ) -> Option<usize> {
        let offers = || group.iter().enumerate().filter_map(|(at, triple)| Some((at, triple, value(triple)?)));
        let stored = draft.row[column];
        // Of two spellings of one value, the field takes the one that it will be shown with.
        let (at, _, value) = offers()
            .min_by_key(|(_, triple, value)| (*value != stored, triple.rank, *value, triple.object != *value))?;
        if stored != Id::NONE && stored != value && !self.storing.options.replace {
            draft.contradicts = true;
            return None;
        }
        draft.row[column] = value;
        Some(at)
    }

    /// Ties a row to the second reifier of one of its fields.
    fn link(&mut self, row: &mut Row, second: Id, reified: &Triple) -> Result<()> {
        if row[Column::Nested] == Id::NONE && self.storing.options.conversion == Conversion::Everything {
            row[Column::Nested] = second;
            self.linked += 1;
        }
        // The triple has gone into the field, but it still asserts the second reifier's statement.
        self.keep(reified.predicate, reified.subject, reified.object, reified.graph)
    }

    /// Whether a triple is one that filled a field of this row in an earlier load.
    fn is_stored_field(&mut self, row: &Row, triple: &Triple) -> Result<bool> {
        let options = self.storing.options;
        let (Term::Node(predicate), Term::Literal(object)) =
            (self.terms.term(triple.predicate)?, self.terms.term(triple.object)?)
        else {
            return Ok(false);
        };
        let Some(meaning @ Meaning::Field(field)) = options.vocabulary.meaning(&predicate) else { return Ok(false) };
        let via = &self.vias.get(row.0[VIA], &mut self.terms)?.fields;
        let value = match fit(meaning, object.text(), object.datatype(), options) {
            Some(Fitted::Confidence(value)) => Some(Id::confidence(value)),
            Some(Fitted::Time(time)) => Id::time(time),
            None => None,
        };
        Ok(value == Some(row[field.column()])
            && via[field as usize].as_deref().unwrap_or(field.own_predicate()) == predicate)
    }

    /// Reports what was converted. Returns the rows, and which of their ids earlier statements have.
    pub(super) fn finish(mut self) -> Result<(Sorter<ROW_WIDTH>, TermSet)> {
        let report = &mut self.storing.report;
        report.converted = self.styles.iter().sum();
        for (style, count) in Style::ALL.into_iter().zip(self.styles).filter(|(_, count)| *count > 0) {
            report.note(format!("converted {}", counted(count, style.noun())));
        }
        for ((field, predicate), count) in self.mapped.into_iter().take(20) {
            let (predicate, field) = (self.terms.term(predicate)?, Field::ALL[field].column().name());
            report.note(format!("read {predicate} as the {field} of {}", counted(count, "statement")));
        }
        if self.linked > 0 {
            report.note(format!("gave {} a nested link to a second reifier", counted(self.linked, "statement")));
        }
        for warning in self.doubts.warnings(self.storing.options.is_update, &mut self.terms)? {
            report.warn(warning);
        }
        Ok((self.rows, self.revised))
    }
}
