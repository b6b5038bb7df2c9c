"""Reads an export with pyarrow and DuckDB, checks it against docs/exporting.md, and prints it in the native format.

    readers.py parquet|arrow FILE-OR-DIRECTORY

It knows only what that page says, so it shows that the columns are enough to get every statement back.
"""

import json
import sys
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import duckdb
import pyarrow.dataset

XSD = "http://www.w3.org/2001/XMLSchema#"


def escaped(text):
    return "".join(f"\\u{ord(letter):04X}" if letter in '<>"\\' or letter < " " else letter for letter in text)


def name(text):
    return "" if text is None else f"<{escaped(text)}>"


def term(row, column):
    text, kind = row[column], row[f"{column}_kind"]
    if kind is None or kind.split(" ")[-1] == "node":
        return name(text)
    if kind in ("blank", "triple"):
        return text
    if row["language"]:
        assert kind == f"string@{row['language']}"
        return f'"{escaped(text)}"@{row["language"]}'
    if kind == "time" and row["datatype"] == f"{XSD}gYear":
        text = text.zfill(5 if text.startswith("-") else 4)
    return f'"{escaped(text)}"^^{name(row["datatype"])}'


def time(text):
    return f"{text}-##-##" if text and text.lstrip("-").isdigit() and len(text) > 5 else text or ""


def line(row):
    confidence = "" if row["confidence"] is None else repr(row["confidence"])
    bracket = f"[{confidence},({time(row['valid_from'])},{time(row['valid_to'])}),{time(row['time'])}]"
    assert row["id"] is not None
    own_id = term(row, "id") if row["keep_id"] else ""
    places = ", ".join([term(row, "subject"), term(row, "object"), own_id, term(row, "nested"), term(row, "graph")])
    via = [name(row[f"via_{field}"]) for field in ("confidence", "valid_from", "valid_to", "time")]
    style = f",{row['via_style']} {name(row['via_singleton'])}" if row["via_style"] else ""
    clause = f" VIA [{via[0]},({via[1]},{via[2]}),{via[3]}{style}]" if any(via) or style else ""
    return f"{'' if row['asserted'] else '~'}{term(row, 'predicate')}{bracket}({places}){clause}"


def check_typed_columns(rows):
    def only(column, value):
        (row,) = (row for row in rows if row[column] == value)
        return row

    dated = only("id", "U1")
    assert dated["first_instant"] == datetime(2001, 1, 1, tzinfo=UTC)
    assert dated["last_instant"] == datetime(2005, 12, 31, 23, 59, 59, 999999, tzinfo=UTC)
    assert (dated["holds_start"], dated["holds_end"]) == (Decimal("2001.0101"), Decimal("2005.1231235959999999999"))
    always = only("object", "Zurich")
    assert (always["first_instant"].year, always["last_instant"].year) == (1, 9999)
    assert (always["holds_start"], always["holds_end"]) == (-2 * 10**12, 2 * 10**12)
    assert only("confidence", 1e-300)["time_start"] == Decimal("2014.0212100000000000001")
    assert only("object", "2014-02-12T10:00:00+05:00")["object_start"] == Decimal("2014.021205")
    assert [only("object", text)["object_number"] for text in ("4.5", "007", "0.1", "abc")] == [4.5, 7, 0.1, None]


def main(form, path):
    dataset = pyarrow.dataset.dataset(path, format=form, partitioning="hive")
    table = dataset.to_table()
    table.validate(full=True)
    rows = table.to_pylist()
    check_typed_columns(rows)
    if form == "parquet":
        files = f"{path}/*/*.parquet" if Path(path).is_dir() else path
        by_duckdb = pyarrow.table(duckdb.sql("FROM read_parquet($1)", params=[files])).to_pylist()
        assert sorted(by_duckdb, key=line) == sorted(rows, key=line)
    assert dataset.schema.metadata[b"elkg.layout"] == b"1"
    for prefix, namespace in json.loads(dataset.schema.metadata[b"elkg.prefixes"]):
        print(f"PREFIX {prefix}: {name(namespace)}")
    for row in rows:
        print(line(row))


if __name__ == "__main__":
    main(*sys.argv[1:])
