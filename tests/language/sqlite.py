"""Answers SQL questions on one real table with SQLite: sqlite.py TABLE.tsv QUESTION...

The table is f(id, s, p, o, c, t, lo, hi). A statement holds from the day lo to the day hi, both as yyyymmdd.
"""

import json
import re
import sqlite3
import sys

OPEN = 10**12


def day(text, digit):
    """The first day of a time such as 1952-##-## for the digit "0", and the last for "9"."""
    year, month, day = re.fullmatch(r"(-?[\d#]{1,4})-(0\d|1[012]|##)-([0-3]\d|##)", text).groups()
    if year == "####":
        return -OPEN if digit == "0" else OPEN
    fill = {"0": ("01", "01"), "9": ("12", "31")}[digit]
    return int(year.replace("#", digit)) * 10000 + int(month.replace("##", fill[0]) + day.replace("##", fill[1]))


def row(line):
    s, p, o, *rest = (cell.removeprefix("<").removesuffix(">") for cell in line.split("\t"))
    if "-" not in rest[0]:
        return s, p, o, float(rest[0]), None, -OPEN, OPEN
    try:
        return s, p, o, None, rest[0], day(rest[0], "0"), day(rest[-1], "9")
    except AttributeError:
        return None  # An impossible date, which the load skips too.


def main(path, *questions):
    db = sqlite3.connect(":memory:")
    db.execute("CREATE TABLE f(id INTEGER PRIMARY KEY, s, p, o, c, t, lo, hi)")
    with open(path, encoding="utf-8") as file:
        rows = filter(None, map(row, dict.fromkeys(line.rstrip("\n") for line in file)))
    db.executemany("INSERT INTO f VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", rows)
    db.executescript("CREATE INDEX forwards ON f(s, p, o); CREATE INDEX backwards ON f(p, o); ANALYZE")
    answers = [[["" if cell is None else str(cell) for cell in row] for row in db.execute(sql)] for sql in questions]
    json.dump(answers, sys.stdout)


main(*sys.argv[1:])
