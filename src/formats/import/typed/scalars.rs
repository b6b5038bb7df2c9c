//! Reads the arrays that hold no other arrays: text, numbers, truth values and times.

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Date64Type, Decimal32Type, Decimal64Type, Decimal128Type, Decimal256Type, Float16Type, Float32Type,
    Float64Type, Int8Type, Int16Type, Int32Type, Int64Type, TimestampMicrosecondType, TimestampMillisecondType,
    TimestampNanosecondType, TimestampSecondType, UInt8Type, UInt16Type, UInt32Type, UInt64Type,
};
use arrow_array::{Array, ArrayAccessor, ArrowPrimitiveType};
use arrow_schema::{DataType, TimeUnit};

use super::value::Value;
use crate::model::{Precision, Time};

/// Gives the value in a row.
pub(crate) type Scalars<'a> = Box<dyn Fn(usize) -> Value<'a> + 'a>;

/// What a timestamp at midnight stands for, if it has no zone. pandas has no other type for dates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Midnight {
    Day,
    Instant,
}

type Half = <Float16Type as ArrowPrimitiveType>::Native;

/// How DuckDB and PostgreSQL spell the greatest and the least of their times.
const LATEST: Value<'_> = Value::Text("infinity");
const EARLIEST: Value<'_> = Value::Text("-infinity");

fn each<'a, A: ArrayAccessor + 'a>(array: A, read: impl Fn(A::Item) -> Value<'a> + 'a) -> Scalars<'a> {
    Box::new(move |row| if array.is_null(row) { Value::Empty } else { read(array.value(row)) })
}

fn integers<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &dyn Array) -> Scalars<'_> {
    each(array.as_primitive::<T>(), |number| Value::Integer(number.into()))
}

fn decimals<T: ArrowPrimitiveType<Native: Into<i128>>>(array: &dyn Array, scale: i8) -> Scalars<'_> {
    each(array.as_primitive::<T>(), move |digits| Value::decimal(digits.into(), scale))
}

fn binary(bytes: &[u8]) -> Value<'_> {
    str::from_utf8(bytes).map_or(Value::Unfit("holds bytes that are not text in UTF-8"), Value::Text)
}

/// The shortest decimal that this `f32` stands for, so that 0.8 does not become 0.800000011920929.
fn widen(number: f32) -> f64 {
    // Below 1, no two numbers of six decimals have the same `f32`.
    let short = (f64::from(number) * 1e6).round() / 1e6;
    if number.abs() <= 1.0 && short as f32 == number {
        return short;
    }
    ryu::Buffer::new().format(number).parse().unwrap_or(number.into())
}

/// The same for a float of 16 bits, which has less than five digits.
fn widen_half(number: Half) -> f64 {
    let exact = number.to_f64();
    let scales = (0..=8).map(|places| f64::from(10_u32.pow(places)));
    scales.map(|scale| (exact * scale).round() / scale).find(|short| Half::from_f64(*short) == number).unwrap_or(exact)
}

fn day(number: i64) -> Value<'static> {
    Value::Time(Time::from_unit(Precision::Day, number.into()))
}

fn timestamps<T: ArrowPrimitiveType<Native = i64>>(
    array: &dyn Array,
    per_second: i64,
    midnight: Midnight,
) -> Scalars<'_> {
    let per_day = per_second * 86_400;
    let nanoseconds = Time::SECOND / i128::from(per_second);
    each(array.as_primitive::<T>(), move |count| match count {
        i64::MAX => LATEST,
        _ if count <= -i64::MAX => EARLIEST,
        _ if midnight == Midnight::Day && count % per_day == 0 => day(count / per_day),
        _ => Value::Time(Time::from_unit(Precision::Instant, i128::from(count) * nanoseconds)),
    })
}

/// `None` is an array of another type.
pub(super) fn scalars(array: &dyn Array, midnight: Midnight) -> Option<Scalars<'_>> {
    const MILLISECONDS_A_DAY: i64 = 86_400_000;
    Some(match array.data_type() {
        DataType::Null => Box::new(|_| Value::Empty),
        DataType::Utf8 => each(array.as_string::<i32>(), Value::Text),
        DataType::LargeUtf8 => each(array.as_string::<i64>(), Value::Text),
        DataType::Utf8View => each(array.as_string_view(), Value::Text),
        DataType::Binary => each(array.as_binary::<i32>(), binary),
        DataType::LargeBinary => each(array.as_binary::<i64>(), binary),
        DataType::BinaryView => each(array.as_binary_view(), binary),
        DataType::FixedSizeBinary(_) => {
            each(array.as_fixed_size_binary(), |bytes| bytes.try_into().map_or_else(|_| binary(bytes), Value::Uuid))
        }
        DataType::Boolean => each(array.as_boolean(), Value::Truth),
        DataType::Int8 => integers::<Int8Type>(array),
        DataType::Int16 => integers::<Int16Type>(array),
        DataType::Int32 => integers::<Int32Type>(array),
        DataType::Int64 => integers::<Int64Type>(array),
        DataType::UInt8 => integers::<UInt8Type>(array),
        DataType::UInt16 => integers::<UInt16Type>(array),
        DataType::UInt32 => integers::<UInt32Type>(array),
        DataType::UInt64 => decimals::<UInt64Type>(array, 0),
        DataType::Float16 => each(array.as_primitive::<Float16Type>(), |number| Value::float(widen_half(number))),
        DataType::Float32 => each(array.as_primitive::<Float32Type>(), |number| Value::float(widen(number))),
        DataType::Float64 => each(array.as_primitive::<Float64Type>(), Value::float),
        &DataType::Decimal32(_, scale) => decimals::<Decimal32Type>(array, scale),
        &DataType::Decimal64(_, scale) => decimals::<Decimal64Type>(array, scale),
        &DataType::Decimal128(_, scale) => decimals::<Decimal128Type>(array, scale),
        &DataType::Decimal256(_, scale) => each(array.as_primitive::<Decimal256Type>(), move |digits| {
            let too_long = Value::Unfit("holds a decimal of more than 38 digits");
            digits.to_i128().map_or(too_long, |digits| Value::decimal(digits, scale))
        }),
        DataType::Date32 => each(array.as_primitive::<Date32Type>(), |number| match number {
            i32::MAX => LATEST,
            _ if number <= -i32::MAX => EARLIEST,
            _ => day(number.into()),
        }),
        DataType::Date64 => each(array.as_primitive::<Date64Type>(), |count| day(count.div_euclid(MILLISECONDS_A_DAY))),
        DataType::Timestamp(unit, zone) => {
            // With a zone, the count is from midnight in UTC all the same.
            let midnight = if zone.is_some() { Midnight::Instant } else { midnight };
            match unit {
                TimeUnit::Second => timestamps::<TimestampSecondType>(array, 1, midnight),
                TimeUnit::Millisecond => timestamps::<TimestampMillisecondType>(array, 1000, midnight),
                TimeUnit::Microsecond => timestamps::<TimestampMicrosecondType>(array, 1_000_000, midnight),
                TimeUnit::Nanosecond => timestamps::<TimestampNanosecondType>(array, 1_000_000_000, midnight),
            }
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_float_is_the_number_that_it_prints_as() {
        let mut random = fastrand::Rng::with_seed(1);
        let any = (0..200_000).map(|_| f32::from_bits(random.u32(..))).filter(|number| !number.is_nan());
        for number in any.chain((0..=1_000_000).map(|millionths| millionths as f32 / 1e6)) {
            assert_eq!(widen(number), ryu::Buffer::new().format(number).parse::<f64>().unwrap());
        }
        assert_eq!([0.8, 0.125, 0.001, 2021.0].map(|it| widen_half(Half::from_f64(it))), [0.8, 0.125, 0.001, 2021.0]);
    }
}
