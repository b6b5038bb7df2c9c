//! What an expression can do with values.

use super::pattern::Position;
use crate::model::number::Operator;
use crate::syntax::function::Function;
use crate::syntax::operator::Comparison;

/// How an operation, a sort key or an aggregate reads its values. Lowering chooses it, once for each.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Typing {
    /// By XSD's types. A node is an IRI, only times of one datatype compare, and an unbound value spoils an aggregate.
    Strict,
    /// By what the text spells. The node `12` is a number and any node a string, a whole number is a year, any two
    /// times compare, and an aggregate passes over unbound values.
    Loose,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Operation {
    Or,
    And,
    Not,
    Negate,
    Compare(Comparison),
    Arithmetic(Operator),
    /// Whether the first operand equals one of the others.
    In,
    Call(Function, Position),
    /// Wikidata's predicate of this [kind](crate::model::wikibase) for a direct one.
    Property(&'static str),
}

/// How the confidences of several statements make one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Combination {
    Product,
    Min,
    Lukasiewicz,
}

impl Combination {
    const NAMES: [(Self, &str); 3] =
        [(Self::Product, "product"), (Self::Min, "min"), (Self::Lukasiewicz, "lukasiewicz")];

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(_, known)| known.eq_ignore_ascii_case(name)).map(|(combination, _)| *combination)
    }

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }
}

/// A function of the statements that a solution rests on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum EvidenceFunction {
    Confidence(Combination),
    ValidFrom,
    ValidTo,
    Ids,
}

impl EvidenceFunction {
    pub(crate) fn name(self) -> &'static str {
        let function = match self {
            Self::Confidence(_) => Function::Confidence,
            Self::ValidFrom => Function::ValidFrom,
            Self::ValidTo => Function::ValidTo,
            Self::Ids => Function::Evidence,
        };
        function.name()
    }
}
