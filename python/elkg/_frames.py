"""What the frames of pandas and polars need before Arrow can take them as they are."""

import datetime
import decimal
import importlib.util
import sys
from collections.abc import Iterator
from typing import Any

from ._errors import InputError

# A column of objects that are all of one of these types means the same in Arrow.
_FAITHFUL = (str, int, float, bool, datetime.date, decimal.Decimal)


def is_instance(value: object, package: str, name: str) -> bool:
    """Without importing the package, which a value of its class has done already."""
    return isinstance(value, getattr(sys.modules.get(package), name, ()))


def has_default_labels(data: Any) -> bool:
    """Whether it is a frame of pandas whose columns are only numbered, from 0."""
    return is_instance(data, "pandas", "DataFrame") and list(data.columns) == list(range(len(data.columns)))


def _is_faithful(column: Any) -> bool:
    """pyarrow makes one type of a mixture without a word, so that the year 2019 beside a date becomes a day of 1975."""
    values = column.dropna().to_numpy()
    kinds = set(map(type, values))
    if kinds == {list}:
        kinds = {type(item) for items in values for item in items if item is not None}
    elif kinds == {sys.modules["numpy"].ndarray}:
        return len({items.dtype.kind for items in values if len(items)}) <= 1
    return len(kinds) <= 1 and kinds.issubset(_FAITHFUL)


def pandas_stream(frame: Any) -> object | None:
    """None if Arrow cannot hold its values as they are, as when a column mixes names and numbers."""
    if not frame.columns.is_unique:
        raise InputError(f"the frame has two columns called {frame.columns[frame.columns.duplicated()][0]!r}")
    objects = frame.columns[frame.dtypes == "object"]
    if importlib.util.find_spec("pyarrow") is None or not all(_is_faithful(frame[name]) for name in objects):
        return None
    import pyarrow

    try:
        stream: object = pyarrow.Table.from_pandas(frame, preserve_index=False).__arrow_c_stream__()
    except (pyarrow.ArrowException, TypeError, OverflowError, UnicodeError):
        return None
    return stream


def _pandas_values(column: Any) -> Any:
    """pandas holds a date as a timestamp at midnight and without a zone. An Arrow column of those is read as dates too."""
    if column.dtype.kind == "M" and is_instance(column.dtype, "numpy", "dtype"):
        known = column.dropna()
        if known.equals(known.dt.normalize()):
            return column.dt.date
    return column.array


def pandas_rows(frame: Any) -> Iterator[tuple[Any, ...]]:
    return zip(*(_pandas_values(frame[name]) for name in frame.columns), strict=True)


def _standard_type(polars: Any, dtype: Any) -> Any:
    if dtype in (polars.Null, polars.Int128, getattr(polars, "UInt128", polars.Int128)):
        return polars.String
    if isinstance(dtype, polars.List | polars.Array):
        inner = _standard_type(polars, dtype.inner)
        return dtype if inner == dtype.inner else polars.List(inner)
    if isinstance(dtype, polars.Struct):
        return polars.Struct({field.name: _standard_type(polars, field.dtype) for field in dtype.fields})
    return dtype


def standard_polars(frame: Any) -> Any:
    """With text for the types that polars hands over in a form of its own: that of nulls alone, and 128-bit integers."""
    polars = sys.modules["polars"]
    wanted = {name: _standard_type(polars, dtype) for name, dtype in frame.schema.items()}
    return frame.with_columns(frame[name].cast(dtype) for name, dtype in wanted.items() if dtype != frame.schema[name])
