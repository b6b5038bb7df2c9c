//! What a query alone tells of the type of each selected variable. A column without any value has this type.
//!
//! ```text
//! SELECT ?who ?c (COUNT(*) AS ?n) { worksAt[?c](?who, _) } GROUP BY ?who ?c    =>    unknown, float, integer
//! ```

use std::sync::Arc;

use super::operation::{EvidenceFunction, Operation};
use super::plan::{Aggregate, AggregateInput, Expr, Plan};
use super::variables::{Var, Variables};
use crate::model::number::Operator;
use crate::model::vocab::xsd;
use crate::model::{Column, Term};
use crate::syntax::function::{Aggregation, Function};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ImpliedType {
    /// Text, or whatever the data holds. That goes for a time too, since the data decides its precision.
    Unknown,
    Integer,
    Float,
    Boolean,
}

/// The type of each variable that the operators seen so far bind.
struct Types(Vec<Option<ImpliedType>>);

impl ImpliedType {
    /// The type of a value that may be of either.
    fn or(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Integer | Self::Float, Self::Integer | Self::Float) => Self::Float,
            _ => Self::Unknown,
        }
    }

    fn of_constant(term: &Term) -> Self {
        let Term::Literal(literal) = term else { return Self::Unknown };
        match literal.datatype() {
            xsd::INTEGER => Self::Integer,
            xsd::DECIMAL | xsd::DOUBLE => Self::Float,
            xsd::BOOLEAN => Self::Boolean,
            _ => Self::Unknown,
        }
    }
}

impl Types {
    fn bind(&mut self, var: Var, kind: ImpliedType) {
        self.0[var] = Some(self.0[var].map_or(kind, |known| known.or(kind)));
    }

    /// Notes what the operators bind, from the bottom up.
    fn add(&mut self, plan: &Plan) {
        plan.inputs(&mut |input| self.add(input));
        let pattern = match plan {
            Plan::Scan(scan) => &scan.pattern,
            Plan::Path(path) => &path.ends.pattern,
            Plan::Extend { variable, value, .. } => return self.bind(*variable, self.of_value(value)),
            Plan::Group { aggregates, .. } => {
                for aggregate in aggregates {
                    self.bind(aggregate.result, self.of_aggregate(aggregate));
                }
                return;
            }
            _ => return,
        };
        if let Some(var) = pattern[Column::Confidence].var() {
            self.bind(var, ImpliedType::Float);
        }
    }

    fn of_aggregate(&self, aggregate: &Aggregate) -> ImpliedType {
        let input = match &aggregate.input {
            AggregateInput::Value(value) => self.of_value(value),
            _ => ImpliedType::Unknown,
        };
        match aggregate.kind {
            Aggregation::Count => ImpliedType::Integer,
            Aggregation::Sum if input == ImpliedType::Integer => input,
            Aggregation::Sum | Aggregation::Avg | Aggregation::Probability => ImpliedType::Float,
            Aggregation::Min | Aggregation::Max | Aggregation::Sample => input,
            Aggregation::GroupConcat | Aggregation::Periods => ImpliedType::Unknown,
        }
    }

    fn of_any(&self, values: &[Expr]) -> ImpliedType {
        values.iter().map(|value| self.of_value(value)).reduce(ImpliedType::or).unwrap_or(ImpliedType::Unknown)
    }

    fn of_value(&self, value: &Expr) -> ImpliedType {
        match value {
            Expr::Variable(var) => self.0[*var].unwrap_or(ImpliedType::Unknown),
            Expr::Constant(term) => ImpliedType::of_constant(term),
            Expr::Exists(_) => ImpliedType::Boolean,
            Expr::Evidence(EvidenceFunction::Confidence(_), _) => ImpliedType::Float,
            Expr::Evidence(..) | Expr::Parameter(_) => ImpliedType::Unknown,
            Expr::Apply(operation, _, operands) => match operation {
                Operation::Or | Operation::And | Operation::Not | Operation::Compare(_) | Operation::In => {
                    ImpliedType::Boolean
                }
                Operation::Arithmetic(Operator::Divide) => ImpliedType::Float,
                Operation::Arithmetic(_) | Operation::Negate => match self.of_any(operands) {
                    ImpliedType::Integer => ImpliedType::Integer,
                    _ => ImpliedType::Float,
                },
                Operation::Call(function, _) => self.of_call(*function, operands),
                Operation::Property(_) => ImpliedType::Unknown,
            },
        }
    }

    fn of_call(&self, function: Function, arguments: &[Expr]) -> ImpliedType {
        use Function::*;
        match function {
            Bound | SameTerm | LangMatches | IsIri | IsBlank | IsLiteral | IsNumeric | IsTriple | StrStarts
            | StrEnds | Contains | Regex | ToBoolean | Asserted | HasLang | HasLangDir => ImpliedType::Boolean,
            StrLen | Year | Month | Day | Hours | Minutes | ToInteger => ImpliedType::Integer,
            Rand | Seconds | ToDecimal | ToDouble | ToFloat => ImpliedType::Float,
            Abs | Round | Ceil | Floor if self.of_any(arguments) == ImpliedType::Integer => ImpliedType::Integer,
            Abs | Round | Ceil | Floor => ImpliedType::Float,
            If => self.of_any(arguments.get(1..).unwrap_or_default()),
            Coalesce => self.of_any(arguments),
            _ => ImpliedType::Unknown,
        }
    }
}

/// One type for each of the `outputs`.
pub(super) fn of_outputs(root: &Plan, variables: &Variables, outputs: &[Var]) -> Arc<[ImpliedType]> {
    let mut types = Types(vec![None; variables.len()]);
    types.add(root);
    outputs.iter().map(|var| types.0[*var].unwrap_or(ImpliedType::Unknown)).collect()
}
