"""`sparql`, which a database, a transaction and a federation all have."""

from collections.abc import Iterable
from typing import Any, Literal, Protocol

from ._native import SparqlRequest
from ._options import Parameters, Size, texts


class _Queryable(Protocol):
    def _sparql(self, given: SparqlRequest) -> Any: ...


class SparqlQuerying:
    def sparql(
        self: _Queryable,
        text: str,
        parameters: Parameters = None,
        *,
        timeout: float | None = None,
        memory: Size | None = None,
        explain: bool = False,
        dry_run: bool = False,
        view: Literal["rdf12", "reification"] = "rdf12",
        union_graph: bool = False,
        base: str | None = None,
        allow_url: str | Iterable[str] = (),
        contact: str | None = None,
    ) -> Any:
        """Runs a SPARQL query or update, with a value for each `$name` in `parameters`.

        It gives what `query` gives: a `Result`, a `bool` or `Changes`. A graph has the columns subject, predicate and
        object, and `:alice` is the node "alice". The keywords are the options of `elkg sparql`.
        """
        return self._sparql(SparqlRequest(text, {**locals(), "allow_url": texts(allow_url)}))
