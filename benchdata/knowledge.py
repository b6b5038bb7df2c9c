"""What an answer knows, against ProbLog's exact inference and NetworkX's Dijkstra."""

import math
import random
import statistics
import sys
from collections import defaultdict
from pathlib import Path

import networkx
from generated import Setup
from problog import get_evaluatable
from problog.program import PrologString
from real import read_table
from report import Figure, figure_table, short
from systems import Elkg, Rows, timed

# A statement's number, its object and its confidence, by its predicate and subject.
Edges = dict[tuple[str, str], list[tuple[int, str, str]]]
# ProbLog's compiler does not finish on much larger questions.
MOST_SOLUTIONS = 40


def median_seconds(elkg: Elkg, text: str, rounds: int) -> tuple[float, Rows]:
    answer = elkg.request("native", [text])[1][0]
    return statistics.median(elkg.request("native", [text])[0] for _ in range(rounds)), answer


def draw_question(rows: list[list[str]], edges: Edges, hops: int, dice: random.Random) -> tuple[str, str]:
    """A walk whose solutions share statements: as a native query, and as a program with just the facts it needs."""
    leaving = defaultdict(list)
    for row in rows:
        leaving[row[0]].append(row)
    while True:
        walk = [dice.choice(rows)]
        while len(walk) < hops and leaving[walk[-1][2]]:
            walk.append(dice.choice(leaving[walk[-1][2]]))
        paths: list[tuple[str, list[tuple[int, int, str, str, str]]]] = [(walk[0][0], [])]
        for hop, (_, predicate, *_) in enumerate(walk):
            steps = ((at, path, edge) for at, path in paths[: 50 * MOST_SOLUTIONS] for edge in edges[predicate, at])
            paths = [(to, [*path, (hop, number, at, to, c)]) for at, path, (number, to, c) in steps]
            if len(paths) > MOST_SOLUTIONS:
                break
        if len(walk) == hops and 4 <= len(paths) <= MOST_SOLUTIONS:
            break
    nodes: dict[str, int] = defaultdict(lambda: len(nodes))
    used = sorted({step for _, path in paths for step in path})
    program = sorted({f"{c}::true{number}." for _, number, _, _, c in used})
    program += [f"hop{hop}({nodes[at]},{nodes[to]}) :- true{number}." for hop, number, at, to, _ in used]
    body = ", ".join(f"hop{hop}(X{hop},X{hop + 1})" for hop in range(hops))
    program += [f"answer(X{hops}) :- X0 = {nodes[walk[0][0]]}, {body}.", "any :- answer(_).", "query(any)."]
    ends = [f"<{walk[0][0]}>", *(f"?x{hop}" for hop in range(hops))]
    patterns = ", ".join(f"<{row[1]}>({ends[hop]}, {ends[hop + 1]})" for hop, row in enumerate(walk))
    return f"SELECT (PROBABILITY() AS ?p) WHERE {{ {patterns} }}", "\n".join(program)


def against_problog(elkg: Elkg, rows: list[list[str]], questions: int, rounds: int) -> list[tuple[float, float, float]]:
    """For each question, elkg's seconds, ProbLog's, and the difference of their answers."""
    edges: Edges = defaultdict(list)
    for number, (subject, predicate, value, confidence) in enumerate(rows):
        edges[predicate, subject].append((number, value, confidence))
    dice, results = random.Random(1), []
    for number in range(questions):
        query, program = draw_question(rows, edges, 2 + number % 2, dice)
        own, answer = median_seconds(elkg, query, rounds)
        peer, solved = timed(lambda: get_evaluatable().create_from(PrologString(program)).evaluate())  # noqa: B023
        difference = abs(float(answer[0][0]) - sum(solved.values()))
        if difference > 1e-9:
            sys.exit(f"{query}: elkg gives {answer[0][0]}, and ProbLog {solved}")
        results.append((own, peer, difference))
    return results


def against_networkx(elkg: Elkg, rows: list[list[str]], rounds: int) -> Figure:
    graph = networkx.DiGraph()
    for subject, _, value, confidence in sorted(rows, key=lambda row: float(row[3])):
        graph.add_edge(subject, value, weight=-math.log(float(confidence)))
    own, peer = [], []
    for start in random.Random(1).sample(sorted(max(networkx.strongly_connected_components(graph), key=len)), rounds):
        seconds, answer = median_seconds(
            elkg, f"SELECT ?to (CONFIDENCE() AS ?c) WHERE {{ _+(<{start}>, ?to) }}", rounds
        )
        runs = [timed(lambda: networkx.single_source_dijkstra_path_length(graph, start)) for _ in range(rounds)]  # noqa: B023
        found, lengths = {to: float(confidence) for to, confidence in answer} | {start: 1.0}, runs[0][1]
        if found.keys() != lengths.keys() or not all(math.isclose(found[to], math.exp(-lengths[to])) for to in found):
            sys.exit(f"the best paths from {start} differ from NetworkX's")
        own.append(seconds)
        peer.append(statistics.median(seconds for seconds, _ in runs))
    ratio = sum(peer) / sum(own)
    value = (
        f"{short(statistics.mean(own) * 1000)} ms; NetworkX {short(statistics.mean(peer) * 1000)} ms; {short(ratio)}x"
    )
    return "Best paths from one protein to all others", value


def cost_of_knowing(elkg: Elkg, rounds: int) -> list[Figure]:
    """On the generated facts, which have both a confidence and a period."""
    join, figures = "WHERE { p20(?s,?a), p21(?s,?b) }", []
    variants = {
        "`CONFIDENCE()`": "(CONFIDENCE() AS ?c)",
        "the period": "(VALID_FROM() AS ?f) (VALID_TO() AS ?t)",
        "both": "(CONFIDENCE() AS ?c) (VALID_FROM() AS ?f) (VALID_TO() AS ?t)",
    }
    texts = [f"SELECT ?s ?a ?b {columns} {join}" for columns in ["", *variants.values()]]
    turns = [[median_seconds(elkg, text, rounds)[0] for text in texts] for _ in range(rounds)]
    plain, *others = map(statistics.median, zip(*turns, strict=True))
    for name, seconds in zip(variants, others, strict=True):
        value = f"{short(seconds * 1000)} ms against {short(plain * 1000)} ms; {short(seconds / plain)}x"
        figures.append((f"A join with {name}, against the same without", value))
    elkg.close()
    return figures


def run(setup: Setup, data: Path | None, generated: Elkg | None) -> None:
    figures, results = cost_of_knowing(generated, setup.rounds) if generated else [], []
    for name in ["nl27k.tsv", "ppi5k.tsv"] if data else []:
        assert data
        elkg, rows = Elkg(setup.programs, setup.work / f"{name}.db"), read_table(data / "tables" / name)
        if not elkg.path.exists():
            elkg.command("load", data / "tables" / name)
        results += against_problog(elkg, rows, 25, setup.rounds)
        if name == "ppi5k.tsv":
            figures.append(against_networkx(elkg, rows, min(setup.rounds, 5)))
        elkg.close()
    if results:
        own, peer, differences = zip(*results, strict=True)
        ratio = sum(peer) / sum(own)
        value = f"{short(sum(own) * 1000)} ms; ProbLog {short(sum(peer) * 1000)} ms; {short(ratio)}x"
        figures.append((f"Exact probabilities of {len(results)} questions", value))
        figures.append(("Largest difference from ProbLog", f"{max(differences):.1e}"))
    figure_table("What an answer knows", figures)
