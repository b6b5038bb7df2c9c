//! The model's expressions, aggregates and solution modifiers.

use std::cmp::Ordering;
use std::collections::{BTreeSet, HashMap};

use super::evaluate::{Scope, Solution, between, distinct, validity};
use super::query::*;
use super::value::Value::{Integer, Node, Text, Time, Truth, Unbound};
use super::value::{Span, kept};
use super::{Model, Value};

/// With more uncertain statements than this, there are too many possible worlds.
const MOST_UNCERTAIN: usize = 13;

impl Model {
    pub fn confidence(&self, fact: usize) -> f64 {
        self.facts[fact][CONFIDENCE].number().unwrap_or(1.0)
    }

    /// The latest start and the earliest end. Of two that fall together, the finer time.
    pub fn period(&self, evidence: &BTreeSet<usize>) -> (Value, Value) {
        let (starts, ends): (Vec<_>, Vec<_>) = evidence.iter().map(|fact| validity(&self.facts[*fact])).unzip();
        let from = starts.into_iter().max_by_key(|time| time.span().map(|(start, end)| (start, -end)));
        let to = ends.into_iter().max_by_key(|time| time.span().map(|(start, end)| (-end, start)));
        (from.unwrap_or(Unbound).or_unbound(), to.unwrap_or(Unbound).or_unbound())
    }

    /// The highest confidence that a solution has in any of its ways.
    fn best_confidence(&self, solution: &Solution, combine: fn(f64, f64) -> f64) -> f64 {
        let of_way = |way: &BTreeSet<usize>| way.iter().map(|fact| self.confidence(*fact)).fold(1.0, combine);
        solution.ways().iter().map(of_way).fold(0.0, f64::max)
    }

    /// The statements of the way with the highest product. The model gives up if several are as good.
    pub fn best_way(&self, solution: &Solution) -> BTreeSet<usize> {
        let best = self.best_confidence(solution, |a, b| a * b);
        let mut ways = solution.ways();
        ways.retain(|way| way.iter().map(|fact| self.confidence(*fact)).product::<f64>() == best);
        self.gave_up.set(self.gave_up.get() || ways.len() > 1);
        ways.pop().unwrap_or_default()
    }

    /// Adds up the possible worlds in which all the evidence of some solution is true.
    fn probability(&self, solutions: &[Solution]) -> Option<f64> {
        let ways: Vec<_> = solutions.iter().flat_map(Solution::ways).collect();
        let uncertain = distinct(ways.iter().flatten().copied().filter(|fact| self.confidence(*fact) < 1.0));
        if uncertain.len() > MOST_UNCERTAIN {
            self.gave_up.set(true);
            return None;
        }
        let bit = |fact: usize| uncertain.iter().position(|known| *known == fact).map_or(0, |at| 1 << at);
        let needs = distinct(ways.iter().map(|way| way.iter().copied().map(bit).sum::<u32>()));
        let chances: Vec<f64> = uncertain.iter().map(|fact| self.confidence(*fact)).collect();
        let weight = |world: u32| -> f64 {
            chances
                .iter()
                .enumerate()
                .map(|(at, chance)| if world >> at & 1 == 1 { *chance } else { 1.0 - chance })
                .product()
        };
        Some((0..1 << uncertain.len()).filter(|world| needs.iter().any(|need| need & world == *need)).map(weight).sum())
    }

    fn periods(&self, solutions: &[Solution]) -> Option<Value> {
        let periods = solutions.iter().flat_map(Solution::ways).map(|way| self.period(&way));
        let mut left: Vec<(Span, _)> =
            periods.map(|ends| (between(ends), ends)).filter(|(span, _)| span.0 <= span.1).collect();
        left.sort_by_key(|(span, _)| *span);
        let mut merged: Vec<(Value, Value)> = Vec::new();
        for (span, ends) in left {
            match merged.last_mut() {
                Some(last) if span.1 <= between(*last).1 => {}
                Some(last) if span.0 <= between(*last).1 + 1 => last.1 = ends.1,
                _ => merged.push(ends),
            }
        }
        let spell = |end: Value| if end.is_bound() { end.to_string() } else { "..".into() };
        let text = joined(merged.iter().map(|(from, to)| format!("{}/{}", spell(*from), spell(*to))), " ");
        (!text.is_empty()).then(|| Text(kept(text)))
    }
}

fn year(time: Value) -> Option<i64> {
    let Time(text) = time else { return time.integer() };
    text.replace('X', "0").split('-').next()?.parse().ok()
}

fn arithmetic(operator: &str, a: Value, b: Value) -> Option<Value> {
    let a = match (operator, a) {
        ("+", Time(text)) => Integer(text.parse().ok()?),
        _ => a,
    };
    let Some((x, y)) = a.number().zip(b.number()) else {
        let (one, other) = a.span().zip(b.span()).filter(|_| operator == "-")?;
        let in_years = (one.1 - one.0).max(other.1 - other.0) > 4 * 31;
        let days = (one.0 - other.0) as f64 / 4.0;
        let days = if days.fract() == 0.0 { Integer(days as i64) } else { Value::decimal(days) };
        return Some(if in_years { Integer(year(a)? - year(b)?) } else { days });
    };
    let result = match operator {
        "+" => x + y,
        "-" => x - y,
        _ => x * y,
    };
    Some(if a.integer().and(b.integer()).is_some() { Integer(result as i64) } else { Value::decimal(result) })
}

impl Scope<'_> {
    /// `peers` are the solutions of its group, for an aggregate.
    pub fn value(&self, value: &Expr, solution: &Solution, peers: &[Solution]) -> Value {
        match value {
            Expr::Var(var) => solution.get(*var).or_unbound(),
            Expr::Is(value) => *value,
            Expr::Exists(group) => {
                let found = Scope { given: solution, ..*self }.group(group);
                self.model.gave_up.set(self.model.gave_up.get() || found.is_none());
                Truth(found.is_some_and(|found| !found.is_empty()))
            }
            Expr::Call(name, operands) => match self.aggregate(name, operands.first(), peers) {
                Some(value) => value,
                None => {
                    let values: Vec<Value> = operands.iter().map(|part| self.value(part, solution, peers)).collect();
                    self.call(name, &values, solution)
                }
            }
            .unwrap_or(Unbound),
        }
    }

    /// None if the name is no aggregate's.
    fn aggregate(&self, name: &str, operand: Option<&Expr>, peers: &[Solution]) -> Option<Option<Value>> {
        let values = || {
            let all = peers.iter().map(|peer| operand.map_or(Truth(true), |operand| self.value(operand, peer, &[])));
            let bound = all.filter(|value| value.is_bound());
            if name.ends_with("DISTINCT ") { distinct(bound) } else { bound.collect() }
        };
        let sum =
            || values().into_iter().try_fold(Integer(0), |sum, value| value.number().and(arithmetic("+", sum, value)));
        Some(match name.split('(').next()? {
            "COUNT" => Some(Integer(values().len() as i64)),
            "MIN" => values().into_iter().min_by(Value::order),
            "MAX" => values().into_iter().max_by(Value::order),
            "SUM" => sum(),
            "AVG" => sum().and_then(Value::number).map(|sum| Value::decimal(sum / values().len().max(1) as f64)),
            "GROUP_CONCAT" => {
                let plain = |value: Value| value.text().map_or_else(|| value.to_string(), str::to_owned);
                Some(Text(kept(joined(values().into_iter().map(plain), " "))))
            }
            "PROBABILITY" => self.model.probability(peers).map(Value::decimal),
            "PERIODS" => self.model.periods(peers),
            _ => return None,
        })
    }

    fn call(&self, name: &str, values: &[Value], solution: &Solution) -> Option<Value> {
        let any = |wanted: bool, parts: Vec<Option<bool>>| match parts.contains(&Some(wanted)) {
            true => Some(Truth(wanted)),
            false => (!parts.contains(&None)).then_some(Truth(!wanted)),
        };
        let confidence = |combine| Some(Value::decimal(self.model.best_confidence(solution, combine)));
        match (name, values) {
            ("||" | "&&", _) => any(name == "||", values.iter().map(|value| value.truth()).collect()),
            ("IN", [value, list @ ..]) => any(true, list.iter().map(|item| value.compare("=", *item)).collect()),
            ("!", [a]) => a.truth().map(|truth| Truth(!truth)),
            ("+" | "-" | "*", [a, b]) => arithmetic(name, *a, *b),
            ("BOUND", [a]) => Some(Truth(a.is_bound())),
            ("COALESCE", _) => values.iter().copied().find(|value| value.is_bound()),
            ("IF", [test, yes, no]) => test.truth().map(|truth| if truth { *yes } else { *no }),
            ("ISIRI", [a]) => a.is_bound().then_some(Truth(matches!(a, Node(_)))),
            ("YEAR", [a]) => year(*a).map(Integer),
            ("STRLEN", [a]) => a.text().map(|text| Integer(text.len() as i64)),
            ("CONTAINS" | "REGEX", [a, b]) => Some(Truth(a.text()?.contains(b.text()?))),
            ("STRSTARTS", [a, b]) => Some(Truth(a.text()?.starts_with(b.text()?))),
            ("CONFIDENCE", []) => confidence(|a, b| a * b),
            ("CONFIDENCE", [Node("min")]) => confidence(f64::min),
            ("CONFIDENCE", _) => confidence(|a, b| (a + b - 1.0).max(0.0)),
            ("VALID_FROM", _) => Some(self.model.period(&solution.evidence()).0),
            ("VALID_TO", _) => Some(self.model.period(&solution.evidence()).1),
            ("EVIDENCE", _) => {
                let mut ids: Vec<Value> =
                    self.model.best_way(solution).iter().map(|fact| self.model.facts[*fact][ID]).collect();
                ids.sort_by(Value::order);
                Some(Text(kept(joined(ids.iter().filter_map(|id| id.text()), " "))))
            }
            ("=" | "!=" | "<" | "<=" | ">" | ">=", [a, b]) => a.compare(name, *b).map(Truth),
            _ => panic!("the model has no {name}"),
        }
    }

    pub fn select(&self, select: &Select) -> Option<Vec<Vec<Value>>> {
        let solutions = self.solutions(&select.source)?;
        let mut groups: HashMap<Vec<Value>, Vec<Solution>> = HashMap::new();
        if select.group_by.as_ref().is_some_and(Vec::is_empty) {
            groups.insert(Vec::new(), Vec::new());
        }
        for (at, solution) in solutions.into_iter().enumerate() {
            let key = |keys: &Vec<Var>| keys.iter().map(|var| solution.get(*var)).collect();
            groups.entry(select.group_by.as_ref().map_or(vec![Integer(at as i64)], key)).or_default().push(solution);
        }
        let mut rows = Vec::new();
        for peers in groups.values() {
            let value = |value: &Expr| self.value(value, peers.first().unwrap_or(self.given), peers);
            if select.having.as_ref().is_none_or(|condition| value(condition).truth() == Some(true)) {
                rows.push(select.columns.iter().map(value).collect::<Vec<_>>());
            }
        }
        if select.distinct {
            rows = distinct(rows);
        }
        rows.sort_by(|a, b| {
            let by = |(at, descends): (usize, &bool)| if *descends { b[at].order(&a[at]) } else { a[at].order(&b[at]) };
            select.descending.iter().enumerate().map(by).fold(Ordering::Equal, Ordering::then)
        });
        Some(rows.into_iter().skip(select.offset).take(select.limit.unwrap_or(usize::MAX)).collect())
    }
}
