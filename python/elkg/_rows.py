"""Python's own rows, such as dicts, as the lines of JSON that the library reads as a table.

Their values may be of any mixture of types, which no column of Arrow's could hold.
"""

import dataclasses
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from . import _native
from ._errors import InputError
from ._native import Time
from ._values import XSD, BlankNode, Literal, Triple, plain

_encode = json.JSONEncoder(ensure_ascii=False, check_circular=False, separators=(",", ":")).encode
_MOST_DEPTH = 64


def _cell(value: Any, column: object, depth: int = 0) -> object:
    kind = type(value)
    if kind is str or kind is int or value is None:
        return value
    if depth > _MOST_DEPTH:
        raise InputError("its lists and dicts are nested too deeply")
    if isinstance(value, Mapping):
        return {str(key): _cell(item, key, depth + 1) for key, item in value.items()}
    if (isinstance(value, list | tuple | set | frozenset) and kind is not Triple) or getattr(value, "ndim", 0) > 0:
        return [_cell(item, column, depth + 1) for item in value]
    known = plain(value)
    if isinstance(known, Literal):
        spelled = _native.spell_term(known)
        # Without a datatype, a cell's quotes would be part of a node's text.
        return f"{spelled}^^<{known.datatype}>" if known.datatype == Literal.datatype else spelled
    if isinstance(known, bool) and str(column).lower() != "asserted":
        # JSON's `true` would be a node.
        return f'"{str(known).lower()}"^^<{XSD}boolean>'
    if isinstance(known, Time | Triple | BlankNode) or (isinstance(known, float) and math.isinf(known)):
        return _native.spell_term(known)
    return known


class RowWriter:
    """`pairs` are those of the keyword `map`: a field, and the name or the number from 1 of its column."""

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        self._fields = {column: field for field, column in pairs}

    def _cell(self, value: Any, column: str) -> object:
        if type(value) is str:
            return value
        field = self._fields.get(column)
        if field == "-":
            return None
        try:
            cell = _cell(value, field or column)
            if field is None and isinstance(cell, list) and cell and all(isinstance(item, float) for item in cell):
                raise InputError(
                    f'a list of floats is usually an embedding: leave it out with map={{"-": {_encode(column)}}}, or '
                    f"make a qualifier of each number with map={_encode({column: column})}"
                )
        except InputError as error:
            raise InputError(f"column {column!r}: {error}") from None
        return cell

    def line(self, row: Any) -> str:
        """A dict, a named tuple or a dataclass has named cells. Any other sequence is a row without a header."""
        if hasattr(row, "_asdict"):
            row = row._asdict()
        elif dataclasses.is_dataclass(row):
            row = {field.name: getattr(row, field.name) for field in dataclasses.fields(row)}
        if hasattr(row, "keys"):
            # A row of sqlite3's has keys, and gives its values when it is iterated.
            return _encode({str(key): self._cell(row[key], str(key)) for key in row.keys()})  # noqa: SIM118
        if isinstance(row, list | tuple) or getattr(row, "ndim", 0) == 1:
            return _encode([self._cell(value, str(number)) for number, value in enumerate(row, 1)])
        raise InputError(f"a row is a dict, a tuple or an elkg.Statement, not the {type(row).__name__} {row!r:.60}")
