"""`elkg.Database`, and the functions that need no open one."""

import atexit
import contextlib
import functools
import json
import os
import weakref
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Literal

from . import _files, _native
from ._errors import InputError
from ._loading import Loading
from ._options import Parameters, Path, Size, size, texts
from ._reports import Reason, Reasons, SalvageReport
from ._server import Server
from ._sparql import SparqlQuerying
from ._transaction import Transaction
from ._values import TimeLike, Value

if TYPE_CHECKING:
    from typing_extensions import Self


# A dictionary of weak references, because a list of a `WeakSet` cannot be made while another thread adds to it.
_open: dict[int, "weakref.ref[Database]"] = {}
# A server goes on although the program keeps no reference to it.
_serving: set["Database"] = set()


@atexit.register
def _close_all() -> None:
    """Leaves each database tidy, and no temporary one behind."""
    for reference in _open.copy().values():
        if (db := reference()) is not None:
            db.close()


class Database(_native.Database, Loading, SparqlQuerying):
    """An open database. `elkg.open` gives one.

    Any number of threads and processes may use it at once. Each query sees all that was committed before it began, and
    changes take turns. As a context manager it closes at the end of the block.
    """

    def __init__(
        self,
        path: Path | None = None,
        *,
        read_only: bool = False,
        create: bool = True,
        wait: float = 5.0,
        cache_size: Size | None = None,
    ) -> None:
        self._reopen = functools.partial(open, read_only=read_only, create=False, wait=wait, cache_size=cache_size)
        self._transactions: weakref.WeakValueDictionary[int, Transaction] = weakref.WeakValueDictionary()
        self._servers: list[Server] = []
        key = id(self)
        _open[key] = weakref.ref(self, functools.partial(_open.pop, key))

    def transaction(self) -> Transaction:
        """Starts a change of several steps, after waiting for any other to end."""
        change = Transaction(self)
        self._transactions[id(change)] = change
        return change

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
        """Adds a statement durably, and returns its id. A `str` is a node, and a string is an `elkg.Literal`.

        If the database has a statement with the same fields, the id is that one's. `source` adds `source(id, source)`.
        An `id` that names another statement is a `ConflictError`, unless `replace` is set.
        """
        keywords: dict[str, Any] = {name: value for name, value in locals().items() if name != "self"}
        with self.transaction() as change:
            return change.insert(**keywords)

    def insert_text(self, text: str) -> list[str]:
        """Adds lines of the native format, such as "worksAt[0.8](alice, acme)", and returns their ids."""
        with self.transaction() as change:
            return change.insert_text(text)

    def delete(self, id: str) -> bool:
        """Deletes the statement with this id and, to any depth, the statements about it. Says whether there was one."""
        with self.transaction() as change:
            return change.delete(id)

    def why(self, id: str) -> Reasons:
        """The statement with this id, its sources and other qualifiers, and what it was derived from."""
        reasons = Reasons(Reason(*line) for line in self._why(id))
        if not reasons:
            raise InputError(f"no statement has the id {id}; a pattern's third place gives ids, as in p(?s, ?o, ?id)")
        return reasons

    def prefixes(self) -> dict[str, str]:
        """The prefixes that it remembers, each with its namespace."""
        return dict(self._prefixes())

    def set_prefix(self, name: str, namespace: str) -> None:
        """Makes it remember a prefix, in place of any other of that name."""
        with self.transaction() as change:
            change.set_prefix(name, namespace)

    def remove_prefix(self, name: str) -> bool:
        """Makes it forget a prefix, and says whether it knew it. No statement changes."""
        with self.transaction() as change:
            return change.remove_prefix(name)

    def stats(self) -> dict[str, Any]:
        """Its figures, as `elkg stats --format json` gives them: "statements", "predicates", "bytes_on_disk" and more."""
        figures: dict[str, Any] = json.loads(self._stats())
        return figures

    def export(
        self,
        target: _files.Target,
        format: str | None = None,
        *,
        partition: bool = False,
        query: str | None = None,
        parameters: Parameters = None,
        style: Literal["rdf12", "reification"] = "rdf12",
        base: str | None = None,
        merge_graphs: bool = False,
        all_ids: bool = False,
        raw: bool = False,
    ) -> int:
        """Writes every statement, or those of a native CONSTRUCT or DESCRIBE, and returns their number.

        The target is a path or a binary file, and the format by default that of the path's extension. With `partition`,
        and for "neo4j", it is a directory. The other keywords are the options of `elkg export`.
        """
        keywords = dict(locals())
        name = (format or "parquet").lower() if partition else _files.format_of(target, format, "elkg")
        if not partition and name != "neo4j":
            with _files.output(target) as file:
                return self._export([(file, name)], keywords, query, parameters)
        if not isinstance(target, str | os.PathLike):
            raise InputError("this export is a directory, so its target is a path")
        if partition:
            if query is not None:
                raise InputError("only a whole database can be partitioned, and not the statements of a query")
            return self._export_partitioned(target, name, keywords)
        with contextlib.suppress(OSError):
            # If this fails, so does the writing of the files, which says why.
            os.makedirs(target, exist_ok=True)
        with contextlib.ExitStack() as both:
            files = [
                (both.enter_context(_files.output(os.path.join(target, f"{part}.csv"))), f"neo4j-{part}")
                for part in ("nodes", "relationships")
            ]
            return self._export(files, keywords, query, parameters)

    def sql(
        self,
        text: str,
        parameters: Parameters = None,
        *,
        dialect: Literal["duckdb", "spark"],
        table: str = "statements",
    ) -> str:
        """As `elkg.sql`, with the prefixes that this database remembers."""
        return self._sql(text, parameters, dialect, table)

    def serve(
        self,
        port: int = 7878,
        *,
        host: str = "127.0.0.1",
        writable: bool = False,
        token: str | None = None,
        allow_host: str | Iterable[str] = (),
        allow_origin: str | Iterable[str] = (),
        allow_url: str | Iterable[str] = (),
        contact: str | None = None,
        view: Literal["rdf12", "reification"] = "rdf12",
        union_graph: bool = False,
        timeout: float = 60.0,
        memory: Size = "512M",
        max_body: Size = "64M",
        concurrency: int = 8,
    ) -> Server:
        """Starts the HTTP server and the workbench in the background, until that or the database is closed.

        With port 0 it takes any free port. The keywords are the options of `elkg serve`.
        """
        keywords = dict(locals(), memory=size(memory), max_body=size(max_body))
        keywords.update(allow_host=texts(allow_host), allow_origin=texts(allow_origin), allow_url=texts(allow_url))
        server = Server(self, f"[{host}]:{port}" if ":" in host else f"{host}:{port}", keywords)
        self._servers.append(server)
        _serving.add(self)
        return server

    def close(self) -> None:
        """Stops its servers, rolls back its open transactions and closes it. A temporary database is removed."""
        try:
            _serving.discard(self)
            while self._servers:
                self._servers.pop().close()
            for reference in self._transactions.valuerefs():
                if (change := reference()) is not None:
                    change._abandon()
        finally:
            self._close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __bool__(self) -> bool:
        """True even if it is empty."""
        return True

    def __reduce__(self) -> tuple[Callable[..., "Database"], tuple[Path]]:
        """Another process that is sent it opens the same directory."""
        return self._reopen, (self.path,)

    def __repr__(self) -> str:
        return f"<elkg.Database {os.fspath(self.path)!r}{', closed' if self.closed else ''}>"


def open(
    path: Path | None = None,
    *,
    read_only: bool = False,
    create: bool = True,
    wait: float = 5.0,
    cache_size: Size | None = None,
) -> Database:
    """Opens the database in a directory, and creates it if the path is new. Without a path it is a temporary one.

    A change waits `wait` seconds while another process writes, and reading never waits. `cache_size` is the memory for
    decoded blocks, which is 192 MiB by default.
    """
    path = None if path in (None, ":memory:") else os.path.expanduser(path or "")
    return Database(path, read_only=read_only, create=create, wait=wait, cache_size=cache_size)


def salvage(path: Path, destination: Path) -> SalvageReport:
    """Copies what is left of a damaged database to a new directory. The damaged one is left as it is."""
    return SalvageReport(*_native.salvage(path, destination))


def sql(
    text: str, parameters: Parameters = None, *, dialect: Literal["duckdb", "spark"], table: str = "statements"
) -> str:
    """A native query as SQL for DuckDB or Spark, over a table that holds an export in Parquet."""
    return _native.to_sql(text, parameters, dialect, table)
