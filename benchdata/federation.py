"""Compare source selection with sending every pattern to every source.

NELL's facts (nl27k.tsv) are split by the category of their subject over eight `elkg serve` processes on loopback.
The queries are drawn from the data with a fixed seed, the same number of each shape. Each answer is checked against
one database that holds everything.

    python3 benchdata/federation.py path/to/nl27k.tsv --elkg target/release/elkg
"""

import argparse
import random
import re
import statistics
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

SERVERS = 8

Triple = tuple[str, str, str]


def split_by_category(lines: list[str]) -> list[list[str]]:
    """Give each category, the largest first, to the server that has the fewest facts so far."""
    categories: dict[str, list[str]] = defaultdict(list)
    for line in lines:
        categories[line.split("\t")[0].rpartition(":")[0]].append(line)
    parts: list[list[str]] = [[] for _ in range(SERVERS)]
    for facts in sorted(categories.values(), key=len, reverse=True):
        min(parts, key=len).extend(facts)
    return parts


class Questions:
    """Draws queries that have an answer, by walking the facts from a random one."""

    def __init__(self, facts: list[Triple], seed: int) -> None:
        self.random = random.Random(seed)
        self.by_subject: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for subject, predicate, value in facts:
            self.by_subject[subject][predicate].append(value)
        self.facts = facts

    def step(self, subject: str, used: list[str]) -> Triple | None:
        """A fact of this subject, with a predicate that the query does not have yet."""
        predicates = [predicate for predicate in self.by_subject[subject] if predicate not in used]
        if not predicates:
            return None
        predicate = self.random.choice(predicates)
        return subject, predicate, self.random.choice(self.by_subject[subject][predicate])

    def walk(self, length: int, from_end: bool) -> list[Triple]:
        """Facts that each start where the last one ends, or else all at the same subject."""
        while True:
            facts = [self.random.choice(self.facts)]
            while len(facts) < length and (fact := self.step(facts[-1][2 * from_end], [p for _, p, _ in facts])):
                facts.append(fact)
            if len(facts) == length:
                return facts

    def chain(self, length: int, bound: bool) -> list[Triple]:
        facts = self.walk(length, from_end=True)
        nodes = [facts[0][0] if bound else "?v0"] + [f"?v{at + 1}" for at in range(length)]
        return [(nodes[at], predicate, nodes[at + 1]) for at, (_, predicate, _) in enumerate(facts)]

    def star(self, size: int) -> list[Triple]:
        facts = self.walk(size, from_end=False)
        return [("?v0", predicate, f"?v{at}" if at else value) for at, (_, predicate, value) in enumerate(facts)]

    def shapes(self) -> dict[str, Callable[[], list[Triple]]]:
        return {
            "all about a subject": lambda: [(self.random.choice(self.facts)[0], "?v0", "?v1")],
            "2 hops from a subject": lambda: self.chain(2, bound=True),
            "3 hops from a subject": lambda: self.chain(3, bound=True),
            "star of 3, one object bound": lambda: self.star(3),
            "2 hops, nothing bound": lambda: self.chain(2, bound=False),
        }


def sparql(patterns: list[Triple]) -> str:
    """NELL's names, such as concept:city:paris, are IRIs as they stand."""

    def spell(term: str) -> str:
        return term if term.startswith("?") else f"<{term}>"

    return "SELECT * { " + " . ".join(" ".join(map(spell, pattern)) for pattern in patterns) + " }"


@dataclass
class Run:
    """What `--timing` says of one query."""

    answer: list[str]
    counts: Counter[str]
    milliseconds: float
    selection: float


@dataclass
class Elkg:
    program: str
    folder: Path

    def run(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        done = subprocess.run([self.program, *arguments], cwd=self.folder, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            sys.exit(f"elkg {arguments[0]} failed: {done.stderr}")
        return done

    def load(self, name: str, lines: list[str]) -> None:
        (self.folder / f"{name}.tsv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        self.run("load", name, f"{name}.tsv")

    @contextmanager
    def serve(self, name: str) -> Iterator[str]:
        """Yield the server's URL."""
        log = self.folder / f"{name}.log"
        command = [self.program, "serve", name, "--bind", "127.0.0.1:0"]
        with log.open("w") as out, subprocess.Popen(command, cwd=self.folder, stdout=out, stderr=out) as server:
            try:
                while not (address := re.search(r"http://127\.0\.0\.1:\d+(?=\D)", log.read_text())):
                    try:
                        server.wait(0.05)
                        sys.exit(f"elkg serve failed: {log.read_text()}")
                    except subprocess.TimeoutExpired:
                        continue
                yield address[0]
            finally:
                server.terminate()

    def federate(self, *arguments: str) -> Run:
        done = self.run("federate", "--timing", "--cache", "cache", *arguments)

        def number(pattern: str) -> float:
            found = re.search(pattern.replace("#", r"([\d,.]+)"), done.stderr)
            if not found:
                sys.exit(f"--timing did not say {pattern!r}: {done.stderr}")
            return float(found[1].replace(",", ""))

        patterns = {"asks": "# ASK", "data": "# request", "rows": "# rows? moved", "versions": "# version check"}
        counts = Counter({name: int(number(pattern)) for name, pattern in patterns.items()})
        return Run(sorted(done.stdout.splitlines()), counts, number("rows? in # ms"), number("selected in # ms"))


def total(runs: list[Run], *names: str) -> int:
    return sum(run.counts[name] for run in runs for name in names)


def report(shapes: dict[str, list[tuple[Run, Run, Run]]]) -> None:
    print("| Queries | Requests: every source | selected, first run | warm | Rows moved: every source | selected |")
    print("|---|---|---|---|---|---|")
    everything = [runs for shape in shapes.values() for runs in shape]
    for name, shape in [*shapes.items(), ("all", everything)]:
        every, first, warm = (list(runs) for runs in zip(*shape, strict=True))
        requests = [total(runs, "asks", "data") for runs in (every, first, warm)]
        figures = [*requests, total(every, "rows"), total(warm, "rows")]
        print(f"| {name} ({len(shape)}) | " + " | ".join(f"{figure:,}" for figure in figures) + " |")

    baseline, checks = total(every, "data"), total(warm, "versions")
    print(
        f"\nTimes fewer ASKs and data requests: {baseline / requests[1]:.1f} first, {baseline / requests[2]:.1f} warm"
    )
    print(
        f"With the {checks} version checks counted against selection alone: {baseline / (requests[2] + checks):.1f} warm"
    )
    selections = [run.selection for run in warm]
    print(f"Warm selection: median {statistics.median(selections):.3f} ms, longest {max(selections):.3f} ms")
    medians = [statistics.median(run.milliseconds for run in runs) for runs in (every, warm)]
    print(f"Whole query in a new process, median: {medians[0]:.1f} ms to every source, {medians[1]:.1f} ms selected")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("facts", type=Path, help="nl27k.tsv")
    parser.add_argument("--elkg", type=Path, default=Path("target/release/elkg"))
    parser.add_argument("--queries", type=int, default=10, help="how many of each shape")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()

    lines = options.facts.read_text(encoding="utf-8").splitlines()
    facts = [(cells[0], cells[1], cells[2]) for cells in (line.split("\t") for line in lines)]
    with tempfile.TemporaryDirectory() as folder, ExitStack() as servers:
        elkg = Elkg(str(options.elkg.resolve()), Path(folder))
        elkg.load("merged", lines)
        sources = []
        for number, part in enumerate(split_by_category(lines)):
            elkg.load(f"part{number}", part)
            sources += ["--source", servers.enter_context(elkg.serve(f"part{number}"))]
        elkg.run("summarize", "--cache", "cache", *sources[1::2])

        shapes: dict[str, list[tuple[Run, Run, Run]]] = defaultdict(list)
        for name, draw in Questions(facts, options.seed).shapes().items():
            for query in (sparql(draw()) for _ in range(options.queries)):
                every = elkg.federate(*sources, query, "--no-selection")
                first, warm = (elkg.federate(*sources, query) for _ in range(2))
                expected = sorted(elkg.run("sparql", "merged", query).stdout.splitlines())
                if len(expected) < 2 or any(run.answer != expected for run in (every, first, warm)):
                    sys.exit(f"wrong answer to {query}")
                shapes[name].append((every, first, warm))
        report(shapes)


if __name__ == "__main__":
    main()
