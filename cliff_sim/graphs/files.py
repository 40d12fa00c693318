"""Graph files: edge lists, graph6 and PACE in; edge lists and Graphviz DOT out."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping

import numpy as np

from cliff_sim._native import clifford
from cliff_sim.decomposition.pace import read_header
from cliff_sim.graphs.model import Graph, check_simple, check_size
from cliff_sim.support.errors import CliffSimWarning, InputError
from cliff_sim.support.rows import Rows, first_line, first_true, spelt
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text, read_text

_CIRCUIT, _CIRCUIT_SAMPLE = re.compile(rb"(?m)^OPENQASM\b"), 1 << 12
_GRAPH6_START = re.compile(rb"\s*(?:>>graph6<<\s*)?")
_GRAPH6_CODE = re.compile(rb"[?-~]*")
_GRAPH6_ZERO, _GRAPH6_LONGER = ord("?"), 63
_GRAPH6_BYTES_PER_EDGE = 40


def load_graph(path: str | os.PathLike[str], *, max_memory: int | str | None = None) -> Graph:
    """Read a graph from a file, in any common encoding, gzipped or not.

    Args:
        path: An edge list, a graph6 file (.g6) or a PACE file (.gr), or "-" for standard input. Without one of those
            suffixes, the content decides the format.
        max_memory: See `cliff_sim.graphs`.

    Returns:
        The graph. PACE numbers vertices from 1, so its vertex v becomes v - 1.

    Raises:
        InputError: The file cannot be read, has a parse error, or lists a self-loop or an edge twice.
        LimitError: The graph has over 2^29 vertices or edges, or needs more than `max_memory`.
    """
    runtime = Runtime(max_memory=max_memory)
    return read_graph(read_text(path, runtime), runtime)


def read_graph(text: Text, runtime: Runtime) -> Graph:
    """The suffix decides the format, or failing that the content, as for standard input."""
    suffix = os.path.splitext(text.name.lower().removesuffix(".gz"))[1]
    if suffix == ".g6":
        return _read_graph6(text, runtime)
    if suffix == ".gr" or first_line(text, pace=True)[0][:2] == [b"p", b"tw"]:
        return _read_pace(text, runtime)
    # A line of graph6 has no digits, and an edge list cannot do without them.
    if re.fullmatch(rb"\s*+(?:>>graph6<<.*|[?-~]++\s*+)", text.data, re.DOTALL):
        return _read_graph6(text, runtime)
    return _read_edge_list(text, runtime)


def _read_edge_list(text: Text, runtime: Runtime) -> Graph:
    fields, start, end = first_line(text)
    if circuit := _CIRCUIT.search(text.data, 0, _CIRCUIT_SAMPLE):
        raise InputError("expected a graph, but this is a circuit", text.place(circuit.start()))
    is_header = not any(re.match(r"\W?\d", field.decode()) for field in fields)
    rows = Rows(text, end if is_header else start, runtime)
    if not len(rows.numbers):
        raise InputError(f"{text.name} holds no graph: expected an edge `u v` or a lone vertex on each line")
    if (row := first_true(rows.lengths > 2)) is not None:
        raise InputError(
            f"expected an edge `u v` or a lone vertex, but found {rows.lengths[row]} numbers",
            rows.place(row, 2),
        )
    size, is_edge = int(rows.numbers.max()) + 1, rows.lengths == 2
    pairs = rows.pairs(is_edge)
    check_simple(size, pairs, runtime, lambda edge: rows.place(np.flatnonzero(is_edge)[edge]))
    if rows.numbers.min() > 0:
        message = "vertices are numbered from 0, so vertex 0 is taken as isolated; a line `0` says that it is"
        warnings.warn(CliffSimWarning(message, rows.place(0)), stacklevel=4)
    return Graph._trusted(size, pairs)


def _read_pace(text: Text, runtime: Runtime) -> Graph:
    (size, count), header, rows = read_header(text, "p tw VERTICES EDGES", runtime)
    is_edge = (rows.lengths == 2) & (rows.numbers[rows.starts[:-1]] != clifford.BAG_MARK)
    if (row := first_true(~is_edge)) is not None:
        raise InputError("expected an edge `u v`", rows.place(row))
    if (at := first_true((rows.numbers < 1) | (rows.numbers > size))) is not None:
        raise InputError(
            f"bad vertex {rows.numbers[at]}: they are numbered from 1 to {size}", rows.place_of_number(at)
        )
    pairs = rows.pairs(is_edge) - 1
    check_simple(size, pairs, runtime, rows.place, origin=1)
    if len(pairs) != count:
        raise InputError(f"the file lists {len(pairs)} edges, not {count}", header)
    return Graph._trusted(size, pairs)


def _read_graph6(text: Text, runtime: Runtime) -> Graph:
    """Six bits to a character: the number of vertices, and then the upper triangle column by column."""
    data = text.data
    start = _end_of(_GRAPH6_START, data, 0)
    end = _end_of(_GRAPH6_CODE, data, start)
    if rest := data[end:].lstrip():
        problem = (
            "the file holds more than one graph" if b"\n" in data[end : -len(rest)] else "this is not graph6"
        )
        raise InputError(
            f"{problem}; expected one line of the characters ? to ~", text.place(len(data) - len(rest))
        )
    digits = np.frombuffer(data[start:end], np.uint8) - _GRAPH6_ZERO
    # After 0, 1 or 2 marks, the size has 1, 3 or 6 digits.
    marks = next((k for k, digit in enumerate(digits[:2]) if digit != _GRAPH6_LONGER), 2)
    body = (1, 4, 8)[marks]
    if len(digits) < body:
        raise InputError("the graph6 code ends before its number of vertices", text.place(end))
    size = sum(int(digit) << 6 * k for k, digit in enumerate(digits[marks:body][::-1]))
    slots = size * (size - 1) // 2
    if len(digits) != (length := body + -(-slots // 6)):
        raise InputError(
            f"the graph6 code of {size} vertices has {length} characters, not {len(digits)}",
            text.place(start),
        )
    edges = int(np.bitwise_count(digits[body:]).sum())
    check_size(size, edges, runtime)
    runtime.reserve(3 * slots + _GRAPH6_BYTES_PER_EDGE * edges, f"reading {text.name}")
    ones = np.flatnonzero(np.unpackbits(digits[body:, None] << np.uint8(2), axis=1, count=6))
    if len(ones) and ones[-1] >= slots:
        raise InputError("the graph6 code must be padded with zeros", text.place(end - 1))
    column_starts = np.arange(size) * np.arange(-1, size - 1) // 2
    columns = np.searchsorted(column_starts, ones, "right") - 1
    return Graph._trusted(size, np.stack([ones - column_starts[columns], columns], axis=1))


def _end_of(pattern: re.Pattern[bytes], data: bytes, start: int) -> int:
    return match.end() if (match := pattern.match(data, start)) else start


def edge_list_text(graph: Graph) -> Iterator[bytes]:
    degrees = np.bincount(graph._pairs.ravel(), minlength=graph.num_vertices)
    yield from spelt(b"%d %d\n", graph.edges)
    yield from spelt(b"%d\n", np.flatnonzero(degrees == 0))


def dot_text(graph: Graph, notes: Mapping[int, str]) -> Iterator[bytes]:
    """`notes` go into the labels of their vertices."""
    labels = {vertex: f' [label="{vertex}: {note}"]' for vertex, note in notes.items()}
    yield b"graph {\n"
    yield "".join(f"  {vertex}{labels.get(vertex, '')};\n" for vertex in range(graph.num_vertices)).encode()
    yield from spelt(b"  %d -- %d;\n", graph.edges)
    yield b"}\n"
