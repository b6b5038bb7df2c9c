"""The benchmark of the Python package, with every side called from Python: look-ups, results as Arrow, and frames."""

import shutil
import statistics
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import duckdb
import elkg
import pandas
import polars
import pyarrow
from compare import same_rows, sample_values
from generate import read_csv
from generated import Setup, against
from queries import POINT
from report import Figure, figure_table
from systems import Duckdb, Sqlite, timed

# Every fact. A source is a statement too, and one that DuckDB has in another table.
ALL_FACTS = "SELECT ?s ?p ?o ?c ?vf ?vt WHERE { ?p[?c,(?vf,?vt)](?s, ?o) FILTER(?p != source) }"
ALL_FACTS_SQL = "SELECT s, p, o, c, vf, vt FROM facts"


def by_turns(sides: list[Callable[[], float]], rounds: int) -> list[float]:
    """The median seconds of each side, after a first round that does not count."""
    times = [[side() for side in sides] for _ in range(rounds + 1)][1:]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def seconds_of(work: Callable[[], object]) -> Callable[[], float]:
    return lambda: timed(work)[0]


def look_up_figure(db: elkg.Database, sqlite: Sqlite, rounds: int) -> Figure:
    runs = sample_values(POINT, sqlite)
    query = db.query
    execute = sqlite.db.cursor().execute

    def own() -> list[list[tuple[object, ...]]]:
        return [query(POINT.native, values).fetchall() for values in runs]

    def peer() -> list[list[tuple[object, ...]]]:
        return [execute(POINT.sql, values).fetchall() for values in runs]

    if not all(map(same_rows, own(), peer())):
        sys.exit("the package and SQLite disagree on the point look-up")
    own_seconds, peer_seconds = by_turns([seconds_of(own), seconds_of(peer)], 100 * rounds)
    return against("A point look-up", own_seconds / len(runs) * 1e6, peer_seconds / len(runs) * 1e6, "µs", "`sqlite3`")


def arrow_figure(db: elkg.Database, duck: Duckdb, rounds: int) -> Figure:
    def own() -> pyarrow.Table:
        return db.query(ALL_FACTS).arrow()

    def peer() -> pyarrow.Table:
        return duck.db.sql(ALL_FACTS_SQL).to_arrow_table()

    judge = duckdb.connect()
    judge.register("own", own())
    judge.register("peer", peer())
    if judge.sql("(FROM own EXCEPT ALL FROM peer) UNION ALL (FROM peer EXCEPT ALL FROM own)").fetchall():
        sys.exit("the package and DuckDB disagree on the facts")
    own_seconds, peer_seconds = by_turns([seconds_of(own), seconds_of(peer)], 3 * rounds)
    return against(f"{own().num_rows:,} rows as Arrow", own_seconds * 1000, peer_seconds * 1000, "ms", "DuckDB")


def load_figures(work: Path, facts: Path, statements: int, rounds: int) -> list[Figure]:
    def load(data: object) -> float:
        with elkg.open(work / "loaded.db") as db:
            seconds, report = timed(lambda: db.load(data))
        shutil.rmtree(db.path)
        if report.added != statements:
            sys.exit(f"a {type(data).__name__} gives {report.added} statements, and the CSV file {statements}")
        return seconds

    frames = {
        "pandas frame": pandas.read_csv(facts, low_memory=False),
        "polars frame": polars.read_csv(facts, infer_schema_length=None),
        "pyarrow table": duckdb.connect().sql(f"FROM {read_csv(facts)}").to_arrow_table(),
    }
    from_file, *others = by_turns([partial(load, data) for data in [facts, *frames.values()]], rounds)
    return [
        against(f"A durable load of a {name}", seconds, from_file, "s", "the CSV file")
        for name, seconds in zip(frames, others, strict=True)
    ]


def run(setup: Setup, facts: Path) -> None:
    sqlite = Sqlite(setup.work / "package.sqlite")
    duck = Duckdb(setup.work / "package.duckdb")
    sqlite.load(facts)
    duck.load(facts)
    with elkg.open(setup.work / "package.db") as db:
        statements = db.load(facts).added
    # A database that was opened to be read, as most are. One that has just been written answers a little sooner.
    with elkg.open(setup.work / "package.db") as db:
        figures = [look_up_figure(db, sqlite, setup.rounds), arrow_figure(db, duck, setup.rounds)]
    figure_table("From Python", figures + load_figures(setup.work, facts, statements, setup.rounds))
