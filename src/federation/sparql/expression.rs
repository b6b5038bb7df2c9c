//! Takes SPARQL expressions apart, and finds those that any source can test.

use oxrdf::Variable;
use spargebra::algebra::{Expression, Function};

use super::template::canonical;
use crate::sparql::endpoint::spelling::{both_strings, is_valid};
use crate::sparql::federated::operands;

/// A source has its own limit on brackets inside each other.
const DEEPEST: usize = 12;

/// The parts that `&&` joins.
pub(super) fn conjuncts(expression: &Expression) -> Vec<&Expression> {
    if let Expression::And(a, b) = expression { [conjuncts(a), conjuncts(b)].concat() } else { vec![expression] }
}

pub(super) fn variables_of(expression: &Expression) -> Vec<&Variable> {
    match expression {
        Expression::Variable(variable) | Expression::Bound(variable) => vec![variable],
        other => operands(other).flat_map(variables_of).collect(),
    }
}

/// Whether SPARQL 1.1 has it, and it gives the same wherever and whenever it is called.
fn is_portable(function: &Function) -> bool {
    use Function::*;
    matches!(function, Str | Lang | LangMatches | Datatype | IsIri | IsBlank | IsLiteral | IsNumeric)
        || matches!(function, Contains | StrStarts | StrEnds | Regex | StrLen | UCase | LCase | Abs)
}

/// If the expression is a string, a list of its two spellings, which some stores tell apart.
fn strings(expression: &Expression) -> Option<String> {
    let Expression::Literal(literal) = expression else { return None };
    both_strings(&literal.clone().into()).map(|both| both.join(", "))
}

/// The text of an expression that means the same to every source.
pub(super) fn portable_text(expression: &Expression, depth: usize) -> Option<String> {
    use Expression::*;
    let inner = |operand| (depth < DEEPEST).then(|| portable_text(operand, depth + 1))?;
    let parts: Vec<String> = operands(expression).map(inner).collect::<Option<_>>()?;
    let between = |operator: &str| format!("({})", parts.join(&format!(" {operator} ")));
    Some(match expression {
        NamedNode(node) => Some(canonical(node.clone())).filter(is_valid)?.to_string(),
        Variable(variable) => variable.to_string(),
        // Stores differ on how dates compare, and SPARQL 1.1 knows no direction of text.
        Literal(literal) if literal.direction().is_none() && is_comparable(literal) => {
            Some(literal.clone().into()).filter(is_valid)?.to_string()
        }
        Or(..) => between("||"),
        And(..) => between("&&"),
        Equal(a, b) => match (&**a, &**b) {
            (Variable(variable), other) | (other, Variable(variable)) if strings(other).is_some() => {
                format!("({variable} IN ({}))", strings(other)?)
            }
            _ => between("="),
        },
        Greater(..) => between(">"),
        GreaterOrEqual(..) => between(">="),
        Less(..) => between("<"),
        LessOrEqual(..) => between("<="),
        Add(..) => between("+"),
        Subtract(..) => between("-"),
        Multiply(..) => between("*"),
        Not(_) => format!("(!{})", parts[0]),
        UnaryMinus(_) => format!("(-{})", parts[0]),
        In(_, list) => {
            let listed = list.iter().zip(&parts[1..]).map(|(item, text)| strings(item).unwrap_or_else(|| text.clone()));
            format!("({} IN ({}))", parts[0], listed.collect::<Vec<_>>().join(", "))
        }
        FunctionCall(function, _) if is_portable(function) => format!("{function}({})", parts.join(", ")),
        _ => return None,
    })
}

/// Whether it is of a type whose comparisons SPARQL 1.1 defines.
fn is_comparable(literal: &oxrdf::Literal) -> bool {
    use oxrdf::vocab::{rdf, xsd};
    [xsd::STRING, xsd::BOOLEAN, xsd::INTEGER, xsd::DECIMAL, xsd::DOUBLE, xsd::DATE_TIME, rdf::LANG_STRING]
        .contains(&literal.datatype())
}
