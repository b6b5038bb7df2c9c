//! Probabilities against all possible worlds, and paths against all possible walks.

use std::collections::{BTreeSet, HashMap};

use elkg::{Database, Error};

use crate::model::evaluate::between;
use crate::model::generate::Generator;
use crate::model::query::*;
use crate::model::value::kept;
use crate::model::{Fact, Model, Value, line};
use crate::random::seeds;

/// A small graph of `p` statements, each with an id and most with a confidence in hundredths.
fn graph(random: &mut Generator, nodes: usize, statements: usize, name: &'static str) -> Vec<Fact> {
    let statement = |number| {
        let mut fact = random.fact();
        let mut node = || Value::Node(kept(format!("n{}", random.rng.usize(..nodes))));
        fact[..=ID].copy_from_slice(&[
            Value::Node(name),
            node(),
            node(),
            Value::Node(kept(format!("{name}s{number}"))),
        ]);
        if !random.one_in(4) {
            fact[CONFIDENCE] = Value::decimal(f64::from(random.rng.u8(1..100)) / 100.0);
        }
        fact
    };
    (0..statements).map(statement).collect()
}

/// One database with many graphs in it, each of its own predicate.
pub fn graphs(count: u64, nodes: usize, statements: usize, mut test: impl FnMut(&Database, &Model, &mut Generator)) {
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(directory.path()).unwrap();
    let mut random = Generator::new(7);
    let all: Vec<_> =
        seeds(count).map(|seed| graph(&mut random, nodes, statements, kept(format!("p{seed}")))).collect();
    let file = joined(all.iter().flatten().map(|fact| line(fact, 0)), "\n");
    db.loader().reader("graphs.elkg", file.as_bytes()).run().unwrap();
    all.into_iter().for_each(|facts| test(&db, &Model::new(facts), &mut random));
}

#[test]
fn probabilities_and_periods_agree_with_all_possible_worlds() {
    graphs(25, 5, 13, |db, model, _| {
        let pattern = |ends: &str| {
            let mut pattern = Pattern::default();
            pattern.slots[PREDICATE] = Slot::Is(model.facts[0][PREDICATE]);
            pattern.slots[SUBJECT..=OBJECT].iter_mut().zip(ends.chars()).for_each(|(slot, var)| *slot = Slot::Var(var));
            Element::Pattern(pattern.into())
        };
        for shape in ["ab bc", "ab bc cd", "ab bc ca", "ab ac db"] {
            for (keys, coinciding) in [("", false), ("a", true), ("ac", false)] {
                let aggregates = ["PROBABILITY", "PERIODS"].map(|name| Expr::Call(name, Vec::new()));
                let select = Select {
                    columns: keys.chars().map(Expr::Var).chain(aggregates).collect(),
                    source: Where { group: shape.split(' ').map(pattern).collect(), window: None, coinciding },
                    group_by: Some(keys.chars().collect()),
                    ..Select::default()
                };
                model.check(db, &select).expect("the model can count these worlds");
            }
        }
    });
}

/// The solutions are the cells of a full table, with a statement for each row, each column and each cell.
#[test]
fn a_hard_probability_stops_at_its_budget_and_is_estimated_on_request() {
    const SIDE: i32 = 40;
    let (row, column, cell) = (0.1_f64, 0.1_f64, 0.05_f64);
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(directory.path()).unwrap();
    let sides = (0..SIDE).map(|at| format!("row[{row}](r{at}, x), column[{column}](c{at}, x)"));
    let cells = (0..SIDE * SIDE).map(|at| format!("cell[{cell}](r{}, c{})", at / SIDE, at % SIDE));
    db.execute(format!("INSERT {{ {} }}", joined(sides.chain(cells), ", "))).unwrap();
    let ask = |error: &str| -> elkg::Result<f64> {
        let text = format!("SELECT (PROBABILITY({error}) AS ?p) WHERE {{ row(?r, x), cell(?r, ?c), column(?c, x) }}");
        Ok(db.select(text)?.next().unwrap()?["p"].as_f64().unwrap())
    };
    assert!(matches!(ask(""), Err(Error::Limit(why)) if why.contains("PROBABILITY(0.01)")));

    // With k true rows, the columns fail independently of each other.
    let ways = |k: i32| (0..k).map(|at| f64::from(SIDE - at) / f64::from(at + 1)).product::<f64>();
    let all_fail = |k: i32| (1.0 - column * (1.0 - (1.0 - cell).powi(k))).powi(SIDE);
    let exact = 1.0 - (0..=SIDE).map(|k| ways(k) * row.powi(k) * (1.0 - row).powi(SIDE - k) * all_fail(k)).sum::<f64>();
    let estimate = ask("0.02").unwrap();
    assert!((estimate - exact).abs() < 0.02, "{estimate} against {exact}");
    assert_eq!(ask("0.02").unwrap(), estimate);
}

/// Calls `visit` with the end and the statements of every walk that goes on from `walk`.
fn walks(
    model: &Model,
    usable: &[usize],
    at: Value,
    left: usize,
    walk: &mut Vec<usize>,
    visit: &mut impl FnMut(Value, &[usize]),
) {
    visit(at, walk);
    for step in usable.iter().filter(|step| left > 0 && model.facts[**step][SUBJECT] == at) {
        walk.push(*step);
        walks(model, usable, model.facts[*step][OBJECT], left - 1, walk, visit);
        walk.pop();
    }
}

#[test]
fn paths_agree_with_all_possible_walks() {
    const NODES: usize = 5;
    let mut pairs = 0;
    graphs(60, NODES, 9, |db, model, random| {
        for _ in 0..8 {
            let min = random.rng.usize(..3);
            let max = random.rng.bool().then(|| min + random.rng.usize(..3));
            let mut path = Pattern { path: Some((min, max)), ..Pattern::default() };
            let node = Slot::Is(random.pick(&model.facts)[SUBJECT]);
            let ends = [[node, Slot::Var('b')], [Slot::Var('a'), node], [Slot::Var('a'), Slot::Var('b')]];
            path.slots[PREDICATE] = Slot::Is(model.facts[0][PREDICATE]);
            path.slots[CONFIDENCE] = random.pick(&[Slot::Empty, Slot::Empty, Slot::Compare(">=", Value::decimal(0.3))]);
            let mut step = path.slots;
            (step[SUBJECT], step[OBJECT]) = (Slot::Any, Slot::Any);
            path.slots[SUBJECT..=OBJECT].copy_from_slice(&random.pick(&ends[..2 + min.min(1)]));
            // Sometimes beside one more statement, with which the path must then coincide.
            let other = random.one_in(3).then(|| random.rng.usize(..model.facts.len()));
            let patterns = [path.clone()].into_iter().chain(other.map(|at| line(&model.facts[at], 0)));
            let floor = random.pick(&[0.0, 0.0, 0.123]);
            let source = Where {
                group: patterns.map(|pattern| Element::Pattern(pattern.into())).collect(),
                window: random.source(false).window,
                coinciding: random.rng.bool(),
            };
            let fits =
                |slots, at: usize| model.within(&source, |scope| scope.fit(slots, &model.facts[at], scope.given));
            let usable: Vec<usize> = (0..model.facts.len()).filter(|at| fits(&step, *at).is_some()).collect();

            // For each pair of ends, the product of each walk's steps, and its evidence.
            let mut found: HashMap<[Value; 2], Vec<(f64, BTreeSet<usize>)>> = HashMap::new();
            let starts = (0..NODES).map(|at| Value::Node(kept(format!("n{at}"))));
            for start in starts.filter(|_| other.is_none_or(|at| fits(&[Slot::Any; 10], at).is_some())) {
                walks(model, &usable, start, max.unwrap_or(min + NODES - 1), &mut Vec::new(), &mut |end, walk| {
                    let evidence: BTreeSet<usize> = walk.iter().copied().chain(other).collect();
                    let (from, to) = between(model.period(&evidence));
                    let agrees = |place, value| !matches!(path.slots[place], Slot::Is(given) if given != value);
                    if walk.len() >= min
                        && agrees(SUBJECT, start)
                        && agrees(OBJECT, end)
                        && (from <= to || !source.coinciding)
                    {
                        let product = walk.iter().map(|step| model.confidence(*step)).product();
                        found.entry([start, end]).or_default().push((product, evidence));
                    }
                });
            }
            let confidence =
                |evidence: &BTreeSet<usize>| evidence.iter().map(|at| model.confidence(*at)).product::<f64>();
            for rivals in found.values_mut() {
                let best = rivals.iter().map(|(product, _)| *product).fold(0.0, f64::max);
                rivals.retain(|(product, _)| *product >= best - 1e-12);
            }

            let [a, b] = [SUBJECT, OBJECT].map(|place| path.slots[place]);
            let clause = source.to_string().replace(" }", &format!(" FILTER(CONFIDENCE() >= {floor}) }}"));
            let text = format!(
                "SELECT ({a} AS ?x) ({b} AS ?y) (EVIDENCE() AS ?e) (CONFIDENCE() AS ?c) (VALID_FROM() AS ?f) (VALID_TO() AS ?t) {clause}"
            );
            let context = format!("{text}\n{}", joined(model.facts.iter().map(|fact| line(fact, 0)), " . "));
            for row in db.select(&text).unwrap() {
                let row: Vec<_> =
                    row.unwrap().values().iter().map(|cell| cell.term().map_or(Value::Unbound, Value::of)).collect();
                let is_listed =
                    |at: &usize| row[2].text().unwrap().split(' ').any(|id| model.facts[*at][ID].text() == Some(id));
                let evidence: BTreeSet<usize> = (0..model.facts.len()).filter(is_listed).collect();
                let best = found.remove(&row[..2]).unwrap_or_default();
                assert!(best.iter().any(|(_, known)| *known == evidence), "{row:?} has no best path: {context}");
                assert!((row[3].number().unwrap() - confidence(&evidence)).abs() < 1e-12, "{row:?}: {context}");
                assert_eq!((row[4], row[5]), model.period(&evidence), "{context}");
                assert!(confidence(&evidence) >= floor, "{row:?}: {context}");
                pairs += 1;
            }
            found.retain(|_, best| best.iter().all(|(_, evidence)| confidence(evidence) >= floor));
            assert!(found.is_empty(), "{found:?} are missing: {context}");
        }
    });
    assert!(pairs > 1000, "only {pairs} paths were checked");
}
