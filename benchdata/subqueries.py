"""What a subquery that changes nothing costs: some questions as they are, inside one, and joined through one."""

import re
import sys
from dataclasses import dataclass, replace

from compare import Timing, time_question
from generated import Alone
from queries import GENERATED, Question
from report import short, table
from systems import Prepared, Round, Sparql, System, Text, Values

PLAIN, WRAPPED, JOINED = "Plain", "Wrapped in a subquery", "Joined through a subquery"
# For each question, the pattern that moves into a subquery: in the native language, and in SPARQL.
MOVED = {
    "point look-up": (
        "$p[?c,(?f,?t)]($s,?o)",
        "[[ $s $p ?o ; elkg:confidence ?c ; elkg:validFrom ?f ; elkg:validTo ?t ]]",
    ),
    "path of three steps": ("p1(?a,?b)", "?a :p1 ?b"),
    "confidence range": ("p0[0.6..0.8](?s,?o)", "[[ ?s :p0 ?o ; elkg:confidence ?c ]]"),
    "large join": ("p1(?b,?c)", "?b :p1 ?c"),
    "triangles": ("p2(?c,?a)", "?c :p2 ?a"),
    "negation": ("p1(?s,?o)", "?s :p1 ?o"),
    "grouping with top ten": ("p0(?s,?o)", "?s :p0 ?o"),
    "the papers' example": ("p21[?c,(,),](?s,?o1,?i2,?i3)", "[[ ?s :p21 ?o1 ; elkg:confidence ?c ]]"),
}


def wrapped(query: str) -> str:
    """Selects the same columns from the whole query."""
    columns = re.findall(r"(?<!\()\?\w+", query[: query.index("{")])
    return f"SELECT {' '.join(columns)} WHERE {{ {{ {query} }} }}"


def joined(query: str, pattern: str) -> str:
    """Puts one pattern into a subquery that selects all its variables."""
    assert query.count(pattern) == 1, f"{query} does not have {pattern} once"
    columns = re.findall(r"\?\w+", pattern)
    return query.replace(pattern, f"{{ SELECT {' '.join(columns)} WHERE {{ {pattern} }} }}")


@dataclass
class Rewritten:
    """Asks a system another spelling of the question, so that the spellings can take turns as systems do."""

    name: str
    system: System
    spelling: Question

    def ask(self, question: Question, runs: list[Values]) -> Round:
        return self.system.ask(self.spelling, runs)


def time_spellings(question: Question, system: System, runs: list[Values], rounds: int) -> Timing:
    """It ends the program unless all give the same rows."""
    native, sparql = MOVED[question.name]
    spellings = {
        PLAIN: question,
        WRAPPED: replace(question, native=wrapped(question.native), sparql=wrapped(question.sparql)),
        JOINED: replace(question, native=joined(question.native, native), sparql=joined(question.sparql, sparql)),
    }
    return time_question(question, [Rewritten(name, system, one) for name, one in spellings.items()], runs, rounds)


def run(alone: Alone, rounds: int) -> None:
    rows = []
    for question in (question for question in GENERATED if question.name in MOVED):
        print(f"  {question.name}, with subqueries", file=sys.stderr)
        names = re.findall(r"\$(\w+)", question.native)
        runs = [{name: values[name] for name in names} for values in alone.point_values] if names else [{}]
        for system in [Prepared(alone.elkg), Text(alone.elkg), Sparql(alone.elkg)]:
            seconds = time_spellings(question, system, runs, rounds).seconds
            ratios = [f"{short(seconds[name] / seconds[PLAIN])}x" for name in (WRAPPED, JOINED)]
            rows.append([question.name, system.name, short(seconds[PLAIN] * 1000), *ratios])
    alone.elkg.close()
    table("Subqueries that change nothing", ["Query", "Run as", f"{PLAIN}, milliseconds", WRAPPED, JOINED], rows)
