//! The table of statements that Parquet and Arrow files hold, gathered a batch at a time.
//!
//! Each column is named once, beside the way to get its value from a statement. `docs/exporting.md` describes them.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::builder::{
    BooleanBuilder, Decimal128Builder, Float64Builder, StringBuilder, TimestampMicrosecondBuilder,
};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{ArrowError, DataType, Field, Schema};

use crate::formats::export::typed::{MOMENT_DIGITS, MOMENT_SCALE, Typed, moment_decimal, predicate_key, validity};
use crate::model::{Column, Literal, Moment, Prefixes, Span, Statement, Term, Time};

/// The column whose values name the directories of a partitioned export.
pub(crate) const PARTITION_COLUMN: &str = "predicate_key";

/// The years 1 to 9999 in microseconds, which every reader of timestamps can show.
const FIRST_TIMESTAMP: i128 = -62_135_596_800_000_000;
const LAST_TIMESTAMP: i128 = 253_402_300_799_999_999;

/// A statement, with what several columns need of it.
struct Row<'a> {
    statement: &'a Statement,
    keep_id: bool,
    /// By [`Column`].
    terms: [Option<Typed<'a>>; 10],
    times: [Option<String>; 3],
    holds: Span,
    predicate_key: &'a str,
}

impl Row<'_> {
    fn text(&self, column: Column) -> Option<&str> {
        Some(&self.terms[column as usize].as_ref()?.text)
    }

    fn kind(&self, column: Column) -> Option<&str> {
        Some(&self.terms[column as usize].as_ref()?.kind)
    }

    fn object(&self) -> Option<&Typed<'_>> {
        self.terms[Column::Object as usize].as_ref()
    }

    fn literal(&self) -> Option<&Literal> {
        if let Term::Literal(literal) = &self.statement.object { Some(literal) } else { None }
    }

    fn via(&self, field: usize) -> Option<&str> {
        self.statement.via.as_ref()?.fields[field].as_deref()
    }

    fn ties(&self) -> (&str, Option<&str>) {
        self.statement.via.as_ref().map_or(("", None), |via| via.ties.spelling())
    }
}

/// The values of a column so far, and the way to the next one.
enum Values {
    Text(StringBuilder, for<'a> fn(&'a Row<'a>) -> Option<&'a str>),
    Number(Float64Builder, fn(&Row<'_>) -> Option<f64>),
    Truth(BooleanBuilder, fn(&Row<'_>) -> bool),
    Timestamp(TimestampMicrosecondBuilder, fn(&Row<'_>) -> Moment),
    Moment(Decimal128Builder, fn(&Row<'_>) -> Option<Moment>),
}

fn columns() -> Vec<(&'static str, Values)> {
    let text = |get| Values::Text(StringBuilder::new(), get);
    let number = |get| Values::Number(Float64Builder::new(), get);
    let truth = |get| Values::Truth(BooleanBuilder::new(), get);
    let timestamp = |get| Values::Timestamp(TimestampMicrosecondBuilder::new().with_timezone("UTC"), get);
    let decimal = DataType::Decimal128(MOMENT_DIGITS, MOMENT_SCALE as i8);
    let moment = |get| Values::Moment(Decimal128Builder::new().with_data_type(decimal.clone()), get);
    vec![
        ("subject", text(|row| row.text(Column::Subject))),
        ("predicate", text(|row| row.text(Column::Predicate))),
        ("object", text(|row| row.text(Column::Object))),
        ("id", text(|row| row.text(Column::Id))),
        ("confidence", number(|row| row.statement.confidence)),
        ("valid_from", text(|row| row.times[0].as_deref())),
        ("valid_to", text(|row| row.times[1].as_deref())),
        ("time", text(|row| row.times[2].as_deref())),
        ("nested", text(|row| row.text(Column::Nested))),
        ("graph", text(|row| row.text(Column::Graph))),
        ("datatype", text(|row| row.literal().filter(|it| it.language().is_none()).map(Literal::datatype))),
        ("language", text(|row| row.literal()?.language())),
        ("asserted", truth(|row| row.statement.asserted)),
        ("first_instant", timestamp(|row| row.holds.start)),
        ("last_instant", timestamp(|row| row.holds.end)),
        ("object_number", number(|row| row.object()?.number)),
        ("subject_kind", text(|row| row.kind(Column::Subject))),
        ("predicate_kind", text(|row| row.kind(Column::Predicate))),
        ("object_kind", text(|row| row.kind(Column::Object))),
        ("id_kind", text(|row| row.kind(Column::Id))),
        ("nested_kind", text(|row| row.kind(Column::Nested))),
        ("graph_kind", text(|row| row.kind(Column::Graph))),
        ("keep_id", truth(|row| row.keep_id)),
        ("via_confidence", text(|row| row.via(0))),
        ("via_valid_from", text(|row| row.via(1))),
        ("via_valid_to", text(|row| row.via(2))),
        ("via_time", text(|row| row.via(3))),
        ("via_style", text(|row| Some(row.ties().0).filter(|word| !word.is_empty()))),
        ("via_singleton", text(|row| row.ties().1)),
        ("holds_start", moment(|row| Some(row.holds.start))),
        ("holds_end", moment(|row| Some(row.holds.end))),
        ("valid_from_start", moment(|row| row.statement.valid_from.map(Time::start))),
        ("valid_from_end", moment(|row| row.statement.valid_from.map(Time::end))),
        ("valid_to_start", moment(|row| row.statement.valid_to.map(Time::start))),
        ("valid_to_end", moment(|row| row.statement.valid_to.map(Time::end))),
        ("time_start", moment(|row| row.statement.time.map(Time::start))),
        ("time_end", moment(|row| row.statement.time.map(Time::end))),
        ("object_start", moment(|row| row.object()?.time.map(Time::start))),
        ("object_end", moment(|row| row.object()?.time.map(Time::end))),
        (PARTITION_COLUMN, text(|row| Some(row.predicate_key))),
    ]
}

impl Values {
    /// Returns the bytes of text that it has added.
    fn push(&mut self, row: &Row<'_>) -> usize {
        match self {
            Self::Text(values, get) => {
                let text = get(row);
                values.append_option(text);
                return text.map_or(0, str::len);
            }
            Self::Number(values, get) => values.append_option(get(row)),
            Self::Truth(values, get) => values.append_value(get(row)),
            Self::Timestamp(values, get) => {
                values.append_value(get(row).div_euclid(1000).clamp(FIRST_TIMESTAMP, LAST_TIMESTAMP) as i64)
            }
            Self::Moment(values, get) => values.append_option(get(row).map(moment_decimal)),
        }
        0
    }

    fn take(&mut self) -> ArrayRef {
        match self {
            Self::Text(values, _) => Arc::new(values.finish()),
            Self::Number(values, _) => Arc::new(values.finish()),
            Self::Truth(values, _) => Arc::new(values.finish()),
            Self::Timestamp(values, _) => Arc::new(values.finish()),
            Self::Moment(values, _) => Arc::new(values.finish()),
        }
    }
}

/// The rows that have not been written yet.
pub(super) struct Table {
    pub schema: Arc<Schema>,
    columns: Vec<Values>,
    pub rows: usize,
    pub text_bytes: usize,
    /// The last predicate and its key.
    last: Option<(String, String)>,
}

impl Table {
    /// A partition lacks the column that its directory's name gives.
    pub(super) fn new(prefixes: &Prefixes, is_partition: bool) -> Self {
        let mut fields = Vec::new();
        let mut kept = Vec::new();
        for (name, mut values) in columns() {
            if !is_partition || name != PARTITION_COLUMN {
                fields.push(Field::new(name, values.take().data_type().clone(), true));
                kept.push(values);
            }
        }
        let pairs = prefixes.declared().iter().map(|(name, namespace)| vec![name.as_str(), namespace.as_str()]);
        let metadata = HashMap::from([
            ("elkg.layout".to_owned(), "1".to_owned()),
            ("elkg.prefixes".to_owned(), serde_json::Value::from_iter(pairs).to_string()),
        ]);
        let schema = Arc::new(Schema::new_with_metadata(fields, metadata));
        Self { schema, columns: kept, rows: 0, text_bytes: 0, last: None }
    }

    pub(super) fn push(&mut self, statement: &Statement, keep_id: bool) {
        let predicate = statement.predicate.text().unwrap_or_default();
        self.last.take_if(|(last, _)| last != predicate);
        let (_, predicate_key) = self.last.get_or_insert_with(|| (predicate.to_owned(), predicate_key(predicate)));
        let mut terms = [const { None }; 10];
        for (column, term) in statement.terms() {
            terms[column as usize] = Some(Typed::of(term));
        }
        let times =
            [statement.valid_from, statement.valid_to, statement.time].map(|time| time.map(|it| it.to_string()));
        let row = Row { statement, keep_id, terms, times, holds: validity(statement), predicate_key };
        for values in &mut self.columns {
            self.text_bytes += values.push(&row);
        }
        self.rows += 1;
    }

    pub(super) fn take(&mut self) -> Result<RecordBatch, ArrowError> {
        self.rows = 0;
        self.text_bytes = 0;
        RecordBatch::try_new(self.schema.clone(), self.columns.iter_mut().map(Values::take).collect())
    }
}
