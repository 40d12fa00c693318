"""The general near-Clifford method, against brute force."""

import math
from array import array

import numpy as np
import pytest

from cliff_sim.circuit.ops import A_IS_QUBIT, B_IS_QUBIT, Op
from cliff_sim.circuit.passes.readout import with_readout
from cliff_sim.engines.near_clifford import frames
from cliff_sim.engines.near_clifford.frames import FrameSampling
from cliff_sim.formats.loading import loads
from cliff_sim.planning.options import Options
from cliff_sim.support.errors import LimitError
from cliff_sim.support.runtime import Runtime
from tests import oracle
from tests.builder import Builder, random_unitary, unpacked
from tests.noisy import FEEDBACKS, random_noisy

MAGIC = ("t", "t", "angle", "angle", "toffoli")


def sampling_of(circuit, parities=False, relative=False, **resources):
    options = Options(Runtime(**resources))
    if parities:
        return FrameSampling(circuit._program, circuit._noise, circuit._detectors.parities, relative, options)
    return FrameSampling(*with_readout(circuit), circuit.num_outcome_bits, relative, options)


def draw(sampling, count, seed=1):
    length = sampling.outputs if isinstance(sampling.outputs, int) else sampling.outputs.size
    sampler = sampling.plan(count, math.inf).run()
    return np.concatenate([unpacked(rows, number, length) for number, rows in sampler(seed, count)])


def check(sampling, want, error=0.03):
    oracle.assert_drawn_from(draw(sampling, oracle.shots_for(want, error)), want, error)


def width_of(circuit):
    return sampling_of(circuit).plan(64, math.inf).active_width


@pytest.mark.parametrize("feedback", FEEDBACKS)
def test_random_programs(rng, feedback):
    for trial in range(20):
        circuit = random_noisy(rng, feedback, qubits=3 + trial % 2, size=50, extras=MAGIC).circuit()
        check(sampling_of(circuit), oracle.distribution(circuit))
        if trial < 3:
            check(sampling_of(circuit, parities=True), oracle.parity_distribution(circuit))


def test_unitary_programs(rng):
    for qubits, cliffords, count in [(2, 10, 3), (4, 30, 1), (5, 30, 2), (5, 100, 4), (6, 60, 2)]:
        circuit = random_unitary(rng, qubits, cliffords, MAGIC * count).circuit(readout=0.1 * (count == 1))
        check(sampling_of(circuit), oracle.distribution(circuit), 0.05)


def test_qubits_in_several_words(rng):
    for feedback in FEEDBACKS * 2:
        circuit = random_noisy(rng, feedback, qubits=4, size=60, extras=MAGIC).circuit()
        program, noise, places = circuit._program, circuit._noise, rng.sample([3, 63, 64, 70, 128, 149], 4)
        table = program.table().copy()
        for column, kinds in [(1, A_IS_QUBIT), (2, B_IS_QUBIT)]:
            rows = np.isin(table[:, 0], kinds)
            table[rows, column] = np.take(places, table[rows, column])
        program = program._replace(qubits=150, ops=array("i", table.ravel()))
        noise = noise._replace(targets=array("i", [places[qubit] for qubit in noise.targets]))
        sampling = FrameSampling(program, noise, circuit.num_clbits, False, Options(Runtime()))
        check(sampling, oracle.distribution(circuit), 0.05)


@pytest.mark.parametrize("lanes", [1, 4, 64])
def test_smaller_blocks(rng, monkeypatch, lanes):
    monkeypatch.setattr(FrameSampling, "_lanes", lambda *_: lanes)
    circuit = random_noisy(rng, "clifford", size=40, extras=MAGIC).circuit()
    sampling = sampling_of(circuit, parities=True, relative=True)
    reference = unpacked(sampling.reference, 1, 3)
    want = oracle.parity_distribution(circuit)
    oracle.assert_drawn_from(draw(sampling, oracle.shots_for(want, 0.08)) ^ reference, want, 0.08)


def likeliest_history(program):
    branch, controls = ((0,) * program.bits, (), oracle._zeros(program)), []
    for op in oracle.rows(program):
        if op[0] == Op.CONTROL:
            controls.append(op[1])
            continue
        first, *others = oracle._step(program, op, controls, branch, True)
        likelier = others and np.linalg.norm(others[0][2]) > np.linalg.norm(first[2]) + 1e-9
        (bits, guards, psi), controls = others[0] if likelier else first, []
        branch = bits, guards, psi / np.linalg.norm(psi)
    return list(branch[0])


def test_the_reference_run_takes_the_likelier_result_and_0_in_a_tie(rng):
    for feedback in FEEDBACKS * 40:
        circuit = random_noisy(rng, feedback, qubits=4, bits=8, size=70, extras=MAGIC).circuit()
        found = unpacked(sampling_of(circuit).reference, 1, 8)[0]
        assert found.tolist() == likeliest_history(circuit._program)


def test_rounding_makes_no_impossible_result_possible(rng):
    """There and back again, with more rotations than may be pending."""
    builder = Builder(4, 4)
    steps = [(rng.uniform(-1, 1), *rng.sample(range(4), 2)) for _ in range(2500)]
    for angle, a, b in steps:
        builder.add(Op.H, a), builder.phase(angle, a), builder.add(Op.CX, a, b)
    for angle, a, b in reversed(steps):
        builder.add(Op.CX, a, b), builder.phase(-angle, a), builder.add(Op.H, a)
    builder.add(Op.X, 2)
    for qubit in range(4):
        builder.add(Op.MEASURE, qubit, qubit)
    check(sampling_of(builder.circuit()), {"0010": 1})


def test_rotations_wait_for_the_measurements_that_need_them():
    circuit = loads("qubit[100] q; h q; t q; h q;")
    assert width_of(circuit) == 1
    assert draw(sampling_of(circuit), 2000).mean() == pytest.approx(math.sin(math.pi / 8) ** 2, abs=0.005)
    assert width_of(loads("qubit[100] q; h q; t q;")) == 0
    assert width_of(loads("qubit[3] q; x q[0]; t q; ctrl(2) @ z q[0], q[1], q[2]; h q;")) == 0


def test_a_phase_with_many_controls_costs_only_its_width():
    builder = Builder(40)
    for qubit in range(40):
        builder.add(Op.H if qubit < 3 else Op.X, qubit)
    builder.phase(1.0, *range(40))
    builder.add(Op.H, 0)
    circuit = builder.circuit()
    assert width_of(circuit) == 3
    check(sampling_of(circuit), {start + "1" * 37: 0.25 for start in ("000", "001", "010", "111")})


def test_conditions_on_paulis_and_logic_do_not_fork(rng):
    assert not sampling_of(random_noisy(rng, "pauli", size=200, extras=MAGIC).circuit()).native.forks


RARE_AND_WIDE = """qubit[40] q; bit[40] r;
qubit[13] coins; bit[13] f; h coins; f = measure coins;
if (f == 0) { for int k in [0:3] { h q; t q; for int i in [0:39] cx q[i], q[(i + 7 * k + 1) % 40]; } h q; }
r = measure q;"""


def test_a_branch_that_the_dry_run_missed_is_refused_when_it_outgrows_the_memory():
    sampling = sampling_of(loads(RARE_AND_WIDE), max_memory="16M")
    assert sampling.plan(1 << 17, math.inf).active_width == 0
    with pytest.raises(LimitError, match=r"reaches an active width of \d\d.*--max-memory"):
        draw(sampling, 1 << 17)


def test_planning_keeps_to_its_budget(rng):
    sampling = sampling_of(random_unitary(rng, 30, 5000, ["t"] * 500).circuit())
    assert sampling.plan(64, 1e5) is None and sampling.plan(64, 1e9).method == frames.NAME


@pytest.mark.parametrize("relative", [False, True])
def test_probes_read_the_difference_from_the_reference_run(relative):
    """The reference run takes the result 1, and corrects it by a Pauli. Observable 1 has no definite value."""
    text = """R_X(0.9) 0
    CX 0 1
    M 0
    X_ERROR(0.25) 2
    CX rec[-1] 2
    OBSERVABLE_INCLUDE(0) Z2
    OBSERVABLE_INCLUDE(1) X3
    OBSERVABLE_INCLUDE(2) Z1"""
    other = math.cos(0.45 * math.pi) ** 2
    want = {
        f"{fault ^ differs}{coin}{differs}": abs(0.75 - fault) * abs(1 - other - differs) / 2
        for fault in (0, 1)
        for coin in (0, 1)
        for differs in (0, 1)
    }
    check(sampling_of(loads(text), parities=True, relative=relative), want)
