//! Chooses the type of a column: the first that holds every one of its values without loss, or else text.

use arrow_schema::{DataType, TimeUnit};

use crate::algebra::ImpliedType;
use crate::database::query::scalar::Scalar;
use crate::database::query::value::Value;
use crate::engine::Worker;
use crate::error::Result;
use crate::model::{Id, Keys, Precision};
use crate::storage::KeyParts;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ColumnType {
    Integer,
    Float,
    Boolean,
    Year,
    Day,
    Instant,
    Text,
}

impl ColumnType {
    const TYPED: [Self; 6] = [Self::Integer, Self::Float, Self::Boolean, Self::Year, Self::Day, Self::Instant];

    pub(super) fn in_arrow(self) -> DataType {
        match self {
            Self::Integer => DataType::Int64,
            Self::Float => DataType::Float64,
            Self::Boolean => DataType::Boolean,
            Self::Year => DataType::Int32,
            Self::Day => DataType::Date32,
            Self::Instant => DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
            Self::Text => DataType::Utf8,
        }
    }

    fn holds(self, value: Scalar) -> bool {
        match self {
            Self::Integer => value.integer().is_some(),
            Self::Float => value.float().is_some(),
            Self::Boolean => value.boolean().is_some(),
            Self::Year => value.time::<i32>(Precision::Year).is_some(),
            Self::Day => value.time::<i32>(Precision::Day).is_some(),
            Self::Instant => value.time::<i64>(Precision::Instant).is_some(),
            Self::Text => true,
        }
    }
}

/// The value of a bound id, if it is a number, a truth value or a time.
pub(super) fn scalar(id: Id, worker: &mut Worker) -> Result<Option<Scalar>> {
    if let Some(inline) = Scalar::of_id(id) {
        return Ok(Some(inline));
    }
    match worker.key(id)? {
        Some(key) if matches!(Keys::parts(key), KeyParts::Literal(_)) => {
            Ok(Scalar::of_value(&Value(Some(Keys::term(key)?))))
        }
        _ => Ok(None),
    }
}

/// The least and the greatest id that is bound, if any is.
pub(super) fn extremes(ids: &[Id]) -> Option<(Id, Id)> {
    // After the subtraction, the two ids that stand for no value are the greatest.
    let fold =
        |(least, greatest): (u64, u64), id: &Id| (least.min(id.0.wrapping_sub(Id::FIRST_TERM)), greatest.max(id.0));
    let (least, greatest) = ids.iter().fold((u64::MAX, 0), fold);
    Id(greatest).is_bound().then(|| (Id(least + Id::FIRST_TERM), Id(greatest)))
}

/// The types that hold all the values seen so far.
#[derive(Default)]
pub(super) struct Candidates(Option<Vec<ColumnType>>);

impl Candidates {
    pub(super) fn observe(&mut self, ids: &[Id], worker: &mut Worker) -> Result<()> {
        let Some((least, greatest)) = extremes(ids) else { return Ok(()) };
        // Ids that hold values of one kind are in the order of those, so the two ends speak for all between them.
        let is_one_kind =
            least.as_confidence().is_some() || least.tag() == greatest.tag() && Scalar::of_id(least).is_some();
        let ends = [least, greatest];
        let candidates = self.0.get_or_insert_with(|| ColumnType::TYPED.to_vec());
        for id in if is_one_kind { &ends } else { ids }.iter().filter(|id| id.is_bound()) {
            if candidates.is_empty() {
                break;
            }
            let value = scalar(*id, worker)?;
            candidates.retain(|candidate| value.is_some_and(|value| candidate.holds(value)));
        }
        Ok(())
    }

    /// `implied` decides for a column that has no value.
    pub(super) fn choose(&self, implied: Option<&ImpliedType>) -> ColumnType {
        match (&self.0, implied) {
            (Some(candidates), _) => candidates.first().copied().unwrap_or(ColumnType::Text),
            (None, Some(ImpliedType::Integer)) => ColumnType::Integer,
            (None, Some(ImpliedType::Float)) => ColumnType::Float,
            (None, Some(ImpliedType::Boolean)) => ColumnType::Boolean,
            (None, _) => ColumnType::Text,
        }
    }
}
