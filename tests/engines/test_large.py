"""Circuits too large for brute force, with answers known in closed form; and the limits."""

import cmath
import math

import numpy as np
import pytest

from cliff_sim import Amplitude, InputError, LimitError, Simulator, loads
from cliff_sim._native import magic
from cliff_sim.api.estimate import estimate
from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.unitaries import followed_by, inverse
from cliff_sim.engines.stabilizer_rank import sums
from cliff_sim.values.arithmetic import times
from tests import oracle
from tests.builder import Builder, random_unitary, scrambled


@pytest.mark.parametrize("transpiled", [False, True])
def test_an_adder_on_a_basis_state(rng, transpiled):
    size = 150
    x, y, builder = rng.getrandbits(size), rng.getrandbits(size), Builder(3 * size + 1)
    for k in range(size):
        a, b, carry = k, size + k, 2 * size + k
        for qubit, number in ((a, x), (b, y)):
            if number >> k & 1:
                builder.add(Op.X, qubit)
        builder.toffoli(a, b, carry + 1, transpiled)
        builder.add(Op.CX, a, b)
        builder.toffoli(carry, b, carry + 1, transpiled)
        builder.add(Op.CX, carry, b)
    simulator = Simulator(builder.circuit())
    shot = simulator.sample()[0]
    assert sum(int(bit) << k for k, bit in enumerate([*shot[size : 2 * size], shot[-1]])) == x + y
    assert simulator.amplitude(shot).exact == "1"
    assert simulator.amplitude(1 - shot).exact == "0"


def test_the_fourier_transform_of_a_basis_state(rng):
    size, number = 70, rng.getrandbits(70)
    builder = Builder(size)
    for qubit in range(size):
        if number >> (size - 1 - qubit) & 1:
            builder.add(Op.X, qubit)
    for target in range(size):
        builder.add(Op.H, target)
        for control in range(target + 1, size):
            builder.phase(2.0 ** (target - control), control, target)
    frequency = rng.getrandbits(size)
    want = cmath.exp(2j * math.pi * (number * frequency % 2**size / 2**size)) / 2 ** (size / 2)
    for method in ("sparse", "contraction"):
        got = Simulator(builder.circuit(), method=method).amplitude(f"{frequency:070b}"[::-1])
        assert complex(got) == pytest.approx(want, rel=1e-11, abs=0)


@pytest.mark.parametrize("method", ["auto", "contraction", "sparse", "chain"])
@pytest.mark.parametrize("extras", [["t"] * 8, ["angle"] * 3])
def test_thousands_of_qubits_do_not_underflow(rng, method, extras):
    block, copies = random_unitary(rng, 3, 40, extras), 1500
    wide = Builder(3 * copies)
    wide.angles = block.angles
    for copy in range(copies):
        for kind, a, b in oracle.rows(block.program()):
            wide.add(kind, a + 3 * copy, b + 3 * copy * (Op.CZ <= kind <= Op.SWAP))
    state = oracle.state(block.program())
    index = min(np.flatnonzero(abs(state) > 1e-3), key=lambda k: abs(state[k]))
    got = Simulator(wide.circuit(), method=method).amplitude(f"{index:03b}" * copies)
    assert got.log2_abs == pytest.approx(copies * math.log2(abs(state[index]))) and got.log2_abs < -1100
    assert cmath.exp(1j * got.phase) == pytest.approx(cmath.exp(1j * copies * cmath.phase(state[index])))


def test_a_deep_circuit_and_its_inverse_leave_no_noise(rng):
    there = random_unitary(rng, 5, 3000, ["t"] * 1000).program()
    circuit = Circuit(followed_by(there, inverse(there)))
    for method in ("contraction", "sparse", "dense", "chain"):
        got = np.asarray(Simulator(circuit, method=method).amplitudes(oracle.strings(5)))
        assert got[0] == pytest.approx(1) and not got[1:].any(), method


def test_an_exact_sum_outgrows_the_kernels_integers(runtime):
    """Σ over x of ω^|x| is (1 + ω)^n."""
    count, size = 150, 19
    core = magic.Core(
        [bytes(size)] * (count + 1),
        bytes(count + 1),
        [([(2 << v).to_bytes(size, "little")], 0.25) for v in range(count)],
        [],
    )
    want = Amplitude((1, 0, 0, 0))
    for _ in range(count):
        want = times(want, Amplitude((1, 1, 0, 0)))
    with runtime.stage("test") as stage:
        assert magic.evaluate([core], stage) == [None]
        assert sums.evaluate_here([core], 0, stage)[0].exact == want.exact


def test_decomposition_agrees_with_the_state_vector_on_any_number_of_threads(rng):
    circuit = scrambled(rng, 16, 52).circuit()
    strings = ["0" * 16, "01" * 8]
    forms = [
        [each.exact for each in Simulator(circuit, method="core", threads=n).amplitudes(strings)]
        for n in (1, 3)
    ]
    assert forms[0] == forms[1] and None not in forms[0]
    by_core, by_state = (
        np.asarray(Simulator(circuit, method=m).amplitudes(strings)) for m in ("core", "dense")
    )
    np.testing.assert_allclose(by_core, by_state, rtol=1e-10)


def test_a_magic_state_hidden_in_a_wide_circuit(rng):
    small, wide = random_unitary(rng, 4, 40, ["t"] * 8 + ["angle"]), Builder(150)
    wide.ops, wide.angles = small.ops[:], small.angles
    for qubit in range(4, 100):
        wide.add(Op.H, qubit)
    network = [rng.sample(range(150), 2) for _ in range(1500)]
    for pair in network:
        wide.add(Op.CX, *pair)
    want = oracle.distribution(small.circuit())
    shots = np.asfortranarray(Simulator(wide.circuit()).sample(oracle.shots_for(want), seed=1))
    for control, target in reversed(network):
        shots[:, target] ^= shots[:, control]
    oracle.assert_drawn_from(shots[:, :4], want)
    assert not shots[:, 100:].any()
    for qubit in range(4, 100):
        oracle.assert_drawn_from(shots[:, [qubit]], {"0": 0.5, "1": 0.5})


@pytest.mark.parametrize("method", ["auto", "core", "dense", "chain", "sparse"])
def test_shots_depend_on_the_seed_alone(rng, method):
    circuit = scrambled(rng, 9, 10).circuit()
    used = Simulator(circuit, method=method, threads=3)
    used.amplitude("0" * 9), used.probability({2: 1}), used.sample(10, given={0: 1})
    shots = Simulator(circuit, method=method, threads=1).sample(3000, seed=4)
    assert np.array_equal(shots, used.sample(3000, seed=4))
    assert not np.array_equal(shots, used.sample(3000, seed=5))


def test_a_condition_on_a_long_run_of_measurements(rng):
    """Following all 2^50 branches is out of reach; rejection is not."""
    builder = Builder(1, bits=50)
    for bit in range(50):
        builder.ry(0.4, 0)
        builder.add(Op.MEASURE, 0, bit)
    flips = math.sin(0.2 * math.pi) ** 2
    want = {"10": flips, "11": 1 - flips}
    shots = Simulator(builder.circuit()).sample(oracle.shots_for(want, 0.1), seed=1, given={48: 1})
    oracle.assert_drawn_from(shots[:, 48:], want, error=0.1)
    assert Simulator(builder.circuit()).probability({49: 1}) == pytest.approx((1 - (1 - 2 * flips) ** 50) / 2)


def test_a_hopeless_job_is_refused_with_its_cost(rng):
    simulator = Simulator(scrambled(rng, 70, 400).circuit(), max_cost=1e10)
    for query in (
        lambda: simulator.amplitude("0" * 70),
        simulator.sample,
        lambda: simulator.probability({0: 1}),
    ):
        with pytest.raises(LimitError, match=r"cost is .*e\+\d+ operations.*limit.*--max-cost"):
            query()


def test_the_limits_can_be_lowered(rng):
    circuit = scrambled(rng, 18, 300).circuit()
    with pytest.raises(LimitError, match="--max-cost"):
        Simulator(circuit, max_cost=1e4).sample()
    with pytest.raises(LimitError, match="--max-memory"):
        Simulator(circuit, max_memory="2M").sample()
    assert Simulator(circuit).sample().shape == (1, 18)


@pytest.mark.parametrize("option", [{"max_cost": 0}, {"max_cost": math.nan}, {"method": "magic"}])
def test_bad_options(option):
    with pytest.raises(InputError):
        Simulator(Builder(1).circuit(), **option)


def test_a_rare_branch_that_outgrows_the_sparse_state(rng):
    builder = Builder(14, bits=2)
    builder.ry(0.05, 0)
    builder.add(Op.MEASURE, 0, 0)
    builder.begin_if(0)
    for _ in range(600):
        builder.random_gate(rng, rng.choice(["clifford", "clifford", "t"]))
    builder.add(Op.END_IF)
    builder.add(Op.MEASURE, 5, 1)
    simulator = Simulator(builder.circuit(), max_memory="1M")
    want = oracle.distribution(builder.circuit())
    assert estimate(simulator._source, oracle.shots_for(want)).method == "sparse state vector"
    oracle.assert_drawn_from(simulator.sample(oracle.shots_for(want), seed=1), want)


def test_a_very_unlikely_branch_keeps_its_probability():
    program = (
        "qubit[2] q; bit[2] c; rx(1e-7) q[0]; c[0] = measure q[0]; if (c[0]) h q[1]; c[1] = measure q[1];"
    )
    simulator = Simulator(loads(program), method="contraction")
    assert simulator.probability("11") == pytest.approx(math.sin(5e-8) ** 2 / 2, rel=1e-6, abs=0)
