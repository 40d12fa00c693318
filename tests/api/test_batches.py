"""Many queries on one circuit that is not Clifford: their values, and how much work they share."""

import contextlib
import itertools
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from qiskit.quantum_info import Pauli, Statevector

from cliff_sim import Amplitude, LimitError, Simulator, loads
from cliff_sim._native import clifford, magic
from cliff_sim.api.opening import open_circuit
from cliff_sim.api.planner import Planner
from cliff_sim.circuit.ops import Op
from cliff_sim.cli.amp import complex_text
from cliff_sim.engines import density_matrix
from cliff_sim.planning.options import Options
from cliff_sim.support.runtime import Observer, Runtime
from cliff_sim.values import queries
from tests import families, oracle
from tests.builder import random_unitary

STATES = ["sparse", "dense", "chain"]
EXTRAS = {"t": ["t", "toffoli"] * 3, "angles": ["angle"] * 6 + ["toffoli"]}


@pytest.fixture
def planned(monkeypatch):
    """An entry for each time that the rounds of planning have run."""
    calls, plan = [], Planner.plan
    monkeypatch.setattr(Planner, "plan", lambda *arguments: calls.append(None) or plan(*arguments))
    return calls


def probabilities(simulator, patterns):
    return [float(each) for each in simulator._source.probabilities(patterns)]


def random_paulis(rng, qubits, count):
    return ["".join(rng.choices(rng.choice(["IXYZ", "IIIIXYZ", "IZ"]), k=qubits)) for _ in range(count)]


def random_patterns(rng, bits, count):
    return [
        {bit: rng.getrandbits(1) for bit in rng.sample(range(bits), rng.randint(0, bits))}
        for _ in range(count)
    ]


def check_batches(simulator, psi, paulis, patterns):
    """Qubit 0 is the highest bit of an index of psi, and so is Qiskit's leftmost."""
    state, weights = Statevector(psi), abs(psi.reshape([2] * len(paulis[0]))) ** 2
    want = np.array([state.expectation_value(Pauli(pauli)).real for pauli in paulis])
    got = simulator.expectations(paulis)
    np.testing.assert_allclose(got, want, atol=1e-12)
    assert np.array_equal(got == 0, abs(want) < 1e-13)
    slices = (tuple(pattern.get(bit, slice(None)) for bit in range(weights.ndim)) for pattern in patterns)
    want, got = (
        np.array([weights[each].sum() for each in slices]),
        np.array(probabilities(simulator, patterns)),
    )
    np.testing.assert_allclose(got, want, rtol=1e-9, atol=1e-25)
    assert np.array_equal(got == 0, want < 1e-25)


@pytest.mark.parametrize("method", ["auto", *STATES])
@pytest.mark.parametrize("extras", EXTRAS)
def test_batches_have_the_oracles_values_and_zeros(rng, method, extras):
    for qubits, cliffords in [(3, 4), (4, 25), (7, 12), (7, 70)]:
        circuit = random_unitary(rng, qubits, cliffords, EXTRAS[extras]).circuit(phase=0.3)
        simulator, psi = Simulator(circuit, method=method), oracle.state(circuit._program)
        for count in (40, 3):
            check_batches(
                simulator, psi, random_paulis(rng, qubits, count), random_patterns(rng, qubits, count)
            )


def test_a_dense_state_of_several_tiles(rng, kernel):
    circuit = random_unitary(rng, 12, 150, ["angle"] * 40).circuit()
    paulis = random_paulis(rng, 12, 40)
    for flips in (rng.choices((0, 1), k=12) for _ in range(4)):  # enough with one X part for a transform
        paulis += ["".join(rng.choice("XY" if flip else "IZ") for flip in flips) for _ in range(14)]
    simulator = Simulator(circuit, method="dense", threads=2)
    check_batches(simulator, oracle.state(circuit._program), paulis, random_patterns(rng, 12, 300))


@pytest.mark.parametrize("method", STATES)
def test_marginals_of_shuffled_repeated_and_unwritten_bits(rng, method):
    builder = random_unitary(rng, 4, 30, EXTRAS["angles"])
    builder.bits = 5
    for bit, qubit in enumerate([2, 0, 2, 3]):
        builder.add(Op.MEASURE, qubit, bit)
    circuit, patterns = builder.circuit(), random_patterns(rng, 5, 60)
    chances = oracle.distribution(circuit).items()
    want = [sum(p for s, p in chances if all(int(s[k]) == v for k, v in each.items())) for each in patterns]
    np.testing.assert_allclose(probabilities(Simulator(circuit, method=method), patterns), want, atol=1e-12)


def test_a_sparse_state_with_keys_of_two_words():
    source = "qubit[70] q; ry(0.6) q[0]; for int i in [1:69] cx q[0], q[i];"
    got = Simulator(loads(source), method="sparse").expectations(
        ["Z0", "Z1*Z69", "Z68", "X" * 70, "X" * 68 + "YY"]
    )
    np.testing.assert_allclose(got, [math.cos(0.6), 1, math.cos(0.6), math.sin(0.6), -math.sin(0.6)])


@pytest.mark.parametrize(("method", "angle"), [("sparse", 1e-9), ("chain", 1e-4), ("dense", 1e-2)])
def test_small_marginals_keep_their_digits(method, angle):
    source = f"qubit[5] q; ry({2 * angle}) q; for int i in [0:3] cz q[i], q[i + 1];"
    patterns = [dict.fromkeys(chosen, 1) for n in (1, 2, 3) for chosen in itertools.combinations(range(5), n)]
    want = [math.sin(angle) ** (2 * len(pattern)) for pattern in patterns]
    np.testing.assert_allclose(
        probabilities(Simulator(loads(source), method=method), patterns), want, rtol=1e-6
    )


def test_a_marginal_below_a_doubles_range():
    source = "qubit[41] q; h q[0]; for int i in [0:39] { ctrl @ ry(2e-6) q[i], q[i + 1]; }"
    simulator = Simulator(loads(source), method="sparse")
    got = [each.log2 for each in simulator._source.probabilities([{0: 1}, {1: 1}, {40: 1}])]
    np.testing.assert_allclose(got, [-1, 2 * math.log2(1e-6) - 1, 80 * math.log2(1e-6) - 1], rtol=1e-8)


def test_a_small_batch_on_clifford_t_stays_exact():
    simulator = Simulator(loads("qubit[3] q; h q; ccx q[0], q[1], q[2]; h q[2]; ccx q[0], q[1], q[2];"))
    assert list(simulator.expectations(["IIZ", "XII", "ZZZ", "IXI"] * 5)) == [0.5, 0.5, -0.5, 0.5] * 5


WIDE = {"dense": (12, 8, False), "MPS": (40, 4, True)}


@pytest.mark.parametrize("family", WIDE)
def test_a_batch_or_a_loop_is_planned_only_a_few_times(planned, family):
    circuit = loads(families.rotations(*WIDE[family]))
    paulis = [f"{a}{k}*{b}{k + 1}" for k in range(circuit.num_qubits - 1) for a in "XYZ" for b in "XYZ"]
    batch = Simulator(circuit).expectations(paulis)
    assert len(planned) <= 4
    simulator = Simulator(circuit)
    np.testing.assert_allclose([simulator.expectation(pauli) for pauli in paulis], batch, atol=1e-12)
    assert len(planned) <= 20
    planned.clear()
    for k in range(60):
        simulator.probability({k % 7: 0, 8: 1})
    assert len(planned) <= 4


def test_a_loop_of_amplitudes_is_planned_once(planned):
    simulator = Simulator(loads(families.rotations(10, 20, False)))
    assert sum(abs(simulator.amplitude(bits)) ** 2 for bits in oracle.strings(10)) == pytest.approx(1)
    assert len(planned) == 1


def test_no_large_state_is_built_for_cheap_light_cones(monkeypatch):
    budgets, build = [], magic.Evolution
    monkeypatch.setattr(
        magic, "Evolution", lambda *arguments: budgets.append(arguments[3]) or build(*arguments)
    )
    Simulator(loads(families.rotations(28, 1, False))).expectations([f"Z{k}" for k in range(28)])
    assert max(budgets) < 1e8


@pytest.mark.parametrize("method", ["auto", *STATES])
def test_a_large_batch_of_amplitudes_is_like_its_entries(rng, monkeypatch, method):
    monkeypatch.setattr(queries, "_MOST_EXACT_STRINGS", 8)
    circuit = random_unitary(rng, 6, 12, EXTRAS["angles"]).circuit(phase=0.3)
    batch, want = (
        Simulator(circuit, method=method).amplitudes(2 * oracle.strings(6)),
        oracle.state(circuit._program),
    )
    np.testing.assert_allclose(batch, np.tile(want, 2), atol=1e-13)
    assert list(np.asarray(batch)) == [complex(each) for each in pickle.loads(pickle.dumps(batch))]
    np.testing.assert_allclose(batch.log2_abs, [each.log2_abs for each in batch])
    np.testing.assert_allclose(batch.phase, [each.phase for each in batch])
    assert not batch[-1] or batch[-1].exact is None


def test_a_large_batch_is_rounded_unless_closed_forms_are_asked_for(cli, planned):
    source, strings = (
        "qubit[13] q; h q; t q; cx q[0], q[1]; h q[0]; t q[2]; h q[12]; tdg q[11]; h q[11];",
        oracle.strings(13),
    )
    simulator = Simulator(loads(source))
    batch = simulator.amplitudes(strings)
    assert not all(batch) and not any(each.exact for each in batch)
    assert all(each.exact for each in simulator.amplitudes(strings[:64]))
    lines = cli("amp", "-", *strings[:4100], stdin=source).data.decode().splitlines()
    assert lines == [f"{strings[k]}\t{complex_text(batch[k])}" for k in range(4100)]
    assert b"j" not in cli("amp", "-", "--exact", *strings[:10] * 410, stdin=source).data


@pytest.mark.parametrize(
    "ending", ["", "c = measure q;", "c[0] = measure q[0]; if (c[0]) h q[1]; reset q[2]; c = measure q;"]
)
def test_noisy_queries_share_one_density_matrix(rng, monkeypatch, ending):
    gates = (f"u3({k}, 2, {k / 3}) q[{k % 4}]; cx q[{k % 4}], q[{(k + 1) % 4}];" for k in range(8))
    circuit = loads(f"qubit[5] q; bit[5] c; {' '.join(gates)} {ending}", noise=0.02)
    paulis = random_paulis(rng, 5, 30)
    want = [Simulator(circuit).expectation(pauli) for pauli in paulis]
    patterns = random_patterns(rng, 5, 30)
    chances = [Simulator(circuit).probability(pattern) for pattern in patterns]
    singles, evolve = [], density_matrix.evolve
    monkeypatch.setattr(
        density_matrix, "evolve", lambda *arguments: singles.append(None) or evolve(*arguments)
    )
    np.testing.assert_allclose(Simulator(circuit).expectations(paulis), want, atol=1e-13)
    np.testing.assert_allclose(probabilities(Simulator(circuit), patterns), chances, rtol=1e-9)
    assert not singles
    simulator = Simulator(circuit)
    np.testing.assert_allclose([simulator.expectation(pauli) for pauli in paulis], want, atol=1e-13)
    assert len(singles) <= 8


@pytest.mark.filterwarnings("ignore:density matrices cannot tell")
@pytest.mark.parametrize("noise", [0.05, 1e-30])
def test_noisy_marginals_of_dynamic_circuits_keep_their_digits(rng, noise):
    source = """qubit[4] q; bit[14] c; h q[0]; t q[0]; h q[0]; cx q[0], q[1]; c[0] = measure q[0];
    if (c[0]) { x q[1]; c[13] = measure q[2]; } h q[3]; t q[3]; tdg q[3]; h q[3];
    c[1] = measure q[1]; c[2] = measure q[3]; c[0] = c[0] ^ c[2];"""
    circuit = loads(source, noise=noise)
    patterns = [{(0, 1, 2, 5, 13)[k]: v for k, v in each.items()} for each in random_patterns(rng, 5, 25)]
    want = [Simulator(circuit).probability(pattern) for pattern in patterns]
    np.testing.assert_allclose(probabilities(Simulator(circuit), patterns), want, rtol=1e-5)


def test_a_state_that_a_single_query_builds_is_taken_up_at_once(planned):
    gates = "for int i in [0:38] { cx q[i], q[i + 1]; rz(0.2) q[i + 1]; cx q[i], q[i + 1]; } rx(0.3) q;"
    simulator = Simulator(loads(f"qubit[40] q; {5 * gates}"))
    for qubit in range(40):
        simulator.expectation(f"Z{qubit}")
    assert len(planned) <= 12


def test_native_lines_spell_numbers_as_python_does(rng):
    numbers = [0.0, 1.0, -1.0, 1e-4, -1e-5, 9.999e-5, 0.1, 1e-300]
    numbers += [rng.uniform(-1, 1) * 10.0 ** -rng.randrange(20) for _ in range(400)]
    pairs = list(itertools.pairwise([*numbers, 0.0]))
    lines = magic.amplitude_lines(b"0 1\n" * len(pairs), memoryview(np.ravel(pairs))).decode().splitlines()
    assert lines == [f"0 1\t{complex_text(Amplitude(complex(*pair)))}" for pair in pairs]


@pytest.mark.parametrize("order", [[], ["--bit-order", "qiskit"]])
def test_a_plain_file_of_strings_is_read_as_any_other(cli, order):
    Path("a.qasm").write_text("qubit[3] q; ry(0.3) q[0]; rx(1) q[1]; cx q[0], q[2]; h q[2];")
    command, strings = ["amp", "a.qasm", *order], ["100", "011", "110", "100"]
    want = cli(*command, *strings).data
    for text in ("\n".join(strings), "\n".join([*strings, ""]), "\r\n".join(["# a", *strings])):
        assert cli(*command, "--from", "-", stdin=text).data == want
    for text in ("10\n0110", "100\n01x", "1000110"):
        assert "bitstring" in cli(*command, "--from", "-", stdin=text, status=2).error


@pytest.mark.parametrize("method", ["auto", *STATES])
def test_marginals_of_negated_bits_beside_repeated_ones(method):
    source = """qubit[2] q; bit[4] c; h q[0]; t q[0]; h q[0]; cx q[0], q[1];
    c[0] = measure q[0]; c[1] = measure q[0]; c[2] = measure q[1]; c[2] = !c[2];"""
    patterns = [{0: 1, 1: 1, 2: 0}, {0: 1, 1: 0}, {2: 0, 3: 0}, {3: 0}, {0: 0, 3: 1}]
    chance = math.sin(math.pi / 8) ** 2
    got = probabilities(Simulator(loads(source), method=method), patterns)
    np.testing.assert_allclose(got, [chance, 0, chance, 1, 0])


def test_the_limit_on_cost_applies_to_each_probability():
    circuit = loads(families.rotations(6, 2, False))
    patterns = [dict(enumerate(map(int, bits))) for bits in oracle.strings(6)]
    for limit in (2.0**k for k in range(8, 30)):
        with contextlib.suppress(LimitError):
            Simulator(circuit, method="contraction", max_cost=limit).probability(patterns[0])
            break
    simulator = Simulator(circuit, method="contraction", max_cost=limit)
    assert sum(probabilities(simulator, patterns)) == pytest.approx(1)


def test_an_interrupted_table_leaves_the_earlier_one_intact(monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    simulator = Simulator(loads("qubit[13] q; ry(0.3) q[0]; ry(2) q[5];", noise=0.01))
    want = probabilities(simulator, [{5: 0}, {5: 1}] * 9)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(clifford, "density_table", interrupt)
        probabilities(simulator, [{0: 0}, {0: 1}] * 99)
    np.testing.assert_allclose(probabilities(simulator, [{5: 0}, {5: 1}] * 9), want)


def test_one_bar_moves_across_the_bulk_step():
    class Recorder(Observer):
        def advanced(self, stage, fraction):
            seen.append((stage, fraction))

    seen = []
    source = open_circuit(
        loads(families.rotations(12, 8, False)), Options(Runtime(observer=Recorder()), method="dense")
    )
    seen.clear()
    source.expectations([{qubit: letter} for qubit in range(12) for letter in "XYZ"])
    stages, fractions = zip(*seen, strict=True)
    assert (
        set(stages) == {"expectations"} and list(fractions) == sorted(fractions) and 0.5 <= fractions[-1] <= 1
    )


def test_a_tiny_marginal_keeps_its_digits_in_a_batch(rng):
    simulator = Simulator(loads("qubit[6] a; qubit[2] q; ry(0.002) a; rx(0.3) q;"))
    patterns = [
        dict.fromkeys(range(6), 1),
        *(dict.fromkeys(rng.sample(range(8), 3), 0) for _ in range(99)),
    ]
    patterns += patterns[:1]
    first, *_, last = probabilities(simulator, patterns)
    assert simulator._source.planner._marginals.rounds
    assert [first, last] == pytest.approx([math.sin(0.001) ** 12] * 2, rel=1e-9, abs=0)
