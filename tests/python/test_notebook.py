"""Results in a real notebook's kernel, and their views in a real browser."""

import html.parser
import os
import shutil
import subprocess

import nbclient
import nbformat
import pytest
from traitlets.config import Config

MARKUP = '</script><img src=x onerror="document.title=1"> $a$ & <b>'


class Page(html.parser.HTMLParser):
    """The elements of a page, and its text."""

    def __init__(self, text):
        super().__init__()
        self.tags = []
        self.text = []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("script", "style"):
            self.text.append(data)


def test_a_table_shows_text_as_text(db):
    db.insert(MARKUP, "p", 7)
    result = db.query("SELECT * WHERE { p(?s, ?o) }")
    page = Page(result._repr_html_())
    assert page.text == ["s", "o", MARKUP, "7", "1 row"]
    assert {tag for tag, _ in page.tags} == {"div", "table", "thead", "tbody", "tr", "th", "td", "small"}
    assert repr(result).splitlines()[2:] == [f"{MARKUP} │ 7", "1 row"]
    assert result.fetchall() == [(MARKUP, 7)]


@pytest.mark.parametrize("view", ["graph", "timeline", "table"])
@pytest.mark.parametrize("language", ["query", "sparql"])
def test_a_browser_draws_each_view_with_no_server(staff, tmp_path, view, language):
    chromium = shutil.which("chromium") or pytest.skip("needs chromium")
    staff.insert(MARKUP, "worksAt", "acme", valid_from=1990)
    text = {
        "query": "SELECT ?who WHERE { worksAt(?who, acme) }",
        "sparql": "SELECT ?who ?org ?from { ?who :worksAt ?org {| elkg:validFrom ?from |} }",
    }
    shown = getattr(staff, language)(text[language]).show(view)
    [(tag, frame)] = Page(shown._repr_html_()).tags
    assert (tag, frame["srcdoc"], "allow-same-origin" in frame["sandbox"]) == ("iframe", shown.html, False)
    shown.save(tmp_path / "view.html")
    flags = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--virtual-time-budget=5000",
        f"--user-data-dir={tmp_path}/browser",
        "--dump-dom",
    ]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    page = Page(
        subprocess.run(
            [chromium, *flags, (tmp_path / "view.html").as_uri()],
            capture_output=True,
            text=True,
            timeout=200,
            check=True,
        ).stdout
    )
    words = " ".join(page.text)
    assert "alice" in words and "</script><img" in words and "3 rows" in words
    assert "img" not in [tag for tag, _ in page.tags]
    assert [attributes["id"] for _, attributes in page.tags if attributes.get("aria-selected") == "true"] == [
        f"tab-{view}"
    ]


def test_in_a_kernel(tmp_path):
    cells = [
        "import elkg\ndb = elkg.open()\ndb.load(elkg.Statement('alice', 'knows', 'bob'), progress=True)",
        "result = db.query('SELECT * WHERE { knows(?a, ?b) }')\nresult",
        "result.show()",
        "result.show('timeline')\nresult.show()\nNone",
    ]
    book = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    settings = Config({"KernelManager": {"transport": "ipc", "ip": str(tmp_path / "kernel")}})
    nbclient.NotebookClient(book, timeout=200, config=settings, resources={"metadata": {"path": tmp_path}}).execute()
    loaded, table, one, two = ([output["data"] for output in cell.outputs] for cell in book.cells)
    # The bar was drawn, and emptied when the load was over.
    assert loaded == [{"text/html": "", "text/plain": ""}, {"text/plain": "Loaded 1 statement."}]
    assert "<td" in table[0]["text/html"]
    assert [[data["text/html"][:7] for data in cell] for cell in (one, two)] == [["<iframe"], ["<iframe"] * 2]
