//! Record batches: their types, their errors, and the options of a table.

use std::sync::Arc;

use arrow_array::builder::{Float64Builder, ListBuilder, MapBuilder, StringBuilder};
use arrow_array::types::Float32Type;
use arrow_array::{
    ArrayRef, BinaryArray, Date32Array, DurationSecondArray, FixedSizeBinaryArray, Float32Array, Float64Array,
    Int64Array, ListArray, NullArray, RecordBatch, RecordBatchIterator, RunArray, StringArray, StructArray,
    TimestampSecondArray, UInt64Array,
};
use arrow_schema::ArrowError;
use elkg::{Cancel, Error, ErrorKind, LoadReport, Loader, Setting};

use crate::{Db, mentions, plain};

pub(crate) const DAY: i64 = 86_400;

pub(crate) fn texts(cells: &[&str]) -> ArrayRef {
    Arc::new(StringArray::from_iter(cells.iter().map(|cell| Some(cell).filter(|cell| !cell.is_empty()))))
}

pub(crate) fn batch<'n>(columns: impl IntoIterator<Item = (&'n str, ArrayRef)>) -> RecordBatch {
    RecordBatch::try_from_iter(columns).unwrap()
}

/// The rows `p(s0, o)`, `p(s1, o)` and so on, with one more column.
fn with_column(name: &str, column: ArrayRef) -> RecordBatch {
    let rows = column.len();
    let subjects = Arc::new(StringArray::from_iter_values((0..rows).map(|row| format!("s{row}"))));
    let triple =
        [("subject", subjects as _), ("predicate", texts(&vec!["p"; rows])), ("object", texts(&vec!["o"; rows]))];
    batch(triple.into_iter().filter(|(own, _)| *own != name).chain([(name, column)]))
}

impl Db {
    /// Loads a table in batches of this many rows.
    pub(crate) fn try_frame<'a>(
        &'a self,
        table: &RecordBatch,
        rows: usize,
        options: impl FnOnce(Loader<'a>) -> Loader<'a>,
    ) -> elkg::Result<LoadReport> {
        let starts = (0..table.num_rows()).step_by(rows);
        let slices = Vec::from_iter(starts.map(|start| Ok(table.slice(start, rows.min(table.num_rows() - start)))));
        options(self.db.loader()).record_batches("frame", RecordBatchIterator::new(slices, table.schema())).run()
    }

    #[track_caller]
    fn of_frame(table: &RecordBatch, options: impl for<'a> FnOnce(Loader<'a>) -> Loader<'a>) -> Self {
        let db = Self::new();
        db.try_frame(table, 2, options).unwrap();
        db
    }
}

#[track_caller]
fn refused(table: &RecordBatch) -> Error {
    let db = Db::new();
    let error = db.try_frame(table, 2, plain).unwrap_err();
    assert!(db.db.snapshot().is_empty());
    error
}

#[test]
fn unclear_columns_are_refused_as_those_of_a_file_are() {
    let names = ["firm", "person", "job", "town"];
    let frame = batch(names.into_iter().zip([["acme"], ["ann"], ["worksAt"], ["Bern"]].map(|cells| texts(&cells))));
    let Error::Input(found) = refused(&frame) else { panic!() };
    let csv = Db::new().try_with("frame", "firm,person,job,town\nacme,ann,worksAt,Bern", plain);
    assert_eq!((found.kind(), csv.unwrap_err().kind()), (ErrorKind::Columns, ErrorKind::Columns));
    assert_eq!((found.file(), found.line(), found.advice()[0].setting), (Some("frame"), None, Setting::Map));
    assert_eq!(found.mapping().unwrap().columns[3].samples, ["Bern"]);
    let db = Db::of_frame(&frame, |it| it.map_list("subject=person,predicate=job,object=firm,-=town").unwrap());
    db.holds(&["worksAt(ann, acme)"]);
    Db::of_frame(&frame, |it| it.columns(["object", "subject", "predicate", "-"]).unwrap())
        .holds(&["worksAt(ann, acme)"]);
    let numbered = batch(["0", "1", "2"].into_iter().zip([["#1"], ["p"], ["o"]].map(|cells| texts(&cells))));
    Db::of_frame(&numbered, plain).holds(&["p(<#1>, o)"]);
}

#[test]
fn whole_floats_are_ids_and_years_and_an_index_is_left_out() {
    let floats = |numbers: [f64; 2]| Arc::new(Float64Array::from(numbers.to_vec())) as ArrayRef;
    let frame = batch([
        ("head", Arc::new(UInt64Array::from(vec![1, u64::MAX])) as ArrayRef),
        ("tail", floats([2.0, 1.0])),
        ("since", floats([2021.0, f64::NAN])),
        ("until", Arc::new(Date32Array::from(vec![i32::MAX, 0]))),
        ("empty", Arc::new(NullArray::new(2))),
        ("__index_level_0__", Arc::new(Int64Array::from(vec![7, 9]))),
    ]);
    let db = Db::of_frame(&frame, |it| it.predicate("p"));
    db.holds(&["p[,(2021,)](<1>, <2>)", "p[,(,1970-01-01)](<18446744073709551615>, <1>)"]);
    mentions(&refused(&frame.project(&[5]).unwrap()).to_string(), &["frame: this table has rows, and no columns"]);
    let named = Db::of_frame(&frame.slice(0, 1), |it| it.predicate("p").entities("names", &b"a\t1\nb\t2"[..]).unwrap());
    named.holds(&["p[,(2021,)](a, b)"]);
}

#[test]
fn midnight_is_a_day_unless_the_first_rows_have_other_times() {
    let times = |seconds: Vec<i64>, rows: usize| {
        let db = Db::new();
        db.try_frame(&with_column("time", Arc::new(TimestampSecondArray::from(seconds))), rows, plain).unwrap();
        std::collections::BTreeSet::from_iter(db.statements().iter().map(|it| it.time.unwrap().to_string()))
    };
    for rows in [1, 7000, 20_000] {
        let early = [vec![0; 9999], vec![60]].concat();
        assert_eq!(Vec::from_iter(times(early, rows)), ["1970-01-01T00:00:00Z", "1970-01-01T00:01:00Z"]);
        let late = [vec![0; 10_000], vec![60, DAY]].concat();
        assert_eq!(Vec::from_iter(times(late, rows)), ["1970-01-01", "1970-01-01T00:01:00Z", "1970-01-02"]);
    }
}

#[test]
fn a_list_gives_qualifiers_and_a_path_reaches_into_structs_and_maps() {
    let mut tags = ListBuilder::new(StringBuilder::new());
    tags.extend([Some(vec![Some("a"), None, Some("b, \"c\"")]), Some(vec![]), None]);
    let tags = with_column("tag", Arc::new(tags.finish()));
    let listed = ["p(s0, o)", "p(s1, o)", "p(s2, o)", "tag({p(s0, o)}, a)", "tag({p(s0, o)}, <b, \"c\">)"];
    Db::of_frame(&tags, plain).holds(&listed);
    let first = Db::of_frame(&tags, |it| it.map("first", "tag.0").unwrap());
    first.holds(&[&listed[..], &["first({p(s0, o)}, a)"]].concat());

    let weights = Arc::new(Float32Array::from(vec![0.8])) as ArrayRef;
    let info = StructArray::try_from(vec![("weight", weights), ("by", texts(&["hr"]))]).unwrap();
    let mut map = MapBuilder::new(None, StringBuilder::new(), Float64Builder::new());
    map.keys().append_value("weight");
    map.values().append_value(0.8);
    map.append(true).unwrap();
    for info in [Arc::new(info.clone()) as ArrayRef, Arc::new(map.finish())] {
        let db = Db::of_frame(&with_column("info", info), |it| it.map_list("confidence=info.weight,-=info").unwrap());
        db.holds(&["p[0.8](s0, o)"]);
    }
    let json = r#"{"subject":"s0","predicate":"p","object":"o","info":{"weight":0.8,"by":"hr"}}"#;
    assert_eq!(Db::of_frame(&with_column("info", Arc::new(info)), plain).lines(), Db::of("a.jsonl", json).lines());
}

#[test]
fn a_column_that_cannot_be_loaded_is_named_with_advice_that_works() {
    let vectors = || Arc::new(ListArray::from_iter_primitive::<Float32Type, _, _>([Some([Some(0.5), Some(0.25)])]));
    for (column, parts) in [
        (Arc::new(DurationSecondArray::from(vec![5])) as ArrayRef, ["\"extra\" has the type Duration", "convert it"]),
        (vectors(), ["\"extra\" has the type List(Float32)", "embeddings"]),
        (Arc::new(BinaryArray::from(vec![&b"\xFF"[..]])), ["frame:1:4: the column \"extra\"", "UTF-8"]),
    ] {
        let frame = with_column("extra", column);
        let error = refused(&frame);
        mentions(&error.to_string(), &parts);
        let advice = error.advice().pop().unwrap();
        Db::of_frame(&frame, |it| it.map_list(&advice.values[0]).unwrap()).holds(&["p(s0, o)"]);
    }
    let kept = Db::of_frame(&with_column("extra", vectors()), |it| it.map("extra", "extra").unwrap());
    kept.holds(&["p(s0, o)", "extra({p(s0, o)}, 0.5)", "extra({p(s0, o)}, 0.25)"]);
    mentions(&refused(&with_column("confidence", vectors())).to_string(), &["holds lists", "confidence=confidence.0"]);
    let uuids = FixedSizeBinaryArray::try_from_iter([[0xAB; 16]].into_iter()).unwrap();
    Db::of_frame(&with_column("object", Arc::new(uuids)), plain)
        .holds(&["p(s0, abababab-abab-abab-abab-abababababab)"]);
}

#[test]
fn a_bad_row_has_its_number_and_is_kept_as_csv() {
    let frame = with_column("confidence", Arc::new(Float64Array::from(vec![0.5, 0.5, 80.0, 1.0])));
    let Error::Input(fault) = refused(&frame) else { panic!() };
    assert_eq!((fault.line(), fault.column(), fault.can_be_skipped()), (Some(3), Some(4), true));
    let db = Db::new();
    let mut rejects = Vec::new();
    let batches = RecordBatchIterator::new([Ok(frame.clone())], frame.schema());
    let loader = db.db.loader().skip_errors(true).rejects(&mut rejects).dry_run(true);
    let report = loader.record_batches("frame", batches).run().unwrap();
    assert_eq!((report.added, report.skipped, report.statements.len(), db.db.snapshot().len()), (3, 1, 3, 0));
    assert_eq!(String::from_utf8(rejects).unwrap(), "subject,predicate,object,confidence\ns2,p,o,80\n");
}

#[test]
fn an_error_from_the_batches_adds_nothing() {
    let frame = with_column("note", Arc::new(NullArray::new(20_000)));
    let batches = [Ok(frame.clone()), Err(ArrowError::ExternalError("the cursor is closed".into()))];
    let db = Db::new();
    let loader = db.db.loader().skip_errors(true);
    let error = loader.record_batches("frame", RecordBatchIterator::new(batches, frame.schema())).run().unwrap_err();
    assert_eq!(error.to_string(), "cannot read frame");
    assert_eq!(std::error::Error::source(&error).unwrap().to_string(), "the cursor is closed");
    assert!(db.db.snapshot().is_empty());
}

#[test]
fn one_huge_batch_is_cancelled_within_it_even_if_its_rows_are_empty() {
    const ROWS: usize = 1 << 40;
    let endless = |cell: &str| {
        Arc::new(RunArray::try_new(&Int64Array::from(vec![ROWS as i64]), texts(&[cell]).as_ref()).unwrap()) as ArrayRef
    };
    for cell in ["a", ""] {
        let frame = batch(["subject", "predicate", "object"].map(|name| (name, endless(cell))));
        let cancel = Cancel::new();
        let db = Db::new();
        let outcome = db.try_frame(&frame, ROWS, |it| it.cancel(cancel.clone()).progress(|_| cancel.cancel()));
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
    }
}
