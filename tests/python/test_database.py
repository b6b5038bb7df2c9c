"""Opening, queries, changes, transactions and upkeep."""

import gzip
import io
import json
import pickle
import urllib.request

import elkg
import pytest
from elkg import Statement, Time

WHO = "SELECT ?who ?c WHERE { worksAt[?c](?who, $org) } ORDER BY ?who"
ENDLESS = "SELECT * WHERE { next(?a, _), next(?b, _), next(?c, _) }"


def test_a_result_can_be_read_again_and_in_any_form(staff):
    result = staff.query(WHO, {"org": "acme"})
    staff.delete("U1")
    rows = [("alice", 0.8), ("bob", 0.5)]
    assert result.columns == ["who", "c"]
    assert (result.fetchone(), result.fetchall()) == (rows[0], rows[1:])
    assert result.fetchall() == list(result) == result.pl().rows() == rows
    assert (len(result), result.fetchmany(5), result.fetchone()) == (2, rows, None)
    assert not staff.query(WHO, {"org": "nobody"})


def test_each_kind_of_statement_gives_its_kind_of_answer(staff):
    assert staff.query("ASK { worksAt(alice, _) }") is True
    assert staff.sparql("ASK { :alice :worksAt :paris }") is False
    assert staff.query("DELETE { worksAt(alice, ?o) } WHERE { worksAt(alice, ?o) }", dry_run=True) == elkg.Changes(
        deleted=1, dependents=1
    )
    made = staff.query("CONSTRUCT { employs[?c,(?f,)](acme, ?who) } WHERE { worksAt[?c,(?f,)](?who, acme) } AS OF 2024")
    assert made.fetchall() == [Statement("acme", "employs", "alice", confidence=0.8, valid_from=Time(2021))]
    assert str(made.fetchone()) == "employs[0.8,(2021,)](acme, alice)"
    graph = staff.sparql("CONSTRUCT { ?city :hosts ?org } { ?org :locatedIn ?city }")
    assert (graph.columns, graph.fetchall()) == (["subject", "predicate", "object"], [("paris", "hosts", "acme")])
    assert len(staff) == 4


def test_parameters_of_sparql(staff):
    text = "SELECT $org ?who { ?who $p $org {| elkg:confidence ?c |} FILTER(?c > $least) }"
    assert staff.sparql(text, {"org": "acme", "p": "worksAt", "least": 0.6}).fetchall() == [("acme", "alice")]
    for parameters, message in [
        ({"org": "acme", "p": "worksAt"}, r"no value is given for \$least"),
        ({"org": "acme", "p": 1, "least": 0}, r"\$p cannot stand here"),
        ({"org": elkg.BlankNode("b"), "p": "worksAt", "least": 0}, "no blank node"),
        (["acme"], "the parameters are a dict"),
    ]:
        with pytest.raises(elkg.InputError, match=message):
            staff.sparql(text, parameters)


@pytest.mark.parametrize(
    ("language", "text"), [("query", "SELECT ?x\nWHERE { p(?x ?y) }"), ("sparql", "SELECT ?x\nWHERE { ?x :p ) }")]
)
def test_a_mistake_has_its_line_and_column(db, language, text):
    with pytest.raises(elkg.Error) as caught:
        getattr(db, language)(text)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), copy.kind, copy.line) == (elkg.InputError, "syntax", 2)
    assert text.splitlines()[1][copy.column - 1] in "?)"


def test_a_kept_query_follows_the_prefixes(db):
    db.insert("http://one/a", "p", "o")
    text = "ASK { p(ex:a, o) }"
    db.set_prefix("ex", "http://one/")
    assert db.query(text)
    db.set_prefix("ex", "http://two/")
    assert (db.query(text), db.node("ex:a"), db.prefixes()) == (False, "http://two/a", {"ex": "http://two/"})
    assert (db.remove_prefix("ex"), db.remove_prefix("ex")) == (True, False)


def test_hints_and_plans(staff):
    missed = staff.query("SELECT * WHERE { worksat(?a, ?b) }")
    assert "worksAt" in missed.hints[0]
    assert missed.hints[0] in repr(missed)
    assert "worksAt" in staff.query(WHO, {"org": "acme"}, explain=True).plan
    assert "worksAt" in staff.sparql("SELECT * { ?a :worksAt ?b }", explain=True).plan


def test_limits_are_worded_as_keywords(chain):
    with pytest.raises(elkg.TimeLimitError):
        chain.query(f"{ENDLESS} ORDER BY ?a LIMIT 1", timeout=0.05)
    with pytest.raises(elkg.LimitError, match="the keyword memory") as caught:
        chain.query(ENDLESS, memory="2M").arrow()
    assert "--" not in str(caught.value)


def test_a_loop_reads_a_long_result_in_little_memory(chain):
    result = chain.query("SELECT * WHERE { next(?a, _), VALUES ?k { 1 2 3 4 5 } }", memory="1M")
    assert (
        sum(k for _, k in ((row[result.columns.index("a")], row[result.columns.index("k")]) for row in result))
        == 15 * 60_000
    )
    with pytest.raises(elkg.Error, match="run the query again"):
        result.arrow()
    assert "many rows" in repr(chain.query(ENDLESS))


def test_a_transaction_sees_its_steps_and_commits_whole(staff):
    with staff.transaction() as change:
        id = change.insert("carol", "worksAt", "acme", source="hr")
        assert change.query("INSERT { knows(?a, carol) } WHERE { worksAt(?a, acme) }") == elkg.Changes(added=3)
        assert change.sparql("DELETE DATA { :carol :knows :carol }") == elkg.Changes(deleted=1)
        assert change.load([("dan", "knows", "carol")]).added == 1
        assert change.sparql("SELECT (COUNT(*) AS ?n) { ?a :knows :carol }").fetchall() == [(3,)]
        assert change.delete("U2")
        assert len(staff) == 4
    assert staff.statement(id).subject == "carol"
    assert len(staff) == 8
    with pytest.raises(elkg.ClosedError, match="has ended"):
        change.insert("a", "b", "c")


def test_an_exception_rolls_back(staff):
    with pytest.raises(ZeroDivisionError), staff.transaction() as change:
        change.insert("carol", "worksAt", "acme")
        _ = 1 / 0
    assert len(staff) == 4
    assert staff.insert("carol", "worksAt", "acme")


def test_a_refused_step_leaves_the_others_and_a_half_done_one_ends_all(staff):
    with staff.transaction() as change:
        change.insert("carol", "worksAt", "acme")
        with pytest.raises(elkg.ConflictError):
            change.insert("x", "y", "z", id="U1")
        with pytest.raises(elkg.InputError):
            change.query("INSERT {")
    assert len(staff) == 5
    change = staff.transaction()
    with pytest.raises(elkg.ConflictError):
        change.insert_text("p(a, b)\np(c, d, U1)")
    with pytest.raises(elkg.ClosedError, match="failed midway"), change:
        pass
    assert len(staff) == 5


def test_writing_beside_ones_own_transaction_is_an_error(tmp_path):
    with (
        elkg.open(tmp_path / "db", wait=0) as db,
        db.transaction(),
        pytest.raises(elkg.Error, match="already has a transaction"),
    ):
        db.insert("a", "b", "c")


def test_a_closed_database(staff, tmp_path):
    change = staff.transaction()
    change.insert("a", "b", "c")
    staff.close()
    staff.close()
    calls = [
        lambda: staff.query("ASK { p(a, b) }"),
        lambda: staff.sparql("ASK {}"),
        lambda: staff.insert("a", "b", "c"),
        lambda: staff.load([("a", "b", "c")]),
        lambda: staff.export(tmp_path / "out.csv"),
        lambda: staff.why("U1"),
        lambda: len(staff),
        staff.stats,
        staff.compact,
        change.commit,
    ]
    for call in calls:
        with pytest.raises(elkg.ClosedError, match="the database is closed"):
            call()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["facts.db"]
    with elkg.open(staff.path) as again:
        assert len(again) == 4


def test_read_only_writes_nothing(staff, tmp_path):
    staff.close()

    def files():
        return {path: path.read_bytes() for path in staff.path.rglob("*") if path.is_file()}

    before = files()
    with elkg.open(staff.path, read_only=True) as db:
        assert db.query("ASK { worksAt(alice, _) }")
        for call in [
            db.transaction,
            db.compact,
            lambda: db.query("INSERT { p(a, b) }"),
            lambda: db.sparql("CLEAR ALL"),
            lambda: db.load("x.csv"),
            lambda: db.serve(0, writable=True),
        ]:
            with pytest.raises(elkg.ReadOnlyError):
                call()
    assert files() == before
    with pytest.raises(elkg.StorageError, match="there is nothing at that path"):
        elkg.open(tmp_path / "missing", read_only=True)


def test_a_temporary_database_goes_with_its_object_or_its_program(script):
    with elkg.open() as db:
        db.load([(f"n{number}", "p", elkg.Literal("x" * 999 + str(number))) for number in range(5000)])
        result = db.query("SELECT ?o WHERE { p(_, ?o) }")
    assert not db.path.exists()
    assert len(set(result.fetchall())) == 5000
    path = script("db = elkg.open(); db.cycle = db; change = db.transaction(); print(db.path)").strip()
    assert path and not type(db.path)(path).exists()


def test_why(staff):
    reasons = staff.why("U1")
    assert [(it.depth, it.role, it.statement.predicate) for it in reasons] == [
        (0, "root", "worksAt"),
        (1, "qualifier", "source"),
    ]
    assert str(reasons).startswith("worksAt[0.8,(2021,)](alice, acme, U1)\n  source(U1, hr")
    assert staff.why("stmt:" + reasons[1].id.rpartition(":")[2]) == [
        elkg.Reason(0, "root", reasons[1].id, reasons[1].statement, False)
    ]
    with pytest.raises(elkg.InputError, match="no statement has the id nobody"):
        staff.why("nobody")


@pytest.mark.parametrize("name", ["x.elkg", "x.CSV", "x.json", "x.ttl.gz", "x.graphml", "x.parquet", "x.feather"])
def test_an_export_is_the_commands_and_loads_again(staff, tmp_path, command, dump, name):
    assert staff.export(tmp_path / name) == 4
    command("export", staff.path, "-o", f"own-{name}")
    read = gzip.decompress if name.endswith(".gz") else bytes
    assert read((tmp_path / name).read_bytes()) == read((tmp_path / f"own-{name}").read_bytes())
    with elkg.open() as copy:
        copy.load(tmp_path / name)
        assert dump(copy) == dump(staff)


def test_other_exports(staff, tmp_path, dump):
    out = io.BytesIO()
    staff.export(out, "nt", query="CONSTRUCT { in($who, ?o) } WHERE { worksAt($who, ?o) }", parameters={"who": "bob"})
    assert out.getvalue() == b"<urn:elkg:name:bob> <urn:elkg:name:in> <urn:elkg:name:acme> .\n"
    assert staff.export(tmp_path / "parts", partition=True) == staff.export(tmp_path / "neo", "neo4j") == 4
    for inputs in [tmp_path / "parts", sorted((tmp_path / "neo").iterdir())]:
        with elkg.open() as copy:
            copy.load(inputs)
            assert dump(copy) == dump(staff)


def test_a_failed_export_keeps_the_older_file(staff, tmp_path):
    staff.insert("a", "b", "c", graph="g")
    (tmp_path / "old.nt").write_text("old")
    with pytest.raises(elkg.InputError, match="merge_graphs=True"):
        staff.export(tmp_path / "old.nt")
    with pytest.raises(elkg.InputError, match="xlsx"):
        staff.export(tmp_path / "new.xlsx")
    with pytest.raises(elkg.StorageError, match="No space left"):
        staff.export("/dev/full")
    assert (tmp_path / "old.nt").read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["facts.db", "old.nt"]


def test_upkeep(staff, tmp_path, command, dump):
    staff.delete("U2")
    staff.compact()
    staff.check()
    own = staff.stats()
    theirs = json.loads(command("stats", staff.path, "--format", "json").stdout)
    assert own["predicates"] == theirs["predicates"] and own["statements"] == 3
    assert staff.backup(tmp_path / "copy") == 3
    (tmp_path / "copy/ELKG").write_text("nonsense")
    with pytest.raises(elkg.StorageError, match=r"elkg\.salvage"):
        elkg.open(tmp_path / "copy")
    assert elkg.salvage(tmp_path / "copy", tmp_path / "saved").statements == 3
    with elkg.open(tmp_path / "saved") as saved:
        assert dump(saved) == dump(staff)


def test_a_federation_of_a_database_and_a_server(staff):
    with elkg.open() as places, places.serve(0, token="t" * 16) as server:
        places.insert("paris", "partOf", "france", confidence=0.5)
        with pytest.raises(urllib.error.HTTPError, match="401") as caught:
            urllib.request.urlopen(f"{server.url}/sparql?query=ASK%7B%7D")
        caught.value.close()
        remote = elkg.Source(server.url, name="places", token="t" * 16, retries=0)
        text = (
            "SELECT ?land (CONFIDENCE() AS ?c) WHERE { worksAt($who, ?o), locatedIn(?o, ?city), partOf(?city, ?land) }"
        )
        with elkg.federate(staff, remote) as both:
            result = both.query(text, {"who": "alice"})
            assert result.fetchall() == [("france", 0.4)]
            assert "places" in result.report.explanation
            assert both.sparql("SELECT ?x { $org :locatedIn/:partOf ?x }", {"org": "acme"}).df()["x"].tolist() == [
                "france"
            ]
            assert both.query(text, {"who": "alice"}, dry_run=True).requests == 0
            assert len(both.summarize()) == 2
    with pytest.raises(elkg.SourceError, match="places"):
        elkg.federate([staff.path, remote]).sparql("SELECT * { ?a :locatedIn ?b }")
    with pytest.warns(elkg.PartialAnswerWarning, match="places"):
        assert len(elkg.federate(staff, remote, partial=True).sparql("SELECT * { ?a :locatedIn ?b }")) == 1


def test_sql_gives_the_same_rows_on_duckdb(staff, tmp_path):
    import duckdb

    staff.export(tmp_path / "facts.parquet")
    duck = duckdb.connect()
    duck.read_parquet(str(tmp_path / "facts.parquet")).create_view("statements")
    text = elkg.sql(WHO, {"org": "acme"}, dialect="duckdb")
    assert text == staff.sql(WHO, {"org": "acme"}, dialect="duckdb")
    assert duck.sql(text).fetchall() == staff.query(WHO, {"org": "acme"}).fetchall()


def test_the_command_comes_with_it(command, tmp_path):
    assert command("--version").stdout.decode().split() == ["elkg", elkg.__version__]
    (tmp_path / "t.csv").write_text("firm,person\nacme,alice\n")
    refused = command("load", "db", "t.csv", check=False)
    assert refused.returncode == 1
    assert b"\n  elkg load db t.csv --" in refused.stderr


def test_a_parameter_that_has_gone_astray_changes_nothing(staff):
    for call, text, parameters in [
        (staff.query, "DELETE { worksAt(?who, ?org) }", {"who": "bob"}),
        (staff.query, "DELETE { worksAt($who, ?org) }", None),
        (staff.sparql, "DELETE WHERE { $who :worksAt ?org }", None),
        (staff.sparql, "SELECT * { $who :worksAt ?org }", {}),
    ]:
        with pytest.raises(elkg.InputError, match=r"\$who"):
            call(text, parameters)
    assert len(staff.sparql("SELECT * { $who :worksAt ?org }")) == 2


def test_the_columns_of_a_star_are_as_written_in_both_languages(staff):
    assert staff.sparql("SELECT * { ?s ?p ?o FILTER(STRLEN('?o') < 3) }").columns == ["s", "p", "o"]
    assert staff.query("SELECT * WHERE { worksAt(?who, ?org) }").columns == ["who", "org"]


def test_no_output_replaces_a_file_of_a_database(staff, command):
    for path in [staff.path / "ELKG", next(staff.path.glob("store-*/db"))]:
        with pytest.raises(elkg.InputError, match="a file of a database"):
            staff.export(path, "csv")
        assert b"a file of a database" in command("export", staff.path, "-o", path, check=False).stderr
    staff.check()
