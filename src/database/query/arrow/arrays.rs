//! Makes the array of one column, once its type is chosen.

use std::sync::Arc;

use arrow_array::types::{Date32Type, Float64Type, Int32Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{ArrayRef, ArrowPrimitiveType, BooleanArray, PrimitiveArray};
use arrow_buffer::{BooleanBuffer, NullBuffer};

use super::column_type::{ColumnType, scalar};
use super::text;
use crate::database::query::scalar::Scalar;
use crate::engine::Worker;
use crate::error::Result;
use crate::model::{Id, Precision};

/// The value of each row, or the default where it is unbound. `inline` reads the usual ids, and `convert` the rest.
fn values<T: Default>(
    ids: &[Id],
    worker: &mut Worker,
    inline: impl Fn(Id) -> Option<T>,
    convert: impl Fn(Scalar) -> Option<T>,
) -> Result<Vec<T>> {
    let mut has_others = false;
    let mut read = |id: Id| {
        let value = inline(id);
        has_others |= id.is_bound() & value.is_none();
        value.unwrap_or_default()
    };
    let mut values = Vec::from_iter(ids.iter().map(|id| read(*id)));
    let rows = values.iter_mut().zip(if has_others { ids } else { &[] });
    for (value, id) in rows.filter(|(_, id)| id.is_bound() && inline(**id).is_none()) {
        worker.check()?;
        *value = scalar(*id, worker)?.and_then(&convert).unwrap_or_default();
    }
    Ok(values)
}

#[inline]
fn times<T: Default + TryFrom<i128> + TryFrom<i64>>(
    ids: &[Id],
    worker: &mut Worker,
    precision: Precision,
) -> Result<Vec<T>> {
    values(ids, worker, |id| id.as_time_number(precision)?.try_into().ok(), |value| value.time(precision))
}

fn primitive<T: ArrowPrimitiveType>(values: Vec<T::Native>, nulls: Option<NullBuffer>, kind: ColumnType) -> ArrayRef {
    Arc::new(PrimitiveArray::<T>::new(values.into(), nulls).with_data_type(kind.in_arrow()))
}

/// `may_encode` allows text to be dictionary-encoded.
pub(super) fn array(ids: &[Id], kind: ColumnType, may_encode: bool, worker: &mut Worker) -> Result<ArrayRef> {
    let bound = NullBuffer::new(BooleanBuffer::collect_bool(ids.len(), |row| ids[row].is_bound()));
    let nulls = (bound.null_count() > 0).then_some(bound);
    Ok(match kind {
        ColumnType::Text => text::array(ids, nulls, may_encode, worker)?,
        ColumnType::Integer => {
            primitive::<Int64Type>(values(ids, worker, Id::as_integer, Scalar::integer)?, nulls, kind)
        }
        ColumnType::Float => {
            primitive::<Float64Type>(values(ids, worker, Id::as_confidence, Scalar::float)?, nulls, kind)
        }
        ColumnType::Boolean => {
            Arc::new(BooleanArray::new(values(ids, worker, Id::as_boolean, Scalar::boolean)?.into(), nulls))
        }
        ColumnType::Year => primitive::<Int32Type>(times(ids, worker, Precision::Year)?, nulls, kind),
        ColumnType::Day => primitive::<Date32Type>(times(ids, worker, Precision::Day)?, nulls, kind),
        ColumnType::Instant => {
            primitive::<TimestampMicrosecondType>(times(ids, worker, Precision::Instant)?, nulls, kind)
        }
    })
}
