"""Random dynamic circuits, and their expectations by brute force."""

from functools import reduce

import numpy as np

from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.ops import Op
from tests import oracle
from tests.builder import Builder
from tests.programs import flat

PAULIS = {"I": np.eye(2), "X": np.eye(2)[::-1], "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}


def random_circuit(rng, clifford, size=None):
    """Short and rich in overwrites and nested blocks, so that light cones leave out much and often split."""
    qubits, bits = rng.randint(2, 4), rng.randint(2, 4)
    builder = Builder(qubits, bits)
    for qubit in range(qubits):
        builder.add(rng.choice([Op.H, Op.SX]), qubit)
        builder.add(Op.S, qubit, rng.randint(1, 3)) if clifford else builder.ry(rng.uniform(0.1, 0.4), qubit)

    def step(depth):
        kinds = ["gate", "one", "measure", "reset", "if", "logic"]
        kind = rng.choices(kinds, [4, 3, 3, 1, 3 * (depth < 3), 2])[0]
        if kind == "gate":
            builder.random_gate(
                rng, "clifford" if clifford else rng.choice(["clifford"] * 4 + ["angle", "toffoli"])
            )
        elif kind == "one":
            builder.add(rng.choice([Op.H, Op.SX]), rng.randrange(qubits))
        elif kind == "measure":
            builder.add(Op.MEASURE, rng.randrange(qubits), rng.randrange(bits))
        elif kind == "reset":
            builder.add(Op.RESET, rng.randrange(qubits))
        elif kind == "logic":
            op = rng.choice([Op.SET, Op.XOR, Op.AND])
            builder.add(op, rng.randrange(bits), rng.randrange(2 if op == Op.SET else 2 * bits))
        else:
            builder.begin_if(*rng.choices(range(2 * bits), k=rng.choice([1, 1, 1, 2])))
            for _ in range(rng.randint(0, 4)):
                step(depth + 1)
            builder.add(Op.END_IF)

    for bit in rng.sample(range(bits), rng.randint(0, 2)):
        builder.add(Op.MEASURE, rng.randrange(qubits), bit)
    for _ in range(size or rng.choice([3, 7, 14])):
        step(0)
    return Circuit(builder.program(), num_clbits=bits - rng.randrange(2), measures=rng.random() < 0.8)


def followed_by(program, rows):
    return program._replace(ops=flat([*oracle.rows(program), *rows]))


def mixed_state(program):
    """The density matrix at the end, after every measurement."""
    zeros = np.eye(1, 2**program.qubits, dtype=complex).reshape((2,) * program.qubits)
    vectors = np.array([psi.ravel() for _, psi in oracle.branches(program, zeros)])
    return vectors.T @ vectors.conj()


def expectation(state, pauli):
    return np.trace(reduce(np.kron, [PAULIS[letter] for letter in pauli]) @ state).real


def marginal(distribution, pattern):
    return sum(p for bits, p in distribution.items() if all(int(bits[k]) == v for k, v in pattern.items()))


def random_pattern(rng, length):
    return {bit: rng.randrange(2) for bit in rng.sample(range(length), rng.randint(1, length))}
