"""The databases under test, behind one interface."""

import csv
import io
import json
import multiprocessing
import shutil
import sqlite3
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from string import Template
from typing import Any, Protocol, TypeVar

import duckdb
import pyoxigraph
from generate import read_csv
from queries import Question, native_text, sparql_text

T = TypeVar("T")
Rows = Sequence[Sequence[Any]]
Values = dict[str, str]
# The seconds that all the runs of a question took together, and the rows of each.
Round = tuple[float, list[Rows]]


class System(Protocol):
    name: str

    def ask(self, question: Question, runs: list[Values]) -> Round: ...


class TooSlowError(Exception):
    """A question was stopped at the time limit."""


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def size_of(path: Path) -> int:
    """The bytes of a file, or of all the files in a directory."""
    return sum(file.stat().st_size for file in [path, *path.rglob("*")] if file.is_file())


def measured(*command: object) -> tuple[float, int]:
    """Runs a command in a new process, and returns its seconds and its peak memory in bytes."""
    line = [str(part) for part in command]
    measure = [sys.executable, "-S", str(Path(__file__).with_name("measure.py"))]
    done = subprocess.run([*measure, *line], capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{' '.join(line)}: {done.stderr}")
    seconds, memory = done.stdout.split()
    return float(seconds), int(memory)


class Elkg:
    """The `elkg` command, and the driver that times queries inside its own process."""

    def __init__(self, programs: Path, path: Path) -> None:
        self.programs, self.path = programs, path
        self.driver: subprocess.Popen[str] | None = None

    def command(self, name: str, *arguments: object) -> tuple[float, int]:
        self.close()
        return measured(self.programs / "elkg", name, self.path, *arguments)

    def statements(self) -> int:
        self.close()
        stats = subprocess.check_output([self.programs / "elkg", "stats", self.path, "--format", "json"])
        return int(json.loads(stats)["statements"])

    def request(self, kind: str, content: object) -> Round:
        if self.driver is None:
            line = [self.programs / "examples/bench-driver", self.path]
            self.driver = subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8")
        assert self.driver.stdin and self.driver.stdout
        print(json.dumps({kind: content}), file=self.driver.stdin, flush=True)
        reply = json.loads(self.driver.stdout.readline())
        return reply["seconds"], [list(csv.reader(io.StringIO(text)))[1:] for text in reply["results"]]

    def close(self) -> None:
        if self.driver:
            self.driver.communicate()
        self.driver = None


class Prepared:
    """elkg with each query parsed once, as SQLite's are."""

    name = "elkg"

    def __init__(self, elkg: Elkg) -> None:
        self.elkg = elkg

    def ask(self, question: Question, runs: list[Values]) -> Round:
        return self.elkg.request("prepared", [question.native, [list(values.items()) for values in runs]])


class Text(Prepared):
    """elkg with each run parsed anew, which is what SPARQL is compared with."""

    name = "elkg, as text"

    def ask(self, question: Question, runs: list[Values]) -> Round:
        return self.elkg.request("native", [native_text(question, values) for values in runs])


class Sparql(Prepared):
    name = "elkg, SPARQL"

    def ask(self, question: Question, runs: list[Values]) -> Round:
        return self.elkg.request("sparql", [sparql_text(question, values, classic=False) for values in runs])


class Sqlite:
    """Clustered by subject, with covering indexes, statistics, prepared statements, and all of the file in memory."""

    name = "SQLite"

    def __init__(self, path: Path) -> None:
        self.path, self.db = path, sqlite3.connect(path)
        self.db.executescript("""
            PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY;
            PRAGMA cache_size = -2000000; PRAGMA mmap_size = 2000000000; PRAGMA locking_mode = EXCLUSIVE""")

    def load(self, facts: Path) -> None:
        self.db.execute("CREATE TEMP TABLE raw(s, p, o, c REAL, vf INTEGER, vt INTEGER, id, nested, doc)")
        with facts.open(newline="", encoding="utf-8") as file:
            rows = csv.reader(file)
            next(rows)
            self.db.executemany("INSERT INTO raw VALUES (?, ?, ?" + ", nullif(?, '')" * 6 + ")", rows)
        number = "coalesce(CAST(substr(id, 3) AS INTEGER), rowid - 1)"
        self.db.executescript(f"""BEGIN;
            CREATE TABLE facts(s TEXT, p TEXT, o TEXT, id INTEGER, c REAL, vf INTEGER, vt INTEGER, nested INTEGER,
                PRIMARY KEY (s, p, o, id)) WITHOUT ROWID;
            CREATE TABLE sources(id INTEGER PRIMARY KEY, doc TEXT);
            INSERT INTO facts SELECT s, p, o, {number}, c, vf, vt, substr(nested, 3) FROM raw ORDER BY s, p, o;
            INSERT INTO sources SELECT {number}, doc FROM raw WHERE doc IS NOT NULL;
            CREATE INDEX by_object ON facts(p, o, s, c, vf, vt, nested);
            CREATE UNIQUE INDEX by_id ON facts(id);
            CREATE INDEX by_document ON sources(doc);
            DROP TABLE raw; ANALYZE; COMMIT; PRAGMA wal_checkpoint(TRUNCATE)""")

    def ask(self, question: Question, runs: list[Values]) -> Round:
        execute, sql = self.db.cursor().execute, question.sql
        return timed(lambda: [execute(sql, values).fetchall() for values in runs])

    def command(self, question: Question, values: Values) -> float:
        """The seconds that the `sqlite3` command takes. The connection must be closed, since it locks the file."""
        program = shutil.which("sqlite3") or sys.exit("the benchmark needs the sqlite3 command")
        sql = Template(question.sql).substitute({name: f"'{value}'" for name, value in values.items()})
        return measured(program, self.path, sql)[0]

    def insert(self, triples: list[list[str]]) -> None:
        """Commits each triple on its own."""
        (last,) = self.db.execute("SELECT max(id) FROM facts").fetchone()
        for number, triple in enumerate(triples, last + 1):
            self.db.execute("INSERT INTO facts(s, p, o, id, c) VALUES (?, ?, ?, ?, 0.5)", [*triple, number])
            self.db.commit()


class Duckdb:
    """Sorted by predicate and subject, on all cores. Results are fetched as Arrow, which makes no Python objects."""

    name = "DuckDB"

    def __init__(self, path: Path) -> None:
        self.path, self.db = path, duckdb.connect(path)
        self.db.execute("SET enable_progress_bar = false")

    def load(self, facts: Path) -> None:
        self.db.execute(f"""CREATE TEMP TABLE raw AS SELECT * FROM {read_csv(facts)};
            BEGIN;
            CREATE TEMP VIEW numbered AS SELECT *, coalesce(id[3:]::INTEGER, rowid::INTEGER) AS number FROM raw;
            CREATE TABLE facts AS SELECT number AS id, subject AS s, predicate AS p, object AS o, confidence AS c,
                valid_from AS vf, valid_to AS vt, nested[3:]::INTEGER AS nested FROM numbered ORDER BY p, s;
            CREATE TABLE sources AS SELECT number AS id, source AS doc FROM numbered WHERE doc IS NOT NULL ORDER BY doc;
            DROP VIEW numbered; DROP TABLE raw; COMMIT; CHECKPOINT""")

    def ask(self, question: Question, runs: list[Values]) -> Round:
        seconds, tables = timed(
            lambda: [self.db.sql(question.sql, params=values or None).to_arrow_table() for values in runs]
        )
        return seconds, [list(zip(*(column.to_pylist() for column in table.columns), strict=True)) for table in tables]


def serve_oxigraph(path: str, pipe: Connection) -> None:
    store = pyoxigraph.Store.read_only(path)

    def run(text: str) -> bytes | None:
        solutions = store.query(text)
        assert isinstance(solutions, pyoxigraph.QuerySolutions)
        return solutions.serialize(format=pyoxigraph.QueryResultsFormat.CSV)

    while texts := pipe.recv():
        pipe.send(timed(lambda: [run(text) for text in texts]))


class Oxigraph:
    """Bulk-loaded and optimised. It runs in a process of its own, so that a query can be stopped."""

    name = "Oxigraph"

    def __init__(self, path: Path, time_limit: float) -> None:
        self.path, self.time_limit = path, time_limit
        self.server: tuple[multiprocessing.context.SpawnProcess, Connection] | None = None

    def load(self, triples: Path) -> float:
        """Returns the seconds of the durable load, without the optimising that follows."""
        store = pyoxigraph.Store(self.path)
        seconds, _ = timed(lambda: store.bulk_load(path=triples, format=pyoxigraph.RdfFormat.N_TRIPLES))
        seconds += timed(store.flush)[0]
        store.optimize()
        return seconds

    def ask(self, question: Question, runs: list[Values]) -> Round:
        if self.server is None:
            own, other = multiprocessing.Pipe()
            process = multiprocessing.get_context("spawn").Process(target=serve_oxigraph, args=(str(self.path), other))
            process.start()
            other.close()
            self.server = process, own
        pipe = self.server[1]
        pipe.send([sparql_text(question, values, classic=True) for values in runs])
        if not pipe.poll(self.time_limit):
            self.close()
            raise TooSlowError(self.time_limit)
        seconds, results = pipe.recv()
        return seconds, [list(csv.reader(io.StringIO(text.decode())))[1:] for text in results]

    def close(self) -> None:
        if self.server:
            self.server[0].kill()
            self.server[0].join()
        self.server = None
