"""The methods of `Result` that need Python's packages or files."""

import importlib
import importlib.util
from collections.abc import Iterator
from typing import Any

from . import _files
from ._errors import Error
from ._native import Result


def iterate(result: Result, start: int) -> Iterator[Any]:
    while rows := result._step(start):
        start += len(rows)
        yield from rows


def _package(name: str, method: str) -> Any:
    if importlib.util.find_spec(name) is None:
        raise Error(f"{method}() needs the package {name}, which is not installed: pip install {name}")
    return importlib.import_module(name)


def to_pyarrow(result: Result) -> Any:
    return _package("pyarrow", "arrow").RecordBatchReader.from_stream(result._table(True)).read_all()


# A frame's text is never categorical, so that what a program can do with a column does not depend on how many of its
# values happen to repeat.
def to_polars(result: Result) -> Any:
    return _package("polars", "pl").DataFrame(result._table(False))


def _series_of_list(pandas: Any, kind: str, values: list[Any]) -> Any:
    if kind in ("day", "instant"):
        numpy = importlib.import_module("numpy")
        unit = "D" if kind == "day" else "us"
        numbers = numpy.array([numpy.iinfo("int64").min if value is None else value for value in values], "int64")
        times = pandas.Series(
            numbers.view(f"datetime64[{unit}]").astype(f"datetime64[{'ms' if unit == 'D' else unit}]")
        )
        return times if kind == "day" else times.dt.tz_localize("UTC")
    if kind == "text":
        # Before pandas 3 this is `object`.
        return pandas.Series(values, dtype=pandas.Series([""]).dtype)
    nullable = {"int64": "Int64", "int32": "Int32", "bool": "boolean"}
    return pandas.Series(values, dtype=nullable.get(kind, kind) if None in values else kind)


def _series_of_array(pandas: Any, column: Any) -> Any:
    # pandas would make floats of integers with gaps, and objects of truth values.
    nullable = {"int64": pandas.Int64Dtype(), "int32": pandas.Int32Dtype(), "bool": pandas.BooleanDtype()}
    dtype = nullable.get(str(column.type)) if column.null_count else None
    return column.to_pandas(date_as_object=False, types_mapper=None if dtype is None else lambda _: dtype)


def to_pandas(result: Result) -> Any:
    pandas = _package("pandas", "df")
    table = result._table(False)
    if importlib.util.find_spec("pyarrow") is None:
        columns = [_series_of_list(pandas, kind, values) for kind, values in table.lists()]
    else:
        arrays = _package("pyarrow", "df").RecordBatchReader.from_stream(table).read_all().columns
        columns = [_series_of_array(pandas, column) for column in arrays]
    frame = pandas.DataFrame(dict(enumerate(columns)), index=pandas.RangeIndex(len(result)), copy=False)
    frame.columns = table.names
    return frame


def write(result: Result, target: _files.Target, format: str | None, raw: bool) -> int:
    with _files.output(target) as file:
        return result._write(file, _files.format_of(target, format, "csv"), raw)
