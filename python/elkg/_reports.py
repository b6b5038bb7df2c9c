"""What changes, loads and other calls tell their caller. Each prints as the command would say it."""

import warnings
from dataclasses import dataclass, field

from ._errors import PartialAnswerWarning
from ._values import Statement

# Deeper lines of a tree are indented no further, so that a long chain gives no quadratic output.
_MOST_INDENTS = 40


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@dataclass(frozen=True)
class Changes:
    """What a change did."""

    added: int = 0
    present: int = 0
    """Statements that were to be added, and were there already."""
    updated: int = 0
    """Statements that kept their id and got other content."""
    deleted: int = 0
    dependents: int = 0
    """Statements that went too, because they were about a deleted one."""
    reversed: int = 0
    """Statements written with a period that ends before it starts, which therefore hold at no time."""
    hints: list[str] = field(default_factory=list, compare=False)
    """Likely mistakes in the text."""
    plan: str = field(default="", compare=False, repr=False)
    """With `explain=True`, the plan of a native change's WHERE clause."""

    def __str__(self) -> str:
        counts = [
            (self.added, "added"),
            (self.updated, "updated"),
            (self.deleted, "deleted"),
            (self.dependents, "about those deleted"),
            (self.present, "already there"),
        ]
        parts = [f"{counted(count, 'statement')} {what}" for count, what in counts if count]
        return "\n".join([f"{', '.join(parts) or 'Nothing changed'}.", *(f"hint: {hint}" for hint in self.hints)])


@dataclass(frozen=True, repr=False)
class LoadReport:
    """What a load did, or in a dry run would do."""

    added: int
    present: int
    """The statements that the database held already."""
    updated: int
    """The earlier statements that were replaced, or that gained meta-knowledge."""
    duplicates: int
    """The rows that repeat others of this load."""
    converted: int
    """The reifiers of RDF that each became one statement."""
    skipped: int
    """The bad rows that were left out."""
    faults: list[str]
    """What was wrong with the first ten of those."""
    notes: list[str]
    """What was assumed and converted."""
    warnings: list[str]
    """What was stored as given, although it is probably a mistake."""
    tables: list[str]
    """How the columns of each table were read."""
    statements: list[Statement]
    """After a dry run, the first few statements as they would be stored."""
    dry_run: bool

    def __repr__(self) -> str:
        besides = [
            (self.updated, f"{self.updated:,} updated"),
            (self.present, f"{self.present:,} already there"),
            (self.duplicates, f"{counted(self.duplicates, 'duplicate')} merged"),
            (self.skipped, f"{counted(self.skipped, 'bad row')} skipped"),
        ]
        counts = "; ".join([counted(self.added, "statement"), *(text for count, text in besides if count)])
        lines = [*self.tables, *(f"  {statement}" for statement in self.statements)] if self.dry_run else []
        for label, texts in [("note", self.notes), ("warning", self.warnings), ("skipped", self.faults)]:
            lines += (f"{label}: {text}" for text in texts)
        lines.append(f"Would load {counts}. Nothing was changed." if self.dry_run else f"Loaded {counts}.")
        return "\n".join(lines)


@dataclass(frozen=True)
class Reason:
    """One line of a tree of evidence."""

    depth: int
    """How many statements lie above it. Its parent is the last line before it that is one less deep."""
    role: str
    """What it is to its parent: "root", "qualifier" as a source is, "nested", or "evidence" that it was derived from."""
    id: str
    statement: Statement | None
    """None if it has been deleted."""
    is_repeat: bool
    """The statement has come before, and what lies under it is not given again."""

    def __str__(self) -> str:
        label = {"evidence": "derived from ", "nested": "nested "}.get(self.role, "")
        text = str(self.statement) if self.statement else f"{self.id}, which is no longer there"
        return f"{'  ' * min(self.depth, _MOST_INDENTS)}{label}{text}{'  (see above)' if self.is_repeat else ''}"


class Reasons(list[Reason]):
    """A statement, its sources and what it was derived from, depth first. It prints as a tree."""

    def __repr__(self) -> str:
        return "\n".join(map(str, self))


@dataclass(frozen=True)
class SalvageReport:
    """What `salvage` has recovered, and what it has not."""

    statements: int
    repairs: list[str]
    """A sentence for each piece of damage that cost nothing."""
    losses: list[str]
    """A sentence for each way in which the new database differs from the last commit."""


@dataclass(frozen=True)
class FederationReport:
    """What a federated query did."""

    missing: dict[str, str]
    """The sources that failed in a partial query, each with the reason."""
    warnings: list[str]
    """Trouble that did not affect the answer, such as a cache that cannot be written."""
    asks: int
    requests: int
    rows: int
    """The rows that the sources sent."""
    explanation: str = field(repr=False)
    """Each pattern's sources, what chose them, and the plan."""


def federation_report(
    missing: list[tuple[str, str]], troubles: list[str], asks: int, requests: int, rows: int, explanation: str
) -> FederationReport:
    for source, reason in missing:
        warnings.warn(f"the answer is without all that {source} holds: {reason}", PartialAnswerWarning, stacklevel=2)
    return FederationReport(dict(missing), troubles, asks, requests, rows, explanation)
