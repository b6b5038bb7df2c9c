//! Seeded random databases, with few enough nodes that patterns join and with every sort of term and time.

use elkg::Database;
use fastrand::Rng;

pub const NODES: [&str; 12] =
    ["a", "b", "c", "d", "a", "b", "A", "<7>", "<it's \\u005C ${x} %_>", "<_:n>", "<é😀>", "<true>"];
/// Their objects are nodes.
pub const LINKS: [&str; 5] = ["p", "q", "p", "P", "<http://ex.org/a=b/../%41 é>"];
/// Their objects are numbers, times, and anything at all.
pub const PROPERTIES: [&str; 3] = ["n", "<2020-01-01>", "NULL"];
pub const NUMBERS: [&str; 14] =
    ["0", "1", "2", "7", "<7>", "-3", "2003", "0.5", "0.8", "1.0", "-2.5", "2e0", "\"4\"^^xsd:int", "0.1"];
pub const TIME_LITERALS: [&str; 8] = [
    "2003-06-15",
    "2001-01-01",
    "2003-06-15T12:00:00Z",
    "2004-01-01T01:00:00+05:00",
    "\"2003\"^^xsd:gYear",
    "\"0431\"^^xsd:gYear",
    "\"2003-06\"^^xsd:gYearMonth",
    "2005",
];
pub const OTHERS: [&str; 15] = [
    "\"a\"",
    "\"\"",
    "\"7\"",
    "\"it's \\\\ \\\"\\n${x}\\u0000\"",
    "\"a\"@en",
    "\"b\"@en",
    "\"a\"@ar--rtl",
    "\"true\"^^xsd:boolean",
    "\"false\"^^xsd:boolean",
    "\"x\"^^<urn:type>",
    "\"y\"^^<urn:type>",
    "<<( a p 1 )>>",
    "\"\u{ff5e}\"",
    "\"😀\"",
    "\"NULL\"",
];
/// They differ only in digits that a float does not have.
pub const LONG_NUMBERS: [&str; 2] = ["9007199254740992", "9007199254740993"];
pub const CONFIDENCES: [&str; 9] = ["0.1", "0.5", "0.7", "0.8", "0.56", "0.95", "1", "0", "0.0001"];
pub const TIMES: [&str; 17] = [
    "2001",
    "2003",
    "2003",
    "2005",
    "2010",
    "200X",
    "20XX",
    "2003-01",
    "2003-06",
    "2003-12",
    "2003-06-15",
    "2003-12-31",
    "2003-06-15T12:00:00Z",
    "2003-06-15T12:00:00.000000001Z",
    "431",
    "-0044-03-15",
    "123456789-##-##",
];

pub fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// One of the choices this many times in a hundred, and otherwise nothing.
pub fn maybe<'a>(rng: &mut Rng, percent: u32, choices: &[&'a str]) -> &'a str {
    if rng.u32(..100) < percent { pick(rng, choices) } else { "" }
}

pub fn any_object(rng: &mut Rng) -> &'static str {
    let sorts: [&[&str]; 5] = [&NODES, &NUMBERS, &TIME_LITERALS, &OTHERS, &OTHERS];
    let sort = sorts[rng.usize(..sorts.len())];
    pick(rng, sort)
}

fn statement(rng: &mut Rng, number: usize) -> String {
    let (predicate, object) = match rng.u32(..20) {
        0..10 => (pick(rng, &LINKS), if rng.u32(..20) == 0 { "_:n" } else { pick(rng, &NODES) }),
        10..13 => (PROPERTIES[0], pick(rng, &NUMBERS)),
        13..15 => (PROPERTIES[1], pick(rng, &TIME_LITERALS)),
        15 => ("long", pick(rng, &LONG_NUMBERS)),
        _ => (PROPERTIES[2], any_object(rng)),
    };
    let subject = match rng.u32(..20) {
        0 => "_:n".to_owned(),
        1 => format!("S{}", rng.usize(..=number)),
        _ => pick(rng, &NODES).to_owned(),
    };
    let mark = maybe(rng, 5, &["~"]);
    let confidence = maybe(rng, 65, &CONFIDENCES);
    let [from, to, time] = [45, 45, 30].map(|percent| maybe(rng, percent, &TIMES));
    let id = if rng.bool() { format!("S{number}") } else { String::new() };
    let nested = maybe(rng, 10, &["S1", "S2"]);
    let graph = maybe(rng, 25, &["g", "a"]);
    format!("{mark}{predicate}[{confidence},({from},{to}),{time}]({subject}, {object}, {id}, {nested}, {graph})")
}

/// Fills a database through insertions, deletions and an update.
pub fn grow(db: &Database, rng: &mut Rng) {
    let run = |text: &str| _ = db.execute(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    run("INSERT { gone(a, b), p(a, b), q(b, c) }");
    for round in 0..4 {
        let statements = Vec::from_iter((0..25).map(|at| statement(rng, round * 25 + at)));
        run(&format!("INSERT {{ {} }}", statements.join(",\n")));
        run(&format!("DELETE {{ {}({}, {}) }}", pick(rng, &LINKS), pick(rng, &NODES), pick(rng, &NODES)));
    }
    run("DELETE { q(a, ?o, ?id) } INSERT { q[0.9](a, ?o, ?id) } WHERE { q(a, ?o, ?id) }");
    run("INSERT { p(?id, d) } WHERE { q(b, _, ?id) }");
    run("DELETE { gone(_, _) }");
}
