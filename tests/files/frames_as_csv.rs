//! Random record batches load as the same table in CSV does, however they are typed and cut.

use std::sync::Arc;

use arrow_array::types::{Int16Type, Int32Type};
use arrow_array::{
    ArrayRef, BinaryArray, BooleanArray, Date32Array, Date64Array, Decimal128Array, DictionaryArray, Float32Array,
    Float64Array, Int16Array, LargeStringArray, RunArray, StringViewArray, TimestampMillisecondArray,
    TimestampNanosecondArray, TimestampSecondArray,
};
use elkg::{LoadReport, Loader, TimeFormat};
use fastrand::Rng;

use crate::Db;
use crate::frames::{DAY, batch, texts};

/// A column of a random table, with the cells that a CSV file has for it.
type Twin = (ArrayRef, Vec<String>);

fn random_texts(rng: &mut Rng, rows: usize, words: &[&str]) -> Twin {
    let cells = Vec::from_iter((0..rows).map(|_| *rng.choice(words).unwrap()));
    let given = || cells.iter().map(|cell| Some(*cell).filter(|cell| !cell.is_empty()));
    let array: ArrayRef = match rng.u8(..6) {
        0 => texts(&cells),
        1 => Arc::new(LargeStringArray::from_iter(given())),
        2 => Arc::new(StringViewArray::from_iter(given())),
        3 => Arc::new(DictionaryArray::<Int16Type>::from_iter(given())),
        4 => Arc::new(RunArray::<Int32Type>::from_iter(given())),
        _ => Arc::new(BinaryArray::from_iter(given())),
    };
    let spell =
        |cell: &&str| if cell.contains('"') { format!("\"{}\"", cell.replace('"', "\"\"")) } else { (*cell).into() };
    (array, cells.iter().map(spell).collect())
}

/// Whole numbers divided by ten to the power of `places`, with gaps.
fn random_numbers(rng: &mut Rng, rows: usize, range: std::ops::Range<i16>, places: u8) -> Twin {
    let numbers = Vec::from_iter((0..rows).map(|_| (rng.u8(..50) > 0).then(|| rng.i16(range.clone()))));
    let floats = || numbers.iter().map(|number| number.map(|it| f64::from(it) / 10_f64.powi(places.into())));
    let spelled = |spell: &dyn Fn(f64) -> String| floats().map(|it| it.map(spell).unwrap_or_default()).collect();
    let short = spelled(&|number| format!("{number:?}"));
    match rng.u8(..4) {
        0 => (Arc::new(Float64Array::from_iter_values(floats().map(|it| it.unwrap_or(f64::NAN)))), short),
        1 => (Arc::new(Float32Array::from_iter(floats().map(|it| it.map(|it| it as f32)))), short),
        2 if places == 0 => (Arc::new(Int16Array::from(numbers.clone())), spelled(&|number| number.to_string())),
        _ => {
            let digits = Decimal128Array::from_iter(numbers.iter().map(|number| number.map(i128::from)));
            let array = digits.with_precision_and_scale(9, places as i8).unwrap();
            (Arc::new(array), spelled(&|number| format!("{number:.0$}", places.into())))
        }
    }
}

fn random_times(rng: &mut Rng, rows: usize) -> Twin {
    let days = Vec::from_iter((0..rows).map(|_| rng.i32(0..31)));
    let spelled = |clock: &str| days.iter().map(|day| format!("1970-01-{:02}{clock}", day + 1)).collect();
    let counts =
        |per_second: i64, after: i64| Vec::from_iter(days.iter().map(|day| i64::from(*day) * DAY * per_second + after));
    match rng.u8(..7) {
        0 => (Arc::new(Date32Array::from(days.clone())), spelled("")),
        1 => (Arc::new(Date64Array::from(counts(1000, 0))), spelled("")),
        2 => (Arc::new(TimestampSecondArray::from(counts(1, 0))), spelled("")),
        3 => {
            (Arc::new(TimestampMillisecondArray::from(counts(1000, 0)).with_timezone("+02:00")), spelled("T00:00:00Z"))
        }
        4 => (Arc::new(TimestampNanosecondArray::from(counts(1_000_000_000, 1))), spelled("T00:00:00.000000001Z")),
        5 => random_texts(rng, rows, &["1952", "195X", "11 Mar 1952", "13/04/2020", "03/04/2020", "", "soon"]),
        _ => random_numbers(rng, rows, -500..2030, 0),
    }
}

fn random_table(rng: &mut Rng, rows: usize) -> Vec<(&'static str, Twin)> {
    const NODES: [&str; 9] = ["ann", "bo", " padded ", "_:b", "rdf:type", "<a b>", "東京", "U1", "2014-02-12"];
    const VALUES: [&str; 8] = ["acme", "42", "0.50", "\"chat\"@fr", "\"x\"^^xsd:token", "true", "<<( a b c )>>", ""];
    let value = |rng: &mut Rng| match rng.u8(..5) {
        0 => random_numbers(rng, rows, -300..300, 2),
        1 => random_times(rng, rows),
        2 => random_numbers(rng, rows, 0..9, 0),
        _ => random_texts(rng, rows, &VALUES),
    };
    let truths = Vec::from_iter((0..rows).map(|_| rng.bool()));
    let (truths_name, quote, datatype) = [("asserted", "", ""), ("checked", "\"", "^^xsd:boolean")][rng.usize(..2)];
    let spelled = truths.iter().map(|truth| format!("{quote}{truth}{quote}{datatype}")).collect();
    let truths: Twin = (Arc::new(BooleanArray::from(truths)), spelled);
    let mut table = vec![
        ("head", random_texts(rng, rows, &NODES)),
        ("relation", random_texts(rng, rows, &["p", "q", "occursSince", "owl:sameAs"])),
        ("tail", value(rng)),
    ];
    let ids = Vec::from_iter((0..rows).map(|row| if row % 2 == 1 { format!("U{row}") } else { String::new() }));
    let optional = [
        ("id", (texts(&Vec::from_iter(ids.iter().map(String::as_str))), ids)),
        ("confidence", random_numbers(rng, rows, 0..1020, 3)),
        ("start", random_times(rng, rows)),
        (["end", "invalid_at"][rng.usize(..2)], random_times(rng, rows)),
        ("graph", random_texts(rng, rows, &["", "g"])),
        ("language", random_texts(rng, rows, &["", "", "", "en"])),
        (truths_name, truths),
        ("note", value(rng)),
    ];
    table.extend(optional.into_iter().filter(|(name, _)| rng.u8(..if *name == "language" { 10 } else { 3 }) == 0));
    rng.shuffle(&mut table);
    table
}

#[test]
fn a_frame_and_the_same_facts_as_csv_give_the_same_statements() {
    let mut loaded = 0;
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let rows = if seed % 50 == 0 { 12_000 } else { 40 };
        let table = random_table(rng, rows);
        let mut csv = Vec::from_iter(table.iter().map(|(name, _)| *name)).join(",");
        for row in 0..rows {
            csv += &format!("\n{}", Vec::from_iter(table.iter().map(|(_, twin)| twin.1[row].as_str())).join(","));
        }
        let choice = rng.u8(..6);
        fn options(loader: Loader<'_>, choice: u8) -> Loader<'_> {
            let loader = loader.skip_errors(true);
            match choice {
                0 => loader.confidence_scale(10.0).unwrap(),
                1 => loader.source("doc").graph("main"),
                2 => loader.time_format(TimeFormat::Epoch),
                3 => loader.map("-", "relation").unwrap().predicate("knows"),
                _ => loader,
            }
        }
        let [text, typed] = [Db::new(), Db::new()];
        let frame = batch(table.iter().map(|(name, twin)| (*name, twin.0.clone())));
        let expected = text.try_with("frame", csv, |loader| options(loader, choice));
        let found = typed.try_frame(&frame, rng.usize(1..rows * 2), |loader| options(loader, choice));
        let counts =
            |outcome: elkg::Result<LoadReport>| outcome.map(|it| (it.added, it.skipped)).map_err(|it| it.kind());
        assert_eq!(counts(found), counts(expected), "seed {seed}");
        assert_eq!(typed.lines(), text.lines(), "seed {seed}");
        loaded += u32::from(!typed.db.snapshot().is_empty());
    }
    assert!(loaded > 130, "{loaded}");
}
