"""Each method's bounds hold the true distance between them, whatever is dropped on the way."""

import math

import numpy as np
import pytest

from cliff_sim._native.equivalence import Product, apply_gates
from cliff_sim.api.equivalence import dense
from cliff_sim.api.equivalence.cancellation import Cancellation
from cliff_sim.api.equivalence.components import Components
from cliff_sim.api.equivalence.paths import bounds_from_paths
from cliff_sim.api.equivalence.pieces import Piece
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.unitaries import followed_by, inverse
from cliff_sim.planning.options import Options
from tests import oracle
from tests.builder import Builder, random_unitary


def columns(unitary, ancillas):
    """The columns of the unitary, and of the identity, whose ancillas are 0."""
    mask = sum(1 << qubit for qubit in range(unitary.qubits)[unitary.qubits - ancillas :])
    flips = Builder(unitary.qubits)
    for qubit in range(unitary.qubits):
        if mask >> qubit & 1:
            flips.add(Op.X, qubit)
    ancilla_bits = abs(oracle.unitary(flips.program())[:, 0]).argmax()
    kept = np.arange(1 << unitary.qubits) & ancilla_bits == 0
    return oracle.unitary(unitary)[:, kept], np.eye(1 << unitary.qubits)[:, kept]


def check(bounds, matrices):
    matrix, identity = matrices

    def distance(phase):
        return np.linalg.norm(matrix - np.exp(1j * phase) * identity, 2)

    assert bounds.lower <= distance(np.angle(np.vdot(identity, matrix))) + 1e-12
    assert distance(bounds.phase) <= bounds.upper + 1e-12
    return "equal" if bounds.upper < 1e-9 else "different" if bounds.lower > 1e-9 else "open"


def near_identity(rng, qubits, ancillas, extras):
    """Two detours, with a fault or none in the middle of each."""
    whole = Program(qubits, Builder(qubits).ops, rng.uniform(-1, 1))
    for _ in range(2):
        detour, fault = random_unitary(rng, qubits, rng.randint(0, 25), extras).program(), Builder(qubits)
        kind = rng.choice(["none", "none", "tiny", "small", "clifford", "controlled", "idle"])
        if kind in ("tiny", "small"):
            fault.phase(1e-7 if kind == "tiny" else 1e-3, rng.randrange(qubits))
        elif kind == "clifford":
            fault.random_gate(rng, kind)
        elif kind == "controlled":
            fault.phase(rng.choice([1.0, 0.25]), *range(qubits))
        elif kind == "idle" and ancillas:
            detour = fault.program()
            fault = Builder(qubits)
            fault.phase(0.25, 0, qubits - 1)
            fault.add(Op.CX, qubits - 1, 0)
        whole = followed_by(followed_by(followed_by(whole, detour), fault.program()), inverse(detour))
    return whole


@pytest.mark.parametrize("extras", [["t"] * 5, ["toffoli", "t", "toffoli"], ["angle"] * 6])
def test_against_matrices(rng, runtime, extras):
    options, seen = Options(runtime), {name: set() for name in ("cancel", "remainder", "paths", "dense")}
    for trial in range(40):
        qubits = 7 if trial % 20 == 0 else rng.randint(2, 4)
        ancillas = rng.choice([0, 0, 1, qubits - 1])
        unitary = near_identity(rng, qubits, ancillas, extras)
        matrices, piece = columns(unitary, ancillas), Piece(unitary, ancillas)
        cancellation = Cancellation.of(unitary, ancillas, options)
        for threshold, rank in ((1e-12, rng.choice([1, 4])), (1e-2, rng.choice([2, 6]))):
            seen["remainder"].add(
                check(Components(*cancellation.remainder(), 1e-9, options).bounds(1e7), matrices)
            )
            cancellation.shorten(threshold, rank, 3, 1e7)
            seen["cancel"].add(
                check(cancellation.upper_bound().joined(cancellation.lower_bound(2, 1e6)), matrices)
            )
        for bounds in bounds_from_paths(piece, (1e-12, 4, 3), 1e7, True, options):
            seen["paths"].add(check(bounds, matrices))
        seen["dense"].add(check(dense.plan(piece, 1e-10, 2, runtime).run(), matrices))
    assert all({"equal", "different"} <= verdicts for verdicts in seen.values())


def test_state_vectors_find_what_few_states_feel(runtime):
    gate = Builder(17)
    gate.phase(1e-8, *range(17))
    bounds = dense.plan(Piece(gate.program(), 0), 1e-9, 1e-9, runtime).run()
    assert 1e-9 < bounds.lower <= math.pi * 1e-8 / 2 * 1.001


def test_gates_on_a_vector_of_many_tasks(rng, runtime):
    unitary = random_unitary(rng, 17, 200, ["angle", "toffoli"] * 10).program()
    start = np.random.default_rng(0).standard_normal(1 << 18).view(complex)
    vector = start.copy()
    with runtime.stage("gates") as stage:
        apply_gates(unitary, vector, stage)
        assert not np.allclose(vector, start)
        apply_gates(inverse(unitary), vector, stage)
    assert np.allclose(vector, start)


def test_the_bindings_check_what_they_get(runtime):
    measures = Builder(1, 1)
    measures.add(Op.MEASURE)
    with runtime.stage("test") as stage:
        for call in (
            lambda: Product(measures.program(), 0, stage),
            lambda: Product(Builder(1).program(), 2, stage),
            lambda: Product(Builder(1).program(), 0, stage).cancel(0, 9, 1, 0, stage),
            lambda: apply_gates(Builder(3).program(), np.zeros(4, complex), stage),
            lambda: apply_gates(Builder(2).program(), np.zeros(4), stage),
        ):
            with pytest.raises((ValueError, TypeError)):
                call()
