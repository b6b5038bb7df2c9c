"""Words the library's advice as Python's keywords: the option `time-format` with `dmy` is `time_format="dmy"`."""

import json
import re
from collections.abc import Sequence

_SWITCHES = ("raw", "lenient", "merge-graphs", "header", "merge-quoted")


def map_pairs(text: str) -> list[tuple[str, str]]:
    """The pairs of "subject=a,object=b". A column's name may have commas, so it ends at the last before a field."""
    pairs = (pair.partition("=") for pair in re.split(r",(?=[^,=]*=)", text.rstrip(",")))
    return [(field, column) for field, _, column in pairs]


def _value(setting: str, text: str) -> object:
    if setting == "map":
        columns: dict[str, list[str]] = {}
        for field, column in map_pairs(text):
            columns.setdefault(field, []).append(column)
        return {field: names[0] if len(names) == 1 else names for field, names in columns.items()}
    if setting == "columns":
        return text.split(",")
    if setting == "allow-url":
        return [text]
    if setting in _SWITCHES:
        return text != "false"
    if setting in ("confidence-scale", "max-rows") and re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
        return float(text) if "." in text else int(text)
    return text


def _source(value: object) -> str:
    """A value as it is written in a program, with the double quotes of the manual."""
    return repr(value) if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)


def spell(setting: str, values: Sequence[str]) -> str:
    keyword = setting.replace("-", "_")
    choices = [_source(_value(setting, text)) for text in values]
    if not choices and setting in ("map", "memory"):
        return f"the keyword {keyword}"
    if not choices:
        return f"{keyword}={True if setting in _SWITCHES else '...'}"
    return f"{keyword}={choices[0]}" if len(choices) == 1 else f"{keyword}={', '.join(choices[:-1])} or {choices[-1]}"


def keywords(options: Sequence[tuple[str, Sequence[str]]]) -> dict[str, object]:
    """The keywords that follow some advice, where it has a value for them."""
    return {
        setting.replace("-", "_"): _value(setting, values[0] if values else "true")
        for setting, values in options
        if values or setting in _SWITCHES
    }
