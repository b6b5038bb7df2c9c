"""Runs elkg and its peers side by side, checks that their answers agree, and prints the figures as Markdown.

Install the peers first: pip install -r tests/requirements.txt. The part "python" measures the package that is
installed, so run `pip install .` too. With ELKG_TEST_DATA set, public tables are measured too.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

import generated
import knowledge
import real
import subqueries
import wikidata
from generate import write_facts

ROOT = Path(__file__).resolve().parent.parent
PARTS = ["queries", "subqueries", "growth", "real", "knowledge", "wikidata", "python"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--facts", type=int, default=1_000_000, help="how many to generate; growth uses ten times that")
    parser.add_argument("--entities", type=int, default=1250, help="in Wikidata's smaller dump; the larger has 4 times")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    parser.add_argument("--rounds", type=int, default=7, help="warm rounds of each query, of which the median counts")
    parser.add_argument(
        "--oxigraph", type=float, default=60, metavar="SECONDS", help="its limit a query; 0 leaves it out"
    )
    parser.add_argument("--chart", type=Path, default=ROOT / "target/benchmark.png", help="where to draw the chart")
    parser.add_argument("--programs", type=Path, help="a folder of cargo's that holds built programs [default: build]")
    parser.add_argument("--work", type=Path, help="where to put the databases, which should be on a real disk")
    options = parser.parse_args()
    target = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
    if not options.programs and options.only != ["python"]:
        subprocess.run(["cargo", "build", "--release", "--bins", "--example", "bench-driver"], cwd=ROOT, check=True)
    data = Path(os.environ["ELKG_TEST_DATA"]) if "ELKG_TEST_DATA" in os.environ else None

    with tempfile.TemporaryDirectory(prefix="benchmark-", dir=options.work or target) as work:
        setup, alone = generated.Setup(options.programs or target / "release", Path(work), options.rounds), None
        if "queries" in options.only:
            alone = generated.side_by_side(setup, options.facts, options.oxigraph, options.chart)
        elif not set(options.only) <= {"real", "wikidata", "python"}:
            alone = generated.measure_alone(setup, options.facts, min(options.rounds, 3))
        if "subqueries" in options.only and alone:
            subqueries.run(alone, options.rounds)
        if "growth" in options.only and alone:
            generated.growth(setup, alone, 10 * options.facts)
        if "real" in options.only and data:
            real.run(setup, data)
        if "knowledge" in options.only:
            knowledge.run(setup, data, alone.elkg if alone else None)
        if "wikidata" in options.only:
            wikidata.run(setup, options.entities)
        if "python" in options.only:
            # Only this part needs the package.
            import package

            facts = alone.facts if alone else setup.work / "facts.csv"
            if not alone:
                write_facts(facts, options.facts)
            package.run(setup, facts)


if __name__ == "__main__":
    main()
