"""Frames and rows in, and typed columns out, against pandas, polars, pyarrow and DuckDB."""

import csv
import dataclasses
import datetime
import io
import random
import sqlite3

import duckdb
import elkg
import numpy
import pandas
import polars
import pyarrow
import pyarrow.ipc
import pyarrow.parquet
import pytest
from elkg import Literal, Time

UTC = datetime.timezone.utc


def random_rows(seed, count=300):
    pick = random.Random(seed)

    def maybe(value):
        return value if pick.random() < 0.7 else None

    return [
        {
            "subject": f"é {pick.randrange(40)}",
            "predicate": pick.choice(["knows", "http://example.org/likes"]),
            "object": f'n,"{number}',
            "confidence": maybe(pick.randrange(1001) / 1000),
            "valid_from": maybe(pick.randrange(1900, 2000)),
            "valid_to": maybe(datetime.date(2001, 1, 1) + datetime.timedelta(pick.randrange(5000))),
            "source": maybe(f"doc{pick.randrange(9)}"),
        }
        for number in range(count)
    ]


def with_dates(rows):
    return pandas.DataFrame(rows).assign(valid_to=lambda frame: pandas.to_datetime(frame.valid_to))


FORMS = {
    "dicts": lambda rows: (row for row in rows),
    "columns": lambda rows: {name: [row[name] for row in rows] for name in rows[0]},
    "pandas": pandas.DataFrame,
    "pandas with NaT": with_dates,
    "pandas with NA": lambda rows: pandas.DataFrame(rows).convert_dtypes(),
    "pandas with objects": lambda rows: pandas.DataFrame(rows, dtype=object),
    "pandas with an index": lambda rows: pandas.DataFrame(rows).sample(frac=1, random_state=1).set_index("subject"),
    "pandas with categories": lambda rows: pandas.DataFrame(rows).astype(
        {"predicate": "category", "confidence": "float32"}
    ),
    "polars": polars.DataFrame,
    "lazy polars": polars.LazyFrame,
    "pyarrow": pyarrow.Table.from_pylist,
    "batches": lambda rows: pyarrow.Table.from_pylist(rows).to_reader(7),
    "frames": lambda rows: [polars.DataFrame(rows[:100]), pandas.DataFrame(rows[100:])],
    "duckdb": lambda rows: duckdb.from_arrow(pyarrow.Table.from_pylist(rows)),
}


@pytest.fixture
def as_csv(dump):
    def statements(rows):
        text = io.StringIO()
        writer = csv.DictWriter(text, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
        with elkg.open() as db:
            db.load(io.StringIO(text.getvalue()))
            return dump(db)

    return statements


@pytest.mark.parametrize("form", FORMS)
def test_any_form_gives_the_statements_of_the_same_facts_as_csv(db, dump, as_csv, form):
    rows = random_rows(form)
    report = db.load(FORMS[form](rows))
    assert report.added == len(rows) + sum(row["source"] is not None for row in rows)
    assert dump(db) == as_csv(rows)


@pytest.mark.parametrize("form", [form for form in FORMS if form.startswith("pandas")])
def test_pandas_needs_no_pyarrow(db, dump, as_csv, monkeypatch, form):
    rows = random_rows(form)
    frame = FORMS[form](rows)
    text = "SELECT * WHERE { ?p[?c,(?f,?t)](?s, ?o) BIND(?c > 0.5 AS ?sure) BIND(NOW() AS ?now) }"
    with monkeypatch.context() as patch:
        patch.setattr("importlib.util.find_spec", lambda name: None if name == "pyarrow" else name)
        db.load(frame)
        result = db.query(text)
        without = result.df()
        with pytest.raises(elkg.Error, match="pip install pyarrow"):
            result.arrow()
    assert dump(db) == as_csv(rows)
    pandas.testing.assert_frame_equal(without, result.df())


def test_objects_of_mixed_types_keep_them(db):
    objects = [
        "acme",
        42,
        2.5,
        Literal("42"),
        Literal(" chat ", "fr"),
        datetime.date(2020, 1, 2),
        Time(1952),
        Time("1952-03"),
    ]
    db.load(pandas.DataFrame({"subject": range(len(objects)), "predicate": "p", "object": objects}), numbers="literals")
    found = db.query("SELECT ?o WHERE { p(?s, ?o) } ORDER BY ?s").fetchall()
    assert [repr(it) for (it,) in found] == [repr(Time(it) if isinstance(it, datetime.date) else it) for it in objects]


@pytest.mark.parametrize("form", ["dicts", "pandas", "polars"])
@pytest.mark.parametrize("count", [2, 20_000])
def test_truth_values_stay_truth_values(db, form, count):
    rows = [
        {"subject": f"s{at}", "predicate": "p", "object": at % 2 == 0, "checked": True, "asserted": at > 0}
        for at in range(count)
    ]
    db.load(FORMS[form](rows))
    text = "SELECT DISTINCT ?o ?checked (ASSERTED(?id) AS ?is) WHERE { p(?s, ?o, ?id), checked(?id, ?checked) FILTER(?s IN (s0, s1)) }"
    assert sorted(db.query(text)) == [(False, True, True), (True, True, False)]


def test_rows_of_other_kinds(db, dump):
    @dataclasses.dataclass
    class Fact:
        subject: str
        predicate: str
        object: str
        source: list

    peer = sqlite3.connect(":memory:")
    peer.row_factory = sqlite3.Row
    db.load(peer.execute("SELECT 'a' AS subject, 'p' AS predicate, 'b' AS object"))
    peer.close()
    db.load([Fact("c", "p", "d", ["one", "two"])], [("e", "p", "f")], elkg.Statement("g", "p", "12", confidence=0.5))
    db.load(pandas.DataFrame([["h", "p", "i"]]))
    db.load(db.query('CONSTRUCT { q(?s, "12") } WHERE { p(?s, b) }'))
    assert dump(db) == [
        "p(a, b)",
        "p(c, d)",
        "p(e, f)",
        "p(h, i)",
        "p[0.5](g, <12>)",
        'q(a, "12")',
        "source(stmt, one)",
        "source(stmt, two)",
    ]


def test_a_generator_may_use_the_database_and_its_exception_adds_nothing(db):
    def rows():
        yield {"subject": db.insert("a", "p", "b"), "predicate": "q", "object": "c"}
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        db.load(rows())
    assert len(db) == 1


@pytest.mark.parametrize("form", ["dicts", "pandas", "polars"])
def test_unclear_columns_are_refused_in_keywords_that_then_work(db, form):
    rows = [{"firm": f"firm{number % 3}", "person": f"person{number}", "job": "worksAt"} for number in range(20)]
    with pytest.raises(elkg.InputError) as caught:
        db.load(FORMS[form](rows))
    error = caught.value
    assert error.kind == "columns" and len(db) == 0
    assert 'map={"' in str(error) and "--" not in str(error)
    advised = eval(f"dict({str(error).rpartition('add: ')[2]})")
    assert advised == error.options
    assert db.load(FORMS[form](rows), **advised).added == 20
    db.load(FORMS[form](rows), map={"subject": "person", "predicate": "job", "object": "firm"})
    assert db.query("ASK { worksAt(person1, firm1) }")


def test_a_bad_row_has_its_place_and_can_be_skipped(db, tmp_path, caplog):
    frame = polars.DataFrame(
        {"subject": list("abcdef"), "predicate": "p", "object": "o", "valid_from": ["2001"] * 5 + ["2001-02-30"]}
    )
    with pytest.raises(elkg.InputError, match='on_error="skip"') as caught:
        db.load(frame)
    assert (caught.value.file, caught.value.line, caught.value.column, len(db)) == ("frame", 6, 4, 0)
    assert "Would load 5 statements" in repr(db.load(frame, on_error="skip", dry_run=True)) and len(db) == 0
    report = db.load(frame, on_error="skip", rejects=tmp_path / "bad.csv")
    assert (report.added, report.skipped) == (5, 1)
    assert [message[:44] for message in caplog.messages] == ["skipped 1 bad row; the first is frame:6:4: v"]
    assert "2001-02-30" in (tmp_path / "bad.csv").read_text()


def test_advice_on_values_is_in_keywords(db):
    rows = [{"subject": "a", "predicate": "p", "object": "b", "confidence": 80, "time": "03/04/2020"}]
    with pytest.raises(elkg.InputError, match='time_format="dmy" or "mdy"'):
        db.load(rows, confidence_scale=100)
    with pytest.raises(elkg.InputError, match="confidence_scale=100"):
        db.load(rows, time_format="dmy")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pandas.DataFrame({"subject": ["a"], "predicate": "p", "object": "b", "z": 1j}), "'z'.*complex"),
        (pandas.DataFrame({"subject": ["a"], "predicate": "p", "object": "b", "wait": pandas.Timedelta("1D")}), "wait"),
        (pandas.DataFrame([["a", "p", "b", "c"]], columns=["subject", "predicate", "object", "object"]), "two columns"),
        (polars.Series(["a"]), "needs a whole frame"),
        ([{"subject": "a", "predicate": "p", "object": "b"}, 7], "rows:2: a row is a dict"),
        ({"subject": ["a"], "predicate": [], "object": ["b"]}, "not all of one length"),
        (b"p(a, b)", "cannot load a bytes"),
        (None, "cannot load a NoneType"),
        ("missing.csv", "missing.csv"),
    ],
    ids=range(9),
)
def test_what_cannot_be_loaded(db, data, message):
    with pytest.raises(elkg.Error, match=message):
        db.load([("x", "p", "y")], data)
    assert len(db) == 0


def test_a_stream_that_fails_and_a_damaged_file_add_nothing(db, tmp_path):
    table = pyarrow.Table.from_pylist(random_rows(1))

    def batches():
        yield from table.to_batches()
        raise OSError("the cable is cut")

    with pytest.raises(elkg.Error, match="the cable is cut"):
        db.load(pyarrow.RecordBatchReader.from_batches(table.schema, batches()))
    pyarrow.parquet.write_table(table, tmp_path / "whole.parquet")
    whole = (tmp_path / "whole.parquet").read_bytes()
    for number, damaged in enumerate([whole[:-20], whole[:40] + bytes(400) + whole[440:]]):
        (tmp_path / f"{number}.parquet").write_bytes(damaged)
        with pytest.raises(elkg.Error, match=f"{number}.parquet"):
            db.load(tmp_path / f"{number}.parquet")
    assert len(db) == 0


def test_graphrags_relationships(db, data):
    path = data / "graphs/graphrag-relationships.parquet"
    with elkg.open() as other:
        options = {"predicate": "relatedTo", "map": {"subject": "source", "object": "target", "confidence": None}}
        assert db.load(pandas.read_parquet(path), **options).added == other.load(path, **options).added > 100


COLUMNS = [
    (["a", Literal("b", "en")], pyarrow.string(), ["a", "b"]),
    ([1, -(2**63)], pyarrow.int64(), None),
    ([1, 0.5, 2.5e10], pyarrow.float64(), None),
    ([True, False], pyarrow.bool_(), None),
    ([Time(1952), Time(-44)], pyarrow.int32(), [1952, -44]),
    ([datetime.date(1, 1, 1), datetime.date(2020, 2, 29)], pyarrow.date32(), None),
    (
        [datetime.datetime(1900, 1, 1, tzinfo=UTC), datetime.datetime(2020, 1, 1, 1, 1, 1, 1, UTC)],
        pyarrow.timestamp("us", "UTC"),
        None,
    ),
    ([Time(1952), Time("1952-03-11")], pyarrow.string(), ["1952", "1952-03-11"]),
    ([Time("1952-03")], pyarrow.string(), ["1952-03"]),
    ([Time("2020-01-01T00:00:00.000000001Z")], pyarrow.string(), ["2020-01-01T00:00:00.000000001Z"]),
    ([1, "a", True], pyarrow.string(), ["1", "a", "true"]),
    ([2**53 + 1, 0.5], pyarrow.string(), [str(2**53 + 1), "0.5"]),
    ([10**30], pyarrow.string(), [str(10**30)]),
    ([Literal("01234", datatype="xsd:integer"), 5], pyarrow.string(), ["01234", "5"]),
]


@pytest.mark.parametrize(("values", "kind", "expected"), COLUMNS, ids=repr)
def test_a_columns_type_is_the_same_on_every_face(db, command, tmp_path, values, kind, expected):
    import urllib.request

    with db.transaction() as change:
        for number, value in enumerate([*values, None]):
            change.insert(f"s{number}", "is", "row")
            if value is not None:
                change.insert(f"s{number}", "p", value)
    text = "SELECT ?v WHERE { is(?s, row) OPTIONAL { p(?s, ?v) } } ORDER BY ?s"
    sparql = "SELECT ?v { ?s :is :row OPTIONAL { ?s :p ?v } } ORDER BY ?s"
    wanted = pyarrow.table({"v": pyarrow.array([*(expected or values), None], kind)})
    command("query", db.path, text, "-o", "x.parquet")
    tables = [
        db.query(text).arrow(),
        pyarrow.table(db.sparql(sparql)),
        pyarrow.parquet.read_table(tmp_path / "x.parquet"),
        pyarrow.ipc.open_file(command("sparql", db.path, sparql, "--format", "arrow").stdout).read_all(),
    ]
    with db.serve(0) as server:
        for route, media_type, query in [("query", "text/plain", text), ("sparql", "application/sparql-query", sparql)]:
            headers = {"Content-Type": media_type, "Accept": "application/vnd.apache.arrow.stream"}
            with urllib.request.urlopen(
                urllib.request.Request(f"{server.url}/{route}", query.encode(), headers)
            ) as reply:
                tables.append(pyarrow.ipc.open_stream(reply.read()).read_all())
    assert tables == [wanted] * 6


def test_an_empty_result_has_the_types_that_its_query_implies(staff):
    text = """SELECT ?who ?c (COUNT(*) AS ?n) (MAX(?c) > 0.5 AS ?sure) (AVG(?c) AS ?mean)
              WHERE { worksAt[?c](?who, $org) } GROUP BY ?who ?c"""
    sparql = "SELECT ?who ?c (STRLEN(STR(?who)) AS ?n) { ?who :worksAt $org {| elkg:confidence ?c |} }"
    for run, query in [(staff.query, text), (staff.sparql, sparql)]:
        full = run(query, {"org": "acme"})
        empty = run(query, {"org": "nobody"})
        assert (len(full), len(empty)) == (2, 0)
        assert empty.arrow().schema == full.arrow().schema
        assert empty.pl().schema == full.pl().schema
        assert empty.df().dtypes.equals(full.df().dtypes)


def test_a_large_result_agrees_with_its_csv_however_it_is_held(chain, command, tmp_path):
    chain.query('INSERT { label(n1, "n2"), label(n2, n2), label(n3, 7) }')
    text = "SELECT * WHERE { next(?s, ?o, ?id), label(?k, ?mixed) BIND(IF(?s = n59999 && ?k = n3, 0.5, 1) AS ?late) }"
    result = chain.query(text)
    table = result.arrow()
    assert table.schema.field("mixed").type == pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    assert table.schema.field("late").type == pyarrow.float64()
    assert sorted(table.to_pandas()["mixed"].cat.categories) == ["7", "n2"]
    command("query", chain.path, text, "-o", "x.csv")
    command("query", chain.path, text, "-o", "spooled.parquet", "--memory", "8M")
    assert result.write(tmp_path / "own.csv") == result.write(tmp_path / "own.parquet") == 180_000
    duck = duckdb.connect()
    expected = duck.read_csv(tmp_path / "x.csv", dtype={"late": "DOUBLE"}).order("ALL").fetchall()
    frame = result.df()
    polars_frame = result.pl()
    for source in [
        "result",
        "table",
        "frame",
        "polars_frame",
        f"'{tmp_path}/spooled.parquet'",
        f"'{tmp_path}/own.parquet'",
    ]:
        assert (
            duck.sql(f"FROM {source.replace('table', chr(34) + 'table' + chr(34))} ORDER BY ALL").fetchall() == expected
        )
    assert (tmp_path / "own.csv").read_bytes() == (tmp_path / "x.csv").read_bytes()
    assert frame.late.dtype == numpy.float64 and polars_frame["mixed"].dtype == polars.String


def test_a_frame_keeps_integers_that_have_gaps(staff):
    frame = staff.query("SELECT ?who ?to WHERE { worksAt[,(,?to)](?who, _) } ORDER BY ?who").df()
    assert (str(frame["to"].dtype), frame["to"].tolist()) == ("Int32", [pandas.NA, 2005])


@pytest.mark.parametrize(
    "values",
    [
        [datetime.date(2020, 1, 1), 2019],
        [datetime.date(2020, 1, 1), datetime.datetime(2020, 1, 1, 10, 30)],
        [0.5, True],
        [1, 2.5],
        [Time(1952), Time("1952-03")],
    ],
    ids=repr,
)
def test_a_column_of_mixed_objects_gives_what_inserting_each_gives(db, dump, values):
    db.load(pandas.DataFrame({"head": ["a", "b"], "rel": "p", "tail": pandas.Series(values, dtype=object)}))
    with elkg.open() as other:
        for subject, value in zip("ab", values, strict=True):
            other.insert(subject, "p", value)
        assert dump(db) == dump(other)


def test_the_types_that_only_polars_has(db, dump):
    row = {"subject": "a", "predicate": "p", "valid_to": None, "source": [], "info": {"weight": None}}
    db.load(polars.DataFrame([row]).with_columns(object=polars.lit(10**30, polars.Int128)), map={"-": "info"})
    db.load(
        polars.DataFrame(
            {"subject": ["b"], "predicate": ["p"], "object": polars.Series([Time(1952)], dtype=polars.Object)}
        )
    )
    assert db.query("SELECT ?o WHERE { p(?s, ?o) } ORDER BY ?s").fetchall() == [(10**30,), (Time(1952),)]


@pytest.mark.parametrize("objects", [["a", "b"], ["a", 1]], ids=["as Arrow", "by rows"])
def test_columns_that_cannot_be_stored_can_be_left_out(db, objects):
    frame = pandas.DataFrame({"subject": ["s", "t"], "predicate": "p", "object": objects, "vector": [[0.5, 0.25]] * 2})
    with pytest.raises(elkg.InputError, match='map={"-": "vector"}'):
        db.load(frame)
    assert db.load(frame.assign(wait=pandas.Timedelta("1D")), map={"-": ["vector", "wait"]}).added == 2


def test_numbered_columns(db, dump):
    db.load(pandas.DataFrame([["b", "a", "p"]]), map={"subject": 1, "predicate": 2, "object": 0})
    db.load(numpy.array([["c", "p", "d"]]))
    assert dump(db) == ["p(a, b)", "p(c, d)"]


@pytest.mark.parametrize("form", ["df", "pl", "x.parquet", "x.csv", "x.ttl"])
def test_statements_keep_their_literals(db, dump, tmp_path, form):
    for value in [Literal("Alice", "en"), Literal("12345"), 12345, "bob", Time("1952-03"), True]:
        db.insert("a", "p", value, confidence=0.5)
    result = db.query("DESCRIBE a")
    with elkg.open() as copy:
        copy.load(getattr(result, form)() if "." not in form else result.write(tmp_path / form) and tmp_path / form)
        assert dump(copy) == dump(db)
