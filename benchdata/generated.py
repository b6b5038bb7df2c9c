"""The benchmark on generated facts: queries, loads, disk, inserts, opening, memory, and growth."""

import random
import shutil
import statistics
import sys
from dataclasses import dataclass
from pathlib import Path

import duckdb
from compare import LOOK_UPS, Timing, compare, warm_seconds
from generate import read_csv, write_facts, write_reified
from queries import GENERATED, POINT, native_text
from report import Figure, chart, figure_table, lead, mean_ratio, query_table, short
from systems import Duckdb, Elkg, Oxigraph, Prepared, Sparql, Sqlite, System, Text, Values, size_of, timed

MB = 1_000_000


@dataclass(frozen=True)
class Setup:
    programs: Path
    work: Path
    rounds: int


@dataclass(frozen=True)
class Alone:
    """What is measured of elkg at every size."""

    elkg: Elkg
    facts: Path
    statements: int
    load: float
    load_memory: int
    disk: int
    point_values: list[Values]
    look_up: float
    streaming_memory: int


def measure_alone(setup: Setup, count: int, loads: int) -> Alone:
    facts, elkg = setup.work / f"{count}.csv", Elkg(setup.programs, setup.work / f"{count}.db")
    write_facts(facts, count)
    runs = []
    for _ in range(loads):
        shutil.rmtree(elkg.path, ignore_errors=True)
        runs.append(elkg.command("load", facts))
    disk = size_of(elkg.path)
    first_rows = f"(SELECT * FROM {read_csv(facts)} WHERE confidence IS NOT NULL LIMIT 100000)"
    pairs = duckdb.execute(f"SELECT DISTINCT predicate, subject FROM {first_rows} ORDER BY ALL").fetchall()
    values = [{"p": p, "s": s} for p, s in random.Random(1).sample(pairs, LOOK_UPS)]
    look_up, _ = warm_seconds(Prepared(elkg), POINT, values, 3 * setup.rounds)
    streams = [elkg.command("export"), elkg.command("query", "SELECT * WHERE { ?p[?c,(?f,?t)](?s,?o,?i) }")]
    return Alone(
        elkg,
        facts,
        statements=elkg.statements(),
        load=statistics.median(seconds for seconds, _ in runs),
        load_memory=max(memory for _, memory in runs),
        disk=disk,
        point_values=values,
        look_up=look_up,
        streaming_memory=max(memory for _, memory in streams),
    )


def own_figures(alone: Alone) -> list[Figure]:
    return [
        ("Bytes a statement", short(alone.disk / alone.statements)),
        ("Peak memory of the load", f"{short(alone.load_memory / MB)} MB"),
        ("Peak memory, streaming out everything", f"{short(alone.streaming_memory / MB)} MB"),
    ]


def query_figures(timings: list[Timing]) -> list[Figure]:
    worst, mean = min(timings, key=lead), statistics.geometric_mean(map(lead, timings))
    costs = {timing.question: timing.seconds[Sparql.name] / timing.seconds[Text.name] for timing in timings}
    dearest, typical = max(costs, key=lambda name: costs[name]), statistics.geometric_mean(costs.values())
    figures = [
        ("Smallest lead over the better SQL peer", f"{short(lead(worst))}x ({worst.question})"),
        ("Geometric mean of that lead", f"{short(mean)}x"),
        (
            "SPARQL's time over the native text's",
            f"{short(typical)}x in the geometric mean, at worst {short(costs[dearest])}x ({dearest})",
        ),
    ]
    for name in [Prepared.name, Sparql.name] if Oxigraph.name in timings[0].seconds else []:
        ratio = mean_ratio(timings, Oxigraph.name, name)
        figures.append((f"Lead of {name} over Oxigraph, geometric mean", f"{short(ratio)}x"))
    return figures


def against(name: str, own: float, peer: float, unit: str, whose: str) -> Figure:
    return name, f"{short(own)} {unit}; {whose} {short(peer)} {unit}; {short(own / peer)}x"


def new_process_figure(alone: Alone, sqlite: Sqlite, name: str) -> Figure:
    """The two commands take turns at each value, and the median counts. It closes the connection to SQLite."""
    sqlite.db.close()
    own, peer = [], []
    for values in alone.point_values:
        own.append(alone.elkg.command("query", native_text(POINT, values))[0])
        peer.append(sqlite.command(POINT, values))
    medians = [statistics.median(seconds) * 1000 for seconds in (own, peer)]
    return against(name, medians[0], medians[1], "ms", "`sqlite3`")


def insert_figure(elkg: Elkg, sqlite: Sqlite, rounds: int) -> Figure:
    """The mean, so that the commits which also merge runs count. The two take turns."""
    own, peer, each = 0.0, 0.0, 50
    for turn in range(4 * rounds):
        triples = [[f"new_{turn}_{n}", f"p{n}", f"other_{turn}_{n}"] for n in range(each)]
        own += elkg.request("insert", triples)[0]
        peer += timed(lambda: sqlite.insert(triples))[0]  # noqa: B023
    return against("One durable insert", own * 250 / rounds / each, peer * 250 / rounds / each, "ms", "SQLite")


def load_figure(setup: Setup, facts: Path) -> Figure:
    """The two take turns, and the median load counts."""
    own, peer = [], []
    for _ in range(setup.rounds):
        elkg, duck = Elkg(setup.programs, setup.work / "turn.db"), Duckdb(setup.work / "turn.duckdb")
        own.append(elkg.command("load", facts)[0])
        peer.append(timed(lambda: duck.load(facts))[0])  # noqa: B023
        duck.db.close()
        shutil.rmtree(elkg.path)
        duck.path.unlink()
    return against("CSV load, durable", statistics.median(own), statistics.median(peer), "s", "DuckDB")


def load_reified(setup: Setup, alone: Alone, oxigraph: Oxigraph) -> Figure:
    triples, converted = setup.work / "reified.nt", Elkg(setup.programs, setup.work / "converted.db")
    write_reified(alone.facts, triples)
    seconds, _ = converted.command("load", triples)
    if converted.statements() != alone.statements:
        sys.exit(f"the reified file gives {converted.statements()} statements, and the table {alone.statements}")
    return against("Reified N-Triples load", seconds, oxigraph.load(triples), "s", "Oxigraph")


def side_by_side(setup: Setup, count: int, oxigraph_limit: float, chart_path: Path) -> Alone:
    alone = measure_alone(setup, count, min(setup.rounds, 3))
    sqlite, duck = Sqlite(setup.work / "facts.sqlite"), Duckdb(setup.work / "facts.duckdb")
    sqlite.load(alone.facts)
    duck.load(alone.facts)
    figures = [
        load_figure(setup, alone.facts),
        against("Size on disk", alone.disk / MB, size_of(sqlite.path) / MB, "MB", "SQLite"),
    ]
    systems: list[System] = [Prepared(alone.elkg), sqlite, duck, Text(alone.elkg), Sparql(alone.elkg)]
    oxigraph = Oxigraph(setup.work / "oxigraph", oxigraph_limit)
    if oxigraph_limit:
        figures.append(load_reified(setup, alone, oxigraph))
        systems.append(oxigraph)
    try:
        timings = compare(GENERATED, systems, sqlite, setup.rounds)
    finally:
        oxigraph.close()
    figures.append(new_process_figure(alone, sqlite, "New process, open and point query"))
    sqlite = Sqlite(sqlite.path)
    figures.append(insert_figure(alone.elkg, sqlite, setup.rounds))
    figures += [new_process_figure(alone, sqlite, "New process after those inserts"), *own_figures(alone)]
    alone.elkg.close()
    title = f"{count:,} facts, {alone.statements:,} statements"
    query_table(f"Warm queries on {title}", timings)
    figure_table(f"Figures at {title}", query_figures(timings) + figures)
    print(f"\nDuckDB's file takes {short(size_of(duck.path) / MB)} MB.")
    chart(timings, f"Warm queries on {count:,} facts", chart_path)
    return alone


def growth(setup: Setup, small: Alone, count: int) -> None:
    large = measure_alone(setup, count, 1)
    load, look_up = large.load / small.load, large.look_up / small.look_up
    sqlite = Sqlite(setup.work / "large.sqlite")
    sqlite.load(large.facts)
    figures = [
        ("Load time", f"{short(large.load)} s, {short(load)} times as long"),
        ("Warm look-up", f"{short(large.look_up * 1e6)} µs, {short(look_up)} times as long"),
        new_process_figure(large, sqlite, "New process, open and point query"),
    ]
    figure_table(f"Growth to {count:,} facts", figures + own_figures(large))
