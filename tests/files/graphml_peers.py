"""Has networkx or igraph read GraphML, say what it found, and write it again.

    graphml_peers.py networkx|igraph IN OUT

With - as IN, it writes a small graph of its own.
"""

import sys

import igraph
import networkx


def with_networkx(source, target):
    if source == "-":
        graph = networkx.MultiDiGraph()
        graph.add_node("ann", age=31)
        graph.add_node("bo", city="Köln & Bonn")
        graph.add_edge("ann", "bo", relation="knows", weight=0.5)
        graph.add_edge("ann", "bo", relation="likes")
    else:
        graph = networkx.read_graphml(source)
    networkx.write_graphml(graph, target)
    return len(graph), list(graph.edges(data=True))


def with_igraph(source, target):
    if source == "-":
        graph = igraph.Graph(directed=True)
        graph.add_vertex("ann", age=31)
        graph.add_vertex("bo", city="Köln & Bonn")
        graph.add_edge("ann", "bo", relation="knows", weight=0.5)
        graph.add_edge("ann", "bo", relation="likes")
    else:
        graph = igraph.Graph.Read_GraphML(source)
    graph.write_graphml(target)
    names = graph.vs["name" if source == "-" else "id"]
    return graph.vcount(), [(names[edge.source], names[edge.target], edge.attributes()) for edge in graph.es]


def main():
    peer, source, target = sys.argv[1:]
    nodes, edges = {"networkx": with_networkx, "igraph": with_igraph}[peer](source, target)
    print(f"{nodes} nodes, {len(edges)} edges")
    for start, end, data in edges:
        print(start, data.get("label"), end, data.get("confidence"), data.get("source"))


main()
