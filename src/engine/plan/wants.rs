//! What a query asks of its evidence, which decides what its patterns and paths must keep track of.

use crate::engine::knowledge::Combination;
use crate::syntax::ast::{Aggregation, Element, Expr, Function, Select};

#[derive(Debug, Clone, Default)]
pub(super) struct Wants {
    /// Anything at all.
    pub evidence: bool,
    /// Which statements were matched, or when they hold. A row then rests on all of them.
    pub every_match: bool,
    /// The combinations other than the product, by each of which another path may be the best.
    pub combinations: Vec<Combination>,
    pub periods: bool,
    /// Whether the query has an `OPTIONAL`, whose statements may not bear on an answer.
    pub has_optional: bool,
}

/// The expressions that stand after the `WHERE` clause and may hold aggregates.
pub(super) fn outer_expressions(select: &Select) -> impl Iterator<Item = &Expr> {
    let projected = select.projections.iter().flatten().filter_map(|projection| projection.value.as_ref());
    projected.chain(&select.having).chain(select.order_by.iter().map(|key| &key.value))
}

impl Wants {
    pub(super) fn of(select: &Select) -> Self {
        let mut wants = Self::of_group(&select.source.group);
        wants.evidence |= select.source.coinciding;
        wants.every_match |= select.source.coinciding;
        for value in outer_expressions(select).chain(select.group_by.iter().map(|(key, _)| key)) {
            wants.note_expression(value);
        }
        wants
    }

    pub(super) fn of_group(elements: &[Element]) -> Self {
        let mut wants = Self::default();
        wants.note_group(elements);
        wants
    }

    fn note_group(&mut self, elements: &[Element]) {
        for element in elements {
            self.has_optional |= matches!(element, Element::Optional(_));
            match element {
                Element::Filter(value) | Element::Bind(value, _) => self.note_expression(value),
                Element::Optional(inner) | Element::Graph(_, inner) => self.note_group(inner),
                Element::Union(branches) => {
                    for branch in branches {
                        self.note_group(branch);
                    }
                }
                Element::Pattern(_) | Element::Values(..) => {}
            }
        }
    }

    fn note_expression(&mut self, value: &Expr) {
        match value {
            Expr::Call(function, arguments, _) if function.reads_evidence() => {
                self.evidence = true;
                self.every_match |= *function != Function::Confidence;
                let combination = Combination::of(arguments);
                let is_new = combination != Combination::Product && !self.combinations.contains(&combination);
                if *function == Function::Confidence && is_new {
                    self.combinations.push(combination);
                }
            }
            Expr::Aggregate(aggregate) if aggregate.kind.reads_evidence() => {
                self.evidence = true;
                self.periods |= aggregate.kind == Aggregation::Periods;
            }
            Expr::Exists(group) => self.note_group(group),
            _ => {}
        }
        for operand in value.operands() {
            self.note_expression(operand);
        }
    }
}
