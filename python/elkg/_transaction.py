"""`elkg.Transaction`"""

from types import TracebackType
from typing import TYPE_CHECKING

from . import _native
from ._loading import Loading
from ._reports import Changes
from ._sparql import SparqlQuerying
from ._values import Statement, TimeLike, Value

if TYPE_CHECKING:
    from typing_extensions import Self


class Transaction(_native.Transaction, Loading, SparqlQuerying):
    """A change that happens whole or not at all. `Database.transaction` starts one.

    Each step sees the steps before it. Readers see none of them until the commit, and other writers wait. As a context
    manager it commits at the end of the block, and rolls back on an exception.
    """

    changes: Changes | None = None
    """What it did, once it is committed."""
    _has_ended = False

    def insert(
        self,
        subject: str,
        predicate: str,
        object: Value,
        *,
        confidence: float | None = None,
        valid_from: TimeLike | None = None,
        valid_to: TimeLike | None = None,
        time: TimeLike | None = None,
        source: Value | None = None,
        id: str | None = None,
        graph: str | None = None,
        nested: str | None = None,
        asserted: bool = True,
        replace: bool = False,
    ) -> str:
        """As `Database.insert`."""
        fields = (subject, predicate, object, id, confidence, valid_from, valid_to, time, nested, graph, asserted)
        return self._insert(Statement(*fields), source, replace)

    def commit(self) -> Changes:
        """Makes the change durable, and then visible."""
        self._has_ended = True
        self.changes = self._commit()
        return self.changes

    def rollback(self) -> Changes:
        """Drops the change, and says what it would have done."""
        self._has_ended = True
        return self._rollback()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, at: TracebackType | None) -> None:
        if kind is not None:
            self._abandon()
        elif not self._has_ended:
            self.commit()
