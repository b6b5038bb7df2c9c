//! Spells the conditions that mean the same to every SPARQL source.
//!
//! `?n = "x"` becomes `(?n IN ("x", "x"^^xsd:string))`, and `?d < "2005-01-01"^^xsd:date` is not sent at all.

use oxrdf::Term;

use crate::algebra::{Expr, Operation};
use crate::formats::rdf_term::Naming;
use crate::model::number::Operator;
use crate::sparql::endpoint::spelling::{both_strings, is_valid};
use crate::syntax::function::Function;
use crate::syntax::operator::Comparison;

/// A source has its own limit on brackets inside each other.
const DEEPEST: usize = 12;

/// Whether SPARQL 1.1 has it, and it gives the same wherever and whenever it is called.
fn is_portable(function: Function) -> bool {
    use Function::*;
    matches!(function, Str | Lang | LangMatches | Datatype | IsIri | IsBlank | IsLiteral | IsNumeric)
        || matches!(function, Contains | StrStarts | StrEnds | Regex | StrLen | UCase | LCase | Abs)
}

fn constant(value: &Expr) -> Option<Term> {
    if let Expr::Constant(term) = value { Naming::default().rdf_term(term).ok() } else { None }
}

/// If the expression is a string, a list of its two spellings, which some stores tell apart.
fn strings(value: &Expr) -> Option<String> {
    both_strings(&constant(value)?).map(|both| both.join(", "))
}

pub(super) fn portable_text(condition: &Expr, names: &[String]) -> Option<String> {
    spell(condition, names, 0)
}

fn spell(value: &Expr, names: &[String], depth: usize) -> Option<String> {
    let (operation, operands) = match value {
        Expr::Variable(variable) => return Some(format!("?{}", names[*variable])),
        Expr::Apply(operation, _, operands) => (*operation, operands),
        other => return constant(other).filter(|term| is_comparable(term) && is_valid(term)).map(|it| it.to_string()),
    };
    // A source reads a chain of `||` or `&&` as pairs inside each other.
    let depth = depth + if matches!(operation, Operation::Or | Operation::And) { operands.len() - 1 } else { 1 };
    let inner = |operand| (depth <= DEEPEST).then(|| spell(operand, names, depth))?;
    let parts: Vec<String> = operands.iter().map(inner).collect::<Option<_>>()?;
    let between = |operator: &str| format!("({})", parts.join(&format!(" {operator} ")));
    let equality = || match &operands[..] {
        [Expr::Variable(variable), other] | [other, Expr::Variable(variable)] if let Some(both) = strings(other) => {
            format!("(?{} IN ({both}))", names[*variable])
        }
        _ => between("="),
    };
    Some(match operation {
        Operation::Or => between("||"),
        Operation::And => between("&&"),
        Operation::Compare(Comparison::Equal) => equality(),
        Operation::Compare(Comparison::NotEqual) => format!("(!{})", equality()),
        Operation::Compare(comparison) => between(&comparison.to_string()),
        Operation::Arithmetic(Operator::Add) => between("+"),
        Operation::Arithmetic(Operator::Subtract) => between("-"),
        Operation::Arithmetic(Operator::Multiply) => between("*"),
        Operation::Not => format!("(!{})", parts[0]),
        Operation::Negate => format!("(-{})", parts[0]),
        Operation::In => {
            let listed = operands.iter().zip(&parts).map(|(item, text)| strings(item).unwrap_or_else(|| text.clone()));
            format!("({} IN ({}))", parts[0], listed.skip(1).collect::<Vec<_>>().join(", "))
        }
        Operation::Call(function, _) if is_portable(function) => format!("{}({})", function.name(), parts.join(", ")),
        _ => return None,
    })
}

/// Whether SPARQL 1.1 defines its comparisons. Stores differ on dates, and know no direction of text.
fn is_comparable(term: &Term) -> bool {
    use oxrdf::vocab::{rdf, xsd};
    let Term::Literal(literal) = term else { return term.is_named_node() };
    [xsd::STRING, xsd::BOOLEAN, xsd::INTEGER, xsd::DECIMAL, xsd::DOUBLE, xsd::DATE_TIME, rdf::LANG_STRING]
        .contains(&literal.datatype())
}
