"""Where exports and results are written. A file replaces an older one only once it is complete."""

import contextlib
import gzip
import os
import pathlib
import secrets
import shutil
from collections.abc import Iterator
from typing import IO, Any, Protocol, TypeAlias

from ._errors import InputError, StorageError
from ._options import Path


class BinaryFile(Protocol):
    def write(self, data: bytes, /) -> object: ...


Target: TypeAlias = Path | BinaryFile

_SYNONYMS = {"ndjson": "jsonl", "pq": "parquet", "ipc": "arrow"}


def format_of(target: Target, given: str | None, default: str) -> str:
    """The format that was given, or else the one that a path's extension names, looking past a final `.gz`."""
    if given is not None:
        return given.lower()
    if not isinstance(target, str | os.PathLike):
        return default
    extension = os.path.splitext(os.fspath(target).lower().removesuffix(".gz"))[1].removeprefix(".")
    return _SYNONYMS.get(extension, extension) or default


def _is_of_a_database(path: str) -> bool:
    real = pathlib.Path(os.path.realpath(path))
    return os.path.exists(real) and any(
        (part.name in ("ELKG", "commit", "lock") or part.name.startswith("store-"))
        and os.path.isfile(part.with_name("ELKG"))
        for part in [real, *real.parents][:3]
    )


@contextlib.contextmanager
def _replacing(path: str) -> Iterator[IO[bytes]]:
    # A link, a device and a pipe are written in place.
    if os.path.lexists(path) and (os.path.islink(path) or not os.path.isfile(path)):
        with open(path, "wb") as file:
            yield file
        return
    draft = os.path.join(os.path.dirname(path), f".elkg-{secrets.token_hex(8)}")
    try:
        with open(draft, "xb") as file:
            if os.path.exists(path):
                # This fails if the user may not write it, as writing in place would.
                open(path, "ab").close()
                shutil.copymode(path, draft)
            yield file
        os.replace(draft, path)
    finally:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            os.remove(draft)


@contextlib.contextmanager
def output(target: Target) -> Iterator[Any]:
    """A binary file to write to. A path that ends in `.gz` is compressed."""
    if not isinstance(target, str | os.PathLike):
        if not hasattr(target, "write") or hasattr(target, "encoding"):
            raise InputError(f"the target is a path or a binary file, not a {type(target).__name__}")
        yield target
        return
    path = os.path.expanduser(target)
    if _is_of_a_database(path):
        raise InputError(f"cannot write {path}: it is a file of a database")
    try:
        with _replacing(path) as file:
            if path.lower().endswith(".gz"):
                with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file) as packed:
                    yield packed
            else:
                yield file
    except OSError as cause:
        if cause.errno is None:
            raise
        error = StorageError(f"cannot write {path}: {cause.strerror}")
        error.kind = "io"
        raise error from cause
