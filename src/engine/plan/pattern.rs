//! Turns one pattern into ids and tests.

use super::Planner;
use super::condition::Test;
use super::scope::{Var, VarSet};
use super::steps::{Place, Scan};
use crate::engine::expression::{Expression, number_of};
use crate::engine::knowledge::Witness;
use crate::error::Result;
use crate::model::{Column, Term, Time, confidence};
use crate::storage::Id;
use crate::syntax::ast::{Comparison, Name, Pattern, Position, Slot};

/// More unknown constants than this would get no hint anyway.
const MOST_UNKNOWN: usize = 8;

/// A pattern that is ready to be put in order.
pub(super) struct Lowered<'p> {
    pub pattern: &'p Pattern,
    pub scan: Scan,
    /// For an unquoted number whose node and literal both exist: the literal, beside the node in the scan.
    pub other_object: Option<Id>,
    /// Conditions in its slots that are no test on a column.
    pub residue: Vec<Expression>,
    pub witness: Option<Witness>,
}

impl Lowered<'_> {
    /// Whether every match gives the variable in this column a value.
    pub(super) fn always_has(&self, column: Column) -> bool {
        let rules_out_none = |test: &Test| !matches!(test, Test::AtLeastOrNone(_) | Test::Range(Id::NONE, _));
        !column.is_optional() || self.scan.tests.iter().any(|(tested, test)| *tested == column && rules_out_none(test))
    }

    pub(super) fn require(&mut self, column: Column) {
        if !self.always_has(column) {
            self.scan.tests.push((column, Test::PRESENT));
        }
    }
}

/// The time that a term stands for in a time slot, where a whole number is a year.
pub(crate) fn time_of(term: &Term) -> Option<Time> {
    let literal = if let Term::Literal(literal) = term { literal.as_time() } else { None };
    literal.or_else(|| term.text()?.parse().ok())
}

impl<'a> Planner<'a> {
    pub(super) fn parameter(&self, name: &Name) -> Result<&'a Term> {
        self.parameter_reads.update(|reads| reads + 1);
        let found = self.options.parameters.iter().rev().find(|(known, _)| *known == name.text);
        found
            .map(|(_, term)| term)
            .ok_or_else(|| self.fault(name.at, format!("the parameter ${} has no value", name.text)))
    }

    /// The id of a constant in a pattern, noting it for a hint if the database has none.
    pub(super) fn constant(&mut self, term: &Term) -> Result<Id> {
        let id = self.worker.id(term)?;
        if id.as_local().is_some() && self.unknown_terms.len() < MOST_UNKNOWN && !self.unknown_terms.contains(term) {
            self.unknown_terms.push(term.clone());
        }
        Ok(id)
    }

    /// An MK slot with the value of its parameter, if it holds one.
    pub(super) fn mk_value(&self, slot: &Slot, column: Column) -> Result<Slot> {
        let Slot::Parameter(name) = slot else { return Ok(slot.clone()) };
        let term = self.parameter(name)?;
        let value = match column {
            Column::Confidence => {
                number_of(term).and_then(|n| confidence::checked(n.to_f64()).ok()).map(Slot::Confidence)
            }
            _ => time_of(term).map(Slot::Time),
        };
        let wanted = if column == Column::Confidence { "a confidence from 0 to 1" } else { "a time" };
        value.ok_or_else(|| self.fault(name.at, format!("${} must be {wanted}, not {term}", name.text)))
    }

    fn compare(
        &mut self,
        lowered: &mut Lowered<'_>,
        column: Column,
        comparison: Comparison,
        bound: &Slot,
    ) -> Result<()> {
        let bound = self.mk_value(bound, column)?;
        let test = match bound {
            Slot::Confidence(value) => Test::confidence(comparison, value),
            Slot::Time(time) => Test::time(comparison, time),
            _ => None,
        };
        if let Some(test) = test {
            lowered.scan.tests.push((column, test));
            return Ok(());
        }
        if lowered.pattern.path.is_some() {
            return Err(self.fault(
                lowered.pattern.at,
                "the steps of a path can be compared with constants only, and not by `!=`",
            ));
        }
        let other = match bound {
            Slot::Variable(name) => Expression::Variable(self.names.var(&name.text)),
            Slot::Time(time) => Expression::Constant(self.worker.time_id(time)?),
            Slot::Confidence(value) => Expression::Constant(Id::confidence(value)),
            _ => Expression::Constant(Id::NONE),
        };
        let own = self.tap(&mut lowered.scan, column);
        lowered.require(column);
        lowered.residue.push(Expression::Compare(comparison, Box::new([Expression::Variable(own), other])));
        Ok(())
    }

    fn tap(&mut self, scan: &mut Scan, column: Column) -> Var {
        let var = self.names.fresh();
        scan.taps.push((column, var));
        var
    }

    pub(super) fn lower_pattern<'p>(&mut self, pattern: &'p Pattern, is_evidence: bool) -> Result<Lowered<'p>> {
        let scan = Scan {
            places: [Place::Open; 10],
            tests: Vec::new(),
            window: self.window.clone(),
            triples: pattern.as_triple,
            vias: pattern.vias.clone(),
            taps: Vec::new(),
            absent: VarSet::default(),
        };
        let mut lowered = Lowered { pattern, scan, other_object: None, residue: Vec::new(), witness: None };
        for column in Column::ALL {
            let mut place = Place::Open;
            match &pattern[column] {
                Slot::Empty if pattern.exact && column.is_optional() && !pattern.has_id() => {
                    lowered.scan.tests.push((column, Test::ABSENT));
                }
                Slot::Empty | Slot::Any | Slot::Expression(_) => {}
                Slot::Absent => lowered.scan.tests.push((column, Test::ABSENT)),
                Slot::Variable(name) => {
                    self.refuse_in_path(pattern, column, name.at)?;
                    place = Place::Variable(self.names.var(&name.text));
                }
                Slot::Compare(comparison, bound) => self.compare(&mut lowered, column, *comparison, bound)?,
                Slot::Range(low, high) => {
                    self.compare(&mut lowered, column, Comparison::GreaterOrEqual, low)?;
                    self.compare(&mut lowered, column, Comparison::LessOrEqual, high)?;
                }
                Slot::Term(term) => place = Place::Constant(self.constant(term)?),
                Slot::Parameter(name) if !column.is_field() => {
                    place = Place::Constant(self.constant(self.parameter(name)?)?)
                }
                Slot::Number(literal) if pattern.exact => place = Place::Constant(self.constant(literal)?),
                Slot::Number(literal) => {
                    let view = &self.worker.shared.view;
                    let node = literal.text().map(|text| view.find(&text.into())).transpose()?.flatten();
                    lowered.other_object = view.find(literal)?.filter(|_| node.is_some());
                    place = Place::Constant(node.map_or_else(|| self.constant(literal), Ok)?);
                }
                value => match self.mk_value(value, column)? {
                    Slot::Time(time) if pattern.exact => place = Place::Constant(self.worker.time_id(time)?),
                    value => self.compare(&mut lowered, column, Comparison::Equal, &value)?,
                },
            }
            lowered.scan.places[column as usize] = place;
        }
        if is_evidence {
            let columns = [Column::Id, Column::Confidence, Column::ValidFrom, Column::ValidTo, Column::Time];
            let witness = Witness::of(columns.map(|column| self.tap(&mut lowered.scan, column)));
            let predicate = lowered.scan.place(Column::Predicate).constant();
            let has_ways = pattern.path.is_some() && (self.wants.periods || !self.wants.combinations.is_empty());
            let ways = has_ways.then(|| self.names.fresh());
            let (path, bearing, coinciding) = (pattern.path, pattern.bearing, self.coinciding);
            lowered.witness = Some(Witness { predicate, path, ways, bearing, coinciding, ..witness });
        }
        Ok(lowered)
    }

    fn refuse_in_path(&self, pattern: &Pattern, column: Column, at: Position) -> Result<()> {
        let advice = match column {
            _ if pattern.path.is_none() => return Ok(()),
            Column::Subject | Column::Object => return Ok(()),
            Column::Predicate => "name one, or write `_` for any",
            Column::Graph => "name one",
            _ => "CONFIDENCE(), VALID_FROM() and VALID_TO() give those of the whole path",
        };
        Err(self.fault(at, format!("the steps of a path have no one {}: {advice}", column.name())))
    }
}
