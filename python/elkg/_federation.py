"""One query over many sources."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _native
from ._database import Database
from ._options import Path
from ._sparql import SparqlQuerying

if TYPE_CHECKING:
    from typing_extensions import Self


@dataclass(frozen=True)
class Source:
    """A source of a federation, with the settings that are its own."""

    location: Path | Database
    """A database or its directory, or the URL of an elkg server or a SPARQL endpoint."""
    name: str | None = None
    token: str | None = field(default=None, repr=False)
    request_timeout: float | None = None
    retries: int | None = None
    max_age: float | None = None
    summary: bool = True
    stable_blank_nodes: bool = False


class Federation(_native.Federation, SparqlQuerying):
    """Sources that answer queries as if their data were merged. `federate` makes one.

    A result's `report` tells which sources were asked, and why.
    """

    def summarize(self) -> list[dict[str, Any]]:
        """Each source's summary, as `elkg summarize --format json` gives it. Queries make these by themselves."""
        return [json.loads(line) for line in self._summarize().splitlines()]

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def federate(
    *sources: Path | Database | Source | Iterable[Path | Database | Source],
    config: Path | None = None,
    cache: Path | None = None,
    partial: bool = False,
    select_sources: bool = True,
    trust_imported: bool = False,
    max_rows: int | None = None,
    theta: float | None = None,
    branching: int | None = None,
    request_timeout: float | None = None,
    retries: int | None = None,
    max_age: float | None = None,
    contact: str | None = None,
) -> Federation:
    """Federates databases, elkg servers and SPARQL endpoints. None is contacted until a query needs it.

    The keywords are the options of `elkg federate`. Summaries are kept on disk only if `cache` names a directory.
    """
    keywords = dict(locals())
    members = []
    for given in sources:
        for one in [given] if isinstance(given, str | os.PathLike | Database | Source) else given:
            members.append(one if isinstance(one, Source) else Source(one))
    return Federation(members, keywords)
