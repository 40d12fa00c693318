"""Any stabilizer state as a graph state with one-qubit Cliffords: from a circuit, or from its generators."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from cliff_sim._native import clifford
from cliff_sim.api.options import for_clifford
from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.survey import Survey
from cliff_sim.decomposition.plan import Workload, adapted, decompose, with_given_order
from cliff_sim.graphs.model import Graph, graph_of_matrix
from cliff_sim.graphs.stabilizers import Generators, parse_generators
from cliff_sim.planning.options import Options
from cliff_sim.support import gf2
from cliff_sim.support.errors import InputError
from cliff_sim.support.gf2 import Bits
from cliff_sim.support.rows import spelt
from cliff_sim.support.runtime import Runtime
from cliff_sim.zx.graph import PhasedGraph
from cliff_sim.zx.reduce import state_graph

_S_POWERS = ((), ("s",), ("z",), ("sdg",))
_BYTES_PER_ENTRY = 24  # of an n by n matrix: its copies, and the edges that it may stand for
_MOST_NAMED = 8


class GraphForm(NamedTuple):
    """The state exp(i·phase) · (one-qubit gates) · |graph⟩.

    Attributes:
        graph: Its vertex v is qubit v.
        gates: For each vertex, the names of its gates in the order in which they act: at most one of "s", "z" and
            "sdg", and then perhaps "h".
        phase: In radians.
    """

    graph: Graph
    gates: tuple[tuple[str, ...], ...]
    phase: float

    def to_qasm(self) -> str:
        """An OpenQASM 3 circuit that makes the state from all zeros, global phase included."""
        return b"".join(qasm_text(self)).decode()


def graph_form(
    state: Circuit | Iterable[str], *, threads: int | None = None, max_memory: int | str | None = None
) -> GraphForm:
    """Write a stabilizer state as a graph state followed by one-qubit Cliffords.

    Args:
        state: A Clifford circuit, for its state before the final measurements. Or n generators of the stabilizer of
            n qubits, such as "+XZI" or "-X0*Z1", with qubit 0 leftmost.
        threads, max_memory: See `cliff_sim.graphs`.

    Returns:
        The graph, the gates and the global phase. Generators fix no global phase, so for them it is 0.

    Raises:
        InputError: The circuit is not Clifford, or has no single state before its final measurements. Or the
            generators are malformed, too few or dependent, or do not commute.
        LimitError: Dense n by n matrices need more than `max_memory`.
        TypeError: `state` is neither a circuit nor a list of strings.

    >>> from cliff_sim.graphs import graph_form
    >>> form = graph_form(["XX", "-ZZ"])
    >>> form.graph.edges.tolist(), form.gates
    ([[0, 1]], ((), ('z', 'h')))
    """
    runtime = Runtime(threads=threads, max_memory=max_memory)
    if isinstance(state, Circuit):
        return form_of_circuit(state, Options(runtime))
    lines = list(state)
    if isinstance(state, str) or not all(isinstance(line, str) for line in lines):
        raise TypeError("expected a Circuit from load, loads or from_qiskit, or a list of Pauli strings")
    return form_of_generators(parse_generators(lines, runtime), runtime)


def form_of_circuit(circuit: Circuit, options: Options) -> GraphForm:
    survey, size, runtime = Survey(circuit), circuit.num_qubits, options.runtime
    if survey.non_clifford:
        raise InputError("the circuit is not Clifford, so its state has no graph form")
    unitary, options = survey.unitary, for_clifford(options)
    _reserve(size, runtime)
    rows, diagonal, half_turns = _explicit_form(state_graph(unitary, runtime), options)
    # The state is a sum over the strings y = embedding·(f, 1), one for each value f of the free bits.
    constraints, bound = gf2.row_reduce(np.column_stack([rows[size:], diagonal[size:] // 2]), runtime)
    free = np.setdiff1d(np.arange(size), bound)
    solved = constraints.take([*free, size], axis=1)
    embedding = np.zeros((size, len(free) + 1), np.uint8)
    embedding[free, np.arange(len(free))] = 1
    embedding[bound] = solved
    products = gf2.product(rows[:size] ^ np.diag(diagonal[:size] % 2), embedding, runtime)
    form = gf2.product(embedding.T.copy(), products, runtime)
    squares = _quadratic_form(rows[:size], diagonal[:size], embedding.T.copy(), runtime)
    # A bound bit is a sum of free bits. It becomes a vertex with those as its neighbours, and an H.
    matrix, s_powers = np.zeros((size, size), np.uint8), np.zeros(size, np.uint8)
    matrix[np.ix_(free, free)] = form[:-1, :-1]
    matrix[np.ix_(bound, free)] = solved[:, :-1]
    s_powers[free] = 3 * (squares[:-1] + 2 * form[-1, :-1]) % 4
    s_powers[bound] = 2 * solved[:, -1]
    half_turns = math.remainder(half_turns - int(squares[-1]) / 2, 2)
    return _form(
        matrix | matrix.T, s_powers, bound.tolist(), math.pi * (1 if half_turns == -1 else half_turns)
    )


def _explicit_form(graph: PhasedGraph, options: Options) -> tuple[Bits, Bits, float]:
    """Eliminate all of the graph but a new vertex on each output.

    Returns the rows and the diagonal of what remains, and the global phase in half turns.
    """
    size, runtime = len(graph.outputs), options.runtime
    strategy = with_given_order(options.decomposition, lambda: graph, runtime)
    qubits = np.arange(size, dtype=np.int32)
    kept = graph.size + qubits
    links = np.stack([np.asarray(graph.outputs, np.int32), kept], axis=1)
    opened = graph._replace(
        diagonal=bytes(graph.diagonal) + bytes(size),
        edges=np.concatenate([np.asarray(graph.edges, np.int32), links.ravel()]).data,
        outputs=array("i"),
        sites=np.concatenate([np.asarray(graph.sites, np.int32), qubits]).data,
    )
    tree = decompose(opened, Workload(), runtime, adapted(strategy, opened), kept.data).tree(runtime)
    with runtime.stage("factor") as stage:
        done = clifford.Elimination(tree, opened.diagonal, b"", stage)
    words, diagonal = done.remainder()
    return (
        gf2.unpack(words, len(diagonal), size),
        np.asarray(diagonal, np.uint8),
        graph.half_turns + done.eighths / 4,
    )


def form_of_generators(generators: Generators, runtime: Runtime) -> GraphForm:
    """Apply H to the qubits that lead no row in the echelon form of the X part, which makes that part invertible.
    Multiplying by its inverse then gives the generators of a phased graph state.
    """
    x, z, powers, locate = generators
    count, size = x.shape
    _reserve(max(count, size), runtime)
    crossings = gf2.product(z, x.T.copy(), runtime)
    if (clashes := np.tril(crossings ^ crossings.T)).any():
        later, earlier = divmod(int(clashes.argmax()), count)
        raise InputError(f"generators {earlier + 1} and {later + 1} do not commute", locate(later))
    hadamards = np.ones(size, bool)
    hadamards[gf2.row_reduce(x, runtime)[1]] = False
    powers = powers + 2 * (x & z & hadamards).sum(axis=1, dtype=np.uint8)
    x, z = np.where(hadamards, z, x), np.where(hadamards, x, z)
    # The identity is reversed so that the last row names the first generator that depends on earlier ones.
    reduced, leading = gf2.row_reduce(np.hstack([x, np.eye(count, dtype=np.uint8)[::-1]]), runtime)
    recipes = reduced[:, size:][:, ::-1].copy()
    if count and leading[-1] >= size:
        *others, last = np.flatnonzero(recipes[-1]).tolist()
        raise InputError(f"the generators are dependent: {_dependency(last, others)}", locate(last))
    if count < size:
        raise InputError(f"a state of {size} qubits needs {size} generators, but there are only {count}")
    s_powers = _quadratic_form(gf2.product(z, x.T.copy(), runtime), powers, recipes, runtime)
    return _form(gf2.product(recipes, z, runtime), s_powers, np.flatnonzero(hadamards).tolist(), 0.0)


def _dependency(last: int, others: list[int]) -> str:
    named = ", ".join(str(other + 1) for other in others[:_MOST_NAMED]) + ", ..." * (
        len(others) > _MOST_NAMED
    )
    equal = ("the identity", f"generator {named}", f"the product of generators {named}")[min(len(others), 2)]
    return f"up to its sign, generator {last + 1} is {equal}"


def _quadratic_form(edges: Bits, diagonal: Bits, vectors: Bits, runtime: Runtime) -> Bits:
    """tᵀAt modulo 4 for each row t of `vectors`, where A is symmetric, with these edges and this diagonal."""
    inner_edges = gf2.product(vectors, np.triu(edges, 1), runtime)
    values: Bits = (vectors * (diagonal + 2 * inner_edges)).sum(axis=1, dtype=np.uint8) % 4
    return values


def _reserve(size: int, runtime: Runtime) -> None:
    runtime.reserve(_BYTES_PER_ENTRY * size**2, f"the graph form of {size} qubits")


def _form(matrix: Bits, s_powers: Bits, hadamards: list[int], phase: float) -> GraphForm:
    gates: list[tuple[str, ...]] = [_S_POWERS[power] for power in s_powers]
    for vertex in hadamards:
        gates[vertex] += ("h",)
    return GraphForm(graph_of_matrix(matrix), tuple(gates), phase + 0.0)


def qasm_text(form: GraphForm) -> Iterator[bytes]:
    yield b'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
    if size := form.graph.num_vertices:
        yield b"qubit[%d] q;\nh q;\n" % size
    yield from spelt(b"cz q[%d], q[%d];\n", form.graph.edges)
    yield "".join(f"{name} q[{v}];\n" for v, names in enumerate(form.gates) for name in names).encode()
    yield f"gphase({_angle_text(form.phase)});\n".encode()


def _angle_text(radians: float) -> str:
    eighths = round(4 * radians / math.pi)
    if radians != math.pi * (eighths / 4):
        return repr(radians)
    numerator, denominator = (eighths / 4).as_integer_ratio()
    multiple = {0: "0", 1: "pi", -1: "-pi"}.get(numerator, f"{numerator}*pi")
    return multiple + f"/{denominator}" * (denominator > 1)
