from array import array
from functools import reduce

import numpy as np
import pytest

from cliff_sim._native import clifford
from cliff_sim.api.simulator import Simulator
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.unitaries import followed_by, inverse
from cliff_sim.decomposition.orderings import ORDERINGS
from cliff_sim.engines import listed_for
from cliff_sim.support.errors import ImpossibleError, InputError
from tests import oracle
from tests.programs import (
    affine_rank,
    all_strings,
    flat,
    random_dynamic,
    random_gate,
    random_unitary,
    stim_circuit,
)

PAULIS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}


def matching(distribution, pattern):
    fits = lambda bits: all(p in ("x", b) for p, b in zip(pattern, bits, strict=True))  # noqa: E731
    return {bits: p for bits, p in distribution.items() if fits(bits)}


def check_outcomes(rng, circuit):
    simulator, want = Simulator(circuit), oracle.distribution(circuit)
    oracle.assert_drawn_from(simulator.sample(oracle.shots_for(want), seed=1), want)
    for _ in range(4):
        pattern = "".join(rng.choices("01xx", k=circuit.num_outcome_bits))
        part = matching(want, pattern)
        assert simulator.probability(pattern) == pytest.approx(sum(part.values()), abs=1e-12)
    if part:
        given = simulator.sample(oracle.shots_for(part), seed=2, given=pattern)
        oracle.assert_drawn_from(given, {bits: p / sum(part.values()) for bits, p in part.items()})
    else:
        with pytest.raises(ImpossibleError):
            simulator.sample(given=pattern)


@pytest.mark.parametrize("decomposition", ["auto", *ORDERINGS])
def test_amplitudes_match_the_state_vector(rng, decomposition):
    for _ in range(15):
        n = rng.randint(1, 7)
        program = random_unitary(rng, n, rng.choice([3, 30, 400]))
        simulator, want = Simulator(Circuit(program), decomposition=decomposition), oracle.state(program)
        index = rng.randrange(2**n)
        assert complex(simulator.amplitude(f"{index:0{n}b}")) == pytest.approx(want[index])
        np.testing.assert_allclose(simulator.amplitudes(all_strings(n)), want, atol=1e-12)


@pytest.fixture(params=["tableau", "LDL"])
def engine(request):
    if request.param == "LDL":
        request.getfixturevalue("without_tableau")


def test_outcomes_of_unitary_circuits(rng, engine):
    for _ in range(40):
        check_outcomes(rng, Circuit(random_unitary(rng, rng.randint(1, 6), rng.choice([4, 20, 200]))))


@pytest.mark.parametrize("frames", [True, False])
def test_outcomes_of_dynamic_circuits(rng, monkeypatch, request, frames):
    if not frames:
        monkeypatch.setattr(
            "cliff_sim.api.planner.listed_for",
            lambda job: [each for each in listed_for(job) if each.name != "noise"],
        )
        request.getfixturevalue("without_tableau")
    for _ in range(60 if frames else 150):
        check_outcomes(rng, random_dynamic(rng, size=rng.choice([6, 20, 45])))


def test_expectations(rng, engine):
    for _ in range(10):
        program = random_unitary(rng, 3, 20)
        simulator, state = Simulator(Circuit(program)), oracle.state(program)
        for _ in range(20):
            pauli = "".join(rng.choices("IXYZ", k=3))
            want = np.vdot(state, reduce(np.kron, [PAULIS[letter] for letter in pauli]) @ state)
            assert simulator.expectation(pauli) == pytest.approx(want.real, abs=1e-12)


@pytest.mark.parametrize(
    "qubits, size, reach", [(700, 5000, 2), (600, 4000, None), (70, 9000, None), (1300, 9000, 40)]
)
@pytest.mark.parametrize("decomposition", ["time", "qubits", "min-degree"])
def test_shots_span_the_same_space_as_stims(rng, qubits, size, reach, decomposition):
    program = random_unitary(rng, qubits, size, reach)
    simulator, reference = Simulator(Circuit(program), decomposition=decomposition), stim_circuit(program)
    reference.append("M", range(qubits))
    ours, theirs = (
        simulator.sample(qubits + 60, seed=3),
        reference.compile_sampler(seed=1).sample(qubits + 60),
    )
    rank = affine_rank(theirs)
    assert affine_rank(ours) == rank == affine_rank(np.vstack([ours, theirs]))
    assert set(simulator.amplitudes(theirs).log2_abs) == {-rank / 2}
    assert simulator.log2_probability(dict(enumerate(theirs[0]))) == -rank


@pytest.mark.parametrize("shots", [800, 300_000])  # the larger number pays for the explicit form
@pytest.mark.parametrize("decomposition", ["auto", "time"])  # a named one asks for LDL, and not for frames
def test_measurement_records_span_the_same_space_as_stims(rng, shots, decomposition):
    ops, bits = [], 0
    for _ in range(600):
        ops += [random_gate(rng, range(80)) for _ in range(rng.choice([0, 12]))]
        ops += [(Op.MEASURE, rng.randrange(80), bits)] + [(Op.RESET, rng.randrange(80), 0)] * rng.randrange(2)
        bits += 1
    program = Program(80, flat(ops), bits=bits)
    simulator = Simulator(Circuit(program, num_clbits=bits, measures=True), decomposition=decomposition)
    packed = simulator.sample(shots, seed=1, packed=True)
    ours = np.unpackbits(packed[-800:], axis=1, count=bits, bitorder="little")
    theirs = stim_circuit(program).compile_sampler(seed=1).sample(800)
    assert affine_rank(ours) == affine_rank(theirs) == affine_rank(np.vstack([ours, theirs]))


def test_the_phase_survives_a_wide_circuit_and_its_inverse(kernel, rng):
    small, wide = random_unitary(rng, 3, 30), random_unitary(rng, 1500, 40_000)
    program = followed_by(followed_by(small._replace(qubits=1500), wide), inverse(wide))
    strings = np.pad(all_strings(3), ((0, 0), (0, 1497)))
    np.testing.assert_allclose(
        Simulator(Circuit(program)).amplitudes(strings), oracle.state(small), atol=1e-12
    )


def test_a_seed_fixes_the_shots_whatever_the_threads_and_kernel(kernel, rng):
    circuit = Circuit(random_unitary(rng.__class__(1), 900, 30_000, reach=30))
    shots = Simulator(circuit, threads=3).sample(1100, seed=7)
    clifford.use_kernel("portable")
    simulator = Simulator(circuit, threads=1)
    assert np.array_equal(simulator.sample(1100, seed=7), shots)
    assert np.array_equal(simulator.sample(5, seed=7), shots[:5])
    assert not np.array_equal(simulator.sample(1100, seed=8), shots)


def test_a_tiny_amplitude_keeps_its_size():
    simulator = Simulator(Circuit(Program(5000, flat((Op.H, q, 0) for q in range(5000)))))
    amplitude = simulator.amplitude("1" * 5000)
    assert amplitude and (amplitude.log2_abs, amplitude.phase, amplitude.exact) == (-2500, 0, "2^(-2500)")


def test_no_qubits_and_no_shots():
    nothing = Simulator(Circuit(Program(0, array("i"), 0.5)))
    assert complex(nothing.amplitude("")) == 1j and nothing.sample(3).shape == (3, 0)
    one = Simulator(Circuit(Program(1, array("i"))))
    assert one.sample(0).shape == (0, 1) and len(one.amplitudes(np.zeros((0, 1), int))) == 0


@pytest.mark.parametrize(
    "bits", [[[0, 2]], [[0.5, 0]], [0, 1], [[0, 1, 0]], [[0], [0, 1]], ["0"], ["0a"], None]
)
def test_malformed_bits_are_refused(bits):
    with pytest.raises(InputError):
        Simulator(Circuit(Program(2, array("i")))).amplitudes(bits)


def test_strided_arrays_are_read_by_their_values(rng):
    simulator, strings = Simulator(Circuit(random_unitary(rng, 4, 40))), all_strings(4)
    assert np.array_equal(
        simulator.amplitudes(strings[::-2, ::-1]), simulator.amplitudes(strings[::-2, ::-1].tolist())
    )
