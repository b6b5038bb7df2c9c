"""Shows how far a long load has come, in a notebook or on a terminal."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ._display import notebook
from ._reports import counted

# A load that is over sooner shows nothing.
_QUIET_SECONDS = 1.0
_BAR_WIDTH = 30


class Progress(NamedTuple):
    """How far a load has come. It reads everything first, and then stores it."""

    bytes_read: int
    """Of all files together, before they are unpacked."""
    rows_read: int
    rows_stored: int | None
    """None while the inputs are being read."""


class _Bar:
    def __init__(self, total_bytes: int | None, total_rows: int | None, delay: float) -> None:
        self._total_bytes = total_bytes
        self._total_rows = total_rows
        self._due = time.monotonic() + delay
        self._output: Any = None
        self._width = 0

    def __call__(self, progress: Progress) -> None:
        if time.monotonic() < self._due:
            return
        if progress.rows_stored is not None:
            share = progress.rows_stored / max(progress.rows_read, 1)
            self._draw(share, f"Storing {counted(progress.rows_read, 'row')}")
            return
        done, total = (
            (progress.bytes_read, self._total_bytes) if self._total_bytes else (progress.rows_read, self._total_rows)
        )
        self._draw(min(done / total, 1) if total else None, f"Reading, {counted(progress.rows_read, 'row')} so far")

    def _draw(self, share: float | None, text: str) -> None:
        if notebook():
            from IPython.display import display

            value = "" if share is None else f' value="{share:.3f}"'
            content = {"text/html": f"<progress{value}></progress> {text}", "text/plain": text}
            if self._output is None:
                self._output = display(content, raw=True, display_id=True)
            else:
                self._output.update(content, raw=True)
            return
        if share is not None:
            text = f"[{'#' * round(share * _BAR_WIDTH):{_BAR_WIDTH}}] {share:4.0%} {text}"
        self._width = max(self._width, len(text))
        print(f"\r{text:{self._width}}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._output is not None:
            self._output.update({"text/html": "", "text/plain": ""}, raw=True)
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)


@contextlib.contextmanager
def reporter(
    wanted: bool | Callable[[Progress], object] | None, total_bytes: int | None, total_rows: int | None
) -> Iterator[Callable[[int, int, int | None], object] | None]:
    """The function for the compiled part to call. By default there is a bar wherever a person is watching."""
    is_watched = notebook() is not None or (sys.stderr is not None and sys.stderr.isatty())
    if wanted is False or (wanted is None and not is_watched):
        yield None
        return
    bar = _Bar(total_bytes, total_rows, _QUIET_SECONDS if wanted is None else 0)
    report = wanted if callable(wanted) else bar
    try:
        yield lambda bytes_read, rows_read, rows_stored: report(Progress(bytes_read, rows_read, rows_stored))
    finally:
        bar.clear()
