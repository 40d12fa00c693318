"""The tableau against brute force, LDL, the trellis and Stim."""

import math
from array import array
from functools import reduce
from itertools import product

import numpy as np
import pytest
import stim

from cliff_sim import Circuit, ImpossibleError, Simulator, loads
from cliff_sim._native import clifford
from cliff_sim.api.planner import Planner
from cliff_sim.circuit.noise import Noise
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.survey import Survey
from cliff_sim.engines.problem import Problem
from cliff_sim.planning.options import Options
from cliff_sim.support.runtime import Observer, Runtime
from cliff_sim.values.queries import parse_pauli
from tests import oracle
from tests.builder import Builder, unpacked
from tests.distributions import assert_drawn_from, shots_for
from tests.noisy import FEEDBACKS, depolarizing, random_noisy
from tests.programs import affine_rank, random_unitary, stim_circuit

PAULIS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}


def problem_of(circuit, **resources):
    return Problem(Survey(circuit), Options(Runtime(**resources), max_cost=math.inf))


def shots_of(circuit, count, given=None, **resources):
    """By the tableau, whatever it costs. None if the given bits are impossible."""
    sampler = Planner(problem_of(circuit, **resources), True, ["tableau"]).sampler(given or {}, count)
    length = circuit.num_outcome_bits
    return sampler and np.vstack([unpacked(rows, number, length) for number, rows in sampler(1, count)])


def noiseless(builder):
    builder.noise = Noise()
    return builder.circuit()


def chance_of(distribution, pattern):
    return sum(p for bits, p in distribution.items() if all(int(bits[k]) == v for k, v in pattern.items()))


def random_pattern(rng, length, size):
    return {bit: rng.randrange(2) for bit in rng.sample(range(length), size)}


def monitored(rng, qubits, bits, gates):
    """Gates among measurements, resets, feedback and parities, so that some bits are random and some fixed."""
    builder = Builder(qubits, bits)
    for bit in range(bits):
        for _ in range(rng.choice([0, gates])):
            builder.random_gate(rng, "clifford")
        builder.add(Op.MEASURE, rng.randrange(qubits), bit)
        if rng.random() < 0.2:
            builder.add(Op.RESET, rng.randrange(qubits))
        if rng.random() < 0.2:
            builder.begin_if(rng.randrange(2 * bit + 2))
            builder.add(*rng.choice([(Op.X, rng.randrange(qubits), 0), (Op.S, rng.randrange(qubits), 2)]))
            builder.add(Op.END_IF)
        if rng.random() < 0.1:
            builder.add(Op.XOR, bit, rng.randrange(2 * bit + 2))
    return builder.circuit()


def test_shots_and_given_bits_match_brute_force(rng):
    for _ in range(40):
        circuit = noiseless(random_noisy(rng, qubits=rng.randint(2, 4), bits=5, size=rng.choice([8, 40])))
        want, given = oracle.distribution(circuit), random_pattern(rng, 5, rng.randrange(4))
        part = {bits: p for bits, p in want.items() if chance_of({bits: 1}, given) and p > 1e-12}
        if not part:
            assert shots_of(circuit, 1, given) is None
            continue
        total = sum(part.values())
        assert_drawn_from(shots_of(circuit, shots_for(part), given), {k: p / total for k, p in part.items()})


@pytest.mark.parametrize("noisy", [False, True])
def test_a_batch_of_marginals_matches_brute_force(rng, noisy):
    for _ in range(30):
        builder = random_noisy(rng, bits=5)
        circuit = builder.circuit() if noisy else noiseless(builder)
        want = oracle.distribution(circuit)
        patterns = [random_pattern(rng, 5, rng.randrange(6)) for _ in range(60)]
        got = Simulator(circuit)._source._observables.marginals(patterns)
        assert list(map(float, got)) == pytest.approx([chance_of(want, each) for each in patterns], abs=1e-13)


def test_a_batch_of_noisy_expectations_matches_the_density_matrix(rng):
    paulis = ["".join(rng.choices("IXYZ", k=3)) for _ in range(600)]
    matrices = {pauli: reduce(np.kron, [PAULIS[letter] for letter in pauli]) for pauli in set(paulis)}
    for _ in range(12):
        builder = random_noisy(rng)
        for qubit in range(3):  # so that no measurement is final
            builder.add(Op.H, qubit)
        state = oracle.density_matrix(builder.circuit())
        want = [np.trace(state @ matrices[pauli]).real for pauli in paulis]
        np.testing.assert_allclose(Simulator(builder.circuit()).expectations(paulis), want, atol=1e-13)


@pytest.mark.parametrize("channels", [3, 1500])
def test_channels_that_come_again_and_again(rng, channels):
    builder, rows = (
        Builder(3),
        [depolarizing(2, 2e-3), [(0.9999, [0])], [(1e-3, [0, 3]), (2e-3, [1]), (3e-3, [2, 3])]],
    )
    known = [builder.channel(2, 0, rows[k % 3]) for k in range(channels)]
    for step in range(max(600, channels)):
        builder.random_gate(rng, "clifford")
        builder.add_noise(known[step % channels], rng.sample(range(3), 2))
    paulis = ["".join(letters) for letters in product("IXYZ", repeat=3)] * 2
    state = oracle.density_matrix(builder.circuit())
    want = [np.trace(state @ reduce(np.kron, map(PAULIS.get, pauli))).real for pauli in paulis]
    np.testing.assert_allclose(Simulator(builder.circuit()).expectations(paulis), want, atol=1e-11)
    assert sum(1e-3 < abs(value) < 0.9 for value in want) == 14


@pytest.mark.parametrize("feedback", FEEDBACKS)
def test_it_takes_just_the_programs_that_the_noise_engine_finds_affine(rng, feedback):
    for _ in range(100):
        circuit = random_noisy(rng, feedback, size=rng.choice([3, 8])).circuit()
        affine = clifford.NoisyProgram(circuit._program, circuit._noise).affine
        assert (problem_of(circuit).outcome_strips is not None) == affine


@pytest.mark.parametrize("qubits, size, reach", [(65, 2000, None), (700, 3000, 2), (1100, 9000, None)])
def test_wide_shots_span_the_space_that_ldl_finds(rng, kernel, qubits, size, reach):
    circuit = Circuit(random_unitary(rng, qubits, size, reach))
    shots = shots_of(circuit, qubits + 60)
    assert set(Simulator(circuit).amplitudes(shots).log2_abs) == {-affine_rank(shots) / 2}


def test_long_records_match_ldl(rng):
    circuit = monitored(rng, 40, 1200, 6)
    shots, by_ldl = shots_of(circuit, 1260), Simulator(circuit, decomposition="time")
    theirs = by_ldl.sample(1260, seed=2)
    assert 100 < affine_rank(shots) == affine_rank(theirs) == affine_rank(np.vstack([shots, theirs])) < 1100
    given = {bit: int(theirs[0, bit]) for bit in rng.sample(range(1200), 900)}
    matching = shots_of(circuit, 400, given)
    assert (matching[:, list(given)] == list(given.values())).all()
    assert affine_rank(np.vstack([shots, matching])) == affine_rank(shots)
    assert affine_rank(matching) == affine_rank(shots) + by_ldl.log2_probability(given)


def test_marginals_of_every_size_match_ldl(rng):
    circuit = monitored(rng, 12, 300, 4)
    shot, patterns = shots_of(circuit, 1)[0], []
    for size in [*range(1, 70), 64, 64, 200, 200, 300, 300]:
        first = rng.randint(0, 300 - size) * (size < 200)
        patterns.append(
            {bit: int(shot[bit]) ^ (rng.random() < 1 / size) for bit in range(first, first + size)}
        )
    got = [each.log2 for each in Simulator(circuit)._source.probabilities(patterns)]
    assert got == list(map(Simulator(circuit, decomposition="time").log2_probability, patterns))
    assert 10 < got.count(-math.inf) < len(got) - 10


def test_small_noisy_marginals_keep_their_digits_as_the_trellis_does(rng):
    code = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=4, after_clifford_depolarization=1e-14
    )
    source = Simulator(loads(str(code)))._source
    patterns = [random_pattern(rng, source.outcome_bits, rng.randint(1, 8)) for _ in range(150)]
    got, want = source._observables.marginals(patterns), source.planner.probabilities(patterns)
    assert list(map(float, got)) == pytest.approx(list(map(float, want)), rel=1e-11, abs=0)
    assert min(float(each) for each in got if each) < 1e-20


def stabilizers_and_others(rng, program, count):
    simulator = stim.TableauSimulator()
    simulator.set_num_qubits(program.qubits)
    simulator.do(stim_circuit(program))
    tableau, paulis = simulator.current_inverse_tableau().inverse(), []
    for _ in range(count):
        first, second = rng.sample(range(program.qubits), 2)
        other = (tableau.x_output if rng.random() < 0.3 else tableau.z_output)(second)
        paulis.append(tableau.z_output(first) * other * rng.choice([1, -1]))
    texts = [str(pauli).replace("_", "I") for pauli in paulis]
    return texts, list(map(simulator.peek_observable_expectation, paulis))


@pytest.mark.parametrize("qubits, size, reach", [(40, 600, None), (200, 900, 2)])
def test_a_batch_of_stabilizers_matches_stim_and_ldl(rng, kernel, qubits, size, reach):
    program = random_unitary(rng, qubits, size, reach)
    paulis, want = stabilizers_and_others(rng, program, 600)
    assert list(Simulator(Circuit(program)).expectations(paulis)) == want and set(want) == {-1, 0, 1}
    assert list(Simulator(Circuit(program), decomposition="time").expectations(paulis[:10])) == want[:10]


def test_queries_one_at_a_time_come_to_share_the_whole_tableau(rng):
    program = random_unitary(rng, 70, 6000)
    paulis, want = stabilizers_and_others(rng, program, 150)
    simulator = Simulator(Circuit(program))
    assert list(map(simulator.expectation, paulis)) == want
    assert simulator._source._observables._whole


def test_marginals_from_the_whole_tableau(rng):
    for _ in range(20):
        circuit = Circuit(random_unitary(rng, 5, 30))
        with Runtime().stage("") as stage:
            whole = clifford.WholeTableau(circuit._program, stage)
        patterns = [random_pattern(rng, 5, rng.randrange(6)) for _ in range(20)]
        want = [chance_of(oracle.distribution(circuit), pattern) for pattern in patterns]
        assert [math.ldexp(*each) for each in whole.marginals(patterns)] == pytest.approx(want, abs=1e-13)


def test_the_whole_tableau_follows_the_bits_to_their_qubits():
    layers = "for int k in [0:499] { cx q[0], q[1]; cx q[0], q[1]; }"
    simulator = Simulator(loads(f"qubit[3] q; bit[4] c; x q[0]; h q[1]; {layers} c[2] = measure q[0];"
                                "c[0] = measure q[1]; c[1] = measure q[1];"))  # fmt: skip
    want = {"xx1x": 1, "xx0x": 0, "0x1x": 0.5, "01xx": 0, "11xx": 0.5, "xxx0": 1, "xxx1": 0}
    for _ in range(5):
        assert {pattern: simulator.probability(pattern) for pattern in want} == want
    assert simulator._source._observables._whole


def test_narrow_strips_give_the_same_answers(rng):
    program = random_unitary(rng, 600, 3000)
    texts, want = stabilizers_and_others(rng, program, 200)
    signs, paulis = zip(*(parse_pauli(text, 600) for text in texts), strict=True)
    folded, bits = problem_of(Circuit(program)).outcome_strips.folded, array("i", range(600))
    with Runtime().stage("") as stage:
        wide, narrow = (clifford.Support(folded, bits, memory, stage) for memory in (1e9, 0))
        unread = clifford.fold(program, None, False, stage)
        assert list(np.multiply(unread.expectations(list(map(dict, paulis)), 0, stage), signs)) == want
    assert wide.dimension == narrow.dimension and bytes(wide.point()) == bytes(narrow.point())


def test_given_bits_that_cannot_occur():
    with pytest.raises(ImpossibleError):
        Simulator(loads("qubit[3] q; h q[1]; cx q[1], q[0];")).sample(given="10x")


def test_one_progress_bar_covers_a_batch_that_is_answered_in_turn():
    seen = []

    class Recorder(Observer):
        def advanced(self, stage, fraction):
            seen.append((stage, fraction))

    source = Simulator(loads("qubit[3] q; bit c; h q; c = measure q[0]; if (c) h q[1]; h q[0];"))._source
    source.runtime._observer = Recorder()
    assert source.expectations([{1: "X"}, {1: "Z"}, {2: "X"}, {0: "Z"}]) == pytest.approx([0.5, 0.5, 1, 0])
    covered = seen[seen.index(("expectations", 0)) :]
    assert sorted(covered) == covered and set(covered) == {("expectations", k / 4) for k in range(4)}
