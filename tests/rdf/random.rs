//! Small random databases, and random queries that have answers in them.

use elkg::{Literal, Statement, Term};
use fastrand::Rng;

use crate::common::Db;

pub fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

const NODES: [&str; 5] = ["a", "b", "c", "John Kerry", "http://e/d"];
const TIMES: [&str; 6] = ["2001", "2003", "2005", "2003-06-01", "2004-02-29", "2003-06-01T10:00:00Z"];

/// Few terms, so that triples repeat and patterns join. Each seed turns some of the model's features off, since the
/// planning takes short cuts where the statistics show that one is not used.
pub fn database(seed: u64) -> Db {
    let (db, mut rng) = (Db::empty(), Rng::with_seed(seed));
    let [graphs, unasserted, strays, vocabulary, always] = [2, 2, 4, 3, 5].map(|odds| rng.u8(..odds) == 0);
    let mut ids: Vec<Term> = Vec::new();
    // The first change is large enough to be written as a run.
    for (round, filler) in [300, 0].into_iter().enumerate() {
        let mut change = db.transaction().unwrap();
        for number in 0..filler * u32::from(seed.is_multiple_of(3)) {
            change.insert(Statement::new(format!("n{number}"), "filler", "x").with_graph("elsewhere")).unwrap();
        }
        for number in 0..20 {
            let node = |rng: &mut Rng| match rng.u8(..8) {
                0 | 1 if !ids.is_empty() => ids[rng.usize(..ids.len())].clone(),
                2 => Term::Blank("x".into()),
                _ => pick(rng, &NODES).into(),
            };
            let object = match rng.u8(..14) {
                0 => rng.i32(1..3).into(),
                1 => Literal::string(pick(&mut rng, &["a", "ab"])).into(),
                2 => 0.5.into(),
                3 => pick(&mut rng, &TIMES).parse::<elkg::Time>().unwrap().into(),
                4 => Term::Triple(Box::new(["a".into(), "p".into(), "b".into()])),
                _ => node(&mut rng),
            };
            let predicate = match rng.u8(..12) {
                0 if strays => "urn:elkg:confidence",
                1 if strays => "http://www.w3.org/1999/02/22-rdf-syntax-ns#type",
                2 if strays => "http://www.w3.org/1999/02/22-rdf-syntax-ns#subject",
                _ => pick(&mut rng, &["p", "p", "q", "r"]),
            };
            let mut statement = Statement::new(node(&mut rng), predicate, object);
            if predicate == "urn:elkg:confidence" {
                statement.object = 0.5.into();
            }
            if always || rng.u8(..3) > 0 {
                let time = |rng: &mut Rng| rng.bool().then(|| pick(rng, &TIMES).parse().unwrap());
                statement.confidence = (always || rng.u8(..4) > 0).then(|| f64::from(rng.u8(1..4)) / 4.0);
                (statement.valid_from, statement.valid_to) = (time(&mut rng), time(&mut rng));
                statement.id = (rng.u8(..3) == 0).then(|| format!("U{}", round * 20 + number).into());
                statement.nested = (rng.u8(..6) == 0).then(|| node(&mut rng));
            }
            statement.graph = (graphs && rng.u8(..3) == 0).then(|| pick(&mut rng, &["g", "h"]).into());
            statement.asserted = !(unasserted && rng.u8(..5) == 0);
            ids.push(change.insert(statement).unwrap());
        }
        change.commit().unwrap();
    }
    if vocabulary {
        let update = "INSERT DATA { :a :p :b ~ :V1 {| :certainty 0.5 ; :startDate '2003'^^xsd:gYear |} .
            :b :q :c ~ :V2 {| :certainty 0.25, 0.75 |} . :c :p :a ~ :V3 {| :probability 0.5 |} }";
        db.sparql_update(update).unwrap();
    }
    if strays && rng.bool() {
        db.sparql_update("INSERT DATA { :W rdf:reifies <<( :a :p :b )>>, <<( :b :p :c )>> }").unwrap();
    }
    let mut change = db.transaction().unwrap();
    change.delete(&ids[rng.usize(..ids.len())]).unwrap();
    change.commit().unwrap();
    db
}

pub struct Queries {
    pub rng: Rng,
    pub classic: bool,
}

impl Queries {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        pick(&mut self.rng, choices)
    }

    fn variable(&mut self) -> &'static str {
        self.pick(&["?s", "?s", "?o", "?o", "?x", "?r", "?c", "?t"])
    }

    fn subject(&mut self) -> &'static str {
        self.pick(&["?s", "?s", "?s", "?o", "?o", "?x", "?r", ":a", ":John%20Kerry", ":U3", "[]"])
    }

    fn triple(&mut self) -> [&'static str; 3] {
        let object = self.pick(&["?o", "?o", "?o", "?o", "?x", "?x", "?s", "?r", ":b", "<http://e/d>", "0.5", "[]"]);
        [self.subject(), self.pick(&[":p", ":p", ":p", ":q", ":q", ":r", "?p"]), object]
    }

    fn annotation(&mut self) -> &'static str {
        self.pick(&[
            "elkg:confidence ?c",
            "elkg:confidence ?c",
            "elkg:confidence 0.5",
            "elkg:confidence ?c ; elkg:validFrom ?t",
            "elkg:validFrom ?t",
            "elkg:validTo ?u",
            "elkg:validFrom '2003'^^xsd:gYear",
            "elkg:nested ?x",
            "elkg:time ?t",
            ":certainty ?c",
            ":startDate ?t",
            ":p ?x",
            "?q ?y",
            "?q 0.5",
        ])
    }

    fn pattern(&mut self) -> String {
        let ([s, p, o], annotation) = (self.triple(), self.annotation());
        let reifier = self.pick(&["?r", "?r", "?x"]);
        match self.rng.u8(..12) {
            0..4 => format!("{s} {p} {o} ."),
            4 => format!("{reifier} {annotation} ."),
            5 => format!(
                "{s} {}{} {o} .",
                self.pick(&[":p", ":q", "(^:p)", "(:p|:q)", "elkg:nested"]),
                self.pick(&["+", "+", "*", "?"])
            ),
            6 if self.classic => format!("{reifier} a {} .", self.pick(&["rdf:Statement", "?y"])),
            7 if self.classic => format!("{reifier} rdf:subject {s} ; rdf:predicate {p} ."),
            _ if self.classic => {
                format!("{reifier} rdf:subject {s} ; rdf:predicate {p} ; rdf:object {o} ; {annotation} .")
            }
            6 => format!(
                "{reifier} rdf:reifies {} .",
                self.pick(&["?y", "?o", "<<( :a :p :b )>>", "<<( ?s ?p <<( ?x :p ?o )>> )>>"])
            ),
            7 => format!("{s} {p} {o} ~ {reifier} ."),
            8 => format!("<< {s} {p} {o} >> {annotation} ."),
            _ => format!("{s} {p} {o} ~ {reifier} {{| {annotation} |}} ."),
        }
    }

    fn value(&mut self) -> String {
        let variable = self.variable();
        match self.rng.u8(..9) {
            0 => "?c * 2".into(),
            1 => "YEAR(?t)".into(),
            2 => format!("STRLEN(STR({variable}))"),
            3 => format!("COALESCE({variable}, ?o, 1)"),
            4 => format!("MD5(STR({variable}))"),
            5 => "?u - ?t".into(),
            6 => format!("IF(isIRI({variable}), STR({variable}), DATATYPE({variable}))"),
            _ => variable.into(),
        }
    }

    fn condition(&mut self, depth: u8) -> String {
        let (variable, comparison) = (self.variable(), self.pick(&["<", "<=", "=", "!=", ">=", ">"]));
        match self.rng.u8(..12) {
            0 | 1 => format!("?c {comparison} 0.5"),
            2 | 3 => {
                let time = self.pick(&[
                    "'2003'^^xsd:gYear",
                    "'2003-06-01'^^xsd:date",
                    "'2003-06-01T12:00:00+02:00'^^xsd:dateTime",
                    "2003",
                    "?u",
                ]);
                format!("?t {comparison} {time}")
            }
            4 => format!("{}BOUND({variable})", self.pick(&["", "!"])),
            5 => format!("{variable} {comparison} {}", self.pick(&["?o", "?s", ":a", "1", "'a'"])),
            6 => format!(
                "{}(STR({variable}), '{}')",
                self.pick(&["CONTAINS", "STRSTARTS", "STRENDS", "REGEX"]),
                self.pick(&["a", "urn", "%20"])
            ),
            7 => format!("{variable} {}IN (:a, :b, 0.5)", self.pick(&["", "NOT "])),
            8 | 9 if depth > 0 => format!("{}EXISTS {{ {} }}", self.pick(&["", "NOT "]), self.pattern()),
            10 if depth > 0 => {
                format!("({}) {} !({})", self.condition(depth - 1), self.pick(&["&&", "||"]), self.condition(0))
            }
            _ => format!("{}({variable})", self.pick(&["isIRI", "isLiteral", "isBlank", "isTRIPLE", "isNumeric"])),
        }
    }

    fn group(&mut self, depth: u8) -> String {
        let mut text = self.pattern();
        for _ in 0..self.rng.u8(..=depth) {
            let part = match self.rng.u8(..16) {
                0..3 => self.pattern(),
                3..6 => format!("FILTER({})", self.condition(2)),
                6 | 7 => format!("OPTIONAL {}", self.group(depth - 1)),
                8 | 9 => format!("OPTIONAL {{ ?r {} }}", self.annotation()),
                10 => format!("{} UNION {}", self.group(depth - 1), self.group(depth - 1)),
                11 => format!("BIND({} AS ?v{})", self.value(), self.rng.u32(..)),
                12 => format!("VALUES {} {{ :a :b 0.5 UNDEF }}", self.variable()),
                13 => format!("MINUS {}", self.group(depth - 1)),
                14 => format!("GRAPH {} {}", self.pick(&["?g", "?g", ":g"]), self.group(depth - 1)),
                _ if self.rng.bool() => self.group(depth - 1),
                _ => format!("{{ SELECT DISTINCT ?s ?c {} }}", self.group(depth - 1)),
            };
            text = format!("{text} {part}");
        }
        format!("{{ {text} }}")
    }

    pub fn next(&mut self) -> String {
        let (group, variable) = (self.group(2), self.variable());
        match self.rng.u8(..12) {
            0 => format!("SELECT DISTINCT {variable} ?p {group}"),
            1 => format!(
                "SELECT (COUNT({}*) AS ?n) {group}",
                self.pick(&["", "DISTINCT "]).repeat(usize::from(!group.contains(['[', '<'])))
            ),
            2 => format!(
                "SELECT ?s (COUNT(DISTINCT {variable}) AS ?n) (SUM(?c) AS ?sum) {group} GROUP BY ?s HAVING (COUNT(*) > 1)"
            ),
            3 => format!(
                "SELECT ?s (COUNT(*) AS ?n) {{ {group} FILTER(STRSTARTS(STR(?s), 'urn:elkg:name') || ?s = <http://e/d>) }} GROUP BY ?s ORDER BY DESC(?n) ?s LIMIT 2"
            ),
            4 => format!("SELECT * FROM :g {group}"),
            _ => format!("SELECT * {group}"),
        }
    }
}
