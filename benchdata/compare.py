"""Puts the same questions to several systems, checks that the answers agree, and times them."""

import math
import random
import statistics
import sys
from dataclasses import dataclass, field

from generate import NAMESPACE
from queries import Question
from systems import Rows, Sqlite, System, TooSlowError, Values

# A look-up is run for this many different values, and its time is their mean.
LOOK_UPS = 100
TURNS = 5
# A system that has used this many seconds on a question gets no further round or turn.
PATIENCE = 3


@dataclass
class Timing:
    question: str
    rows: float = 0
    seconds: dict[str, float] = field(default_factory=dict)
    # The systems that were stopped. Their time is the limit, and so a lower bound.
    stopped: set[str] = field(default_factory=set)


def plain(value: object) -> str | float:
    """What is left of a value when each system's way of spelling it is taken away."""
    text = "" if value is None else str(value).removeprefix(NAMESPACE)
    return float(text) if text.lstrip("-").replace(".", "", 1).isdigit() else text


def same_rows(one: Rows, other: Rows) -> bool:
    """Whatever their order, and with numbers equal to nine digits."""

    def cells(rows: Rows) -> list[str | float]:
        ordered = sorted(([plain(value) for value in row] for row in rows), key=repr)
        return [value for row in ordered for value in row]

    def same(a: str | float, b: str | float) -> bool:
        return a == b or (isinstance(a, float) and isinstance(b, float) and math.isclose(a, b, rel_tol=1e-9))

    return len(one) == len(other) and all(same(a, b) for a, b in zip(cells(one), cells(other), strict=True))


def sample_values(question: Question, sqlite: Sqlite) -> list[Values]:
    if not question.parameters:
        return [{}]
    cursor = sqlite.db.execute(question.parameters)
    names, rows = [column[0] for column in cursor.description], sorted(cursor.fetchall())
    return [dict(zip(names, row, strict=True)) for row in random.Random(1).sample(rows, min(LOOK_UPS, len(rows)))]


def warm_seconds(system: System, question: Question, runs: list[Values], rounds: int) -> tuple[float, list[Rows]]:
    """The median round after a first one."""
    first, answers = system.ask(question, runs)
    times: list[float] = []
    while len(times) < rounds and sum(times) < PATIENCE and first < 10:
        times.append(system.ask(question, runs)[0])
    return statistics.median(times or [first]) / len(runs), answers


def time_question(question: Question, systems: list[System], runs: list[Values], rounds: int) -> Timing:
    """The systems take turns, so that a machine whose speed drifts favours none. The median turn counts."""
    timing, expected = Timing(question.name), None
    turns: dict[str, list[float]] = {system.name: [] for system in systems}
    for system in systems * min(rounds, TURNS):
        if sum(turns[system.name]) * len(runs) * rounds > PATIENCE:
            continue
        try:
            seconds, answers = warm_seconds(system, question, runs, rounds)
        except TooSlowError as stopped:
            turns[system.name].append(stopped.args[0] / len(runs))
            timing.stopped.add(system.name)
            continue
        expected = expected or answers
        for values, one, other in [] if turns[system.name] else zip(runs, expected, answers, strict=True):
            if not same_rows(one, other):
                sys.exit(f"{question.name} {values}: {systems[0].name} gives {one[:5]}, {system.name} {other[:5]}")
        turns[system.name].append(seconds)
    timing.seconds = {name: statistics.median(seconds) for name, seconds in turns.items()}
    timing.rows = statistics.mean(map(len, expected or []))
    if not timing.rows:
        sys.exit(f"{question.name}: no rows, so nothing was compared")
    return timing


def compare(questions: list[Question], systems: list[System], sqlite: Sqlite, rounds: int) -> list[Timing]:
    timings = []
    for question in questions:
        print(f"  {question.name}", file=sys.stderr)
        timings.append(time_question(question, systems, sample_values(question, sqlite), rounds))
    return timings
