//! Turns one pattern into ids and tests.

use std::sync::Arc;

use super::flow::Flow;
use super::planner::Planner;
use crate::algebra::{self, Bound, Combination, Expr, Missing, Pattern, Slot, Typing, Var, VarSet, Window, WindowKind};
use crate::engine::copies::Copies;
use crate::engine::evidence::{EvidenceColumns, Origin};
use crate::engine::expression::Expression;
use crate::engine::steps::{Place, Scan, Test, WindowTest};
use crate::error::{Error, Result};
use crate::model::number::{Number, number_of};
use crate::model::{Column, Span, Term, Time, confidence};
use crate::storage::Id;
use crate::syntax::operator::Comparison;

/// A pattern that is ready to be put in order.
pub(super) struct Compiled {
    pub scan: Scan,
    /// For an unquoted number whose node and literal both exist: the literal, beside the node in the scan.
    pub other_object: Option<Id>,
    /// Its conditions that are no test on a column.
    pub residue: Vec<Expression>,
    pub evidence: Option<EvidenceColumns>,
}

impl Compiled {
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

/// The bound with which a scan compares confidences, if that gives what comparing them with the number itself would.
fn confidence_bound(number: Number) -> Option<f64> {
    let bound = number.to_f64();
    match number {
        Number::Integer(_) | Number::Double(_) => Some(bound),
        Number::Decimal(_) => (Number::Real(bound).parts() == number.parts()).then_some(bound),
        // A confidence is rounded to compare with a float, and a long decimal is compared by its digits.
        Number::Float(_) | Number::Real(_) => None,
    }
}

impl Planner<'_> {
    /// A bound with the value of its parameter, if it is one.
    fn bound_value(&self, bound: &Bound, column: Column) -> Result<Bound> {
        let Bound::Parameter(parameter) = bound else { return Ok(bound.clone()) };
        let term = self.parameter(parameter)?;
        let value = match column {
            Column::Confidence => {
                number_of(term).and_then(|n| confidence::checked(n.to_f64()).ok()).map(Bound::Confidence)
            }
            _ => time_of(term).map(Bound::Time),
        };
        let wanted = if column == Column::Confidence { "a confidence from 0 to 1" } else { "a time" };
        value.ok_or_else(|| parameter.at.error(self.text, format!("${} must be {wanted}, not {term}", parameter.name)))
    }

    fn bound_id(&mut self, bound: &Bound) -> Result<Id> {
        match bound {
            Bound::Confidence(value) => Ok(Id::confidence(*value)),
            Bound::Time(time) => self.worker.time_id(*time),
            Bound::Parameter(_) => Ok(Id::NONE),
        }
    }

    fn window_test(&mut self, window: &Arc<Window>) -> Result<Arc<WindowTest>> {
        if let Some((_, test)) = self.window.as_ref().filter(|(known, _)| Arc::ptr_eq(known, window)) {
            return Ok(test.clone());
        }
        let time = |end: &Option<Bound>| {
            let value = end.as_ref().map(|end| self.bound_value(end, Column::Time)).transpose()?;
            Ok::<_, Error>(if let Some(Bound::Time(time)) = value { Some(time) } else { None })
        };
        let span = Span::between(time(&window.ends[0])?, time(&window.ends[1])?);
        if span.is_empty() {
            return Err(Error::input("the period of the time clause ends before it starts"));
        }
        let test = Arc::new(WindowTest::new(span, window.kind == WindowKind::Throughout));
        self.window = Some((window.clone(), test.clone()));
        Ok(test)
    }

    fn compare(
        &mut self,
        compiled: &mut Compiled,
        column: Column,
        comparison: Comparison,
        bound: &Bound,
    ) -> Result<()> {
        let bound = self.bound_value(bound, column)?;
        let test = match bound {
            Bound::Confidence(value) => Test::confidence(comparison, value),
            Bound::Time(time) => Test::time(comparison, time),
            Bound::Parameter(_) => None,
        };
        if let Some(test) = test {
            compiled.scan.tests.push((column, test));
            return Ok(());
        }
        let sides = [
            Expression::Variable(self.output(&mut compiled.scan, column)),
            Expression::Constant(self.bound_id(&bound)?),
        ];
        compiled.require(column);
        compiled.residue.push(Expression::Compare(comparison, Typing::Loose, Box::new(sides)));
        Ok(())
    }

    /// The test on ids that does what a comparison of a field with a constant does, if there is one.
    fn test_of(&self, condition: &Expr, pattern: &Pattern) -> Option<(Column, Test)> {
        let (Expr::Variable(var), comparison, constant) = condition.against_constant()? else { return None };
        let (column, _) = pattern.variables().find(|(column, own)| own == var && column.is_field())?;
        let constant = self.value_of(constant)?;
        let is_loose = matches!(condition, Expr::Apply(_, Typing::Loose, _));
        let number = number_of(constant).filter(|_| is_loose || matches!(constant, Term::Literal(_)));
        let time = if let Term::Literal(literal) = constant { literal.as_time() } else { None };
        let test = match column {
            Column::Confidence => Test::confidence(comparison, confidence_bound(number?)?)?,
            _ if is_loose => {
                Test::time(comparison, time.or_else(|| number.filter(|it| it.is_integer()).and(time_of(constant)))?)?
            }
            // By XSD's rules a time without a zone is not one in UTC.
            _ => Test::time(comparison, self.worker.shared.view.keys.inline(constant).and(time)?)?
                .only(time?.precision()),
        };
        Some((column, test))
    }

    /// A hidden column that gets one of the statement's.
    pub(super) fn output(&mut self, scan: &mut Scan, column: Column) -> Var {
        let var = self.fresh();
        scan.hidden_outputs.push((column, var));
        var
    }

    pub(super) fn place(&mut self, slot: &Slot, column: Column, compiled: &mut Compiled) -> Result<()> {
        let id = match slot {
            Slot::Open | Slot::Triple(_) => return Ok(()),
            Slot::Absent => {
                compiled.scan.tests.push((column, Test::ABSENT));
                return Ok(());
            }
            Slot::Variable(var) => {
                compiled.scan.places[column as usize] = Place::Variable(self.column(*var));
                return Ok(());
            }
            Slot::Compare(comparison, bound) => return self.compare(compiled, column, *comparison, bound),
            Slot::Range(ends) => {
                self.compare(compiled, column, Comparison::GreaterOrEqual, &ends[0])?;
                return self.compare(compiled, column, Comparison::LessOrEqual, &ends[1]);
            }
            Slot::Constant(term) if column.is_field() => self.worker.id(term)?,
            Slot::Constant(term) => self.constant(term)?,
            Slot::Parameter(parameter) if column.is_field() => {
                self.bound_id(&self.bound_value(&Bound::Parameter(parameter.clone()), column)?)?
            }
            Slot::Parameter(parameter) => self.constant(self.parameter(parameter)?)?,
            Slot::Number(literal) => {
                let view = &self.worker.shared.view;
                let node = literal.text().map(|text| view.find(&text.into())).transpose()?.flatten();
                compiled.other_object = view.find(literal)?.filter(|_| node.is_some());
                node.map_or_else(|| self.constant(literal), Ok)?
            }
        };
        compiled.scan.places[column as usize] = Place::Constant(id);
        Ok(())
    }

    pub(super) fn compile(&mut self, written: &algebra::Scan, is_evidence: bool) -> Result<Compiled> {
        let pattern = &written.pattern;
        let scan = Scan {
            places: [Place::Open; 10],
            tests: Vec::new(),
            window: pattern.window.as_ref().map(|window| self.window_test(window)).transpose()?,
            rows: pattern.rows,
            link: if pattern.by_name { Copies::predicate(&self.worker.shared.view)? } else { None },
            vias: pattern.vias.clone(),
            hidden_outputs: Vec::new(),
            absent: VarSet::default(),
        };
        let mut compiled = Compiled { scan, other_object: None, residue: Vec::new(), evidence: None };
        for column in Column::ALL {
            self.place(&pattern[column], column, &mut compiled)?;
        }
        for condition in &written.conditions {
            match self.test_of(condition, pattern) {
                Some(test) => compiled.scan.tests.push(test),
                None => compiled.residue.push(self.expression(&mut Flow::default(), condition, 0)?),
            }
        }
        // After the conditions, whose tests often make sure of a value already.
        for column in Column::ALL.into_iter().filter(|column| column.is_optional()) {
            match (pattern.missing[column as usize], compiled.scan.place(column).var()) {
                (Missing::Excluded, _) => compiled.require(column),
                (Missing::Unjoinable, Some(var)) => compiled.scan.absent.insert(var),
                _ => {}
            }
        }
        if is_evidence {
            let columns = [Column::Id, Column::Confidence, Column::ValidFrom, Column::ValidTo, Column::Time];
            let columns = columns.map(|column| self.output(&mut compiled.scan, column));
            let origin = Origin::Statement(compiled.scan.place(Column::Predicate).constant());
            compiled.evidence = Some(EvidenceColumns::new(origin, columns, pattern.bearing));
        }
        Ok(compiled)
    }

    /// A scan's floor, eased a little so that rounding never prunes an answer.
    pub(super) fn floor(&self, written: &algebra::Scan) -> Option<(Combination, f64)> {
        let floor = written.floor.as_ref()?;
        let least = number_of(self.value_of(&floor.least)?)?.to_f64().min(1.0) * (1.0 - 1e-6) - 1e-12;
        (least > 0.0).then_some((floor.combination, least))
    }
}
