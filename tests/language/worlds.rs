//! `PROBABILITY()`, `CONFIDENCE()` and `PERIODS()` through `EXISTS`, `OPTIONAL`, subqueries and paths, against their
//! definitions.
//!
//! The oracle knows nothing of evidence. It asks only who has an answer, in each possible world and in each year.

use std::collections::{BTreeMap, BTreeSet};

use elkg::{Database, Query, Row};
use fastrand::Rng;

use crate::model::Value;
use crate::model::query::{Pattern, Slot};
use crate::model::route::{Network, ONCE, Route, random_times};
use crate::random::seeds;
use crate::{assert_no_faults, without_each_pass};

const NODES: usize = 4;
const EDGES: usize = 9;
const YEARS: std::ops::Range<i32> = 2000..2010;
/// The product, the least step and Łukasiewicz's rule.
const RULES: [fn(f64, f64) -> f64; 3] = [|a, b| a * b, f64::min, |a, b| (a + b - 1.0).max(0.0)];

#[derive(Debug, Clone, Copy, PartialEq)]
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

const QUERIES: [(&str, Test); 27] = [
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
    ("{ SELECT ?x WHERE { p(?x, ?y), q(?y, _) } }", |w, x| w.next('p', x).any(|y| w.has('q', y))),
    ("{ SELECT ?x WHERE { p(?x, ?y) } ORDER BY ?y LIMIT 99 } q(?x, ?y)", |w, x| w.has('p', x) && w.has('q', x)),
    ("{ SELECT DISTINCT ?x WHERE { p(?x, _) } }", |w, x| w.has('p', x)),
    ("{ SELECT DISTINCT ?x WHERE { p(?x, _) } ORDER BY ?x LIMIT 99 } p(?x, n0)", |w, x| w.reaches_first(x, 1)),
    ("p(?x, ?y) { SELECT DISTINCT ?y WHERE { p(?y, ?x), q(?x, _) } }", |w, x| {
        w.next('p', x).any(|y| w.next('p', y).any(|z| w.has('q', z)))
    }),
    ("{ SELECT DISTINCT ?x WHERE { p(?x, _) } } { SELECT DISTINCT ?x WHERE { p(?x, ?y), q(?y, _) } }", |w, x| {
        w.next('p', x).any(|y| w.has('q', y))
    }),
    ("{ SELECT DISTINCT ?x WHERE { q(?x, ?y) { SELECT DISTINCT ?y WHERE { p(?y, _) } } } }", |w, x| {
        w.next('q', x).any(|y| w.has('p', y))
    }),
    ("{ SELECT DISTINCT ?x WHERE { { p(?x, n0) } UNION { q(?x, ?y) FILTER EXISTS { p(?y, _) } } } }", |w, x| {
        w.reaches_first(x, 1) || w.next('q', x).any(|y| w.has('p', y))
    }),
    ("{ SELECT DISTINCT ?x WHERE { p(?x, _) OPTIONAL { q(?x, ?y) } } }", |w, x| w.has('p', x)),
    ("q(?x, _) FILTER EXISTS { { SELECT DISTINCT ?x WHERE { p(?x, _) } } }", |w, x| w.has('q', x) && w.has('p', x)),
    ("{ SELECT DISTINCT ?x WHERE { q(?x, ?y), p+(?y, n0) } }", |w, x| {
        w.next('q', x).any(|y| w.reaches_first(y, NODES))
    }),
    ("p(?x, _) MINUS { VALUES ?x { n0 } } MINUS { q(?y, _) }", |w, x| x != 0 && w.has('p', x)),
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
fn over_worlds(edges: &[Edge], test: impl Fn(&World, usize) -> bool) -> BTreeMap<usize, [f64; 4]> {
    let mut found = BTreeMap::new();
    for bits in 0..1_u32 << edges.len() {
        let is_true = |at: usize| bits >> at & 1 == 1;
        let world = World((0..edges.len()).filter(|at| is_true(*at)).map(|at| edges[at]).collect());
        let chance = |(at, edge): (usize, &Edge)| if is_true(at) { edge.confidence } else { 1.0 - edge.confidence };
        let weight: f64 = edges.iter().enumerate().map(chance).product();
        for node in (0..NODES).filter(|node| test(&world, *node)) {
            let [probability, best @ ..] = found.entry(node).or_insert([0.0_f64; 4]);
            *probability += weight;
            for (best, rule) in best.iter_mut().zip(RULES) {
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

/// A database of the edges, each with its place in its id, and the text that made it.
fn stored(directory: &tempfile::TempDir, edges: &[Edge]) -> (Database, String) {
    let db = Database::open(directory.path()).unwrap();
    let line = |(at, Edge { predicate, ends: [a, b], confidence, years: [from, to] }): (usize, &Edge)| {
        format!("{predicate}[{confidence},({from},{to})](n{a}, n{b}, E{at}) ")
    };
    let data: String = edges.iter().enumerate().map(line).collect();
    db.execute(format!("INSERT {{ {data} }}")).unwrap();
    (db, data)
}

/// Checks the rows of a query with all passes, and without each. Returns the first complaint.
fn fault(db: &Database, text: &str, mut check: impl FnMut(&[Row]) -> Result<(), String>) -> Option<String> {
    let mut run = |query: &Query| {
        let rows: elkg::Result<Vec<Row>> = db.select(query).and_then(Iterator::collect);
        check(&rows.map_err(|error| error.to_string())?)
    };
    let all = db.prepare(text).map_err(|error| error.to_string()).and_then(|query| {
        run(&query)?;
        let mut others = without_each_pass(&query).into_iter();
        others.try_for_each(|(pass, query)| run(&query).map_err(|why| format!("without {pass}, {why}")))
    });
    all.err().map(|why| format!("{text}\n{why}"))
}

fn same<T: PartialEq + std::fmt::Debug>(what: &str, found: T, expected: T) -> Result<(), String> {
    if found == expected { Ok(()) } else { Err(format!("{what}: {found:?}, not {expected:?}")) }
}

fn within(what: &str, found: f64, [low, high]: [f64; 2]) -> Result<(), String> {
    if low - 1e-9 < found && found < high + 1e-9 {
        Ok(())
    } else {
        Err(format!("{what}: {found}, not {low} to {high}"))
    }
}

fn node(row: &Row, name: &str) -> usize {
    row[name].as_str().unwrap()[1..].parse().unwrap()
}

fn in_year(edges: &[Edge], year: i32) -> Vec<Edge> {
    edges.iter().filter(|edge| (edge.years[0]..=edge.years[1]).contains(&year)).copied().collect()
}

#[test]
fn what_an_answer_knows_is_what_the_worlds_and_the_years_show() {
    let mut checked = 0;
    let mut faults = Vec::new();
    for seed in seeds(30) {
        let mut rng = Rng::with_seed(seed);
        let edges: Vec<Edge> = (0..EDGES).map(|_| edge(&mut rng)).collect();
        let directory = tempfile::tempdir().unwrap();
        let (db, data) = stored(&directory, &edges);
        for (group, test) in QUERIES {
            let has_path = group.contains("p+") || group.contains("p{");
            let text = format!(
                "SELECT ?x ({} AS ?p) (MAX(CONFIDENCE()) AS ?product) (MAX(CONFIDENCE(min)) AS ?least) \
                 (MAX(CONFIDENCE(lukasiewicz)) AS ?sum) (PERIODS() AS ?when) WHERE {{ {group} }} GROUP BY ?x",
                if has_path { "0" } else { "PROBABILITY()" }
            );
            let expected = over_worlds(&edges, test);
            let found = fault(&db, &text, |rows| {
                let mut nodes = Vec::from_iter(rows.iter().map(|row| node(row, "x")));
                nodes.sort_unstable();
                same("the answers", nodes, expected.keys().copied().collect())?;
                for row in rows {
                    let x = node(row, "x");
                    let numbers = ["p", "product", "least", "sum"].into_iter().zip(expected[&x]);
                    for (name, number) in numbers.skip(has_path.into()) {
                        within(&format!("?{name} of n{x}"), row[name].as_f64().unwrap(), [number; 2])?;
                    }
                    let years = YEARS.filter(|year| test(&World(in_year(&edges, *year)), x)).collect();
                    same(&format!("the years of n{x}"), years_of(&row["when"].to_string()), years)?;
                }
                Ok(())
            });
            faults.extend(found.map(|fault| format!("seed {seed}: {fault}\n{data}")));
            checked += expected.len();
        }
    }
    assert_no_faults(faults);
    assert!(checked > 500, "only {checked} answers were checked");
}

/// A path between `?x` and `?y`, and the edges that it may take.
struct Walks {
    route: Route,
    edges: Vec<Edge>,
    is_coinciding: bool,
}

impl Walks {
    /// The confidence of the best walk over some edges, in which an edge counts as often as it is taken.
    fn best_over(&self, edges: &[Edge], [from, to]: [usize; 2], rule: fn(f64, f64) -> f64) -> Option<f64> {
        let predicate = |edge: &Edge| Value::Node(if edge.predicate == 'p' { "p" } else { "q" });
        let edges = edges.iter().map(|edge| (predicate(edge), edge.ends, edge.confidence)).collect();
        Network { edges, rule }.ends(&self.route, from).get(&to).copied()
    }

    /// The same, but with `COINCIDING` only over the edges of one year.
    fn best(&self, edges: &[Edge], ends: [usize; 2], rule: fn(f64, f64) -> f64) -> Option<f64> {
        if self.is_coinciding {
            YEARS.filter_map(|year| self.best_over(&in_year(edges, year), ends, rule)).reduce(f64::max)
        } else {
            self.best_over(edges, ends, rule)
        }
    }

    /// A walk that takes an edge twice has a higher confidence than it was chosen by, but none above the best world's.
    fn check_confidence(&self, row: &Row, ends: [usize; 2], measure: usize) -> Result<(), String> {
        let found = row["c"].as_f64().unwrap();
        let low = self.best(&self.edges, ends, RULES[measure]).unwrap();
        if (found - low).abs() < 1e-9 {
            return Ok(());
        }
        let is_connected = |world: &World, x| x == ends[0] && self.best(&world.0, ends, f64::min).is_some();
        let high = over_worlds(&self.edges, is_connected)[&ends[0]][1 + measure];
        within(&format!("?c of {ends:?}"), found, [low, high])
    }

    /// `all` are the edges of the database.
    fn check_evidence(&self, row: &Row, ends: [usize; 2], all: &[Edge]) -> Result<(), String> {
        let ids = row["ids"].to_string();
        let taken = Vec::from_iter(ids.split_whitespace().map(|id| all[id[1..].parse::<usize>().unwrap()]));
        let what = format!("the path {ids} of {ends:?}");
        same(&format!("{what} is allowed"), taken.iter().all(|edge| self.edges.contains(edge)), true)?;
        // `check_confidence` has seen to it that no walk is better.
        same(&format!("{what} is a walk"), self.best(&taken, ends, RULES[0]).is_some(), true)?;
        within(&what, row["c"].as_f64().unwrap(), [taken.iter().map(|edge| edge.confidence).product(); 2])?;
        let period = [taken.iter().map(|edge| edge.years[0]).max(), taken.iter().map(|edge| edge.years[1]).min()];
        same(&what, ["from", "to"].map(|name| row[name].to_string().parse().ok()), period)
    }

    fn check_periods(&self, row: &Row, ends: [usize; 2]) -> Result<(), String> {
        let when = row["when"].to_string();
        if self.best_over(&[], ends, f64::min).is_some() {
            return same(&format!("the years of {ends:?}"), &*when, "../..");
        }
        let holds = |year: &i32| self.best_over(&in_year(&self.edges, *year), ends, f64::min).is_some();
        same(&format!("the years of {ends:?}"), years_of(&when), YEARS.filter(holds).collect())
    }
}

/// A path as a query writes it, and its meaning.
fn random_path(rng: &mut Rng) -> (String, Route) {
    let depth = rng.u8(..=3);
    let route = Route::random(rng, &["p", "p", "q"].map(Value::Node), depth);
    let times = if depth > 0 && rng.bool() { ONCE } else { random_times(rng) };
    let mut pattern = Pattern { path: Some(times), route: Some(route.clone()), ..Pattern::default() };
    if let (Route::Step(predicate), true) = (&route, rng.bool()) {
        pattern.route = None;
        pattern.slots[0] = *predicate;
    }
    pattern.slots[1..3].fill(Slot::Any);
    (pattern.to_string().replace("(_, _)", ""), Route::Repeated(route.into(), times))
}

#[test]
fn a_path_expression_has_its_best_walk_as_evidence() {
    const COLUMNS: [&str; 4] = [
        "(CONFIDENCE() AS ?c) (EVIDENCE() AS ?ids) (VALID_FROM() AS ?from) (VALID_TO() AS ?to)",
        "(CONFIDENCE(min) AS ?c)",
        "(CONFIDENCE(lukasiewicz) AS ?c)",
        "(PERIODS() AS ?when)",
    ];
    let mut checked = 0;
    let mut faults = Vec::new();
    for seed in seeds(30) {
        let rng = &mut Rng::with_seed(seed);
        let edges: Vec<Edge> = (0..EDGES).map(|_| edge(rng)).collect();
        let directory = tempfile::tempdir().unwrap();
        let (db, data) = stored(&directory, &edges);
        for _ in 0..12 {
            let (path, route) = random_path(rng);
            let mut walks = Walks { route, edges: edges.clone(), is_coinciding: rng.u8(..4) == 0 };
            let bracket = if rng.u8(..4) == 0 { "[>0.6]" } else { "" };
            walks.edges.retain(|edge| bracket.is_empty() || edge.confidence > 0.6);
            let mut clauses = String::new();
            if rng.u8(..4) == 0 {
                walks.edges.retain(|edge| edge.years[0] <= 2005 && 2003 <= edge.years[1]);
                clauses += " DURING (2003,2005)";
            }
            clauses += if walks.is_coinciding { " COINCIDING" } else { "" };
            // A path of no steps needs a constant to start from.
            let fixed = rng.usize(..NODES);
            let fixed_end = rng.usize(..if walks.route.may_be_empty() { 2 } else { 3 });
            let group = match fixed_end {
                0 => format!("{path}{bracket}(n{fixed}, ?y) BIND(n{fixed} AS ?x)"),
                1 => format!("{path}{bracket}(?x, n{fixed}) BIND(n{fixed} AS ?y)"),
                _ => format!("{path}{bracket}(?x, ?y)"),
            };
            let mut expected = Vec::from_iter((0..NODES * NODES).map(|at| [at / NODES, at % NODES]));
            expected.retain(|ends| ends.get(fixed_end).is_none_or(|end| *end == fixed));
            expected.retain(|ends| walks.best(&walks.edges, *ends, f64::min).is_some());
            checked += expected.len();
            for (measure, columns) in COLUMNS.into_iter().enumerate() {
                let grouping = if measure == RULES.len() { " GROUP BY ?x ?y" } else { "" };
                let text = format!("SELECT ?x ?y {columns} WHERE {{ {group} }}{clauses}{grouping} ORDER BY ?x ?y");
                let found = fault(&db, &text, |rows| {
                    same(
                        "the ends",
                        &Vec::from_iter(rows.iter().map(|row| [node(row, "x"), node(row, "y")])),
                        &expected,
                    )?;
                    rows.iter().zip(&expected).try_for_each(|(row, ends)| match measure {
                        0 => walks.check_confidence(row, *ends, 0).and(walks.check_evidence(row, *ends, &edges)),
                        1 | 2 => walks.check_confidence(row, *ends, measure),
                        _ => walks.check_periods(row, *ends),
                    })
                });
                faults.extend(found.map(|fault| format!("seed {seed}: {fault}\n{data}")));
            }
        }
    }
    assert!(checked > 500, "only {checked} pairs of ends were checked");
    assert_no_faults(faults);
}
