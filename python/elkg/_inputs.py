"""Sorts what `load` is given into paths, Arrow streams and temporary files.

Iterables and open files are read to their end first, on the caller's thread. So a generator may use the database
itself, and a slow one keeps no other writer waiting.
"""

import contextlib
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any

from . import _frames, _results, _rows
from ._errors import InputError
from ._frames import is_instance
from ._native import Result
from ._values import Statement

_PIECE = 1 << 20


class Inputs(contextlib.ExitStack):
    """The inputs of one load. Its temporary files last until it is closed."""

    def __init__(self, pairs: list[tuple[str, str]]) -> None:
        """`pairs` are those of the keyword `map`."""
        super().__init__()
        self._writer = _rows.RowWriter(pairs)
        self.items: list[tuple[str, str, object]] = []
        """The kind, the name and the content of each."""
        self._files: list[str] = []
        self._frame_rows: list[int | None] = []
        self._directory: str | None = None
        self._rows: dict[int, tuple[str, str]] = {}
        """The name and the format of each item that was made of Python's rows."""

    def totals(self) -> tuple[int | None, int | None]:
        """The bytes if all are files, or else the rows if all are frames that know their length."""
        if not self._frame_rows and all(map(os.path.isfile, self._files)):
            return sum(map(os.path.getsize, self._files)), None
        return None, None if self._files or None in self._frame_rows else sum(filter(None, self._frame_rows))

    def settle_format(self, given: str | None) -> str | None:
        """The format of all files. If only rows were given, their names in messages need no extension to tell it."""
        if not self._rows or len(self._rows) < len(self._files):
            if self._rows and given is not None:
                raise InputError("format applies to every input, so load files and rows one after the other")
            return given
        formats = {extension for _, extension in self._rows.values()}
        if len(formats) > 1:
            return None
        for at, (name, _) in self._rows.items():
            self.items[at] = ("spool", name, self.items[at][2])
        return formats.pop()

    def _new_spool(self, name: str) -> IO[bytes]:
        if self._directory is None:
            self._directory = self.enter_context(tempfile.TemporaryDirectory(prefix="elkg-"))
        path = os.path.join(self._directory, str(len(self.items)))
        self.items.append(("spool", name, path))
        self._files.append(path)
        return self.enter_context(open(path, "wb"))

    def add(self, data: Any) -> None:
        if is_instance(data, "pandas", "Series") or is_instance(data, "polars", "Series"):
            raise InputError("a Series is one column, and load needs a whole frame")
        if self._add_whole(data):
            return
        if isinstance(data, Statement):
            data = [data]
        elif isinstance(data, Mapping):
            data = _rows_of_mapping(data)
        if isinstance(data, bytes | bytearray) or not isinstance(data, Iterable):
            raise InputError(
                f"cannot load a {type(data).__name__}: give a path, an open file, a frame, or an iterable of those or "
                "of dicts"
            )
        self._add_rows((item for item in data if type(item) is dict or not self._add_whole(item)), "rows")

    def _add_whole(self, data: Any) -> bool:
        """Adds it if it is one input by itself, and says whether it is."""
        if isinstance(data, str | os.PathLike):
            self._files.append(os.path.expanduser(data))
            self.items.append(("path", "", self._files[-1]))
        elif isinstance(data, Result):
            # Its Arrow columns would not tell a string from a node.
            names = data.columns
            rows = (
                row if isinstance(row, Statement) else dict(zip(names, row, strict=True))
                for row in _results.iterate(data, 0)
            )
            self._add_rows(rows, "result")
        elif is_instance(data, "pandas", "DataFrame"):
            self._add_pandas(data)
        elif is_instance(data, "polars", "LazyFrame"):
            self._add_whole(data.collect())
        elif is_instance(data, "polars", "DataFrame"):
            if any(dtype.is_object() for dtype in data.dtypes):
                self._add_rows(data.iter_rows(named=True), "frame")
            else:
                self._add_frame(_frames.standard_polars(data))
        elif is_instance(data, "pandas", "Series") or is_instance(data, "polars", "Series"):
            return False
        elif hasattr(data, "__arrow_c_stream__"):
            self._add_frame(data)
        elif hasattr(data, "read"):
            self._add_file(data)
        else:
            return False
        return True

    def _add_stream(self, stream: object, rows: int | None) -> None:
        self._frame_rows.append(rows)
        number = len(self._frame_rows)
        self.items.append(("frame", "frame" if number == 1 else f"frame {number}", stream))

    def _add_frame(self, frame: Any) -> None:
        try:
            stream = frame.__arrow_c_stream__()
        except Exception as cause:
            raise InputError(f"the {type(frame).__name__} cannot give its rows: {cause}") from cause
        self._add_stream(stream, getattr(frame, "num_rows", getattr(frame, "height", None)))

    def _add_pandas(self, frame: Any) -> None:
        # An index without a name only numbers the rows.
        named = [name for name in frame.index.names if name is not None and name not in frame.columns]
        frame = frame.reset_index(named) if named else frame
        has_header = not _frames.has_default_labels(frame)
        stream = _frames.pandas_stream(frame.rename(columns=str)) if has_header else None
        if stream is not None:
            self._add_stream(stream, len(frame))
            return
        rows = _frames.pandas_rows(frame)
        self._add_rows((dict(zip(frame.columns, row, strict=True)) if has_header else row for row in rows), "frame")

    def _add_file(self, file: Any) -> None:
        name = getattr(file, "name", None)
        # A file that unpacks itself has the name of the packed one, and the library goes by content anyway.
        spool = self._new_spool(name if isinstance(name, str) else "file")
        while piece := file.read(_PIECE):
            spool.write(piece.encode(errors="surrogateescape") if isinstance(piece, str) else piece)
        spool.flush()

    def _add_rows(self, rows: Iterable[Any], name: str) -> None:
        spools: dict[str, IO[bytes]] = {}
        for number, row in enumerate(rows, 1):
            try:
                extension, line = (
                    ("elkg", str(row)) if isinstance(row, Statement) else ("jsonl", self._writer.line(row))
                )
                encoded = f"{line}\n".encode()
            except (InputError, UnicodeError) as cause:
                error = InputError(f"{name}:{number}: {cause}")
                error.file = name
                error.line = number
                raise error from None
            if extension not in spools:
                self._rows[len(self.items)] = name, extension
                spools[extension] = self._new_spool(f"{name}.{extension}")
            spools[extension].write(encoded)
        for spool in spools.values():
            spool.flush()


def _rows_of_mapping(data: Mapping[Any, Any]) -> Iterator[Mapping[Any, Any]]:
    """A dict whose values are all lists is a table by its columns, and any other is one row."""
    if not all(isinstance(column, list | tuple) or getattr(column, "ndim", 0) == 1 for column in data.values()):
        return iter([data])
    if len({len(column) for column in data.values()}) > 1:
        raise InputError("the columns of the dict are not all of one length")
    return (dict(zip(data, row, strict=True)) for row in zip(*data.values(), strict=True))
