//! Random changes, reopenings and queries over the whole language, checked against the naive model.
//!
//! `ELKG_TEST_SEEDS=5000` runs more histories than the usual few.

use std::collections::HashSet;

use elkg::{Database, Error};

use crate::model::evaluate::{Solution, distinct};
use crate::model::generate::Generator;
use crate::model::query::*;
use crate::model::{Fact, Model, Value, fact_of, line, stored};
use crate::{assert_no_faults, without_each_pass};

const DERIVED_FROM: Value = Value::Node("urn:elkg:derivedFrom");

pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("ELKG_TEST_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

fn unnamed(mut fact: Fact) -> Fact {
    fact[ID] = Value::Absent;
    fact
}

/// What a change should leave: the statements whose ids are known, and those that get new ones, with their evidence.
#[derive(Default)]
struct Outcome {
    known: Vec<Fact>,
    new: Vec<(Fact, Vec<Value>)>,
}

impl Outcome {
    fn without(facts: &[Fact], mut doomed: HashSet<Value>) -> Self {
        while let Some(about) = facts.iter().find(|fact| doomed.contains(&fact[SUBJECT]) && !doomed.contains(&fact[ID]))
        {
            doomed.insert(about[ID]);
        }
        Self { known: facts.iter().filter(|fact| !doomed.contains(&fact[ID])).copied().collect(), new: Vec::new() }
    }

    /// None if an id would name two statements.
    fn with(mut self, added: impl IntoIterator<Item = (Fact, Vec<Value>)>) -> Option<Self> {
        let earlier = self.known.clone();
        for (fact, evidence) in distinct(added) {
            let has_link = |id, source| earlier.iter().any(|link| link[..ID] == [DERIVED_FROM, id, source]);
            let covers = |old: &Fact| unnamed(*old) == fact && evidence.iter().all(|source| has_link(old[ID], *source));
            match self.known.iter().find(|old| old[ID] == fact[ID]) {
                Some(old) if *old != fact => return None,
                None if fact[ID].is_bound() => self.known.push(fact),
                None if !earlier.iter().any(covers) => self.new.push((fact, evidence)),
                _ => {}
            }
        }
        Some(self)
    }

    fn check(self, found: &[Fact], change: &str) {
        let ids: HashSet<Value> = self.known.iter().map(|fact| fact[ID]).collect();
        let (known, new): (Vec<Fact>, Vec<Fact>) = found.iter().partition(|fact| ids.contains(&fact[ID]));
        let is_link =
            |link: &&Fact| link[PREDICATE] == DERIVED_FROM && new.iter().any(|fact| fact[ID] == link[SUBJECT]);
        let evidence =
            |id| new.iter().filter(is_link).filter(|link| link[SUBJECT] == id).map(|link| link[OBJECT]).collect();
        let new = new.iter().filter(|fact| !is_link(fact)).map(|fact| (unnamed(*fact), evidence(fact[ID]))).collect();
        let (found, expected) = (Self { known, new }.lines(), self.lines());
        let only = |one: &[String], other: &[String]| joined(one.iter().filter(|line| !other.contains(line)), "\n");
        assert!(
            found == expected,
            "{change}\nextra:\n{}\nmissing:\n{}",
            only(&found, &expected),
            only(&expected, &found)
        );
    }

    fn lines(self) -> Vec<String> {
        let spell = |(fact, mut evidence): (Fact, Vec<Value>)| {
            evidence.sort_by(Value::order);
            format!("{} {}", line(&fact, 0), joined(evidence, " "))
        };
        let mut lines: Vec<_> =
            self.known.into_iter().map(|fact| (fact, Vec::new())).chain(self.new).map(spell).collect();
        lines.sort();
        lines
    }
}

/// A template's statement, if the solution gives it one.
fn filled(template: &Pattern, solution: &Solution) -> Option<Fact> {
    let fact = template.slots.map(|slot| match slot {
        Slot::Var(var) if solution.get(var).is_bound() => solution.get(var),
        Slot::Is(value) => value,
        _ => Value::Absent,
    });
    (matches!(fact[SUBJECT], Value::Node(_)) && fact[OBJECT].is_bound()).then_some(fact)
}

struct History {
    directory: tempfile::TempDir,
    db: Option<Database>,
    model: Model,
    random: Generator,
    /// How many queries had rows, and how many changes deleted or updated something.
    answered: usize,
    removed: usize,
}

impl History {
    fn db(&self) -> &Database {
        self.db.as_ref().unwrap()
    }

    fn settle<T>(&mut self, change: &str, result: elkg::Result<T>, expected: Option<Outcome>) {
        match (result, &expected) {
            (Ok(_), Some(_)) | (Err(Error::Conflict(_)), None) => {}
            (result, _) => panic!("{change}: {:?}", result.err()),
        }
        let found = stored(self.db());
        expected.unwrap_or(Outcome { known: self.model.facts.clone(), new: Vec::new() }).check(&found, change);
        self.removed += usize::from(self.model.facts.iter().any(|fact| !found.contains(fact)));
        self.model = Model::new(found);
    }

    fn execute(&mut self, text: &str, expected: Option<Outcome>) {
        let result = self.db().execute(reparsed(self.db(), text));
        self.settle(text, result, expected);
    }

    fn unchanged(&self) -> Outcome {
        Outcome::without(&self.model.facts, HashSet::new())
    }

    fn add(&mut self) {
        let mut facts: Vec<Fact> = (0..self.random.rng.u8(1..9)).map(|_| self.random.fact()).collect();
        if let Some(old) = self.random.rng.choice(&self.model.facts) {
            facts[0][SUBJECT] = old[ID];
            facts.extend([self.random.pick(&[*old, unnamed(*old)]), facts[facts.len() - 1]]);
        }
        let lines: Vec<Pattern> = facts.iter().map(|fact| line(fact, self.random.rng.u8(..6))).collect();
        let expected = self.unchanged().with(facts.iter().map(|fact| (*fact, Vec::new())));
        if self.random.rng.bool() {
            return self.execute(&format!("INSERT {}", braced(&lines)), expected);
        }
        let file = joined(&lines, " .\n");
        let result = self.db().loader().reader("random.elkg", file.as_bytes()).run();
        // A load names the line of a conflict, as it does that of any bad row.
        let is_conflict = |error: &Error| error.to_string().contains("two different statements");
        let result = result.map_err(|error| if is_conflict(&error) { Error::Conflict(String::new()) } else { error });
        self.settle(&file, result, expected);
    }

    fn template(&mut self, source: &Where) -> Pattern {
        let vars = bound(&source.group);
        let mut template = line(&unnamed(self.random.fact()), self.random.rng.u8(..6));
        for place in [SUBJECT, OBJECT] {
            let usable = vars.iter().filter(|var| **var < 'h').collect::<Vec<_>>();
            template.slots[place] = self.random.rng.choice(usable).map_or(template.slots[place], |var| Slot::Var(*var));
        }
        template
    }

    fn derive(&mut self) -> Option<()> {
        let mut source = self.random.source(false);
        source.coinciding = !self.random.paths && self.random.rng.bool();
        let template = self.template(&source);
        let clause = source.to_string();
        (!(source.coinciding && clause.contains("EXISTS") && clause.contains("OPTIONAL"))).then_some(())?;
        let derived = |solution: &Solution| {
            let evidence = source.coinciding.then(|| self.model.best_way(solution)).into_iter().flatten();
            Some((filled(&template, solution)?, evidence.map(|fact| self.model.facts[fact][ID]).collect()))
        };
        let added: Vec<(Fact, Vec<Value>)> =
            self.model.within(&source, |scope| Some(distinct(scope.solutions(&source)?.iter().filter_map(derived))))?;
        let text = format!("CONSTRUCT {{ {template} }} {source}");
        let constructed = self.db().construct(reparsed(self.db(), &text)).unwrap();
        let found: Vec<Fact> = constructed.map(|statement| fact_of(&statement.unwrap())).collect();
        let expected: HashSet<Fact> = added.iter().map(|(fact, _)| *fact).collect();
        assert!(found.len() == expected.len() && found.iter().all(|fact| expected.contains(fact)), "{text}");
        (added.len() < 8)
            .then(|| self.execute(&format!("INSERT {{ {template} }} {source}"), self.unchanged().with(added)))
    }

    fn delete(&mut self) -> Option<()> {
        let (source, mut pattern) = (self.random.source(false), self.random.pattern());
        let facts = &self.model.facts;
        let (text, doomed): (_, Vec<usize>) = match (self.random.rng.u8(..3), &source.group[0]) {
            (0, _) => {
                let found = self.model.within(&Where::default(), |scope| Some(scope.matches(&pattern, scope.given)))?;
                (format!("DELETE {{ {pattern} }}"), found.iter().flat_map(Solution::evidence).collect())
            }
            (kind, Element::Pattern(first)) if first.path.is_none() => {
                // The triple of a WHERE pattern, or one that is unlikely to be.
                pattern.slots = [Slot::Empty; 10];
                let triple = [first.slots[PREDICATE], first.slots[SUBJECT], first.slots[OBJECT]];
                pattern.slots[..ID].copy_from_slice(&triple);
                if kind == 1 {
                    pattern.slots[..ID].copy_from_slice(&[Slot::Is(Value::Node("q")), Slot::Var('c'), Slot::Var('b')]);
                }
                let solutions = self.model.within(&source, |scope| scope.solutions(&source))?;
                let is_repeat = repeats(&source.group, &pattern);
                let targets = |solution: &Solution| -> Vec<usize> {
                    if is_repeat {
                        return solution
                            .matched
                            .iter()
                            .filter(|(own, _)| own[..] == pattern.slots[..ID])
                            .map(|found| found.1)
                            .collect();
                    }
                    let is_in_time =
                        |fact| self.model.within(&source, |scope| scope.fit(&[Slot::Any; 10], fact, solution));
                    let is_target = |at: &usize| {
                        filled(&pattern, solution).is_some_and(|fact| fact[..ID] == facts[*at][..ID])
                            && is_in_time(&facts[*at]).is_some()
                    };
                    (0..facts.len()).filter(is_target).collect()
                };
                (format!("DELETE {{ {pattern} }} {source}"), solutions.iter().flat_map(targets).collect())
            }
            _ => return None,
        };
        let expected = Outcome::without(facts, doomed.iter().map(|at| facts[*at][ID]).collect());
        (expected.known.len() * 3 >= facts.len() * 2).then(|| self.execute(&text, Some(expected)))
    }

    /// Sets or clears one field of the statements that a pattern matches.
    fn update(&mut self) -> Option<()> {
        let mut pattern = self.random.pattern();
        pattern.slots[..=ID].copy_from_slice(&[
            Slot::Is(self.random.value(PREDICATE)),
            Slot::Var('o'),
            Slot::Var('p'),
            Slot::Var('g'),
        ]);
        let mut template = Pattern::default();
        template.slots[..=ID].copy_from_slice(&pattern.slots[..=ID]);
        let deleted = template.clone();
        let place = self.random.rng.usize(CONFIDENCE..=GRAPH);
        let value = if self.random.one_in(3) { Value::Absent } else { self.random.value(place) };
        template.slots[place] = if value.is_bound() { Slot::Is(value) } else { Slot::Any };
        let mut expected = self.unchanged();
        let found = self.model.within(&Where::default(), |scope| Some(scope.matches(&pattern, scope.given)))?;
        found.iter().flat_map(Solution::evidence).for_each(|at| expected.known[at][place] = value);
        self.execute(&format!("DELETE {{ {deleted} }} INSERT {{ {template} }} WHERE {{ {pattern} }}"), Some(expected));
        Some(())
    }

    /// Deletes one statement as data, or tries to with one that differs from it in one place.
    fn delete_data(&mut self) {
        let mut data = unnamed(self.random.pick(&self.model.facts));
        if self.random.rng.bool() {
            let place = self.random.rng.usize(CONFIDENCE..=GRAPH);
            data[place] = if self.random.rng.bool() { Value::Absent } else { self.random.value(place) };
        }
        let same = self.model.facts.iter().filter(|fact| unnamed(**fact) == data);
        let expected = Outcome::without(&self.model.facts, same.map(|fact| fact[ID]).collect());
        self.execute(&format!("DELETE DATA {{ {} }}", line(&data, 0)), Some(expected));
    }

    fn ask(&mut self) -> Option<()> {
        let mut select = self.random.select();
        let query = reparsed(self.db(), &select.to_string());
        let expected = self.model.answer(&select)?;
        self.answered += usize::from(!expected.is_empty() && select.group_by != Some(Vec::new()));
        self.model.compare(self.db(), &select, &expected);
        for (pass, without) in without_each_pass(&query) {
            if let Some(fault) = self.model.fault(self.db(), &without, &select, &expected) {
                panic!("without {pass}: {fault}");
            }
        }
        self.random.shuffle(&mut select.source.group);
        self.model.compare(self.db(), &select, &expected);
        if self.random.one_in(4) {
            let (text, source) = (format!("ASK {}", select.source), &select.source);
            let solutions = self.model.within(source, |scope| scope.solutions(source))?;
            assert_eq!(self.db().ask(&text).unwrap(), !solutions.is_empty(), "{text}");
        }
        Some(())
    }

    fn step(&mut self) -> Option<()> {
        match self.random.rng.u8(..12) {
            _ if self.model.facts.len() < 20 => self.add(),
            0..=2 if self.model.facts.len() < 45 => self.add(),
            3 | 4 if self.model.facts.len() < 45 => self.derive()?,
            5 => self.update()?,
            7 => self.delete_data(),
            6 => {
                if self.random.one_in(3) {
                    self.db().compact().unwrap();
                }
                self.db = None;
                self.db = Some(Database::open(self.directory.path()).unwrap());
                self.settle("reopening", Ok(()), Some(self.unchanged()));
            }
            _ => self.delete()?,
        }
        Some(())
    }
}

/// Whether a pattern of the group, outside any `EXISTS`, has the same triple.
fn repeats(group: &[Element], pattern: &Pattern) -> bool {
    group.iter().any(|element| match element {
        Element::Pattern(other) => other.path.is_none() && other.slots[..ID] == pattern.slots[..ID],
        Element::Optional(inner) | Element::Graph(_, inner) => repeats(inner, pattern),
        Element::Union(branches) => branches.iter().any(|branch| repeats(branch, pattern)),
        _ => false,
    })
}

/// Parses a text, and checks that printing its tree and parsing that gives the same tree.
pub fn reparsed(db: &Database, text: &str) -> elkg::Query {
    let parse = |text: &str| db.prepare(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    let query = parse(text);
    assert_eq!(parse(&query.to_string()), query);
    query
}

#[test]
fn random_histories_agree_with_the_model() {
    let (mut answered, mut removed) = (0, 0);
    for seed in seeds(12) {
        println!("seed {seed}");
        let directory = tempfile::tempdir().unwrap();
        let (db, model) = (Some(Database::open(directory.path()).unwrap()), Model::new(Vec::new()));
        let mut history = History { directory, db, model, random: Generator::new(seed), answered: 0, removed: 0 };
        for _ in 0..40 {
            history.step();
            (0..8).for_each(|_| _ = history.ask());
        }
        (answered, removed) = (answered + history.answered, removed + history.removed);
    }
    println!("{answered} answers had rows, and {removed} changes removed something");
    assert!(answered > 800 && removed > 30, "the histories have become too dull to show anything");
}

/// How the database's answer differs from the expected one, with all passes or else without one of them.
fn fault(db: &Database, model: &Model, select: &Select, expected: &[String]) -> Option<String> {
    let query = match db.prepare(&select.to_string()) {
        Ok(query) => query,
        Err(error) => return Some(format!("{select}\n{error}")),
    };
    if db.prepare(&query.to_string()).ok().as_ref() != Some(&query) {
        return Some(format!("{select}\nprints as another query: {query}"));
    }
    let without = |(pass, query)| Some(format!("without {pass}: {}", model.fault(db, &query, select, expected)?));
    model.fault(db, &query, select, expected).or_else(|| without_each_pass(&query).into_iter().find_map(without))
}

#[test]
fn subqueries_minus_and_path_expressions_agree_with_the_model() {
    let mut answered = Vec::new();
    let mut faults = Vec::new();
    for seed in seeds(25) {
        let mut random = Generator::new(seed);
        random.nests = true;
        let directory = tempfile::tempdir().unwrap();
        let db = Database::open(directory.path()).unwrap();
        let mut facts = Vec::from_iter((0..random.rng.u8(12..30)).map(|_| unnamed(random.fact())));
        for (fact, id) in facts.iter_mut().zip(["U1", "U2", "U3"]) {
            fact[ID] = Value::Node(id);
        }
        db.execute(format!("INSERT {}", braced(&Vec::from_iter(facts.iter().map(|fact| line(fact, 0)))))).unwrap();
        let model = Model::new(stored(&db));
        for _ in 0..200 {
            let mut select = random.select();
            let Some(expected) = model.answer(&select) else { continue };
            answered.extend((!expected.is_empty() && select.group_by != Some(Vec::new())).then(|| select.to_string()));
            let found = fault(&db, &model, &select, &expected);
            random.shuffle(&mut select.source.group);
            let found = found.or_else(|| fault(&db, &model, &select, &expected));
            faults.extend(found.map(|fault| format!("seed {seed}: {fault}")));
        }
    }
    let features: [&[&str]; 7] = [
        &["{ SELECT ?", "CONFIDENCE("],
        &["{ SELECT DISTINCT", "PROBABILITY("],
        &["{ SELECT DISTINCT", "VALID_"],
        &["{ SELECT DISTINCT", "COINCIDING"],
        &["{ SELECT", "LIMIT"],
        &["MINUS"],
        &["^"],
    ];
    for words in features {
        let count = answered.iter().filter(|text| words.iter().all(|word| text.contains(word))).count();
        println!("{count} queries with {words:?} had rows");
        assert!(count >= 10, "only {count} queries with {words:?} had rows");
    }
    assert_no_faults(faults);
}

#[test]
fn the_evidence_of_a_subquery_that_groups_is_refused_by_name() {
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(directory.path()).unwrap();
    db.execute("INSERT { p[0.5,(2001,2002)](a, b), p[0.5,(2004,2005)](a, c) }").unwrap();
    for inner in
        ["SELECT ?s (COUNT(*) AS ?n) WHERE { p(?s, _) } GROUP BY ?s", "SELECT (COUNT(*) AS ?n) WHERE { p(_, _) }"]
    {
        for group in [format!("{{ {inner} }}"), format!("p(_, b) {{ SELECT DISTINCT ?n WHERE {{ {{ {inner} }} }} }}")] {
            assert_eq!(db.select(format!("SELECT ?n WHERE {{ {group} }}")).unwrap().count(), 1, "{group}");
            for name in ["CONFIDENCE", "VALID_FROM", "VALID_TO", "EVIDENCE", "PROBABILITY", "PERIODS", "COINCIDING"] {
                let text = match name {
                    "COINCIDING" => format!("SELECT ?n WHERE {{ {group} }} COINCIDING"),
                    _ => format!("SELECT ({name}() AS ?k) WHERE {{ {group} }}"),
                };
                // The message alone, since the excerpt of the query has the name too.
                let message = match db.select(&text).map(drop).expect_err(&text) {
                    Error::Input(fault) => fault.message().to_owned(),
                    other => other.to_string(),
                };
                assert!(message.contains(name), "{text}\n{message}");
            }
        }
    }
    let inner = "SELECT ?s (PROBABILITY() AS ?p) (PERIODS() AS ?when) WHERE { p(?s, _) } COINCIDING GROUP BY ?s";
    let row = db.select(format!("SELECT * WHERE {{ {{ {inner} }} p(?s, b) }}")).unwrap().next().unwrap().unwrap();
    assert_eq!(joined(row.values(), " "), "a 0.75 2001/2002 2004/2005");
}
