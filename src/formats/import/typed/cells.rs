//! The cells of one column, whichever way Arrow lays them out.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    ArrowDictionaryKeyType, Int8Type, Int16Type, Int32Type, Int64Type, RunEndIndexType, UInt8Type, UInt16Type,
    UInt32Type, UInt64Type,
};
use arrow_array::{Array, OffsetSizeTrait};
use arrow_buffer::ArrowNativeType;
use arrow_schema::DataType;

use super::scalars::{Midnight, Scalars, scalars};
use super::value::Value;

/// Where a row's content is in another array, unless the row is null.
type Lookup<'a, T> = Box<dyn Fn(usize) -> Option<T> + 'a>;

pub(crate) enum Cells<'a> {
    Plain(Scalars<'a>),
    /// A dictionary, or runs of one value: each row names one of `count` entries.
    Coded {
        entry: Lookup<'a, usize>,
        entries: Box<Self>,
        count: usize,
    },
    List {
        range: Lookup<'a, Range<usize>>,
        items: Box<Self>,
    },
    Map {
        range: Lookup<'a, Range<usize>>,
        keys: Box<Self>,
        values: Box<Self>,
    },
    Struct {
        array: &'a dyn Array,
        fields: Vec<(&'a str, Self)>,
    },
}

fn ranges<'a>(array: &'a dyn Array, range: impl Fn(usize) -> Range<usize> + 'a) -> Lookup<'a, Range<usize>> {
    Box::new(move |row| array.is_valid(row).then(|| range(row)))
}

fn between<'a, O: OffsetSizeTrait>(array: &'a dyn Array, offsets: &'a [O]) -> Lookup<'a, Range<usize>> {
    ranges(array, |row| offsets[row].as_usize()..offsets[row + 1].as_usize())
}

impl<'a> Cells<'a> {
    /// `None` is an array with a type, anywhere inside it, that has no place in a statement.
    pub(crate) fn of(array: &'a dyn Array, midnight: Midnight) -> Option<Self> {
        let inner = |array: &'a dyn Array| Self::of(array, midnight).map(Box::new);
        let list = |range, items: &'a dyn Array| Some(Self::List { range, items: inner(items)? });
        let coded = |(entry, entries): (Lookup<'a, usize>, &'a dyn Array)| {
            Some(Self::Coded { entry, entries: inner(entries)?, count: entries.len() })
        };
        match array.data_type() {
            DataType::Dictionary(keys, _) => coded(match **keys {
                DataType::Int8 => dictionary::<Int8Type>(array),
                DataType::Int16 => dictionary::<Int16Type>(array),
                DataType::Int32 => dictionary::<Int32Type>(array),
                DataType::Int64 => dictionary::<Int64Type>(array),
                DataType::UInt8 => dictionary::<UInt8Type>(array),
                DataType::UInt16 => dictionary::<UInt16Type>(array),
                DataType::UInt32 => dictionary::<UInt32Type>(array),
                DataType::UInt64 => dictionary::<UInt64Type>(array),
                _ => return None,
            }),
            DataType::RunEndEncoded(ends, _) => coded(match ends.data_type() {
                DataType::Int16 => runs::<Int16Type>(array),
                DataType::Int32 => runs::<Int32Type>(array),
                DataType::Int64 => runs::<Int64Type>(array),
                _ => return None,
            }),
            DataType::List(_) => {
                let lists = array.as_list::<i32>();
                list(between(array, lists.value_offsets()), lists.values())
            }
            DataType::LargeList(_) => {
                let lists = array.as_list::<i64>();
                list(between(array, lists.value_offsets()), lists.values())
            }
            DataType::ListView(_) => list(views::<i32>(array), array.as_list_view::<i32>().values()),
            DataType::LargeListView(_) => list(views::<i64>(array), array.as_list_view::<i64>().values()),
            DataType::FixedSizeList(_, size) => {
                let size = size.as_usize();
                list(ranges(array, move |row| row * size..(row + 1) * size), array.as_fixed_size_list().values())
            }
            DataType::Map(..) => {
                let maps = array.as_map();
                let range = between(array, maps.value_offsets());
                Some(Self::Map { range, keys: inner(maps.keys())?, values: inner(maps.values())? })
            }
            DataType::Struct(fields) => {
                let fields = fields.iter().zip(array.as_struct().columns());
                let fields = fields.map(|(field, own)| Some((field.name().as_str(), Self::of(own, midnight)?)));
                Some(Self::Struct { array, fields: fields.collect::<Option<_>>()? })
            }
            _ => scalars(array, midnight).map(Self::Plain),
        }
    }

    /// A column with nothing in it.
    pub(crate) fn empty() -> Self {
        Self::Plain(Box::new(|_| Value::Empty))
    }

    #[inline]
    pub(crate) fn value(&self, row: usize) -> Value<'a> {
        match self {
            Self::Plain(scalars) => scalars(row),
            Self::Coded { entry, entries, .. } => entry(row).map_or(Value::Empty, |at| entries.value(at)),
            Self::List { range, .. } | Self::Map { range, .. } if range(row).is_none() => Value::Empty,
            Self::Struct { array, .. } if array.is_null(row) => Value::Empty,
            _ => Value::Nested,
        }
    }

    /// The items of the list in a row, if it has one.
    pub(crate) fn items(&self, row: usize) -> Option<(&Self, Range<usize>)> {
        match self {
            Self::Coded { entry, entries, .. } => entries.items(entry(row)?),
            Self::List { range, items } => Some((items, range(row)?)),
            _ => None,
        }
    }

    /// Whether a row has a value that passes a test, at any depth.
    pub(crate) fn has(&self, row: usize, test: &dyn Fn(Value<'a>) -> bool) -> bool {
        match self {
            Self::Plain(scalars) => test(scalars(row)),
            Self::Coded { entry, entries, .. } => entry(row).is_some_and(|at| entries.has(at, test)),
            Self::List { range, items: inner } | Self::Map { range, values: inner, .. } => {
                range(row).is_some_and(|mut range| range.any(|at| inner.has(at, test)))
            }
            Self::Struct { array, fields } => array.is_valid(row) && fields.iter().any(|(_, own)| own.has(row, test)),
        }
    }
}

fn dictionary<K: ArrowDictionaryKeyType>(array: &dyn Array) -> (Lookup<'_, usize>, &dyn Array) {
    let dictionary = array.as_dictionary::<K>();
    (Box::new(|row| dictionary.key(row)), dictionary.values())
}

fn runs<R: RunEndIndexType>(array: &dyn Array) -> (Lookup<'_, usize>, &dyn Array) {
    let runs = array.as_run::<R>();
    (Box::new(|row| Some(runs.get_physical_index(row))), runs.values())
}

fn views<O: OffsetSizeTrait>(array: &dyn Array) -> Lookup<'_, Range<usize>> {
    let lists = array.as_list_view::<O>();
    ranges(array, |row| {
        let start = lists.value_offset(row).as_usize();
        start..start + lists.value_size(row).as_usize()
    })
}
