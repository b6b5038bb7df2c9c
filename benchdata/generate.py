"""Seeded facts: skewed degrees, 50 predicates of unequal size, a confidence and a period on each.

Every fourth fact has a source. Every hundredth has a nested statement about its confidence, with a source of its own.
No triple comes twice, so that a plain RDF pattern counts what a pattern over statements does.
"""

from pathlib import Path

import duckdb
import numpy as np

PREDICATES = 50
NAMESPACE = "urn:elkg:name:"
SYLLABLES = [
    "ba",
    "ce",
    "di",
    "fo",
    "gu",
    "ha",
    "je",
    "ki",
    "lo",
    "mu",
    "na",
    "pe",
    "qui",
    "ro",
    "su",
    "ta",
    "ve",
    "wi",
    "xo",
    "zu",
]
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
XSD = "http://www.w3.org/2001/XMLSchema#"
COLUMNS = (
    "{subject: VARCHAR, predicate: VARCHAR, object: VARCHAR, confidence: DOUBLE, valid_from: SMALLINT, "
    "valid_to: SMALLINT, id: VARCHAR, nested: VARCHAR, source: VARCHAR}"
)


def quoted(path: Path) -> str:
    """A path as an SQL string."""
    return "'" + str(path).replace("'", "''") + "'"


def read_csv(path: Path) -> str:
    """The SQL with which DuckDB reads a file of facts."""
    return f"read_csv({quoted(path)}, header = true, auto_detect = false, columns = {COLUMNS})"


def write_facts(path: Path, facts: int, seed: int = 1) -> None:
    """Writes a CSV file. The busiest of the `facts / 10` entities is in about 1% of a million facts."""
    random = np.random.default_rng(seed)
    entities, drawn = max(facts // 10, 100), facts + facts // 10
    shuffled = random.permutation(entities)
    triples = (random.random(drawn) ** 2 * PREDICATES).astype(np.int64)
    for _ in range(2):
        triples = triples * entities + shuffled[(random.random(drawn) ** 2.5 * entities).astype(np.int64)]
    triples.sort()
    triples = random.permutation(triples[np.append(True, triples[1:] != triples[:-1])])[:facts]
    start = random.integers(1900, 2020, len(triples), dtype=np.int16)
    columns = {
        "n": np.arange(len(triples), dtype=np.int32),
        "triple": triples,
        "thousandths": random.integers(1, 1001, len(triples), dtype=np.int16),
        "start": start,
        "stop": start + random.integers(0, 25, len(triples), dtype=np.int16),
        "document": random.integers(0, max(facts // 100, 10), len(triples), dtype=np.int32),
    }
    with duckdb.connect() as db:
        db.execute("SET enable_progress_bar = false")
        db.register("drawn", columns)
        db.execute(f"CREATE MACRO syllable(k) AS {SYLLABLES}[k % 20 + 1]")
        db.execute("CREATE MACRO entity(k) AS syllable(k) || syllable(k // 20) || syllable(k // 400) || '_' || k")
        db.execute(f"""COPY (
            SELECT entity(triple // {entities} % {entities}) AS subject, 'p' || triple // {entities**2} AS predicate,
                entity(triple % {entities}) AS object, thousandths / 1000 AS confidence, start AS valid_from,
                stop AS valid_to, if(n % 100 = 1, 'id' || n, NULL) AS id,
                if(n % 100 = 1, 'id' || n + {facts}, NULL) AS nested, if(n % 4 = 0, 'doc' || document, NULL) AS source
            FROM drawn
            UNION ALL
            SELECT 'id' || n, 'assessedBy', 'judge' || n % 7, NULL, NULL, NULL, 'id' || n + {facts}, NULL, 'doc' || document
            FROM drawn WHERE n % 100 = 1
        ) TO {quoted(path)} (HEADER)""")


def write_reified(facts: Path, path: Path) -> None:
    """Writes the same facts as N-Triples: each triple asserted, and reified in the classic way."""

    def name(column: str) -> str:
        return f"'<{NAMESPACE}' || {column} || '>'"

    def typed(column: str, datatype: str) -> str:
        return f"""'"' || {column} || '"^^<{XSD}{datatype}>'"""

    about = {
        f"{RDF}subject": name("subject"),
        f"{RDF}predicate": name("predicate"),
        f"{RDF}object": name("object"),
        "urn:elkg:confidence": typed("confidence", "decimal"),
        "urn:elkg:validFrom": typed("valid_from", "gYear"),
        "urn:elkg:validTo": typed("valid_to", "gYear"),
        "urn:elkg:nested": name("nested"),
        f"{NAMESPACE}source": name("source"),
    }
    lines = [f"{name('subject')} || ' ' || {name('predicate')} || ' ' || {name('object')} || ' .'"]
    lines += [f"{name('reifier')} || ' <{predicate}> ' || {value} || ' .'" for predicate, value in about.items()]
    with duckdb.connect() as db:
        db.execute("SET enable_progress_bar = false")
        db.execute(f"""COPY (
            SELECT concat_ws(chr(10), {", ".join(lines)})
            FROM (SELECT *, coalesce(id, 'id' || row_number() OVER () - 1) AS reifier FROM {read_csv(facts)})
        ) TO {quoted(path)} (HEADER false, QUOTE '', ESCAPE '')""")
