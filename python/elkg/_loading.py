"""`load`, which a database and a transaction both have."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, Protocol

from . import _advice, _frames, _progress
from ._errors import InputError
from ._inputs import Inputs
from ._options import Path, Size, choice, size
from ._progress import Progress
from ._reports import LoadReport, counted

Column = str | int
_DELIMITERS = {"tab": "\t", "space": " "}


class _Writable(Protocol):
    def _check_writable(self) -> None: ...
    def _load(self, inputs: list[tuple[str, str, object]], keywords: dict[str, Any]) -> dict[str, Any]: ...


def _pairs(given: Mapping[str, Column | Iterable[Column] | None] | str | None, first: int) -> list[tuple[str, str]]:
    """`first` is the number that the user gives the first column. The library's is 1."""
    if isinstance(given, str):
        if "=" not in given:
            raise InputError(f'map is a dict such as {{"subject": "head"}}, not {given!r}')
        return _advice.map_pairs(given)
    pairs = []
    for field, columns in (given or {}).items():
        several = [""] if columns is None else [columns] if isinstance(columns, str | int) else columns
        pairs += [(field, str(column + 1 - first if isinstance(column, int) else column)) for column in several]
    return pairs


def _check_rejects(rejects: Path, on_error: str, read: Iterable[object]) -> None:
    if on_error != "skip":
        raise InputError('rejects keeps the rows that are skipped: add on_error="skip"')
    for path in read:
        if isinstance(path, str | os.PathLike) and os.path.realpath(path) == os.path.realpath(rejects):
            raise InputError(f"rejects would overwrite {os.fspath(path)}, which this load reads: name another file")


def _log(report: LoadReport) -> None:
    """A script seldom looks at the report, and must still learn of what is probably a mistake."""
    logger = logging.getLogger("elkg")
    for note in report.notes:
        logger.info("%s", note)
    for warning in report.warnings:
        logger.warning("%s", warning)
    if report.skipped:
        logger.warning("skipped %s; the first is %s", counted(report.skipped, "bad row"), report.faults[0])


class Loading:
    def load(
        self: _Writable,
        *data: Any,
        format: str | None = None,
        encoding: str | None = None,
        time_format: Literal["year", "yyyymmdd", "epoch", "epoch-ms", "dmy", "mdy"] | None = None,
        confidence_scale: float | None = None,
        graph: str | None = None,
        source: str | None = None,
        replace: bool = False,
        assert_: bool = False,
        on_error: Literal["stop", "skip"] = "stop",
        rejects: Path | None = None,
        vocabulary: Path | None = None,
        memory: Size = "1G",
        dry_run: bool = False,
        progress: bool | Callable[[Progress], object] | None = None,
        map: Mapping[str, Column | Iterable[Column] | None] | str | None = None,
        predicate: str | None = None,
        entities: Path | None = None,
        relations: Path | None = None,
        columns: Iterable[str] | str | None = None,
        sheet: str | int | None = None,
        delimiter: str | None = None,
        header: bool | None = None,
        numbers: Literal["nodes", "literals"] | None = None,
        raw: bool = False,
        convert: bool = True,
        merge_quoted: bool = True,
        strict: bool = False,
        lenient: bool = False,
        base: str | None = None,
    ) -> LoadReport:
        """Adds files, frames or rows as one atomic change. After an error the database is as it was.

        Each of `data` is a path, an open file, a frame of pandas or polars, anything with `__arrow_c_stream__`, or an
        iterable of those, of dicts, of tuples or of `Statement`s.

        The keywords are the options of `elkg load`. `map` says which column holds a field, as {"subject": "head"}
        does, and {"-": ["notes"]} leaves columns out. `progress` is a function to call, or False for no progress bar.
        """
        keywords = dict(locals())
        self._check_writable()
        if not data:
            raise InputError("give load() a path, a frame or some rows")
        if strict and lenient:
            raise InputError("a load is either strict or lenient, not both")
        if delimiter is not None and len(delimiter := _DELIMITERS.get(delimiter, delimiter)) != 1:
            raise InputError(f"the delimiter is one character, not {delimiter!r}")
        keywords.update(
            skip_errors=choice("on_error", on_error, "stop", "skip") == "skip",
            numbers_as_nodes=None if numbers is None else choice("numbers", numbers, "nodes", "literals") == "nodes",
            assert_all=assert_,
            memory=size(memory),
            map=_pairs(map, 0 if all(_frames.has_default_labels(item) for item in data) else 1),
            columns=columns.split(",") if isinstance(columns, str) else None if columns is None else list(columns),
            sheet=None if sheet is None else str(sheet),
            delimiter=delimiter,
        )
        with Inputs(keywords["map"]) as inputs:
            for item in data:
                inputs.add(item)
            keywords["format"] = inputs.settle_format(format)
            if rejects is not None:
                paths = [content for _, _, content in inputs.items]
                _check_rejects(rejects, on_error, [*paths, vocabulary, entities, relations])
            with _progress.reporter(progress, *inputs.totals()) as keywords["progress"]:
                report = LoadReport(**self._load(inputs.items, keywords), dry_run=dry_run)
        if not dry_run:
            _log(report)
        return report
