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
        self.give_up_if(ways.len() > 1);
        ways.pop().unwrap_or_default()
    }

    /// The period of the derivation with the highest product. The model gives up if several are as good, and differ.
    fn best_period(&self, solution: &Solution) -> (Value, Value) {
        let best = self.best_confidence(solution, |a, b| a * b);
        let mut derivations = solution.derivations();
        derivations.retain(|one| one.statements.iter().map(|fact| self.confidence(*fact)).product::<f64>() == best);
        let periods = distinct(derivations.iter().map(|one| self.period(&one.dated)));
        self.give_up_if(periods.len() > 1);
        periods.first().copied().unwrap_or_default()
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
                self.model.give_up_if(found.is_none());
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
        // Of two terms that are equal in order either may be picked, and outside a subquery they are told apart.
        let picked = |best: Option<Value>| {
            let is_rival = |value: &Value| best.is_some_and(|best| best != *value && best.order(value).is_eq());
            self.model.give_up_if(self.is_subquery && values().iter().any(is_rival));
            best
        };
        Some(match name.split('(').next()? {
            "COUNT" => Some(Integer(values().len() as i64)),
            "MIN" => picked(values().into_iter().min_by(Value::order)),
            "MAX" => picked(values().into_iter().max_by(Value::order)),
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
            ("VALID_FROM", _) => Some(self.model.best_period(solution).0),
            ("VALID_TO", _) => Some(self.model.best_period(solution).1),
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
        Some(self.rows(select)?.into_iter().map(|(cells, _)| cells).collect())
    }

    /// Whether an absent field and an unbound variable are the same key is left open.
    fn refuse_mixed_gaps<'a>(&self, keys: impl ExactSizeIterator<Item = &'a Vec<Value>>) {
        let count = keys.len();
        let blurred = distinct(keys.map(|key| Vec::from_iter(key.iter().map(|value| value.or_unbound()))));
        self.model.give_up_if(blurred.len() < count);
    }

    /// Each row, with a solution that holds its evidence.
    pub fn rows(&self, select: &Select) -> Option<Vec<(Vec<Value>, Solution)>> {
        let solutions = self.solutions(&select.source)?;
        let mut groups: HashMap<Vec<Value>, Vec<Solution>> = HashMap::new();
        if select.group_by.as_ref().is_some_and(Vec::is_empty) {
            groups.insert(Vec::new(), Vec::new());
        }
        for (at, solution) in solutions.into_iter().enumerate() {
            let key = |keys: &Vec<Var>| keys.iter().map(|var| solution.get(*var)).collect();
            groups.entry(select.group_by.as_ref().map_or(vec![Integer(at as i64)], key)).or_default().push(solution);
        }
        self.refuse_mixed_gaps(groups.keys());
        let mut rows = Vec::new();
        for peers in groups.values() {
            let first = peers.first().unwrap_or(self.given);
            let value = |value: &Expr| match value {
                Expr::Var(var) => first.get(*var),
                _ => self.value(value, first, peers),
            };
            if select.having.as_ref().is_none_or(|condition| value(condition).truth() == Some(true)) {
                let evidence = if select.group_by.is_none() { first.clone() } else { Solution::default() };
                rows.push((select.columns.iter().map(value).collect::<Vec<_>>(), evidence));
            }
        }
        if select.distinct {
            let mut merged: HashMap<Vec<Value>, Vec<_>> = HashMap::new();
            rows.into_iter().for_each(|(cells, source)| merged.entry(cells).or_default().extend(source.derivations()));
            self.refuse_mixed_gaps(merged.keys());
            rows = merged.into_iter().map(|(cells, derivations)| (cells, Solution::any_of(derivations))).collect();
        }
        let order = |a: &[Value], b: &[Value]| {
            let by = |(at, descends): (usize, &bool)| if *descends { b[at].order(&a[at]) } else { a[at].order(&b[at]) };
            select.descending.iter().enumerate().map(by).fold(Ordering::Equal, Ordering::then)
        };
        rows.sort_by(|a, b| order(&a.0, &b.0));
        // Either of two rows that are equal in order may fall outside the limit, with its own terms and evidence.
        let cuts = select.limit.filter(|_| self.is_subquery).map(|limit| [select.offset, select.offset + limit]);
        for cut in cuts.into_iter().flatten().filter(|cut| (1..rows.len()).contains(cut)) {
            let is_tied = |cells: &[Value]| order(cells, &rows[cut].0).is_eq();
            let tied = rows.iter().filter(|row| is_tied(&row.0)).map(|(cells, source)| (cells, source.derivations()));
            self.model.give_up_if(is_tied(&rows[cut - 1].0) && distinct(tied).len() > 1);
        }
        Some(rows.into_iter().skip(select.offset).take(select.limit.unwrap_or(usize::MAX)).collect())
    }
}
