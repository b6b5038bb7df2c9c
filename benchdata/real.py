"""The benchmark on public tables: NL27K, PPI5k and Wikidata12k."""

import csv
import shutil
import statistics
from pathlib import Path

from compare import Timing, compare
from generated import Setup
from queries import REAL
from report import query_table, short, table
from systems import Duckdb, Elkg, Prepared, Sqlite, size_of

HEADER = ["subject", "predicate", "object", "confidence", "valid_from", "valid_to", "id", "nested", "source"]


def read_table(path: Path) -> list[list[str]]:
    """The distinct rows. A table has a confidence or a period after its triple."""
    lines = dict.fromkeys(path.read_text(encoding="utf-8").splitlines())
    return [line.split("\t") for line in lines if line]


def write_for_peers(rows: list[list[str]], path: Path) -> None:
    """Wikidata12k's dates are whole years, which the peers get as integers."""

    def year(date: str) -> str:
        digits = date.removesuffix("-##-##")
        return "" if "#" in digits else str(int(digits))

    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(HEADER)
        for row in rows:
            knowledge = [row[3], "", ""] if len(row) == 4 else ["", year(row[3]), year(row[4])]
            writer.writerow([*row[:3], *knowledge, "", "", ""])


def run(setup: Setup, data: Path) -> None:
    timings: list[Timing] = []
    loads = []
    for name, questions in REAL.items():
        source, plain = data / "tables" / name, setup.work / f"{name}.csv"
        elkg, seconds = Elkg(setup.programs, setup.work / f"{name}.db"), []
        for _ in range(min(setup.rounds, 3)):
            shutil.rmtree(elkg.path, ignore_errors=True)
            seconds.append(elkg.command("load", source)[0])
        rows, disk, count = read_table(source), size_of(elkg.path), elkg.statements()
        point = f"SELECT * WHERE {{ <{rows[0][1]}>[?c](<{rows[0][0]}>, ?o) }}"
        opening = statistics.median(elkg.command("query", point)[0] for _ in range(setup.rounds))
        rate = count / statistics.median(seconds)
        loads.append([name, f"{count:,}", short(rate), short(disk / count), f"{short(opening * 1000)} ms"])

        write_for_peers(rows, plain)
        sqlite, duck = Sqlite(setup.work / f"{name}.sqlite"), Duckdb(setup.work / f"{source.stem}.duckdb")
        sqlite.load(plain)
        duck.load(plain)
        for timing in compare(questions, [Prepared(elkg), sqlite, duck], sqlite, setup.rounds):
            timing.question = f"{source.stem}: {timing.question}"
            timings.append(timing)
        elkg.close()
    header = ["Table", "Statements", "Loaded a second", "Bytes a statement", "New process and point query"]
    table("Loading public tables", header, loads)
    query_table("Warm queries on public tables", timings)
