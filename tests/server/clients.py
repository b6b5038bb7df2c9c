"""Reads and writes through the SPARQL endpoint at the given URL, with SPARQLWrapper and with rdflib."""

import os
import sys

import SPARQLWrapper as wrapper
from rdflib import Graph, Literal, Namespace, URIRef
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore

NAME = Namespace("urn:elkg:name:")


def with_sparqlwrapper(endpoint):
    def ask(text, result_format=wrapper.JSON, method=wrapper.GET, encoding=wrapper.URLENCODED):
        client = wrapper.SPARQLWrapper(endpoint, returnFormat=result_format)
        client.setMethod(method)
        client.setRequestMethod(encoding)
        client.setQuery(text)
        return client.query()

    ask("INSERT DATA { :carol :worksAt :acme {| elkg:confidence 0.6 |} }", method=wrapper.POST)
    ask("DELETE DATA { :bob :worksAt :acme }", method=wrapper.POST, encoding=wrapper.POSTDIRECTLY)
    jobs = "SELECT ?c { ?who :worksAt :acme {| elkg:confidence ?c |} } ORDER BY ?c"
    assert [row["c"]["value"] for row in ask(jobs).convert()["results"]["bindings"]] == ["0.6", "0.8"]
    assert len(ask(jobs, wrapper.XML).convert().getElementsByTagName("result")) == 2
    assert ask(jobs, wrapper.CSV, wrapper.POST).convert() == b"c\r\n0.6\r\n0.8\r\n"
    assert ask("ASK { :bob :worksAt :acme }").convert()["boolean"] is False

    sources, expected = "CONSTRUCT WHERE { ?s :source ?o }", {(NAME.U1, NAME.source, NAME.doc7)}
    assert set(ask(sources, wrapper.XML).convert()) == expected
    assert set(ask(sources, wrapper.JSONLD).convert()) == expected
    assert set(Graph().parse(data=ask(sources, wrapper.TURTLE).convert())) == expected
    try:
        ask("SELECT * { ?s }")
    except wrapper.SPARQLExceptions.QueryBadFormed:
        return
    raise AssertionError("a wrong query was answered")


def with_rdflib(endpoint, method):
    graph = Graph(SPARQLUpdateStore(endpoint, endpoint, method=method), identifier=URIRef("urn:people"))
    name = Literal('Zoë "Z" <b>\n1+1', lang="en")
    graph.add((NAME.zoe, NAME.name, name))
    graph.set((NAME.zoe, NAME.age, Literal(41)))
    assert len(graph) == 2
    assert graph.value(NAME.zoe, NAME.name) == name
    graph.update("DELETE { ?s ?p 41 } INSERT { ?s ?p 42 } WHERE { ?s ?p 41 }")
    graph.remove((NAME.zoe, NAME.name, None))
    assert [row.o.value for row in graph.query("SELECT ?o WHERE { ?s ?p ?o }")] == [42]
    assert list(graph.store.contexts()) == [URIRef("urn:people")]


if __name__ == "__main__":
    os.environ["no_proxy"] = "*"
    with_sparqlwrapper(sys.argv[1])
    for http_method in ("GET", "POST", "POST_FORM"):
        with_rdflib(sys.argv[1], http_method)
