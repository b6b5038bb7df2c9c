//! Translates the functions of a solution's evidence, and `COINCIDING`.
//!
//! Each pattern gives one statement, so they are expressions over a fixed number of columns. For two patterns with
//! different predicates, `CONFIDENCE()` is `coalesce(s_1.confidence, 1e0) * coalesce(s_2.confidence, 1e0)`.

use super::block::{Alternatives, Block, Source};
use super::code::{Sql, all, any, case, choice, coalesce, sql};
use super::dialect::SqlDialect;
use super::translator::Translator;
use super::value::Value;
use crate::algebra::{Combination, EvidenceFunction, Position};
use crate::error::Result;

/// The confidence of each statement. It is 1 for a statement that has none, or that an earlier pattern has matched too.
fn factors(sources: &[Source]) -> Vec<Sql> {
    let factor = |(at, source): (usize, &Source)| {
        let may_be_same = |other: &&Source| {
            source.predicate.as_ref().zip(other.predicate.as_ref()).is_none_or(|(own, others)| own == others)
        };
        let is_same = |other: &Source| all(source.id.iter().zip(&other.id).map(|(own, others)| own.infix("=", others)));
        let is_repeated = any(sources[..at].iter().filter(may_be_same).map(is_same));
        let own = coalesce([source.confidence.clone(), Sql::double(1.0)]);
        case([(is_repeated, Sql::double(1.0)), (Sql::truth(true), own)])
    };
    sources.iter().enumerate().map(factor).collect()
}

/// Drops the noise of rounding as the engine does, so that 0.7 × 0.8 is 0.56 and passes `>= 0.56`.
fn tidy(value: Sql, noise: &Sql) -> Sql {
    let short = sql!("round({value}, 12)");
    let is_near = short.infix("-", &value).call("abs").infix("<=", noise);
    case([(is_near, short), (Sql::truth(true), value)])
}

fn confidence(combination: Combination, sources: &[Source]) -> Sql {
    let one = Sql::double(1.0);
    let noise = Sql::double(1e-15);
    if sources.len() < 2 || combination == Combination::Min {
        return coalesce([choice("least", sources.iter().map(|source| source.confidence.clone())), one]);
    }
    let factors = factors(sources).into_iter();
    if combination == Combination::Product {
        let product = factors.reduce(|product, factor| product.infix("*", &factor)).unwrap_or(one);
        return tidy(product.clone(), &product.infix("*", &noise));
    }
    let left = factors.fold(one.clone(), |left, factor| left.infix("-", &one.infix("-", &factor)));
    tidy(choice("greatest", [left, Sql::double(0.0)]), &noise)
}

/// The latest start, or with `is_end` the earliest end. Of two times that share it, the finer one is taken.
fn end_of_period(sources: &[Source], is_end: bool, dialect: SqlDialect) -> Value {
    let times = Vec::from_iter(sources.iter().map(|source| if is_end { &source.to } else { &source.from }));
    if let [only] = times[..] {
        return Value::time(only.clone());
    }
    let record = |[text, start, end]: &[Sql; 3]| {
        let [first, second] = if is_end { [end, start] } else { [start, end] };
        dialect.record(&[first.clone(), sql!("-({second})"), text.clone()]).only_if(&first.is_present())
    };
    let best = choice(if is_end { "least" } else { "greatest" }, times.into_iter().map(record));
    let [first, second, text] = [0, 1, 2].map(|field| best.wrap(|best| sql!("({best}).f{field}")));
    let second = second.wrap(|negated| sql!("(-{negated})"));
    Value::time(if is_end { [text, second, first] } else { [text, first, second] })
}

impl Translator<'_> {
    pub(super) fn evidence(&self, block: &Block, function: EvidenceFunction, at: Position) -> Result<Value> {
        let name = function.name();
        Ok(match (function, block.alternatives) {
            (EvidenceFunction::Ids, _) => return Err(self.refuse(&format!("{name}()"), at)),
            (_, Alternatives::Distinct) => return Err(self.refuse(&format!("{name}() over a DISTINCT subquery"), at)),
            (EvidenceFunction::Confidence(_), Alternatives::Exists) => {
                return Err(self.refuse(&format!("{name}() over the matches of an EXISTS"), at));
            }
            (EvidenceFunction::Confidence(way), _) => {
                Value::confidence(confidence(way, &block.evidence), true, self.dialect)
            }
            _ => end_of_period(&block.evidence, function == EvidenceFunction::ValidTo, self.dialect),
        })
    }

    pub(super) fn keep_coinciding(&self, block: &mut Block) -> Result<()> {
        if block.alternatives == Alternatives::Distinct {
            return Err(self.refuse("COINCIDING over a DISTINCT subquery", Position::default()));
        }
        let ends = |at: usize| block.evidence.iter().map(move |source| source.holds[at].clone());
        let overlap = choice("greatest", ends(0)).infix("<=", &choice("least", ends(1)));
        block.require(coalesce([overlap, Sql::truth(true)]));
        Ok(())
    }
}
