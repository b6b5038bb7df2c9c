"""Keywords that several functions have, and the forms that they may take."""

import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from ._errors import InputError

Path: TypeAlias = str | os.PathLike[str]
Size: TypeAlias = int | str
Parameters: TypeAlias = Mapping[str, Any] | None

_UNITS = {"": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30}
_MOST_BYTES = 1 << 62


def size(given: object) -> int:
    """The bytes of a number, or of a text such as "512M" or "2GiB"."""
    count = 0.0
    if isinstance(given, numbers.Real) and not isinstance(given, bool):
        count = float(given)
    elif isinstance(given, str) and (parts := re.fullmatch(r"([0-9]+(?:\.[0-9]*)?) *(?:([kmg])i?)?b?", given.lower())):
        count = float(parts[1]) * _UNITS[parts[2] or ""]
    if not count >= 1:
        raise InputError(f'{given!r} is not a size: give a number of bytes, or a text such as "512M" or "2G"')
    return int(min(count, _MOST_BYTES))


def texts(given: str | Iterable[str]) -> list[str]:
    """One text, or several."""
    return [given] if isinstance(given, str) else list(given)


def choice(keyword: str, given: str, *allowed: str) -> str:
    if given not in allowed:
        names = " or ".join(f'"{name}"' for name in allowed)
        raise InputError(f"{keyword} is {names}, not {given!r}")
    return given
