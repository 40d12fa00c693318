"""Every query by every method, through the Simulator, against brute force."""

import numpy as np
import pytest

from cliff_sim.api.estimate import estimate
from cliff_sim.api.simulator import Simulator
from cliff_sim.circuit.ops import Op
from cliff_sim.engines import GENERAL_METHODS
from cliff_sim.engines.contraction import prefixes
from cliff_sim.engines.stabilizer_rank import gatewise
from cliff_sim.support.errors import ImpossibleError
from tests import oracle
from tests.builder import random_dynamic, random_unitary

EXTRAS = {"t": ["t"] * 9, "toffoli": ["toffoli"] * 3 + ["t"], "angles": ["angle"] * 5 + ["t", "toffoli"]}
PAULIS = {"I": np.eye(2), "X": np.eye(2)[::-1], "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}

SLOW = 0.1  # the error that tests can afford to see where each shot takes work in Python

every_method = pytest.mark.parametrize("method", GENERAL_METHODS)


def matching(distribution, pattern):
    return {
        s: p for s, p in distribution.items() if all(w in ("x", c) for w, c in zip(pattern, s, strict=True))
    }


def check_shots(simulator, want, error, **options):
    oracle.assert_drawn_from(simulator.sample(oracle.shots_for(want, error), **options), want, error)


def check_outcomes(rng, circuit, method):
    simulator, want = Simulator(circuit, method=method), oracle.distribution(circuit)
    error = SLOW if method == "contraction" else 0.03
    check_shots(simulator, want, error, seed=rng.randrange(99))
    for trial in range(4):
        pattern = "".join(rng.choices("01xx" if trial else "01", k=circuit.num_outcome_bits))
        kept = matching(want, pattern)
        total, found = sum(kept.values()), simulator.probability(pattern)
        assert found == pytest.approx(total, abs=1e-12) and (found == 0) == (not kept)
        if not kept:
            with pytest.raises(ImpossibleError):
                simulator.sample(given=pattern)
        elif trial == 1:
            check_shots(simulator, {s: p / total for s, p in kept.items()}, error, seed=trial, given=pattern)


@every_method
@pytest.mark.parametrize("extras", EXTRAS)
def test_amplitudes_with_their_zeros(rng, method, extras):
    for qubits, cliffords in [(2, 5), (3, 25), (5, 20), (6, 80)]:
        circuit = random_unitary(rng, qubits, cliffords, EXTRAS[extras]).circuit(phase=0.3)
        got = np.asarray(Simulator(circuit, method=method).amplitudes(oracle.strings(qubits)))
        want = oracle.state(circuit._program)
        np.testing.assert_allclose(got, want, atol=1e-12)
        assert np.array_equal(got == 0, abs(want) < 1e-13)


@pytest.mark.parametrize("method", ["auto", "core", "contraction", "sparse"])
def test_clifford_t_amplitudes_have_the_same_closed_form_by_each_exact_method(rng, method):
    circuit = random_unitary(rng, 5, 100, ["t"] * 20 + ["toffoli"] * 2).circuit()
    forms = [each.exact for each in Simulator(circuit, method=method).amplitudes(oracle.strings(5))]
    assert forms == [each.exact for each in Simulator(circuit, method="sparse").amplitudes(oracle.strings(5))]
    names = {"exp": np.exp, "i": 1j, "pi": np.pi}
    np.testing.assert_allclose(
        [eval(form.replace("^", "**"), names) for form in forms], oracle.state(circuit._program), atol=1e-12
    )


@every_method
@pytest.mark.parametrize("extras", EXTRAS)
def test_shots_marginals_and_conditions(rng, method, extras):
    for qubits, cliffords in [(2, 8), (4, 15), (5, 60)]:
        check_outcomes(rng, random_unitary(rng, qubits, cliffords, EXTRAS[extras]).circuit(), method)


@every_method
def test_some_qubits_measured_into_shuffled_bits(rng, method):
    for _ in range(3):
        builder = random_unitary(rng, 5, 40, EXTRAS["angles"])
        builder.bits = 4
        for _ in range(4):
            builder.add(Op.MEASURE, rng.randrange(5), rng.randrange(4))
        check_outcomes(rng, builder.circuit(), method)


@every_method
def test_dynamic_circuits(rng, method):
    for _ in range(6):
        check_outcomes(rng, random_dynamic(rng, size=35).circuit(), method)


@every_method
def test_expectations(rng, method):
    for extras in EXTRAS.values():
        circuit = random_unitary(rng, 4, 25, extras).circuit(phase=0.7)
        simulator, psi = Simulator(circuit, method=method), oracle.state(circuit._program)
        for _ in range(12):
            pauli, matrix = "".join(rng.choices("IIXYZ", k=4)), np.eye(1)
            for letter in pauli:
                matrix = np.kron(matrix, PAULIS[letter])
            assert simulator.expectation(pauli) == pytest.approx(np.vdot(psi, matrix @ psi).real, abs=1e-12)


@pytest.mark.parametrize("extras", EXTRAS)
@pytest.mark.parametrize("starting", [0, 3])
def test_gate_by_gate_shots(rng, monkeypatch, extras, starting):
    monkeypatch.setattr(gatewise, "_MOST_STARTING_VARIABLES", starting)
    monkeypatch.setattr(gatewise, "_MOST_TABLE_VARIABLES", starting)
    monkeypatch.setattr("cliff_sim.engines.stabilizer_rank.solver.bit_by_bit", lambda *arguments: None)
    used = 0
    for circuit in [random_unitary(rng, 5, 70, EXTRAS[extras]).circuit() for _ in range(3)]:
        simulator, want = Simulator(circuit, method="core"), oracle.distribution(circuit)
        used += estimate(simulator._source, oracle.shots_for(want, SLOW)).method == gatewise.GATE_BY_GATE
        check_shots(simulator, want, SLOW, seed=1)
    assert used


def test_gate_by_gate_shots_by_contraction(rng, monkeypatch):
    monkeypatch.setattr("cliff_sim.engines.contraction.solver.bit_by_bit", lambda *arguments: None)
    for extras in EXTRAS.values():
        builder = random_unitary(rng, 5, 50, extras)
        builder.bits = 5
        for qubit in range(4):
            builder.add(Op.MEASURE, qubit, 4 - qubit)
        builder.add(Op.XOR, 2, 1)  # inverts bit 2, since bit 0 is never written
        simulator = Simulator(builder.circuit(), method="contraction")
        want = oracle.distribution(builder.circuit())
        assert estimate(simulator._source, oracle.shots_for(want, SLOW)).method == prefixes.NAME
        check_shots(simulator, want, SLOW, seed=1)
