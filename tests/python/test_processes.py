"""Threads, Ctrl-C and fork. A test that would hang runs in an interpreter of its own."""

import multiprocessing
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import elkg
import pytest

ENDLESS = "SELECT (COUNT(*) AS ?n) WHERE { next(?a, _), next(?b, _), next(?c, _) FILTER(CONCAT(?a, ?b) = ?c) }"
COUNT = "SELECT (COUNT(*) AS ?n) WHERE { next(?a, ?b), next(?b, ?c), next(?c, ?d) }"
needs_fork = pytest.mark.skipif(sys.platform == "win32", reason="needs fork")


def test_threads_share_a_database(db):
    def work(thread):
        for number in range(15):
            with db.transaction() as change:
                change.insert(f"t{thread}", "first", number)
                change.insert(f"t{thread}", "second", number)
            counts = dict(db.query("SELECT ?p (COUNT(*) AS ?n) WHERE { ?p(_, _) } GROUP BY ?p"))
            assert counts["first"] == counts["second"]

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(work, range(6)))
    assert len(db) == 180


def test_threads_share_a_result(chain):
    result = chain.query("SELECT ?a WHERE { next(?a, _) }")
    with ThreadPoolExecutor(4) as pool:
        shares = list(pool.map(lambda _: list(iter(result.fetchone, None)), range(4)))
    assert sum(map(len, shares)) == len(set().union(*shares)) == 60_000


def test_python_runs_while_a_query_does(chain):
    """The query never ends by itself, so this thread can only get as far as the signal if the GIL is released."""
    import signal

    def interrupt():
        sum(range(3_000_000))
        signal.raise_signal(signal.SIGINT)

    timer = threading.Timer(0.3, interrupt)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        chain.query(ENDLESS, timeout=200)
    timer.join()
    assert chain.query(COUNT).fetchall() == [(59_998,)]


@pytest.mark.parametrize(
    "call",
    [
        f"db.query({ENDLESS!r})",
        "db.sparql('SELECT * { ?a :next ?x . ?b :next ?y . ?c :next ?z }', memory='100G').fetchall()",
        "db.query('INSERT { q(?a, ?b) } WHERE { next(?a, _), next(?b, _) }', memory='100G')",
        "db.load(pyarrow.RecordBatchReader.from_batches(batch.schema, itertools.repeat(batch)))",
        "db.load(itertools.repeat(('a', 'b', 'c')))",
        "threading.Thread(target=lambda: held.append(db.transaction())).start(); time.sleep(0.1); db.insert('a', 'b', 'c')",
        "elkg.federate(f'http://127.0.0.1:{silent.getsockname()[1]}', request_timeout=999).sparql('ASK { ?a :p ?b }')",
    ],
    ids=["query", "rows", "change", "frame", "iterable", "turn", "federation"],
)
def test_ctrl_c_stops_what_would_never_end_and_changes_nothing(chain, script, call):
    program = f"""
        import itertools, pyarrow, signal, socket, threading, time
        db = elkg.open(sys.argv[1])
        batch = pyarrow.record_batch({{"subject": ["a"] * 999, "predicate": ["b"] * 999, "object": ["c"] * 999}})
        silent = socket.create_server(("127.0.0.1", 0))
        held = []
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {call}
        except KeyboardInterrupt:
            held.clear()
            db.insert("still", "is", "usable")
            print(len(db))
    """
    assert script(program, chain.path) == "60001\n"


def test_a_handler_that_does_not_raise_may_use_the_database(chain, script):
    program = f"""
        import signal
        db = elkg.open(sys.argv[1])
        seen = []
        def handler(*_):
            seen.append(db.query("ASK {{ next(n1, n2) }}"))
            if len(seen) == 3:
                raise LookupError
        signal.signal(signal.SIGALRM, handler)
        signal.setitimer(signal.ITIMER_REAL, 0.2, 0.2)
        try:
            db.query({ENDLESS!r})
        except LookupError:
            signal.setitimer(signal.ITIMER_REAL, 0)
            print(seen)
    """
    assert script(program, chain.path) == "[True, True, True]\n"


def test_progress_is_reported_and_may_stop_a_load(db, capsys):
    rows = [(f"n{number}", "p", "o") for number in range(5000)]

    def stop(progress):
        raise LookupError(progress)

    with pytest.raises(LookupError) as caught:
        db.load(rows, progress=stop)
    assert isinstance(caught.value.args[0], elkg.Progress) and len(db) == 0
    seen = []
    db.load(rows, progress=seen.append)
    assert seen[-1].rows_read == 5000
    db.load(rows, progress=True)
    assert "5,000 rows" in capsys.readouterr().err
    db.load(rows)
    assert capsys.readouterr().err == ""


@needs_fork
def test_a_child_reads_and_cannot_harm_its_parent(chain, script):
    """The parent has used every pool of threads, and forks in the middle of a transaction."""
    program = f"""
        db = elkg.open(sys.argv[1])
        db.load([(f"m{{number}}", "other", "o") for number in range(40_000)])
        result = db.query({COUNT!r})
        change = db.transaction()
        change.insert("a", "p", "b")
        ready, tell_ready = os.pipe()
        done, tell_done = os.pipe()
        if os.fork() == 0:
            print(db.query({COUNT!r}).fetchall(), len(db.query("SELECT * WHERE {{ ?p(?s, ?o) }}").arrow()))
            for call in [lambda: db.insert("c", "p", "d"), elkg.open, change.commit, result.fetchall]:
                try:
                    call()
                except elkg.Error as error:
                    print(type(error).__name__, "forked" in str(error))
            os.write(tell_ready, b".")
            os.read(done, 1)
            print(db.query("SELECT ?s WHERE {{ p(?s, _) }} ORDER BY ?s").fetchall())
            sys.exit()
        os.read(ready, 1)
        change.commit()
        db.close()
        with elkg.open(sys.argv[1], wait=1) as again:
            again.insert("e", "p", "f")
            os.write(tell_done, b".")
            assert os.wait()[1] == 0
            again.insert("g", "p", "h")
            again.check()
    """
    refusals = ["InputError True"] * 2 + ["ClosedError True"] * 2
    assert script(program, chain.path).splitlines() == ["[(59998,)] 100000", *refusals, "[('a',), ('e',)]"]


@needs_fork
def test_the_children_of_a_parent_that_only_read_can_write(chain, script):
    program = f"""
        import multiprocessing
        db = elkg.open(sys.argv[1], wait=200)
        db.query({COUNT!r})
        db.check()
        def work(child):
            return db.load([(f"c{{child}}", "p", f"n{{number}}") for number in range(20_000)]).added
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(work, range(3)))
        db.insert("a", "p", "b")
        print(len(db))
    """
    assert script(program, chain.path) == "[20000, 20000, 20000]\n120001\n"


@needs_fork
def test_forks_while_other_threads_are_at_work(chain, script):
    program = f"""
        import threading
        db = elkg.open(sys.argv[1])
        stop = threading.Event()
        def repeat(step):
            while not stop.is_set():
                step()
        steps = [lambda: db.query({COUNT!r}), lambda: db.insert(os.urandom(8).hex(), "p", "o")]
        threads = [threading.Thread(target=repeat, args=(step,)) for step in steps]
        for thread in threads:
            thread.start()
        statuses = set()
        for _ in range(25):
            if os.fork() == 0:
                os._exit(db.query({COUNT!r}).fetchall() != [(59998,)])
            statuses.add(os.wait()[1])
        stop.set()
        for thread in threads:
            thread.join()
        db.check()
        print(statuses)
    """
    assert script(program, chain.path) == "{0}\n"


@needs_fork
def test_a_child_leaves_its_parents_temporary_database(script):
    program = """
        db = elkg.open()
        db.insert("a", "p", "b")
        if os.fork() == 0:
            assert len(db) == 1
            sys.exit()
        assert os.wait()[1] == 0
        db.insert("c", "p", "d")
        print(len(db))
    """
    assert script(program) == "2\n"


def test_a_spawned_process_can_be_sent_the_database_and_write(staff):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        id = pool.apply(elkg.Database.insert, (staff, "carol", "worksAt", "acme"))
    assert staff.statement(id).subject == "carol"


def test_an_object_that_is_in_the_middle_of_a_call_refuses_another(staff):
    result = staff.query("SELECT * WHERE { worksAt(?a, ?b) }")

    class Meddler:
        def write(self, _):
            len(result)

    with pytest.raises(elkg.InputError, match="in the middle of"):
        result.write(Meddler())
    with pytest.raises(elkg.InputError, match="in the middle of"), staff.transaction() as change:
        change.load([("a", "p", "b")], progress=lambda _: change.query("ASK { p(_, _) }"))
    assert (len(result), len(staff)) == (2, 4)


@pytest.mark.parametrize(
    "ending",
    [
        "signal.signal(signal.SIGALRM, lambda *_: (db.close(), sys.exit())); signal.alarm(1); step()",
        "threading.Thread(target=step, daemon=True).start(); time.sleep(1)",
    ],
    ids=["handler", "exit"],
)
def test_closing_stops_a_step_that_would_never_end(chain, script, ending):
    program = f"""
        import contextlib, signal, threading, time
        db = elkg.open(sys.argv[1])
        def step():
            with contextlib.suppress(elkg.Error), db.transaction() as change:
                change.insert("a", "p", "b")
                change.query({ENDLESS!r})
        {ending}
    """
    script(program, chain.path)
    assert len(chain) == 60_000
