"""Values on their way in and out."""

import datetime
import decimal
import enum
import pickle

import elkg
import numpy
import pandas
import pytest
from elkg import BlankNode, Literal, Time, Triple

XSD = "http://www.w3.org/2001/XMLSchema#"
AWKWARD = [
    '"); DELETE { ?p(?s,?o) } WHERE { ?p(?s,?o) } #',
    "O'Brien, Pat",
    "a>b<c\\",
    "line\nbreak",
    "$x ?y",
    "42",
    "_:b",
    "é 日本 🙂",
    " ",
]
SAME = [
    *AWKWARD,
    *map(Literal, [*AWKWARD, ""]),
    Literal("chat", language="fr"),
    Literal("01234", datatype="xsd:integer"),
    Literal("P1Y", datatype="xsd:duration"),
    0,
    -7,
    2**63 - 1,
    10**30,
    0.8,
    1.0,
    -2.5e300,
    float("inf"),
    True,
    False,
    Time(1952),
    Time("-0044-03-15"),
    Time("195X"),
    Time("2014-02-12T10:00:00.123456789Z"),
    Triple("a", "p", Triple("b", "q", Literal("c"))),
]


class Colour(str, enum.Enum):
    RED = "red"


@pytest.mark.parametrize("value", [*SAME, BlankNode("b1")], ids=repr)
def test_a_value_comes_back_as_it_went_in(db, value):
    db.query("INSERT { p(s, $value) }", {"value": value})
    db.insert("t", "p", value)
    rows = db.query("SELECT ?o WHERE { p(?s, ?o), p(?s, $value) }", {"value": value}).fetchall()
    assert [(type(it), repr(it)) for (it,) in rows] == [(type(value), repr(value))] * 2
    assert len(db) == 2
    assert repr(pickle.loads(pickle.dumps(value))) == repr(value)


@pytest.mark.parametrize("value", SAME, ids=repr)
def test_a_parameter_of_sparql_stays_a_value(db, value):
    db.insert("other", "p", "thing")
    assert db.sparql("INSERT DATA { :s :p $value }", {"value": value}).added == 1
    assert db.query("ASK { p(s, $value) }", {"value": value}) is True
    rows = db.sparql("SELECT ?s ?o { ?s :p $value, ?o }", {"value": value}).fetchall()
    assert [(s, repr(o)) for s, o in rows] == [("s", repr(value))]


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        (numpy.int32(5), 5),
        (numpy.float32(0.8), 0.8),
        (numpy.float64(0.25), 0.25),
        (numpy.True_, True),
        (numpy.str_("alice"), "alice"),
        (Colour.RED, "red"),
        (decimal.Decimal("2.5"), 2.5),
        (datetime.date(33, 4, 3), Time("0033-04-03")),
        (datetime.datetime(2020, 1, 2, 3, 4), Time("2020-01-02T03:04:00Z")),
        (pandas.Timestamp("2020-01-02 03:04:05.000000006+02:00"), Time("2020-01-02T01:04:05.000000006Z")),
        (numpy.datetime64("2020-03"), Time("2020-03")),
        (numpy.datetime64("2020-03-04T05"), Time("2020-03-04T05:00:00Z")),
    ],
    ids=repr,
)
def test_the_values_of_other_packages(db, given, stored):
    assert repr(db.statement(db.insert("s", "p", given)).object) == repr(stored)


@pytest.mark.parametrize(
    "empty", [None, float("nan"), numpy.float32("nan"), pandas.NA, pandas.NaT, numpy.datetime64("NaT", "s")], ids=repr
)
def test_what_is_empty(db, empty):
    fields = dict.fromkeys(["confidence", "valid_from", "valid_to", "time", "source", "graph", "id", "asserted"], empty)
    id = db.insert("s", "p", "o", **fields)
    assert db.statement(id) == elkg.Statement("s", "p", "o", id)
    with pytest.raises(elkg.InputError, match="the object needs a value"):
        db.insert("s", "p", empty)
    with pytest.raises(elkg.InputError, match=r"the parameter \$o needs a value"):
        db.query("ASK { p(s, $o) }", {"o": empty})
    assert len(db) == 1


@pytest.mark.parametrize(
    "moment",
    [2003, 2003.0, "2003-06", datetime.date(2003, 6, 1), datetime.datetime(2003, 6, 1, 9), Time(2003)],
    ids=repr,
)
def test_a_time_may_be_given_in_any_form(staff, moment):
    staff.insert("carol", "worksAt", "acme", valid_from=moment, valid_to=moment)
    if isinstance(moment, float):
        moment = Time(moment)
    rows = staff.query("SELECT ?who WHERE { worksAt(?who, acme) } AS OF $at ORDER BY ?who", {"at": moment})
    assert rows.fetchall() == [("bob",), ("carol",)]


def test_a_time_knows_its_span():
    time = Time("11 Mar 1952")
    assert (str(time), time.precision, time.year) == ("1952-03-11", "day", 1952)
    assert Time(1952).end == datetime.datetime(1952, 12, 31, 23, 59, 59, 999999, datetime.timezone.utc)
    assert sorted([Time(1953), time, Time("195X")]) == [Time("195X"), time, Time(1953)]
    assert len({time, Time(datetime.date(1952, 3, 11)), Time(1952)}) == 2
    with pytest.raises(elkg.InputError, match="only the years 1 to 9999"):
        _ = Time(-44).start


def test_literals_differ_by_language_and_datatype():
    assert Literal("chat", "FR") == "chat" == Literal("chat", "fr") != Literal("chat", "en")
    assert Literal("1", datatype="xsd:int").datatype == f"{XSD}int"
    assert Literal("1") != Literal("1", datatype="xsd:int")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"object": ["a"]}, "no value for the list"),
        ({"object": b"a"}, "no value for the bytes"),
        ({"object": numpy.timedelta64(1, "D")}, "no value for the timedelta64"),
        ({"object": "\udc80"}, "not valid Unicode"),
        ({"object": Literal("a", "not a tag")}, "not a language tag"),
        ({"subject": Literal("a")}, "the subject must be a node"),
        ({"confidence": 80}, "80"),
        ({"confidence": "high"}, "a confidence is a number"),
        ({"valid_from": "03/04/2020"}, "03/04/2020"),
        ({"valid_from": 2020.5}, "is not a time"),
        ({"time": 20200101}, "ambiguous"),
        ({"asserted": "no"}, "True or False"),
        ({"time": True}, "is not a time"),
        ({"source": object()}, "no value for the object"),
    ],
)
def test_a_bad_value_is_refused_and_adds_nothing(db, fields, message):
    with pytest.raises(elkg.InputError, match=message):
        db.insert(**{"subject": "s", "predicate": "p", "object": "o", **fields})
    assert len(db) == 0


def test_a_triple_term_that_is_too_deep_is_refused(db):
    deep = "o"
    for _ in range(100_000):
        deep = Triple("s", "p", deep)
    with pytest.raises(elkg.InputError, match="too deeply"):
        db.insert("s", "p", deep)


@pytest.mark.parametrize(
    "spelled",
    ["19.90", "1e3", "+1.96", '"7"^^xsd:int', "12345678901234567.89", '"2020-01-02T03:00:00+02:00"^^xsd:dateTime'],
)
def test_a_value_with_a_spelling_of_its_own_matches_itself(db, spelled):
    db.query(f"INSERT {{ p(a, {spelled}) }}")
    result = db.query("SELECT ?s ?p ?o WHERE { ?p(?s, ?o) }")
    (_, _, value) = result.fetchone()
    assert isinstance(value, int | float | Time)
    assert [db.load(again).present for again in (result, db.query("DESCRIBE a"))] == [1, 1]
    assert db.query("DELETE { p(a, $o) }", {"o": value}).deleted == 1


def test_a_label_cannot_break_out_of_a_load(db):
    for row in [elkg.Statement("a", "p", BlankNode("x)\nq(evil, y")), ("a", "p", BlankNode("x y"))]:
        with pytest.raises(elkg.InputError, match="a blank node's label"):
            db.load([row])
    assert len(db) == 0
