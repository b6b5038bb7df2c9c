"""The tests of the Python package, which run against whichever build of it is installed."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import elkg
import pytest

PROJECT = Path(__file__).resolve().parents[2]


@pytest.fixture
def db(tmp_path):
    with elkg.open(tmp_path / "facts.db") as opened:
        yield opened


@pytest.fixture
def staff(db):
    db.insert("alice", "worksAt", "acme", confidence=0.8, valid_from=2021, source="hr", id="U1")
    db.insert("bob", "worksAt", "acme", confidence=0.5, valid_from=2001, valid_to=2005, id="U2")
    db.insert("acme", "locatedIn", "paris")
    return db


@pytest.fixture
def chain(db):
    """Enough statements that a product of three never ends, and that queries use all cores."""
    import pyarrow

    count = 60_000
    names = [f"n{number}" for number in range(count + 1)]
    db.load(pyarrow.table({"subject": names[:-1], "predicate": ["next"] * count, "object": names[1:]}))
    return db


@pytest.fixture
def dump():
    """The statements of a database, with the automatic ids taken out, in order."""

    def lines(db):
        statements = db.query("CONSTRUCT { ?p[?c,(?f,?t),?at](?s,?o) } WHERE { ?p[?c,(?f,?t),?at](?s,?o) }")
        short = (it._replace(subject="stmt") if it.subject.startswith("urn:elkg:") else it for it in statements)
        return sorted(map(str, short))

    return lines


@pytest.fixture
def script(tmp_path):
    """Runs a program in a new interpreter, and returns what it prints. The time limit only ends one that hangs."""

    def run(text, *arguments):
        line = [sys.executable, "-c", "import elkg, os, sys\n" + textwrap.dedent(text), *map(str, arguments)]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, timeout=240, check=False)
        assert done.returncode == 0, done.stderr
        assert "panicked" not in done.stderr
        return done.stdout

    return run


@pytest.fixture
def command(tmp_path):
    def run(*arguments, check=True):
        line = [sys.executable, "-m", "elkg", *map(str, arguments)]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, check=check)

    return run


@pytest.fixture
def project():
    return PROJECT


@pytest.fixture
def data():
    if "ELKG_TEST_DATA" not in os.environ:
        pytest.skip("needs ELKG_TEST_DATA")
    return Path(os.environ["ELKG_TEST_DATA"])
