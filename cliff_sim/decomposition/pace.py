"""The formats of the PACE 2017 treewidth challenge: .gr for a graph, and .td for a tree decomposition.

Files number vertices and bags from 1, and so do the messages about them.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cliff_sim._native import clifford
from cliff_sim.decomposition.search import breadth_first, edges_of, owners
from cliff_sim.support.errors import InputError, Place
from cliff_sim.support.rows import Indices, Rows, first_line, first_repeat, first_true, spelt
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text

_LONGEST_COUNT = 18  # digits
_BYTES_PER_NUMBER = 64


def read_header(text: Text, form: str, runtime: Runtime) -> tuple[list[int], Place, Rows]:
    """The counts in a first line of the given form, such as "p tw VERTICES EDGES"; its place; the other lines."""
    fields, start, end = first_line(text, pace=True)
    words, counts, place = form.encode().split(), fields[2:], text.place(start)
    if (
        fields[:2] != words[:2]
        or len(fields) != len(words)
        or not all(count.isdigit() and len(count) <= _LONGEST_COUNT for count in counts)
    ):
        raise InputError(f"expected the line `{form}`", place)
    return list(map(int, counts)), place, Rows(text, end, runtime, pace=True)


def elimination_order(text: Text, graph: clifford.Adjacency, runtime: Runtime) -> memoryview:
    """Checks that a .td file is a tree decomposition of the graph, and gives an order of at most its width."""
    (count, largest, size), header, rows = read_header(text, "s td BAGS LARGEST_BAG VERTICES", runtime)
    if size != graph.size:
        raise InputError(
            f"the decomposition is of {size} vertices, but the graph has {graph.size}; "
            "`info --export-graph` writes the graph to decompose",
            header,
        )
    runtime.reserve(_BYTES_PER_NUMBER * (len(rows.numbers) + 2 * graph.edge_count), f"checking {text.name}")
    with runtime.stage("decompose"):
        bags = _Bags(rows, count, size, header)
    if largest != bags.largest:
        raise InputError(f"the largest bag has {bags.largest} vertices, not {largest}", header)
    order, parents = _rooted_tree(rows, ~bags.lines, count, header, runtime)
    with runtime.stage("decompose"):
        tops = bags.tops(parents)
        u, v = edges_of(graph).T
        # Two subtrees meet only if one holds the top of the other.
        if (edge := first_true(~(bags.hold(tops[u], v) | bags.hold(tops[v], u)))) is not None:
            raise InputError(
                f"the edge {u[edge] + 1} {v[edge] + 1} is not covered: no bag holds both of its vertices",
                header,
            )
        return np.argsort(-np.argsort(order)[tops], kind="stable").astype(np.int32).data


class _Bags:
    """The b lines of a file, as entries: a bag and a vertex in it, both numbered from 0."""

    def __init__(self, rows: Rows, count: int, size: int, header: Place) -> None:
        self._rows, self._size, self._header = rows, size, header
        self.lines = rows.numbers[rows.starts[:-1]] == clifford.BAG_MARK
        if (row := first_true(np.where(self.lines, rows.lengths < 2, rows.lengths != 2))) is not None:
            raise InputError("expected a bag `b BAG VERTEX...` or a tree edge `BAG BAG`", rows.place(row))
        row_of = owners(rows.starts)
        field = np.arange(len(row_of)) - rows.starts[row_of]
        is_vertex = self.lines[row_of] & (field > 1)
        stray = (rows.numbers == 0) | (rows.numbers > np.where(is_vertex, size, count))
        if (at := first_true(stray)) is not None:
            kind, last = ("vertex", size) if is_vertex[at] else ("bag", count)
            raise InputError(
                f"there is no {kind} {rows.numbers[at]}: they are numbered from 1 to {last}",
                rows.place_of_number(at),
            )
        names = rows.starts[:-1][self.lines] + 1
        if repeat := first_repeat(rows.numbers[names]):
            at = int(names[repeat[0]])
            raise InputError(f"bag {rows.numbers[at]} is listed twice", rows.place_of_number(at))
        if len(names) != count:
            raise InputError(f"the file lists {len(names)} bags, not {count}", header)
        self.largest = int(rows.lengths[self.lines].max(initial=2)) - 2
        self._positions = np.flatnonzero(is_vertex)
        self._bags = rows.numbers[rows.starts[row_of[is_vertex]] + 1].astype(np.int64) - 1
        self._vertices = rows.numbers[is_vertex] - 1
        keys = self._bags * size + self._vertices
        if repeat := first_repeat(keys):
            raise InputError(
                f"vertex {self._vertices[repeat[0]] + 1} is twice in one bag", self._place(repeat[0])
            )
        self._keys = np.sort(keys)

    def hold(self, bags: Indices, vertices: Indices) -> NDArray[np.bool_]:
        keys = bags * self._size + vertices
        held: NDArray[np.bool_] = self._keys.take(self._keys.searchsorted(keys), mode="clip") == keys
        return held

    def tops(self, parents: Indices) -> Indices:
        """The bag nearest the root of those that hold each vertex, which must be a subtree."""
        above = parents[self._bags]
        entries = np.flatnonzero((above == self._bags) | ~self.hold(above, self._vertices))
        tops = np.full(self._size, -1)
        tops[self._vertices[entries]] = self._bags[entries]
        if (vertex := first_true(tops < 0)) is not None:
            raise InputError(f"vertex {vertex + 1} is not covered: it is in no bag", self._header)
        if repeat := first_repeat(self._vertices[entries]):
            later, earlier = entries[list(repeat)]
            raise InputError(
                f"the bags that hold vertex {self._vertices[later] + 1} are not connected: it is in bags "
                f"{self._bags[earlier] + 1} and {self._bags[later] + 1}, but not in every bag between them",
                self._place(later),
            )
        return tops

    def _place(self, entry: int) -> Place:
        return self._rows.place_of_number(int(self._positions[entry]))


def _rooted_tree(
    rows: Rows, lines: NDArray[np.bool_], count: int, header: Place, runtime: Runtime
) -> tuple[Indices, Indices]:
    """The bags, parents first, and the parent of each."""
    links = rows.pairs(lines) - 1
    low, high = np.sort(links, axis=1).astype(np.int64).T

    def fault(link: int, problem: str) -> InputError:
        message = f"the bags do not form a tree: the edge {low[link] + 1} {high[link] + 1} {problem}"
        return InputError(message, rows.place(np.flatnonzero(lines)[link]))

    if (link := first_true(low == high)) is not None:
        raise fault(link, "is a loop")
    if repeat := first_repeat(low * count + high):
        raise fault(repeat[0], "is listed twice")
    with runtime.stage("decompose") as stage:
        order, parents = breadth_first(clifford.Adjacency(count, links.ravel().data, stage))
    if (link := first_true((parents[low] != high) & (parents[high] != low))) is not None:
        raise fault(link, "lies on a cycle")
    if (bag := first_true(parents[1:] == np.arange(1, count))) is not None:
        raise InputError(f"the bags do not form a tree: no path joins bag 1 to bag {bag + 2}", header)
    return order, parents


def graph_text(graph: clifford.Adjacency) -> Iterator[bytes]:
    yield b"p tw %d %d\n" % (graph.size, graph.edge_count)
    yield from spelt(b"%d %d\n", edges_of(graph) + 1)


def decomposition_text(tree: clifford.Tree, size: int) -> Iterator[bytes]:
    """The tree's fronts as bags. `size` is the number of vertices."""
    (shared_starts, shared), (own_starts, own), (child_starts, children) = (
        (np.asarray(starts, np.int64), np.asarray(items, np.int64) + 1)
        for starts, items in (tree.boundaries(), tree.finished(), tree.children())
    )
    starts = shared_starts + own_starts
    bag_of = np.concatenate([owners(shared_starts), owners(own_starts)])
    vertices = np.sort(bag_of * (size + 1) + np.concatenate([shared, own])) % (size + 1)
    yield b"s td %d %d %d\n" % (len(starts) - 1, np.diff(starts).max(), size)
    items = vertices.data
    for bag, (first, end) in enumerate(pairwise(starts.data), 1):
        yield (b"b %d" + b" %d" * (end - first) + b"\n") % (bag, *items[first:end])
    yield from spelt(b"%d %d\n", np.stack([children, owners(child_starts) + 1], axis=1))
