"""Oxigraph's opinion, for the tests.

same FILE OTHER...   whether FILE is isomorphic to the other files together
ask DATA QUERY...    each query's solutions over DATA, as a JSON list of TSV texts
update FILE          for a JSON list of histories, the dataset after each update of each, as N-Quads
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


if __name__ == "__main__":
    command, first, *rest = sys.argv[1:]
    print({"same": same, "ask": ask, "update": update}[command](first, rest))
