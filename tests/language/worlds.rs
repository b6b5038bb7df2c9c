//! `PROBABILITY()`, `CONFIDENCE()` and `PERIODS()` through `EXISTS`, `OPTIONAL` and paths, against their definitions.
//!
//! The oracle knows nothing of evidence. It asks only who has an answer, in each possible world and in each year.

use std::collections::{BTreeMap, BTreeSet};

use elkg::Database;
use fastrand::Rng;

use crate::random::seeds;

const NODES: usize = 4;
const EDGES: usize = 9;
const YEARS: std::ops::Range<i32> = 2000..2010;

#[derive(Debug, Clone, Copy)]
struct Edge {
    predicate: char,
    ends: [usize; 2],
    confidence: f64,
    years: [i32; 2],
}

/// The edges that are true.
struct World(Vec<Edge>);

impl World {
    fn next(&self, predicate: char, from: usize) -> impl Iterator<Item = usize> {
        self.0.iter().filter(move |edge| edge.predicate == predicate && edge.ends[0] == from).map(|edge| edge.ends[1])
    }

    fn has(&self, predicate: char, from: usize) -> bool {
        self.next(predicate, from).next().is_some()
    }

    /// Whether a walk of `p` with one to `most` steps leads to node 0.
    fn reaches_first(&self, from: usize, most: usize) -> bool {
        most > 0 && self.next('p', from).any(|to| to == 0 || self.reaches_first(to, most - 1))
    }
}

/// Whether a node is an answer for `?x`.
type Test = fn(&World, usize) -> bool;

const QUERIES: [(&str, Test); 15] = [
    ("p(?x, _) FILTER EXISTS { q(?x, _) }", |w, x| w.has('p', x) && w.has('q', x)),
    ("p(?x, ?y) FILTER EXISTS { p(?y, ?z), q(?z, _) }", |w, x| {
        w.next('p', x).any(|y| w.next('p', y).any(|z| w.has('q', z)))
    }),
    ("p(?x, ?y) FILTER EXISTS { p(?x, _) } FILTER EXISTS { q(?y, _) }", |w, x| w.next('p', x).any(|y| w.has('q', y))),
    ("q(?x, _) FILTER(EXISTS { p(?x, n0) } && EXISTS { p(?x, _) })", |w, x| w.has('q', x) && w.reaches_first(x, 1)),
    ("p(?x, ?y) FILTER(?y = n0 || EXISTS { q(?y, _) })", |w, x| w.next('p', x).any(|y| y == 0 || w.has('q', y))),
    ("p(?x, _) FILTER EXISTS { q(?x, ?y) FILTER EXISTS { p(?y, _) } }", |w, x| {
        w.has('p', x) && w.next('q', x).any(|y| w.has('p', y))
    }),
    ("{ p(?x, ?y) FILTER EXISTS { q(?y, _) } } UNION { q(?x, n0) }", |w, x| {
        w.next('p', x).any(|y| w.has('q', y)) || w.next('q', x).any(|y| y == 0)
    }),
    ("p(?x, _) OPTIONAL { q(?x, ?y) }", |w, x| w.has('p', x)),
    ("p(?x, _) OPTIONAL { q(?x, ?y) } OPTIONAL { p(?y, ?z) } BIND(STR(?z) AS ?t)", |w, x| w.has('p', x)),
    ("p(?x, _) OPTIONAL { q(?x, ?y) FILTER EXISTS { p(?y, _) } } FILTER(?x != n9)", |w, x| w.has('p', x)),
    ("p(?x, _) OPTIONAL { q(?x, ?y) } FILTER(BOUND(?y))", |w, x| w.has('p', x) && w.has('q', x)),
    ("p(?x, _) FILTER EXISTS { q(?x, ?y) OPTIONAL { p(?y, ?z) } }", |w, x| w.has('p', x) && w.has('q', x)),
    ("p+(?x, n0)", |w, x| w.reaches_first(x, NODES)),
    ("q(?x, ?y), p{1,2}(?y, n0)", |w, x| w.next('q', x).any(|y| w.reaches_first(y, 2))),
    ("q(?x, _) FILTER EXISTS { p+(?x, n0) }", |w, x| w.has('q', x) && w.reaches_first(x, NODES)),
];

fn edge(rng: &mut Rng) -> Edge {
    let mut years = [rng.i32(YEARS), rng.i32(YEARS)];
    years.sort_unstable();
    let predicate = if rng.u8(..5) < 3 { 'p' } else { 'q' };
    Edge {
        predicate,
        ends: [rng.usize(..NODES), rng.usize(..NODES)],
        confidence: f64::from(rng.u8(8..=16)) / 16.0,
        years,
    }
}

/// Each node's probability, and its best confidence by the product, the least step and Łukasiewicz's rule.
fn over_worlds(edges: &[Edge], test: Test) -> BTreeMap<usize, [f64; 4]> {
    let mut found = BTreeMap::new();
    for bits in 0..1_u32 << edges.len() {
        let is_true = |at: usize| bits >> at & 1 == 1;
        let world = World((0..edges.len()).filter(|at| is_true(*at)).map(|at| edges[at]).collect());
        let chance = |(at, edge): (usize, &Edge)| if is_true(at) { edge.confidence } else { 1.0 - edge.confidence };
        let weight: f64 = edges.iter().enumerate().map(chance).product();
        let rules: [fn(f64, f64) -> f64; 3] = [|a, b| a * b, f64::min, |a, b| (a + b - 1.0).max(0.0)];
        for node in (0..NODES).filter(|node| test(&world, *node)) {
            let [probability, best @ ..] = found.entry(node).or_insert([0.0_f64; 4]);
            *probability += weight;
            for (best, rule) in best.iter_mut().zip(rules) {
                *best = best.max(world.0.iter().map(|edge| edge.confidence).fold(1.0, rule));
            }
        }
    }
    found
}

fn years_of(periods: &str) -> BTreeSet<i32> {
    let ends = periods.split_whitespace().map(|period| period.split_once('/').unwrap());
    ends.flat_map(|(from, to)| from.parse().unwrap()..=to.parse().unwrap()).collect()
}

#[test]
fn what_an_answer_knows_is_what_the_worlds_and_the_years_show() {
    let mut checked = 0;
    for seed in seeds(30) {
        let mut rng = Rng::with_seed(seed);
        let edges: Vec<Edge> = (0..EDGES).map(|_| edge(&mut rng)).collect();
        let directory = tempfile::tempdir().unwrap();
        let db = Database::open(directory.path()).unwrap();
        let line = |(at, Edge { predicate, ends: [a, b], confidence, years: [from, to] }): (usize, &Edge)| {
            format!("{predicate}[{confidence},({from},{to})](n{a}, n{b}, E{at}) ")
        };
        let data: String = edges.iter().enumerate().map(line).collect();
        db.execute(format!("INSERT {{ {data} }}")).unwrap();
        for (group, test) in QUERIES {
            let has_path = group.contains("p+") || group.contains("p{");
            let text = format!(
                "SELECT ?x ({} AS ?p) (MAX(CONFIDENCE()) AS ?product) (MAX(CONFIDENCE(min)) AS ?least) \
                 (MAX(CONFIDENCE(lukasiewicz)) AS ?sum) (PERIODS() AS ?when) WHERE {{ {group} }} GROUP BY ?x",
                if has_path { "0" } else { "PROBABILITY()" }
            );
            let mut expected = over_worlds(&edges, test);
            for row in db.select(&text).unwrap() {
                let row = row.unwrap();
                let node: usize = row["x"].as_str().unwrap()[1..].parse().unwrap();
                let numbers = expected.remove(&node).unwrap();
                for (name, number) in ["p", "product", "least", "sum"].into_iter().zip(numbers).skip(has_path.into()) {
                    let found = row[name].as_f64().unwrap();
                    assert!(
                        (found - number).abs() < 1e-9,
                        "?{name} of n{node} is {found}, not {number}\n{text}\n{data}"
                    );
                }
                let in_year = |year: &i32| {
                    let holding = edges.iter().filter(|edge| (edge.years[0]..=edge.years[1]).contains(year));
                    test(&World(holding.copied().collect()), node)
                };
                assert_eq!(
                    years_of(&row["when"].to_string()),
                    YEARS.filter(in_year).collect(),
                    "n{node}\n{text}\n{data}"
                );
                checked += 1;
            }
            assert!(expected.is_empty(), "{expected:?} are missing\n{text}\n{data}");
        }
    }
    assert!(checked > 500, "only {checked} answers were checked");
}
