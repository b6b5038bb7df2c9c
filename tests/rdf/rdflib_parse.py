"""Parses each query of a JSON list with rdflib, and prints how many there were. Fails on one that it refuses."""

import json
import sys
from pathlib import Path

from rdflib.plugins.sparql import prepareQuery

queries = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
for query in queries:
    try:
        prepareQuery(query)
    except Exception as error:
        raise ValueError(query) from error
print(len(queries))
