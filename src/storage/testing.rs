//! What the storage's tests share: random statements, and a comparison of every index with a plain map.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use super::{Id, Interner, Keys, Order, ROW_WIDTH, Row, Scanner, Settings, Store, Table, TermReader, View, Writer};
use super::{Waiting, WriteTurn};
use crate::error::Result;
use crate::limits::Cancel;
use crate::model::{Column, Literal, Statement, Term};

/// The statements by their ids.
pub(super) type Model = BTreeMap<Term, Statement>;

const WAIT: Duration = Duration::from_secs(60);

pub(super) fn open(path: &Path) -> Arc<Store> {
    let settings = Settings { create: true, wait: WAIT, cache_bytes: 1 << 20, linger: Duration::MAX };
    Arc::new(Store::open(path, settings).unwrap())
}

pub(super) fn begin(store: &Arc<Store>) -> Result<(WriteTurn, Writer)> {
    store.begin(Waiting { limit: WAIT, cancel: &Cancel::new() })
}

pub(super) fn compact(store: &Arc<Store>) -> Result<()> {
    store.compact(Waiting { limit: WAIT, cancel: &Cancel::new() })
}

fn node(rng: &mut Rng) -> Term {
    match rng.u8(..10) {
        0 => "hub".into(),
        1..=3 => format!("n{}", rng.u8(..30)).into(),
        4 => Term::Blank(format!("b{}", rng.u8(..))),
        _ => format!("http://example.org/é/{}", rng.u32(..1_000_000)).into(),
    }
}

fn object(rng: &mut Rng) -> Term {
    match rng.u16(..1000) {
        0 => Literal::string("long ".repeat(rng.usize(1000..20_000))).into(),
        1..=100 => (rng.i64(..) >> rng.u8(..64)).into(),
        101..=150 => rng.f64().into(),
        151..=200 => Literal::tagged(format!("word {}", rng.u8(..)), "en").into(),
        201..=220 => Literal::string("").into(),
        221..=250 => Term::Triple(Box::new([node(rng), "says".into(), rng.bool().into()])),
        _ => node(rng),
    }
}

pub(super) fn statement(rng: &mut Rng) -> Statement {
    let time = |rng: &mut Rng| {
        let year = rng.u16(1900..2030);
        let text = [format!("{year}"), format!("{year}-03-11"), format!("{year}-03-11T10:00:00.000000001Z")];
        text.get(rng.usize(..8)).map(|text| text.parse().unwrap())
    };
    let predicate = format!("p{}", rng.u8(..40).min(rng.u8(..40)) / 3);
    Statement {
        confidence: [None, Some(rng.f64()), Some(f64::from(rng.u8(..=10)) / 10.0)][rng.usize(..3)],
        valid_from: time(rng),
        valid_to: time(rng),
        time: time(rng),
        id: (rng.u8(..4) == 0).then(|| format!("id{}", rng.u64(..)).into()),
        nested: (rng.u8(..20) == 0).then(|| node(rng)),
        graph: (rng.u8(..20) == 0).then(|| node(rng)),
        asserted: rng.u8(..20) > 0,
        via: (rng.u8(..20) == 0).then(|| {
            Box::new(crate::model::Via {
                fields: [Some("sure".into()), None, None, None],
                ties: crate::model::Ties::Owl,
            })
        }),
        ..Statement::new(node(rng), predicate, object(rng))
    }
}

/// Adds statements as a load does, with their terms interned all at once.
pub(super) fn add(writer: &mut Writer, model: &mut Model, statements: Vec<Statement>) -> Result<()> {
    let mut keys = Interner::default();
    for (_, term) in statements.iter().flat_map(Statement::terms) {
        if writer.view().keys.inline(term).is_none() {
            keys.intern(&Keys::key(term));
        }
    }
    let ids = writer.intern_all(&keys, 0)?;
    let mut rows = Table::new(ROW_WIDTH);
    for mut statement in statements {
        let mut row = writer.intern_statement(&statement)?;
        assert_eq!(keys.find(&Keys::key(&statement.subject)).map(|at| ids[at]), Some(row[Column::Subject]));
        if statement.id.is_none() {
            row[Column::Id] = writer.new_statement_id()?;
            statement.id = writer.view().keys.inline_term(row[Column::Id]);
        }
        rows.push(&row.0);
        assert!(model.insert(statement.id.clone().unwrap(), statement).is_none(), "an id was handed out twice");
    }
    writer.add(rows)
}

/// Deletes up to `count` random statements, and returns them.
pub(super) fn delete(writer: &mut Writer, model: &mut Model, rng: &mut Rng, count: usize) -> Result<Vec<Statement>> {
    let chosen: Vec<Term> = rng.choose_multiple(model.keys(), count).into_iter().cloned().collect();
    let ids = chosen.iter().map(|id| writer.view().find(id).map(Option::unwrap)).collect::<Result<_>>()?;
    assert_eq!(writer.delete(ids)?, chosen.len() as u64);
    Ok(chosen.iter().filter_map(|id| model.remove(id)).collect())
}

fn rows(view: &Arc<View>, order: Order, prefix: &[Id]) -> Vec<Row> {
    let mut rows = Vec::new();
    Scanner::new(view.clone(), order).collect(prefix, &mut rows).unwrap();
    rows.sort_by_key(|row| row.0);
    rows
}

pub(super) fn content(view: &Arc<View>) -> Model {
    let mut terms = TermReader::new(view.clone());
    let statements = rows(view, Order::Id, &[]).into_iter().map(|row| terms.statement(&row).unwrap());
    statements.map(|statement| (statement.id.clone().unwrap(), statement)).collect()
}

/// Asserts that a view holds the model, whichever way it is read.
pub(super) fn verify(view: &Arc<View>, model: &Model, rng: &mut Rng) {
    assert!(content(view) == *model, "the statements differ from the model");
    let all = rows(view, Order::Id, &[]);
    assert_eq!((all.len(), view.statement_count()), (model.len(), model.len() as u64));
    assert!(rows(view, Order::Subject, &[]) == all && rows(view, Order::Object, &[]) == all);

    let (mut counted, mut deleted) = (0, 0);
    view.visit_counts(None, |counts| counted += counts.rows).unwrap();
    view.visit_deleted(|_| deleted += 1).unwrap();
    assert_eq!(counted - deleted, all.len() as u64);

    let mut terms = TermReader::new(view.clone());
    // The scanners are kept, so that each seek starts from wherever the last one ended.
    let mut scanners = Order::ALL.map(|order| Scanner::new(view.clone(), order));
    for sample in rng.choose_multiple(&all, 12) {
        for (column, term) in terms.statement(sample).unwrap().terms() {
            assert_eq!(view.find(term).unwrap(), Some(sample[column]));
        }
        for order in [Order::Subject, Order::Object, Order::Id] {
            let columns = &order.layout().keys[..rng.usize(1..=order.layout().keys.len())];
            let prefix: Vec<Id> = columns.iter().map(|column| sample.0[*column]).collect();
            let matches = |row: &&Row| columns.iter().all(|column| row.0[*column] == sample.0[*column]);
            let (scanner, mut found) = (&mut scanners[order as usize], Vec::new());
            scanner.collect(&prefix, &mut found).unwrap();
            found.sort_by_key(|row| row.0);
            assert!(found.iter().eq(all.iter().filter(matches)), "{order:?} differs at {prefix:?}");
            let count = scanner.count(&prefix).unwrap() as usize;
            assert!((found.len()..=found.len() + deleted as usize).contains(&count));
        }
        for (order, column) in [(Order::SubjectPredicates, Column::Subject), (Order::ObjectPredicates, Column::Object)]
        {
            let mut found = Vec::new();
            scanners[order as usize].predicates_of(sample[column], &mut found).unwrap();
            let same = all.iter().filter(|row| row[column] == sample[column]);
            let (found, live): (BTreeSet<_>, BTreeSet<_>) =
                (found.into_iter().collect(), same.map(|row| row[Column::Predicate]).collect());
            assert!(found == live || deleted > 0 && found.is_superset(&live));
        }
    }
    assert_eq!(view.find(&"never stored".into()).unwrap(), None);
}
