"""Times the elkg command on inputs of one size and of ten times that, checks its answers, and prints a Markdown table.

Time that grows in step with the input gives a ratio of at most 10. It needs nothing but Python and the program.
"""

import argparse
import random
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COUNT = "SELECT (COUNT(*) AS ?n) WHERE"
EVERYTHING = f"{COUNT} {{ {{ ?s ?p ?o }} UNION {{ GRAPH ?g {{ ?s ?p ?o }} }} }}"
ONE_TRIPLE = "<http://e/0/s> <http://e/p> <http://e/o> .\n"
NESTED_CALLS = 30


@dataclass
class Job:
    """One timed command: `elkg COMMAND DATABASE`, given `text` in a file with the extension `suffix`."""

    command: str
    text: str
    # The last line that the command prints, or for a change, the number of triples after it.
    answer: object
    is_change: bool = False
    suffix: str = "txt"
    # N-Quads that are loaded first, untimed.
    data: str = ONE_TRIPLE


def prefix_lines(size: int) -> str:
    return "".join(f"PREFIX p{n}: <http://e/{n}/>\n" for n in range(size))


def variables(size: int) -> str:
    return " ".join(f"?v{n}" for n in range(size))


def graphs(size: int) -> str:
    return "".join(f"<http://e/s> <http://e/p> <http://e/o> <http://e/g{n}> .\n" for n in range(size))


def turtle_prefixes(size: int, _: random.Random) -> Job:
    triples = "".join(f"p{n}:s p{n}:p p{n}:o .\n" for n in range(size))
    return Job("load", prefix_lines(size) + triples, size + 1, is_change=True, suffix="ttl")


def native_file_prefixes(size: int, _: random.Random) -> Job:
    statements = "".join(f"knows(p{n}:s, p{n}:o)\n" for n in range(size))
    return Job("load", prefix_lines(size) + statements, size + 1, is_change=True, suffix="elkg")


def sparql_prefixes(size: int, _: random.Random) -> Job:
    return Job("sparql", f"{prefix_lines(size)}{COUNT} {{ p0:s ?p ?o }}", 1)


def native_prefixes(size: int, _: random.Random) -> Job:
    return Job("query", f"{prefix_lines(size)}{COUNT} {{ ?p(p0:s, ?o) }}", 1)


def selected_variables(size: int, _: random.Random) -> Job:
    return Job("sparql", f"SELECT {variables(size)} ?o {{ ?s ?p ?o }}", "," * size + "http://e/o")


def bound_variables(command: str) -> Callable[[int, random.Random], Job]:
    def job(size: int, dice: random.Random) -> Job:
        row = [str(dice.randrange(1000)) for _ in range(size)]
        values = f"VALUES ({variables(size)}) {{ ({' '.join(row)}) }}"
        return Job(command, f"SELECT ?v{size - 1} WHERE {{ {values} }}", row[-1])

    return job


def in_list(size: int, dice: random.Random) -> Job:
    """The rows grow with the list, so a search of the list for each row would take a hundred times as long."""
    rows = 100 * size
    listed = dice.sample(range(2 * rows), size)
    data = "".join(f"<http://e/s{n}> <http://e/p> <http://e/o{n}> .\n" for n in range(rows))
    members = ", ".join(f"<http://e/o{n}>" for n in listed)
    return Job("sparql", f"{COUNT} {{ ?s ?p ?o FILTER(?o IN ({members})) }}", sum(n < rows for n in listed), data=data)


def one_triple_in_graphs(size: int, _: random.Random) -> Job:
    return Job("sparql", f"{COUNT} {{ GRAPH ?g {{ ?s ?p ?o }} }}", size, data=graphs(size))


def inserts(size: int, _: random.Random) -> Job:
    return Job("sparql", " ;\n".join(f"INSERT DATA {{ :s{n} :p {n} }}" for n in range(size)), size + 1, is_change=True)


def drops(size: int, dice: random.Random) -> Job:
    dropped = dice.sample(range(size), max(size // 200, 1))
    text = " ;\n".join(f"DROP GRAPH <http://e/g{n}>" for n in dropped)
    return Job("sparql", text, size - len(dropped), is_change=True, data=graphs(size))


def xml_attributes(size: int, _: random.Random) -> Job:
    namespaces = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="http://e/"'
    attributes = " ".join(f'e:p{n}="v"' for n in range(size))
    text = f'<rdf:RDF {namespaces}><rdf:Description rdf:about="http://e/s" {attributes}/></rdf:RDF>'
    return Job("load", text, size + 1, is_change=True, suffix="rdf")


def nested(call: str, answer: str) -> Job:
    value = '"ab"'
    for _ in range(NESTED_CALLS):
        value = call.format(value)
    return Job("sparql", f"SELECT ({value} AS ?v) {{}}", answer)


# What grows, its smaller size, and how to make the job.
CASES: list[tuple[str, int, Callable[[int, random.Random], Job]]] = [
    ("Prefixes in a Turtle file, each used once", 5000, turtle_prefixes),
    ("Prefixes in a native file, each used once", 5000, native_file_prefixes),
    ("`PREFIX` lines in a SPARQL query", 5000, sparql_prefixes),
    ("`PREFIX` lines in a native query", 5000, native_prefixes),
    ("Variables in a SPARQL `SELECT`", 5000, selected_variables),
    ("Variables in a SPARQL `VALUES`", 5000, bound_variables("sparql")),
    ("Variables in a native `VALUES`", 5000, bound_variables("query")),
    ("Values of an `IN`, over 100 times as many rows", 100, in_list),
    ("Graphs that hold one triple, under `GRAPH ?g`", 10_000, one_triple_in_graphs),
    ("`INSERT DATA` operations in one request", 4000, inserts),
    ("Graphs, of which `DROP GRAPH` removes one in 200", 10_000, drops),
    ("Attributes of one RDF/XML element", 4000, xml_attributes),
]
NESTED = {
    "REPLACE": nested('REPLACE({}, "a", "c")', "cb"),
    "SUBSTR": nested("SUBSTR({}, 1)", "ab"),
    "REGEX": nested('STR(REGEX({}, "a|u"))', "true"),
}


@dataclass
class Runner:
    program: Path
    work: Path
    rounds: int
    limit: float

    def run(self, *arguments: str | Path) -> tuple[float, str]:
        """The processor's seconds, and the last line of the output."""
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        command = [self.program, *arguments]
        done = subprocess.run(command, check=False, capture_output=True, text=True, timeout=self.limit)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        if done.returncode != 0:
            raise ValueError(done.stderr[:300].strip())
        seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        return seconds, done.stdout.strip().rpartition("\n")[2]

    def time(self, job: Job) -> float:
        """The least time of the rounds, each on a fresh copy of the database."""
        with tempfile.TemporaryDirectory(prefix="growth-", dir=self.work) as name:
            work, times = Path(name), []
            data, text = work / "data.nq", work / f"input.{job.suffix}"
            data.write_text(job.data)
            text.write_text(job.text)
            self.run("load", work / "loaded", data)
            for number in range(self.rounds):
                database = shutil.copytree(work / "loaded", work / f"copy-{number}")
                seconds, answer = self.run(job.command, database, *([] if job.command == "load" else ["-f"]), text)
                if job.is_change:
                    answer = self.run("sparql", database, EVERYTHING)[1]
                if answer != str(job.answer):
                    raise ValueError(f"the answer is {answer[-80:]!r}, and should be {str(job.answer)[-80:]!r}")
                times.append(seconds)
            return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/elkg", help="the elkg to time")
    parser.add_argument("--scale", type=float, default=1, help="a factor for all sizes")
    parser.add_argument("--rounds", type=int, default=3, help="runs of each command, of which the fastest counts")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--limit", type=float, default=60, metavar="SECONDS", help="after which a command has failed")
    parser.add_argument("--work", type=Path, default=tempfile.gettempdir(), help="where to put the databases")
    options = parser.parse_args()
    runner = Runner(options.program.resolve(), options.work, options.rounds, options.limit)
    failures = []

    def row(title: str, sizes: list[int], jobs: list[Job]) -> None:
        try:
            times = [runner.time(job) for job in jobs]
        except (ValueError, subprocess.TimeoutExpired) as error:
            failures.append(f"{title}: {error}")
            times = []
        shown = " and ".join(f"{seconds * 1000:,.1f}" for seconds in times) or "failed"
        ratio = f"{times[1] / times[0]:.1f}" if len(times) == 2 else ""
        print(f"| {title} | {' and '.join(f'{size:,}' for size in sizes)} | {shown} | {ratio} |", flush=True)

    print("| Input | Sizes | Milliseconds | Ratio |\n|---|---|---|---|")
    for title, smaller, make in CASES:
        size = max(round(smaller * options.scale), 1)
        row(title, [size, 10 * size], [make(n, random.Random(options.seed)) for n in (size, 10 * size)])
    for name, job in NESTED.items():
        row(f"Nested calls of `{name}`", [NESTED_CALLS], [job])
    row("An empty query, for comparison", [], [Job("sparql", "ASK {}", "YES")])
    if failures:
        sys.exit("\n".join(failures))


if __name__ == "__main__":
    main()
