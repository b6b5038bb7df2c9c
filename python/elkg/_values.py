"""The values that Python has no type for, and how the values of other packages become those that elkg takes."""

import datetime
import decimal
import math
import numbers
import re
import sys
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsFloat, SupportsIndex, TypeAlias, final

from . import _native
from ._errors import InputError
from ._native import Time

if TYPE_CHECKING:
    from typing_extensions import Self

XSD = "http://www.w3.org/2001/XMLSchema#"
_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)


class Literal(str):
    """A string, where a plain `str` is a node. It may have a language or the IRI of a datatype.

    It equals a plain `str` of the same text, and another `Literal` only if that has the same language and datatype.
    """

    language: str | None = None
    datatype: str = f"{XSD}string"

    def __new__(cls, text: str, language: str | None = None, datatype: str | None = None) -> "Self":
        literal = super().__new__(cls, text)
        if language is not None:
            own = f"{_RDF}dirLangString" if "--" in language else f"{_RDF}langString"
            if datatype not in (None, own):
                raise InputError("a literal has a language or a datatype, not both")
            literal.language = language.lower()
            literal.datatype = own
        elif datatype is not None:
            literal.datatype = XSD + datatype.removeprefix("xsd:") if datatype.startswith("xsd:") else datatype
        return literal

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Literal) and (self.language, self.datatype) != (other.language, other.datatype):
            return False
        return str.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__

    def __repr__(self) -> str:
        if self.language is not None:
            return f"Literal({str(self)!r}, language={self.language!r})"
        if self.datatype != Literal.datatype:
            return f"Literal({str(self)!r}, datatype={self.datatype!r})"
        return f"Literal({str(self)!r})"


@final
class SpelledInt(int):
    """An integer that is stored with a datatype of its own. It goes back in as that very literal."""

    literal: Literal

    def __new__(cls, number: int, literal: Literal) -> "Self":
        spelled = super().__new__(cls, number)
        spelled.literal = literal
        return spelled

    def __reduce__(self) -> tuple[type, tuple[int, Literal]]:
        return type(self), (int(self), self.literal)


@final
class SpelledFloat(float):
    """The same for any other number, such as the decimal 19.90."""

    literal: Literal

    def __new__(cls, number: float, literal: Literal) -> "Self":
        spelled = super().__new__(cls, number)
        spelled.literal = literal
        return spelled

    def __reduce__(self) -> tuple[type, tuple[float, Literal]]:
        return type(self), (float(self), self.literal)


class BlankNode(str):
    """A node without a name. Its text is `_:` and its label in the database."""

    def __new__(cls, label: str) -> "Self":
        return super().__new__(cls, f"_:{label.removeprefix('_:')}")

    @property
    def label(self) -> str:
        return self[2:]

    def __repr__(self) -> str:
        return f"BlankNode({self.label!r})"


class Triple(NamedTuple):
    """An RDF 1.2 triple term, which is a value and asserts nothing."""

    subject: str
    predicate: str
    object: Any


Value: TypeAlias = str | SupportsFloat | Time | Triple | datetime.date
TimeLike: TypeAlias = Time | datetime.date | SupportsIndex | str


class Statement(NamedTuple):
    """A triple with what is known about it. It prints as a line of the native format.

    A source, like any other qualifier, is a second statement whose subject is this one's id.
    """

    subject: str
    predicate: str
    object: Any
    id: str | None = None
    confidence: float | None = None
    valid_from: Any = None
    valid_to: Any = None
    time: Any = None
    nested: str | None = None
    graph: str | None = None
    asserted: bool = True

    def __str__(self) -> str:
        return _native.spell_statement(self)


def _is_missing(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return value is None or (pandas is not None and (value is pandas.NA or value is pandas.NaT))


def _from_numpy(value: Any) -> object:
    if value.dtype.kind == "M":
        # Its text has the precision of its unit, and keeps nanoseconds.
        text = str(value)
        if "T" in text and text != "NaT":
            text += ":00" * (2 - text.count(":")) + "Z"
        return None if text == "NaT" else Time(text)
    # By way of its text, a float32 of 0.8 stays 0.8.
    return float(str(value)) if value.dtype.kind == "f" else value.item()


def plain(value: object) -> Value | None:
    """The value as one of the types that the compiled part knows, or None if it is empty."""
    numpy = sys.modules.get("numpy")
    if numpy is not None and isinstance(value, numpy.generic) and getattr(value, "dtype").kind != "m":  # noqa: B009
        value = _from_numpy(value)
    if _is_missing(value):
        return None
    if isinstance(value, SpelledInt | SpelledFloat):
        return value.literal
    if isinstance(value, Literal | BlankNode | Triple | Time | bool):
        return value
    if isinstance(value, str):
        # Its own `__str__` may give something else, as that of an enum does.
        return "".join(value)
    if isinstance(value, datetime.datetime):
        return Time(value.isoformat() if value.utcoffset() is not None else f"{value.isoformat()}Z")
    if isinstance(value, datetime.date):
        return Time(value.isoformat())
    if isinstance(value, decimal.Decimal):
        if not value.is_finite():
            return None if value.is_nan() else float(value)
        return Literal(f"{value:f}" if abs(value.adjusted()) < 400 else str(value), datatype="xsd:decimal")
    if isinstance(value, numbers.Integral) and not hasattr(value, "astype"):
        return int(value)
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)
    raise InputError(
        f"elkg has no value for the {type(value).__name__} {value!r:.60}: give a str, an elkg.Literal, a number, a bool "
        "or a time"
    )


def time_text(value: object, takes_any_year: bool) -> str | None:
    """The text of the time that a value stands for. A whole number is a year, even as the float of a frame."""
    known = plain(value)
    if isinstance(known, float) and known.is_integer():
        known = int(known)
    if isinstance(known, bool | float | Triple):
        raise InputError(f"{value!r} is not a time: give a year, a date, a datetime or an elkg.Time")
    text = None if known is None else str(known).strip()
    if text and not takes_any_year and re.fullmatch(r"[-+]?[0-9]{5,}", text):
        raise InputError(
            f"{text} is ambiguous as a time: give a date or a datetime, or for that year elkg.Time({text})"
        )
    return text


def is_asserted(value: object) -> bool:
    known = plain(value)
    if known is not None and known not in (True, False):
        raise InputError(f"asserted is True or False, not {value!r:.60}")
    return known is None or bool(known)


def confidence(value: object) -> float | None:
    known = plain(value)
    if known is None:
        return None
    if isinstance(value, decimal.Decimal | SpelledInt | SpelledFloat):
        return float(value)
    if isinstance(known, bool) or not isinstance(known, int | float) or abs(known) > sys.float_info.max:
        raise InputError(f"a confidence is a number from 0 to 1, not {value!r:.60}")
    return float(known)


def moment(microseconds: int) -> datetime.datetime:
    try:
        return _EPOCH + datetime.timedelta(microseconds=microseconds)
    except OverflowError:
        raise InputError("a datetime holds only the years 1 to 9999: use the time's year, or its text") from None
