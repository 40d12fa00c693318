"""PACE files, read and checked without the product."""

import networkx as nx


def parsed_graph(text):
    (_, _, size, count), *edges = (line.split() for line in text.splitlines())
    graph = nx.empty_graph(int(size))
    graph.add_edges_from((int(u) - 1, int(v) - 1) for u, v in edges)
    assert len(graph.edges) == len(edges) == int(count)
    return graph


def checked_width(text, graph):
    """The three conditions, straight from their definition."""
    header, *lines = (line.split() for line in text.splitlines())
    bags = {line[1]: {int(v) - 1 for v in line[2:]} for line in lines if line[0] == "b"}
    tree = nx.empty_graph(bags)
    tree.add_edges_from(line for line in lines if line[0] != "b")
    assert nx.is_tree(tree) and len(lines) == 2 * len(bags) - 1
    assert all(nx.is_connected(tree.subgraph(k for k in bags if v in bags[k])) for v in graph)
    assert all(any({u, v} <= bag for bag in bags.values()) for u, v in graph.edges)
    largest = max(map(len, bags.values()))
    assert header == ["s", "td", str(len(bags)), str(largest), str(len(graph))]
    return largest - 1
