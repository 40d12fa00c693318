"""The compiled near-Clifford method, against brute force."""

import math

import numpy as np
import pytest

from cliff_sim._native import near_clifford
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.readout import with_readout
from cliff_sim.support.runtime import Runtime
from tests import oracle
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
