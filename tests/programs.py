"""Random programs and graphs for property tests."""

from array import array

import numpy as np

from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.ops import Op
from cliff_sim.zx.graph import PhasedGraph

ONE_QUBIT = [Op.H, Op.H, Op.H, Op.S, Op.S, Op.X, Op.SX]
TWO_QUBIT = [Op.CZ, Op.CX, Op.CX, Op.SWAP]


def flat(rows):
    return array("i", [number for row in rows for number in row])


def random_gate(rng, qubits):
    kind = rng.choice(ONE_QUBIT + TWO_QUBIT * (len(qubits) > 1))
    if kind in TWO_QUBIT:
        return (kind, *rng.sample(qubits, 2))
    return (kind, rng.choice(qubits), rng.randint(1, 3) if kind == Op.S else 0)


def random_unitary(rng, qubits, size, reach=None):
    """With `reach`, each gate stays within that many neighbouring qubits."""
    reach = min(reach or qubits, qubits)
    firsts = (rng.randrange(qubits - reach + 1) for _ in range(size))
    gates = [random_gate(rng, range(first, first + reach)) for first in firsts]
    return Program(qubits, flat(gates), rng.randrange(8) / 4)


def random_dynamic(rng, qubits=4, bits=4, size=40):
    """Measurements, resets, classical logic, Pauli corrections and nested conditions."""
    starts, literals = array("i", [0]), array("i")

    def block(length, depth):
        for kind in rng.choices(
            ["gate", "measure", "reset", "logic", "pauli", "if"], [16, 4, 1, 2, 2, 2], k=length
        ):
            if kind == "gate":
                yield random_gate(rng, range(qubits))
            elif kind == "measure":
                yield (Op.MEASURE, rng.randrange(qubits), rng.randrange(bits))
            elif kind == "reset":
                yield (Op.RESET, rng.randrange(qubits), 0)
            elif kind == "logic":
                op = rng.choice([Op.SET, Op.XOR, Op.XOR, Op.AND])
                yield (op, rng.randrange(bits), rng.randrange(2 if op == Op.SET else 2 * bits))
            elif depth < 2:
                literals.extend(rng.choices(range(2 * bits), k=rng.choice([1, 1, 2, 3])))
                starts.append(len(literals))
                yield (Op.IF, len(starts) - 2, 0)
                if kind == "pauli":
                    yield from ((rng.choice([Op.X, Op.S]), rng.randrange(qubits), 2) for _ in range(2))
                else:
                    yield from block(3, depth + 1)
                yield (Op.END_IF, 0, 0)

    program = Program(qubits, flat(block(size, 0)), 0.0, array("d"), bits, starts, literals)
    return Circuit(program, num_clbits=bits - 1, measures=rng.random() < 0.8)


def graph_of(size, edges, diagonal=None, outputs=()):
    outcome = array("i", range(2, 2 * len(outputs) + 2, 2))
    return PhasedGraph(bytes(diagonal or size), flat(edges), array("i", outputs), outcome)


def random_graph(rng, size, density, odd=0.3, outputs=0):
    edges = [(u, v) for u in range(size) for v in range(u) if rng.random() < density]
    diagonal = [2 * rng.randrange(2) + (rng.random() < odd) for _ in range(size)]
    return graph_of(size, edges, diagonal, rng.choices(range(size), k=outputs))


def all_strings(length):
    """In lexicographic order, as rows."""
    return (np.arange(2**length)[:, None] >> np.arange(length)[::-1] & 1).astype(np.uint8)


def summands(graph):
    """The term of the graph's sum for every z, with all outputs 0."""
    z = all_strings(graph.size).astype(np.int64)
    ends = np.asarray(graph.edges, np.int64).reshape(-1, 2)
    form = z @ np.asarray(memoryview(graph.diagonal), np.int64) + 2 * (
        z[:, ends[:, 0]] * z[:, ends[:, 1]]
    ).sum(1)
    values = (
        np.array([1, -1j, -1, 1j])[form % 4] * 2 ** (graph.root2 / 2) * np.exp(1j * np.pi * graph.half_turns)
    )
    for term, angle in enumerate(graph.term_angles):
        literals = np.asarray(graph.term_literals[slice(*graph.term_starts[term : term + 2])])
        values = values * np.exp(1j * np.pi * angle * (z[:, literals // 2] ^ literals & 1).all(1))
    return z, values


def brute_force(graph):
    """The graph's amplitudes, straight from their definition."""
    z, values = summands(graph)
    return (1 - 2 * (all_strings(len(graph.outputs)) @ z[:, list(graph.outputs)].T % 2)) @ values


def stim_circuit(program):
    """The same Clifford program for Stim. Bit b must be the b-th measurement."""
    import stim

    names = {Op.H: "H", Op.X: "X", Op.SX: "SQRT_X", Op.MEASURE: "M", Op.RESET: "R"}
    lines = []
    for kind, a, b in np.asarray(program.ops).reshape(-1, 3).tolist():
        if kind in TWO_QUBIT:
            lines.append(f"{Op(kind).name} {a} {b}")
        else:
            lines.append(f"{names.get(kind) or ['I', 'S', 'Z', 'S_DAG'][b]} {a}")
    return stim.Circuit("\n".join(lines))


def affine_rank(shots):
    origin, *rows = (int.from_bytes(row.tobytes()) for row in np.packbits(shots, axis=1))
    basis = {}
    for row in rows:
        row ^= origin
        while row and row.bit_length() in basis:
            row ^= basis[row.bit_length()]
        if row:
            basis[row.bit_length()] = row
    return len(basis)
