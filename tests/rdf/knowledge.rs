//! What an answer knows, through SPARQL's extension functions: against the native language, and against brute force.

use std::collections::{BTreeMap, BTreeSet};

use elkg::{Sparql, SparqlFormat};
use fastrand::Rng;

use crate::common::{Db, assert_no_faults, cases, without_each_pass};
use crate::random::pick;
use crate::support::{Scratch, python};

const PREFIXES: &str =
    "PREFIX elkg: <urn:elkg:> PREFIX : <urn:elkg:name:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>";
/// Primes, so that no two sets of statements have the same product and the most confident choice is only one.
const PERCENTS: [u8; 10] = [53, 59, 61, 67, 71, 73, 79, 83, 89, 97];
/// The years that stand for open ends.
const ALWAYS: Years = [0, 9999];

type Years = [i32; 2];
/// A set of statements, a bit for each.
type Way = u32;

fn years(rng: &mut Rng) -> Years {
    let mut ends = [rng.i32(2000..2008), rng.i32(2000..2008)];
    ends.sort_unstable();
    [0, 1].map(|end| if rng.u8(..5) == 0 { ALWAYS[end] } else { ends[end] })
}

fn spelled(year: i32, open: &str) -> String {
    if ALWAYS.contains(&year) { open.to_owned() } else { year.to_string() }
}

struct Fact {
    predicate: &'static str,
    ends: [&'static str; 2],
    confidence: f64,
    years: Years,
}

struct Facts(Vec<Fact>);

impl Facts {
    fn random(rng: &mut Rng) -> Self {
        let fact = |percent| Fact {
            predicate: pick(rng, &["p", "p", "q"]),
            ends: [(); 2].map(|()| pick(rng, &["a", "a", "b", "b", "c"])),
            confidence: f64::from(percent) / 100.0,
            years: years(rng),
        };
        Self(PERCENTS.map(fact).into())
    }

    fn text(&self) -> String {
        let line = |(at, fact): (usize, &Fact)| {
            let period = fact.years.map(|year| spelled(year, "")).join(",");
            format!("{}[{},({period})]({}, <urn:e:{at}>)\n", fact.predicate, fact.confidence, fact.ends.join(", "))
        };
        self.0.iter().enumerate().map(line).collect()
    }

    fn of(&self, way: Way) -> impl Iterator<Item = (usize, &Fact)> {
        self.0.iter().enumerate().filter(move |(at, _)| way >> at & 1 == 1)
    }

    fn confidence(&self, way: Way, rule: fn(f64, f64) -> f64) -> f64 {
        self.of(way).map(|(_, fact)| fact.confidence).fold(1.0, rule)
    }

    fn period(&self, way: Way) -> Years {
        self.of(way).fold(ALWAYS, |[from, to], (_, fact)| [from.max(fact.years[0]), to.min(fact.years[1])])
    }

    /// The columns of [`ROW`].
    fn of_row(&self, ways: &[Way]) -> Vec<String> {
        let rules: [fn(f64, f64) -> f64; 3] = [|a, b| a * b, f64::min, |a, b| (a + b - 1.0).max(0.0)];
        let best = |rule| {
            let order = |one: &Way, other: &Way| self.confidence(*one, rule).total_cmp(&self.confidence(*other, rule));
            ways.iter().copied().max_by(order).unwrap()
        };
        let mut cells = Vec::from(rules.map(|rule| self.confidence(best(rule), rule).to_string()));
        cells.extend(self.period(best(rules[0])).map(|year| spelled(year, "")));
        cells.push(Vec::from_iter(self.of(best(rules[0])).map(|(at, _)| format!("urn:e:{at}"))).join(" "));
        cells
    }

    /// The columns of [`GROUP`], from every possible world and every year.
    fn of_group(&self, ways: &[Way]) -> Vec<String> {
        let weight = |world: Way| {
            self.confidence(world, |a, b| a * b) * self.confidence(!world, |rest, absent| rest * (1.0 - absent))
        };
        let worlds = (0..1 << self.0.len()).filter(|world| ways.iter().any(|way| way & world == *way));
        let probability: f64 = worlds.map(weight).sum();
        let holds = |year: &i32| ways.iter().map(|way| self.period(*way)).any(|[from, to]| (from..=to).contains(year));
        let held = Vec::from_iter((1999..=2008).filter(holds));
        let end = |year: i32| if (2000..2008).contains(&year) { year.to_string() } else { "..".to_owned() };
        let periods =
            held.chunk_by(|a, b| a + 1 == *b).map(|run| format!("{}/{}", end(run[0]), end(run[run.len() - 1])));
        vec![probability.to_string(), probability.to_string(), Vec::from_iter(periods).join(" ")]
    }
}

/// A time clause, in both languages.
struct Clause {
    sparql: String,
    native: String,
    years: Years,
    is_throughout: bool,
}

impl Clause {
    fn random(rng: &mut Rng) -> Self {
        let moment = rng.i32(2000..2008);
        let (function, keyword, years) = match rng.u8(..3) {
            0 => ("asOf", "AS OF", [moment; 2]),
            1 => ("during", "DURING", years(rng)),
            _ => ("throughout", "THROUGHOUT", if rng.bool() { years(rng) } else { [moment; 2] }),
        };
        // The statements hold for whole years, so a day or a month selects what its year does.
        let spelling = pick(rng, &["Y", "\"Y\"", "\"Y-06\"", "\"Y-06-01\"^^xsd:date", "\"Y\"^^xsd:gYear"]);
        let argument = |year: i32| {
            if ALWAYS.contains(&year) { "\"\"".to_owned() } else { spelling.replacen('Y', &year.to_string(), 1) }
        };
        let (arguments, span) = match function {
            "asOf" => (argument(moment), moment.to_string()),
            _ => (years.map(argument).join(", "), format!("({})", years.map(|year| spelled(year, "")).join(","))),
        };
        Self {
            sparql: format!("FILTER(elkg:{function}({arguments}))"),
            native: format!("{keyword} {span}"),
            years,
            is_throughout: function == "throughout",
        }
    }

    fn keeps(&self, fact: &Fact) -> bool {
        let [from, to] = fact.years;
        if self.is_throughout {
            from <= self.years[0] && self.years[1] <= to
        } else {
            from <= self.years[1] && self.years[0] <= to
        }
    }
}

struct Pattern {
    predicate: &'static str,
    /// At least one is a variable.
    ends: [&'static str; 2],
    reifier: Option<String>,
    /// With this, the pattern stands in a group of its own.
    clause: Option<Clause>,
}

impl Pattern {
    fn variables(&self) -> BTreeSet<&str> {
        self.ends.into_iter().filter(|end| end.starts_with('?')).chain(self.reifier.as_deref()).collect()
    }

    fn sparql(&self) -> String {
        let ends = self.ends.map(|end| if end.starts_with('?') { end.to_owned() } else { format!(":{end}") });
        let reifier = self.reifier.as_ref().map_or(String::new(), |name| format!(" ~ {name}"));
        let triple = format!("{} :{} {}{reifier} .", ends[0], self.predicate, ends[1]);
        self.clause.as_ref().map_or(triple.clone(), |clause| format!("{{ {triple} {} }}", clause.sparql))
    }

    fn native(&self) -> String {
        let pattern =
            format!("{}({}, {})", self.predicate, self.ends.join(", "), self.reifier.as_deref().unwrap_or("_"));
        if self.reifier.is_some() && self.clause.is_none() {
            return pattern;
        }
        let distinct = if self.reifier.is_some() { "" } else { "DISTINCT " };
        let clause = self.clause.as_ref().map_or("", |clause| &clause.native);
        format!("{{ SELECT {distinct}* WHERE {{ {pattern} }} {clause} }}")
    }
}

/// Each column in SPARQL and in the native language, and how far it may be off.
type Columns = &'static [(&'static str, &'static str, f64)];

const ROW: Columns = &[
    ("elkg:confidence()", "CONFIDENCE()", 1e-9),
    ("elkg:confidence(\"min\")", "CONFIDENCE(min)", 1e-9),
    ("elkg:confidence(\"lukasiewicz\")", "CONFIDENCE(lukasiewicz)", 1e-9),
    ("elkg:validFrom()", "VALID_FROM()", 0.0),
    ("elkg:validTo()", "VALID_TO()", 0.0),
    ("elkg:evidence()", "EVIDENCE()", 0.0),
];
const GROUP: Columns = &[
    ("elkg:probability()", "PROBABILITY()", 1e-9),
    ("elkg:probability(0.01)", "PROBABILITY(0.01)", 0.01),
    ("elkg:periods()", "PERIODS()", 0.0),
];

struct Question {
    patterns: Vec<Pattern>,
    clause: Option<Clause>,
    is_coinciding: bool,
    /// The confidence that a solution must exceed.
    floor: Option<f64>,
    is_grouped: bool,
    /// The places in [`ROW`] or [`GROUP`] that are asked for.
    asked: Vec<usize>,
}

impl Question {
    fn random(rng: &mut Rng) -> Self {
        let clause = (rng.u8(..3) == 0).then(|| Clause::random(rng));
        let count = rng.usize(1..=3);
        let pattern = |at| Pattern {
            predicate: pick(rng, &["p", "p", "q"]),
            ends: [if at == 0 { "?x" } else { pick(rng, &["?x", "?y"]) }, pick(rng, &["?y", "?y", "?z", "?x", "b"])],
            reifier: rng.bool().then(|| format!("?r{at}")),
            clause: (clause.is_none() && rng.u8(..6) == 0).then(|| Clause::random(rng)),
        };
        let patterns = (0..count).map(pattern).collect();
        let is_grouped = rng.u8(..3) == 0;
        let mut asked = Vec::from_iter(0..if is_grouped { GROUP.len() } else { ROW.len() });
        rng.shuffle(&mut asked);
        asked.truncate(rng.usize(1..=asked.len()));
        let is_coinciding = rng.u8(..3) == 0;
        // Whether a filter sees the choices that do not coincide is left open.
        let floor = (!is_coinciding && rng.u8(..4) == 0).then_some(0.6001);
        Self { patterns, clause, is_coinciding, floor, is_grouped, asked }
    }

    fn keys(&self) -> BTreeSet<&str> {
        if self.is_grouped { ["?x"].into() } else { self.patterns.iter().flat_map(Pattern::variables).collect() }
    }

    fn columns(&self) -> impl Iterator<Item = (&str, &str, f64)> {
        self.asked.iter().map(|at| if self.is_grouped { GROUP[*at] } else { ROW[*at] })
    }

    fn select<'a>(&self, functions: impl Iterator<Item = &'a str>, source: &str) -> String {
        let columns = String::from_iter(functions.enumerate().map(|(at, call)| format!(" ({call} AS ?k{at})")));
        let grouping = if self.is_grouped { " GROUP BY ?x" } else { "" };
        format!("SELECT {}{columns} WHERE {source}{grouping}", Vec::from_iter(self.keys()).join(" "))
    }

    fn sparql(&self, rng: &mut Rng) -> String {
        let mut parts = Vec::from_iter(self.patterns.iter().map(Pattern::sparql));
        parts.extend(self.clause.as_ref().map(|clause| clause.sparql.clone()));
        parts.extend(self.is_coinciding.then(|| "FILTER(elkg:coinciding())".to_owned()));
        parts.extend(self.floor.map(|floor| format!("FILTER(elkg:confidence() > {floor})")));
        rng.shuffle(&mut parts);
        let select = self.select(self.columns().map(|column| column.0), &format!("{{ {} }}", parts.join(" ")));
        format!("{PREFIXES}\n{select}")
    }

    fn native(&self) -> String {
        let filter = self.floor.map(|floor| format!("FILTER(CONFIDENCE() > {floor})"));
        let group = Vec::from_iter(self.patterns.iter().map(Pattern::native).chain(filter)).join(" . ");
        let clause = self.clause.as_ref().map_or("", |clause| &clause.native);
        let coinciding = if self.is_coinciding { " COINCIDING" } else { "" };
        self.select(self.columns().map(|column| column.1), &format!("{{ {group} }} {clause}{coinciding}"))
    }

    /// Tries every statement for every pattern.
    fn expected(&self, facts: &Facts) -> Vec<Vec<String>> {
        let mut solutions: Vec<(BTreeMap<&str, String>, Way)> = vec![(BTreeMap::new(), 0)];
        for pattern in &self.patterns {
            let clause = pattern.clause.as_ref().or(self.clause.as_ref());
            let mut extended = Vec::new();
            for (values, way) in &solutions {
                for (at, fact) in facts.0.iter().enumerate() {
                    let mut values = values.clone();
                    let ends_fit = pattern.ends.into_iter().zip(fact.ends).all(|(end, node)| {
                        end == node || end.starts_with('?') && values.entry(end).or_insert(node.to_owned()) == node
                    });
                    if ends_fit && fact.predicate == pattern.predicate && clause.is_none_or(|clause| clause.keeps(fact))
                    {
                        values.extend(pattern.reifier.as_deref().map(|name| (name, format!("urn:e:{at}"))));
                        extended.push((values, way | 1 << at));
                    }
                }
            }
            solutions = extended;
        }
        let mut rows: BTreeMap<Vec<String>, Vec<Way>> = BTreeMap::new();
        let is_sure = |values: &BTreeMap<&str, String>, floor| {
            solutions.iter().any(|(other, way)| other == values && facts.confidence(*way, |a, b| a * b) > floor)
        };
        for (values, way) in &solutions {
            let is_in_time = !self.is_coinciding || facts.period(*way).is_sorted();
            if is_in_time && self.floor.is_none_or(|floor| is_sure(values, floor)) {
                rows.entry(self.keys().into_iter().map(|key| values[key].clone()).collect()).or_default().push(*way);
            }
        }
        let row = |(keys, ways): (Vec<String>, Vec<Way>)| {
            let known = if self.is_grouped { facts.of_group(&ways) } else { facts.of_row(&ways) };
            keys.into_iter().chain(self.asked.iter().map(|at| known[*at].clone())).collect()
        };
        rows.into_iter().map(row).collect()
    }

    fn agree(&self, found: &[Vec<String>], expected: &[Vec<String>]) -> bool {
        let margins = Vec::from_iter(self.keys().iter().map(|_| 0.0).chain(self.columns().map(|column| column.2)));
        let cells_agree = |((found, expected), margin): ((&String, &String), &f64)| match (
            found.parse::<f64>(),
            expected.parse::<f64>(),
        ) {
            (Ok(found), Ok(expected)) => (found - expected).abs() <= *margin,
            _ if expected.contains('/') => found == expected,
            _ => BTreeSet::from_iter(found.split(' ')) == BTreeSet::from_iter(expected.split(' ')),
        };
        let rows_agree = |(found, expected): (&Vec<String>, &Vec<String>)| {
            found.len() == expected.len() && found.iter().zip(expected).zip(&margins).all(cells_agree)
        };
        found.len() == expected.len() && found.iter().zip(expected).all(rows_agree)
    }
}

fn sparql_rows(db: &Db, query: Sparql) -> elkg::Result<Vec<Vec<String>>> {
    let mut text = Vec::new();
    db.sparql(query)?.write(&mut text, SparqlFormat::RawCsv)?;
    let text = String::from_utf8(text).unwrap().replace("urn:elkg:name:", "");
    Ok(text.lines().skip(1).map(|line| line.split(',').map(str::to_owned).collect()).collect())
}

fn native_rows(db: &Db, query: &str) -> elkg::Result<Vec<Vec<String>>> {
    db.select(query)?.map(|row| Ok(row?.values().iter().map(ToString::to_string).collect())).collect()
}

#[test]
fn both_languages_know_what_the_worlds_and_the_years_show() {
    let mut asked = 0;
    let mut answered = 0;
    let mut faults = Vec::new();
    for seed in cases(25) {
        let rng = &mut Rng::with_seed(seed);
        let facts = Facts::random(rng);
        let db = Db::of("a.elkg", facts.text());
        for _ in 0..30 {
            let question = Question::random(rng);
            let expected = question.expected(&facts);
            let text = question.sparql(rng);
            let query = Sparql::new(&text);
            let mut answers = vec![(question.native(), native_rows(&db, &question.native()))];
            for (pass, without) in without_each_pass(&query) {
                answers.push((format!("without {pass}: {text}"), sparql_rows(&db, without)));
            }
            answers.push((text, sparql_rows(&db, query)));
            for (label, mut found) in answers {
                found.iter_mut().for_each(|rows| rows.sort());
                if !found.as_ref().is_ok_and(|found| question.agree(found, &expected)) {
                    faults.push(format!(
                        "seed {seed}: {label}\nfound {found:?}\nexpected {expected:?}\n{}",
                        facts.text()
                    ));
                }
            }
            asked += 1;
            answered += usize::from(!expected.is_empty());
        }
    }
    assert!(answered * 2 > asked, "only {answered} of {asked} queries have answers");
    assert_no_faults(faults);
}

fn sample_queries() -> Vec<String> {
    let rng = &mut Rng::with_seed(0);
    Vec::from_iter(cases(300).map(|_| Question::random(rng).sparql(rng)))
}

#[test]
fn spargebra_takes_the_extension_functions_for_standard_sparql() {
    let fault = |text: &String| Some(format!("{text}\n{}", spargebra::SparqlParser::new().parse_query(text).err()?));
    assert_no_faults(sample_queries().iter().filter_map(fault).collect());
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn rdflib_takes_the_extension_functions_for_standard_sparql() {
    // It reads SPARQL 1.1, which has no reifiers.
    let queries = Vec::from_iter(sample_queries().into_iter().filter(|text| !text.contains('~')));
    let functions = ROW.iter().chain(GROUP).map(|column| column.0);
    for function in functions.chain(["elkg:asOf", "elkg:during", "elkg:throughout", "elkg:coinciding"]) {
        assert!(queries.iter().any(|text| text.contains(function)), "no query has {function}");
    }
    let scratch = Scratch::new();
    scratch.write("queries.json", serde_json::to_string(&queries).unwrap());
    let parsed = python("tests/rdf/rdflib_parse.py", &[scratch.path("queries.json").to_str().unwrap()]);
    assert_eq!(parsed.trim(), queries.len().to_string());
}
