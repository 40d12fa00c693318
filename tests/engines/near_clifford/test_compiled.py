"""The compiled near-Clifford method, against brute force."""

import math

import numpy as np
import pytest

from cliff_sim._native import near_clifford
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.readout import with_readout
from cliff_sim.formats.loading import loads
from cliff_sim.support.runtime import Runtime
from tests import families, oracle
from tests.builder import Builder, random_unitary, unpacked
from tests.noisy import depolarizing, random_noisy

MAGIC = ("t", "t", "angle", "angle", "toffoli")
CHEAPEST, LANES, GROUPS = range(3)


class Compiled:
    def __init__(self, circuit, parities=False, shots=1e5, postselected=b"", memory=1e9, **choices):
        program, noise = (circuit._program, circuit._noise) if parities else with_readout(circuit)
        outputs = circuit._detectors.parities if parities else circuit.num_outcome_bits
        self.length = outputs.size if parities else outputs
        with Runtime().stage("compile") as stage:
            self.native = near_clifford.compile(
                program, noise, outputs, postselected, shots, math.inf, memory, stage, **choices
            )

    def draw(self, count, seed=1, threads=1, offset=b""):
        size = self.native.shot_bytes
        rows = memoryview(bytearray(count * size))
        with Runtime(threads=threads).stage("sample") as stage:
            kept = self.native.sample(seed, 0, count, offset, rows, stage)
        return unpacked(rows[: kept * size], kept, self.length)


def check(compiled, want, error=0.03):
    oracle.assert_drawn_from(compiled.draw(oracle.shots_for(want, error)), want, error)


def gentle(rng, qubits=4, layers=3, noise=0.02):
    """Small rotations between Cliffords that are undone, and checks that keep their coherence. So the results are
    far from uniform, and depend on every sign.
    """
    builder = Builder(qubits + 1, layers + qubits)
    channel = builder.channel(1, 0, depolarizing(1, noise)) if noise else None
    for layer in range(layers):
        pairs = [rng.sample(range(qubits), 2) for _ in range(rng.randint(1, 4))]
        gates = [rng.choice([(Op.CX, a, b), (Op.CZ, a, b), (Op.H, a, 0), (Op.S, a, 1)]) for a, b in pairs * 2]
        for gate in gates:
            builder.add(*gate)
        for qubit in rng.choices(range(qubits), k=rng.randint(2, 5)):
            turned = rng.random() < 0.7
            for _ in range(turned):
                builder.add(Op.H, qubit)
            builder.phase(rng.uniform(-0.45, 0.45), qubit)
            for _ in range(turned):
                builder.add(Op.H, qubit)
            if noise and rng.random() < 0.5:
                builder.add_noise(channel, [rng.randrange(qubits)])
        for kind, a, b in reversed(gates):
            builder.add(kind, a, 3 if kind == Op.S else b)
        for qubit in rng.sample(range(qubits), 2):
            builder.add(Op.CX, qubit, qubits)
        builder.add(Op.MEASURE, qubits, layer)
        builder.add(Op.RESET, qubits)
        if rng.random() < 0.5:
            builder.begin_if(2 * layer + rng.randrange(2))
            builder.add(*rng.choice([(Op.X, rng.randrange(qubits), 0), (Op.S, rng.randrange(qubits), 2)]))
            builder.add(Op.END_IF)
    for qubit in range(qubits):
        builder.add(Op.MEASURE, qubit, layers + qubit)
    for _ in range(3):
        builder.detector(*rng.sample(range(builder.bits), rng.randint(1, 3)))
    return builder.circuit()


@pytest.mark.parametrize("runner", [CHEAPEST, LANES])
def test_random_programs(rng, runner):
    for trial in range(16):
        circuit = random_noisy(rng, qubits=3 + trial % 2, size=50, extras=MAGIC).circuit()
        check(Compiled(circuit, runner=runner), oracle.distribution(circuit))
        check(Compiled(circuit, parities=True, runner=runner), oracle.parity_distribution(circuit))


@pytest.mark.parametrize("noise", [0, 0.05])
def test_coherent_programs(rng, noise):
    for trial in range(12):
        circuit, shots = gentle(rng, noise=noise), 10.0 ** (2 + trial % 6)
        check(Compiled(circuit, shots=shots), oracle.distribution(circuit))
        check(Compiled(circuit, parities=True, shots=shots), oracle.parity_distribution(circuit))


def test_unitary_programs(rng):
    for qubits, cliffords, count in [(2, 10, 3), (4, 30, 1), (5, 30, 2), (5, 100, 4), (7, 60, 3)]:
        circuit = random_unitary(rng, qubits, cliffords, MAGIC * count).circuit(readout=0.1 * (count == 1))
        check(Compiled(circuit), oracle.distribution(circuit), 0.05)


def test_groups_memos_threads_and_vector_widths_give_the_same_shots(rng):
    for _ in range(6):
        circuit = gentle(rng, qubits=6, layers=5)
        want = Compiled(circuit, runner=GROUPS).draw(20_000)
        assert np.array_equal(Compiled(circuit, runner=GROUPS).draw(20_000, threads=3), want)
        for lanes in (2, 4, 8):
            compiled = Compiled(circuit, runner=LANES, most_lanes=lanes)
            assert np.array_equal(compiled.draw(20_000), want)
        compiled.draw(5000, seed=2)
        assert np.array_equal(compiled.draw(20_000, threads=2), want)
        assert np.array_equal(compiled.draw(77), want[:77])


def test_a_slightly_wrong_angle_is_noticed():
    def circuit(angle):
        return loads(f"RX 0 1\nR_Z({angle}) 0 1\nX_ERROR(0.1) 0\nT 0\nCX 0 1\nR_Z({angle}) 1\nMX 0 1")

    want = oracle.distribution(circuit(0.3))
    check(Compiled(circuit(0.3)), want, 0.01)
    with pytest.raises(AssertionError):
        check(Compiled(circuit(0.31)), want, 0.01)


@pytest.mark.parametrize("runner", [CHEAPEST, LANES, GROUPS])
def test_postselection_leaves_out_only_shots_that_fire(rng, runner):
    for _ in range(4):
        circuit = gentle(rng, layers=4, noise=0.1)
        want = oracle.parity_distribution(circuit)
        passing = {bits: chance for bits, chance in want.items() if bits[0] == "1"}
        if (share := sum(passing.values())) < 0.1:
            continue
        compiled = Compiled(circuit, parities=True, postselected=b"\1", runner=runner)
        count = int(1.2 * oracle.shots_for(want, 0.05) / share)
        shots = compiled.draw(count, offset=b"\1") ^ np.uint8([1, 0, 0])
        kept = shots[shots[:, 0] == 1]
        assert abs(len(kept) - share * count) <= 6 * math.sqrt(count * share * (1 - share)) + 1e-6
        oracle.assert_drawn_from(kept, {bits: chance / share for bits, chance in passing.items()}, 0.05)


def test_shots_that_a_plain_detector_discards_are_left_out():
    circuit = loads("X_ERROR(0.5) 0\nR_X(0.3) 1\nM 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]")
    shots = Compiled(circuit, parities=True, postselected=b"\1").draw(10_000)
    assert 4700 < len(shots) < 5300 and not shots[:, 0].any()


def test_the_width_does_not_grow_with_the_length():
    widths = {Compiled(loads(families.injections(12, rounds))).native.width for rounds in (40, 400)}
    assert len(widths) == 1 and max(widths) <= 4


def test_rotations_are_reordered_for_a_narrow_state():
    """In the program's order, every qubit of the line would be active at once."""
    qubits = " ".join(map(str, range(200)))
    bonds = " ".join(f"{k} {k + 1}" for k in range(199))
    circuit = loads(f"RX {qubits}\nR_Z(0.1) {qubits}\nR_ZZ(0.2) {bonds}\nR_Z(0.1) {qubits}\nMX {qubits}")
    compiled = Compiled(circuit)
    assert compiled.native.width == 2
    mean = math.cos(0.2 * math.pi) ** 3  # of X on a qubit with two neighbours
    assert 1 - 2 * compiled.draw(5000)[:, 1:-1].mean() == pytest.approx(mean, abs=0.006)


def test_what_no_output_sees_is_measured_early():
    """Each rotation is entangled with a qubit that is never read, so it acts as a random flip."""
    lines = [f"R_XX(0.1) 0 {k}\nR_ZZ(0.1) 0 {k + 100}" for k in range(1, 81)]
    turned = " ".join(map(str, range(101, 181)))
    compiled = Compiled(loads("\n".join([f"H {turned}", *lines, "M 0"])))
    assert compiled.native.width == 1
    assert compiled.draw(100_000).mean() == pytest.approx((1 - math.cos(0.1 * math.pi) ** 80) / 2, abs=0.008)


@pytest.mark.parametrize(
    ("statement", "compiles"),
    [
        ("if (c[0]) x q[0];", True),
        ("if (c[0] ^ c[1]) y q[0];", True),
        ("if (c == 3) x q[0];", False),
        ("if (c[0]) h q[0];", False),
        ("if (c[0]) t q[0];", False),
    ],
)
def test_only_affine_programs_are_compiled(statement, compiles):
    circuit = loads(f"qubit[2] q; bit[2] c; h q; t q; h q; c = measure q; {statement} c = measure q;")
    assert near_clifford.can_compile(circuit._program, circuit._noise) == compiles


def test_buffers_and_programs_that_do_not_fit():
    circuit = loads("R_X(0.3) 0\nM 0")
    sampler = Compiled(circuit).native
    with Runtime().stage("sample") as stage:
        for call in [
            lambda: sampler.sample(0, 0, 9, b"", memoryview(bytearray(8)), stage),
            lambda: sampler.sample(0, 0, 8, b"\0\0", memoryview(bytearray(8)), stage),
            lambda: Compiled(circuit, postselected=b"\0\0"),
            lambda: Compiled(circuit, shots=0),
            lambda: Compiled(loads("qubit q; bit c; h q; c = measure q; if (c) t q;")),
        ]:
            with pytest.raises(ValueError):
                call()
