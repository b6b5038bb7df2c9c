"""Oxigraph's opinion, for the tests.

same FILE OTHER...   whether FILE is isomorphic to the other files together
ask DATA QUERY...    each query's solutions over DATA, as a JSON list of TSV texts
update FILE          for a JSON list of histories, the dataset after each update of each, as N-Quads
answer FILE          for a JSON list of datasets, each with its queries, the answer to each query
"""

import json
import sys
from pathlib import Path

import pyoxigraph as ox


def read(paths: list[str]) -> ox.Dataset:
    dataset = ox.Dataset(quad for path in paths for quad in ox.parse(path=path, rename_blank_nodes=True))
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return dataset


def same(path: str, others: list[str]) -> str:
    found, expected = set(read([path])), set(read(others))
    if found == expected:
        return f"isomorphic, {len(found)} quads"
    return f"different: surplus {list(found - expected)[:5]}, missing {list(expected - found)[:5]}"


def ask(path: str, queries: list[str]) -> str:
    store = ox.Store()
    store.load(path=path)
    answers = []
    for query in queries:
        solutions = store.query(Path(query).read_text(encoding="utf-8"))
        assert isinstance(solutions, ox.QuerySolutions)
        answers.append((solutions.serialize(format=ox.QueryResultsFormat.TSV) or b"").decode())
    return json.dumps(answers)


def update(path: str, _: list[str]) -> str:
    states = []
    for history in json.loads(Path(path).read_text(encoding="utf-8")):
        store = ox.Store()
        states.append([])
        for request in history:
            store.update(request)
            states[-1].append("".join(f"{quad} .\n" for quad in store))
    return json.dumps(states)


def rows(result: ox.QuerySolutions | ox.QueryBoolean | ox.QueryTriples) -> str:
    if isinstance(result, ox.QueryTriples):
        return "".join(f"{triple} .\n" for triple in result)
    return (result.serialize(format=ox.QueryResultsFormat.JSON) or b"").decode()


def answer(path: str, _: list[str]) -> str:
    """A query comes with an update that prepares the dataset for it, or with an empty text."""
    answers: list[list[str | None]] = []
    for quads, queries in json.loads(Path(path).read_text(encoding="utf-8")):
        stores = {}
        answers.append([])
        for preparation, query in queries:
            if preparation not in stores:
                stores[preparation] = ox.Store()
                stores[preparation].load(quads, format=ox.RdfFormat.N_QUADS)
                stores[preparation].update(preparation)
            try:
                answers[-1].append(rows(stores[preparation].query(query)))
            except SyntaxError as error:
                raise ValueError(query) from error
            except RuntimeError as error:
                # Oxigraph fails, instead of matching nothing, when a join puts a literal in a triple term's subject.
                if "not a valid RDF 1.2 term" not in str(error):
                    raise
                answers[-1].append(None)
    return json.dumps(answers)


if __name__ == "__main__":
    command, first, *rest = sys.argv[1:]
    print({"same": same, "ask": ask, "update": update, "answer": answer}[command](first, rest))
