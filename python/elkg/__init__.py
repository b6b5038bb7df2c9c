"""An embedded database for facts that come with a confidence, a period of validity, a time and a source.

>>> import elkg
>>> db = elkg.open()
>>> _ = db.insert("alice", "worksAt", "acme", confidence=0.8, valid_from=2021, source="hr")
>>> db.query("SELECT ?who ?c WHERE { worksAt[?c](?who, $org) } AS OF 2024", {"org": "acme"}).fetchall()
[('alice', 0.8)]
"""

from . import _fork, _native
from ._database import Database, open, salvage, sql
from ._display import View
from ._errors import (
    ClosedError,
    ConflictError,
    Error,
    InputError,
    LimitError,
    LockedError,
    PartialAnswerWarning,
    ReadOnlyError,
    SourceError,
    StorageError,
    TimeLimitError,
)
from ._federation import Federation, Source, federate
from ._native import Result, Time
from ._progress import Progress
from ._reports import Changes, FederationReport, LoadReport, Reason, Reasons, SalvageReport
from ._server import Server
from ._transaction import Transaction
from ._values import BlankNode, Literal, Statement, Triple

__version__: str = _native.VERSION

__all__ = [
    "BlankNode",
    "Changes",
    "ClosedError",
    "ConflictError",
    "Database",
    "Error",
    "Federation",
    "FederationReport",
    "InputError",
    "LimitError",
    "Literal",
    "LoadReport",
    "LockedError",
    "PartialAnswerWarning",
    "Progress",
    "ReadOnlyError",
    "Reason",
    "Reasons",
    "Result",
    "SalvageReport",
    "Server",
    "Source",
    "SourceError",
    "Statement",
    "StorageError",
    "Time",
    "TimeLimitError",
    "Transaction",
    "Triple",
    "View",
    "federate",
    "open",
    "salvage",
    "sql",
]

# Tracebacks, help() and pickles then name a class as users do, and not by a private module.
for _name in __all__:
    if globals()[_name].__module__ != __name__:
        globals()[_name].__module__ = __name__

_fork.watch()
