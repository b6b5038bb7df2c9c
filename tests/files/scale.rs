//! A load that does not fit in its memory gives the same statements as one that does.

use std::collections::BTreeSet;
use std::fmt::Write;

use elkg::Term;

use crate::Db;

const LITTLE: usize = 160 << 20;

fn load_in_little_memory(name: &str, content: &str) -> Db {
    let db = Db::new();
    db.try_with(name, content, |loader| loader.memory(LITTLE)).unwrap();
    db.db.check().unwrap();
    db
}

fn number(term: &Term) -> u32 {
    term.text().unwrap().trim_start_matches(|c: char| !c.is_ascii_digit()).parse().unwrap()
}

#[test]
fn rows_far_apart_are_still_duplicates() {
    let (mut random, mut table, mut expected) = (fastrand::Rng::with_seed(3), "s,p,o,by\n".to_owned(), BTreeSet::new());
    for _ in 0..250_000 {
        let (subject, by) = (random.u32(..150_000), random.u32(..2));
        writeln!(table, "a-subject-with-a-rather-long-name-{subject},p,o{},doc{by}", subject / 2).unwrap();
        expected.insert((subject, subject / 2, by));
    }
    let db = load_in_little_memory("t.csv", &table);
    let (about, facts): (Vec<_>, Vec<_>) =
        db.statements().into_iter().partition(|found| found.predicate == "by".into());
    let by: std::collections::HashMap<_, _> =
        about.iter().map(|found| (&found.subject, number(&found.object))).collect();
    let mut found: Vec<_> =
        facts.iter().map(|fact| (number(&fact.subject), number(&fact.object), by[fact.id.as_ref().unwrap()])).collect();
    found.sort_unstable();
    assert!(about.len() == facts.len() && found.iter().eq(&expected));
    assert_eq!(db.try_with("t.csv", &table, |loader| loader.memory(LITTLE)).unwrap().added, 0);
}

#[test]
fn reifiers_are_converted_from_triples_that_are_far_apart() {
    const FACTS: u32 = 60_000;
    let (rdf, mut lines) = ("http://www.w3.org/1999/02/22-rdf-syntax-ns#", Vec::new());
    for n in 0..FACTS {
        let confidence = format!("\"0.{:02}\"", n % 100);
        let mut reify = |id: String, triple: [String; 3]| {
            lines.extend(
                ["subject", "predicate", "object"]
                    .iter()
                    .zip(triple)
                    .map(|(part, term)| format!("{id} <{rdf}{part}> {term} .")),
            );
        };
        reify(format!("<x:U{n}>"), [format!("<x:s{n}>"), "<x:p>".into(), format!("<x:o{}>", n / 3)]);
        if n % 5 == 0 {
            reify(format!("<x:V{n}>"), [format!("<x:U{n}>"), "<x:certainty>".into(), confidence.clone()]);
        }
        lines.push(format!("<x:U{n}> <x:certainty> {confidence} ."));
        lines.extend((n % 2 == 0).then(|| format!("<x:s{n}> <x:p> <x:o{}> .", n / 3)));
    }
    fastrand::Rng::with_seed(5).shuffle(&mut lines);
    let statements = load_in_little_memory("t.nt", &lines.join("\n")).statements();
    assert_eq!(statements.len() as u32, FACTS + FACTS / 5);
    for fact in statements.iter().filter(|found| found.predicate == "x:p".into()) {
        let n = number(fact.id.as_ref().unwrap());
        assert_eq!((number(&fact.subject), number(&fact.object), fact.asserted), (n, n / 3, n.is_multiple_of(2)));
        assert_eq!(fact.confidence, Some(f64::from(n % 100) / 100.0));
        assert_eq!(fact.nested.as_ref().map(number), n.is_multiple_of(5).then_some(n));
    }
}
