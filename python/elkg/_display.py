"""How a result shows itself: as a table in a terminal or a notebook, and in the workbench's views."""

import html
import sys
import unicodedata
from typing import Any

from . import _files, _native
from ._errors import Error
from ._native import Result, Time
from ._reports import counted
from ._values import Literal, Triple

_SHOWN_ROWS = 20
_LONGEST_CELL = 80


def notebook() -> Any:
    """IPython's shell, if this is the kernel of a notebook."""
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    return shell if hasattr(shell, "kernel") else None


def _cell(value: object) -> str:
    text = "" if value is None else _native.spell_term(value) if isinstance(value, Triple) else str(value)
    if len(text) > _LONGEST_CELL:
        text = f"{text[: _LONGEST_CELL - 1]}…"
    if isinstance(value, Literal) and value.language:
        text += f" @{value.language}"
    return "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in text)


def _preview(result: Result) -> tuple[list[tuple[Any, ...]], list[str]]:
    """The first rows, and the lines to put under them."""
    rows, total = result._head(_SHOWN_ROWS)
    if total is None:
        return rows, [f"The first {len(rows)} of many rows"]
    count = counted(total, "row")
    hints = [f"hint: {hint}" for hint in result.hints] if total == 0 else []
    return rows, [count if total == len(rows) else f"The first {len(rows)} of {count}", *hints]


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(it) else 2 if unicodedata.east_asian_width(it) in "WF" else 1 for it in text)


def as_text(result: Result) -> str:
    try:
        rows, notes = _preview(result)
    except Error as error:
        return f"<elkg.Result: {error}>"
    cells = [result.columns, *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    lines = [
        " │ ".join(text + " " * (width - _width(text)) for text, width in zip(line, widths, strict=True)).rstrip()
        for line in cells
    ]
    return "\n".join([lines[0], "─┼─".join("─" * width for width in widths), *lines[1:], *notes])


def as_html(result: Result) -> str:
    try:
        rows, notes = _preview(result)
    except Error as error:
        return f"<pre>{html.escape(str(error))}</pre>"

    def cell(value: object) -> str:
        side = "right" if isinstance(value, int | float | Time) else "left"
        return f'<td style="text-align: {side}">{html.escape(_cell(value))}</td>'

    head = "".join(f'<th style="text-align: left">{html.escape(name)}</th>' for name in result.columns)
    body = "".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows)
    foot = "<br>".join(map(html.escape, notes))
    # A notebook would set the text between two dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
        f"<small>{foot}</small></div>"
    )


class View:
    """A result in the workbench's views. A notebook draws it, and elsewhere `save` makes a page for a browser."""

    def __init__(self, document: str, height: int) -> None:
        self.html = document
        """The whole page, which needs no other file and no server."""
        self._height = height
        self._drawn_in: int | None = None

    def save(self, target: _files.Target) -> None:
        """Writes the page to a path or a binary file."""
        with _files.output(target) as file:
            file.write(self.html.encode())

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {self._height}px; border: 0"
        return (
            f'<iframe title="elkg" sandbox="allow-scripts allow-downloads" style="{style}" '
            f'srcdoc="{html.escape(self.html)}"></iframe>'
        )

    def _ipython_display_(self) -> None:
        """Draws it once in each cell, although `show` has drawn it already where it is the cell's last value."""
        from IPython.display import display

        cell = getattr(notebook(), "execution_count", None)
        if cell is None or cell != self._drawn_in:
            self._drawn_in = cell
            display({"text/html": self._repr_html_(), "text/plain": repr(self)}, raw=True)

    def __repr__(self) -> str:
        return '<elkg.View: a notebook draws it, and .save("result.html") makes a page of it>'


def show(document: str, *, height: int) -> View:
    view = View(document, height)
    if notebook():
        view._ipython_display_()
    return view
