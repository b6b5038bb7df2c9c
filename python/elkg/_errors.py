"""The exceptions, which are sorted by what the caller can do about them."""

import re
from collections.abc import Sequence
from typing import Any

from . import _advice


class Error(Exception):
    """Anything that goes wrong in elkg."""

    kind: str = "other"
    """What it is, more exactly than its class says: "syntax", "columns", "damaged" and so on."""
    file: str | None = None
    """The file or the frame that the fault is in."""
    line: int | None = None
    """Its line, or its row in a frame, counted from 1."""
    column: int | None = None
    """Its column, counted from 1: in characters for text, and in cells for a table."""
    options: dict[str, Any]
    """For a table whose columns are unclear, the keywords that load it as the message shows it."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.options = {}


class InputError(Error, ValueError):
    """A query, a file, a frame or a value is wrong. Correct it and try again."""

    kind = "input"


class ConflictError(Error):
    """A change gives an id that already names another statement."""


class LimitError(Error):
    """The work needs more than a limit allows. If a keyword raises that limit, the message names it."""


class TimeLimitError(LimitError, TimeoutError):
    """A query ran past its `timeout`."""


class LockedError(Error):
    """Another process kept its turn to write for longer than `wait`. Try again later."""


class StorageError(Error):
    """The path holds no database, the database is damaged or too new, or the system refused a read or a write."""


class SourceError(Error):
    """A source of a federation is down, too slow, or answers nonsense."""


class ClosedError(Error):
    """The database is closed, the transaction has ended, or the object belongs to the parent of a fork."""

    kind = "closed"


class ReadOnlyError(Error):
    """The database was opened with `read_only=True`."""

    kind = "read_only"


class PartialAnswerWarning(UserWarning):
    """A federation with `partial=True` has answered without one of its sources."""


_CLASSES: dict[str, type[Error]] = {
    "conflict": ConflictError,
    "limit": LimitError,
    "memory_limit": LimitError,
    "row_limit": LimitError,
    "timeout": TimeLimitError,
    "cancelled": Error,
    "locked": LockedError,
    "not_a_database": StorageError,
    "newer_release": StorageError,
    "damaged": StorageError,
    "out_of_space": StorageError,
    "io": StorageError,
    "source_failed": SourceError,
}
_REMEDIES = {
    "locked": "Open it with wait=SECONDS to wait longer.",
    "damaged": "elkg.salvage(path, destination) does that.",
}


def from_library(
    name: str,
    message: str,
    place: tuple[str | None, int | None, int | None],
    options: Sequence[tuple[str, Sequence[str]]],
    can_be_skipped: bool,
) -> Error:
    """The exception for an error of the library's. `name` is that of its kind, such as `MemoryLimit`."""
    kind = re.sub(r"(?<=.)(?=[A-Z])", "_", name).lower()
    remedy = _REMEDIES.get(kind)
    if can_be_skipped:
        remedy = 'Use on_error="skip" to load the other rows.'
    elif options:
        remedy = f"If that reading is right, add: {', '.join(_advice.spell(*option) for option in options)}"
    error = _CLASSES.get(kind, InputError)(f"{message}\n{remedy}" if remedy else message)
    error.kind = kind
    error.file, error.line, error.column = place
    error.options = _advice.keywords(options)
    return error
