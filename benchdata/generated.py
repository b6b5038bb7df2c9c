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
from report import Figure, chart, lead, mean_ratio, query_table, short, targets
from systems import Duckdb, Elkg, Oxigraph, Prepared, Sparql, Sqlite, System, Text, size_of, timed

MB = 1_000_000
GIB = 1 << 30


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
    new_process: float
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
    new_process = [elkg.command("query", native_text(POINT, one))[0] for one in values[: 2 * setup.rounds + 1]]
    look_up, _ = warm_seconds(Prepared(elkg), POINT, values, 3 * setup.rounds)
    streams = [elkg.command("export"), elkg.command("query", "SELECT * WHERE { ?p[?c,(?f,?t)](?s,?o,?i) }")]
    return Alone(
        elkg,
        facts,
        statements=elkg.statements(),
        load=statistics.median(seconds for seconds, _ in runs),
        load_memory=max(memory for _, memory in runs),
        disk=disk,
        new_process=statistics.median(new_process),
        look_up=look_up,
        streaming_memory=max(memory for _, memory in streams),
    )


def own_figures(alone: Alone, opening_ms: int) -> list[Figure]:
    each, opening = alone.disk / alone.statements, alone.new_process * 1000
    streaming = alone.streaming_memory / MB
    return [
        ("Bytes a statement", short(each), "at most 60", each <= 60),
        ("New process, open and point query", f"{short(opening)} ms", f"under {opening_ms} ms", opening < opening_ms),
        ("Peak memory of the load", f"{short(alone.load_memory / MB)} MB", "within 1 GiB", alone.load_memory <= GIB),
        ("Peak memory, streaming out everything", f"{short(streaming)} MB", "under 300 MB", streaming < 300),
    ]


def query_figures(timings: list[Timing]) -> list[Figure]:
    worst, mean = min(timings, key=lead), statistics.geometric_mean(map(lead, timings))
    costs = {timing.question: timing.seconds[Sparql.name] / timing.seconds[Text.name] for timing in timings}
    dearest, typical = max(costs, key=lambda name: costs[name]), statistics.geometric_mean(costs.values())
    figures = [
        ("Smallest lead over the better SQL peer", f"{short(lead(worst))}x ({worst.question})", "1x", lead(worst) >= 1),
        ("Geometric mean of that lead", f"{short(mean)}x", "3x", mean >= 3),
        (
            "SPARQL's time over the native text's",
            f"{short(typical)}x in the geometric mean, at worst {short(costs[dearest])}x ({dearest})",
            "at most 1.5x",
            costs[dearest] <= 1.5,
        ),
    ]
    for name, wanted in [(Prepared.name, 100), (Sparql.name, 20)] if Oxigraph.name in timings[0].seconds else []:
        ratio = mean_ratio(timings, Oxigraph.name, name)
        figures.append(
            (f"Lead of {name} over Oxigraph, geometric mean", f"{short(ratio)}x", f"{wanted}x", ratio >= wanted)
        )
    return figures


def against(name: str, own: float, peer: float, unit: str, most: float, whose: str) -> Figure:
    value = f"{short(own)} {unit}; {whose} {short(peer)} {unit}"
    return name, value, f"at most {short(most)} times {whose}'s", own <= most * peer


def insert_figure(elkg: Elkg, sqlite: Sqlite, rounds: int) -> Figure:
    """The mean, so that the commits which also merge runs count. The two take turns."""
    own, peer, each = 0.0, 0.0, 50
    for turn in range(4 * rounds):
        triples = [[f"new_{turn}_{n}", f"p{n}", f"other_{turn}_{n}"] for n in range(each)]
        own += elkg.request("insert", triples)[0]
        peer += timed(lambda: sqlite.insert(triples))[0]  # noqa: B023
    return against("One durable insert", own * 250 / rounds / each, peer * 250 / rounds / each, "ms", 1.5, "SQLite")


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
    return against("CSV load, durable", statistics.median(own), statistics.median(peer), "s", 1, "DuckDB")


def load_reified(setup: Setup, alone: Alone, oxigraph: Oxigraph) -> Figure:
    triples, converted = setup.work / "reified.nt", Elkg(setup.programs, setup.work / "converted.db")
    write_reified(alone.facts, triples)
    seconds, _ = converted.command("load", triples)
    if converted.statements() != alone.statements:
        sys.exit(f"the reified file gives {converted.statements()} statements, and the table {alone.statements}")
    return against("Reified N-Triples load", seconds, oxigraph.load(triples), "s", 0.2, "Oxigraph")


def side_by_side(setup: Setup, count: int, oxigraph_limit: float, chart_path: Path) -> Alone:
    alone = measure_alone(setup, count, min(setup.rounds, 3))
    sqlite, duck = Sqlite(setup.work / "facts.sqlite"), Duckdb(setup.work / "facts.duckdb")
    sqlite.load(alone.facts)
    duck.load(alone.facts)
    figures = [
        load_figure(setup, alone.facts),
        against("Size on disk", alone.disk / MB, size_of(sqlite.path) / MB, "MB", 0.5, "SQLite"),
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
    figures += [insert_figure(alone.elkg, sqlite, setup.rounds), *own_figures(alone, 20)]
    alone.elkg.close()
    title = f"{count:,} facts, {alone.statements:,} statements"
    query_table(f"Warm queries on {title}", timings)
    targets(f"Targets at {title}", query_figures(timings) + figures)
    print(f"\nDuckDB's file takes {short(size_of(duck.path) / MB)} MB.")
    chart(timings, f"Warm queries on {count:,} facts", chart_path)
    return alone


def growth(setup: Setup, small: Alone, count: int) -> None:
    large = measure_alone(setup, count, 1)
    load, look_up = large.load / small.load, large.look_up / small.look_up
    figures = [
        ("Load time", f"{short(large.load)} s, {short(load)} times as long", "at most 12 times", load <= 12),
        (
            "Warm look-up",
            f"{short(large.look_up * 1e6)} µs, {short(look_up)} times as long",
            "at most 2 times",
            look_up <= 2,
        ),
    ]
    targets(f"Growth to {count:,} facts", figures + own_figures(large, 60))
