"""The compiled near-Clifford method at sizes that small random programs do not reach."""

import math

import numpy as np
import pytest

from cliff_sim.circuit.ops import Op
from tests import oracle
from tests.builder import Builder, packed
from tests.distributions import assert_independent_bits
from tests.engines.near_clifford.test_compiled import CHEAPEST, GROUPS, LANES, Compiled, check, gentle
from tests.noisy import depolarizing


def rotate(builder, rng, qubits, angle):
    """About a random Pauli on these qubits."""
    gates = [gate for q in qubits for gate in [(Op.S, q, 1), (Op.H, q, 0)][rng.randrange(3) :]]
    gates += [(Op.CX, qubit, qubits[0]) for qubit in qubits[1:]]
    for gate in gates:
        builder.add(*gate)
    builder.phase(angle, qubits[0])
    for kind, a, b in reversed(gates):
        builder.add(kind, a, 3 if kind == Op.S else b)


def many_turns(steps, angle, noise):
    """One qubit that turns about Y in steps. Tiny turns about Z between them keep them from being fused."""
    builder = Builder(1, 1)
    builder.add_noise(builder.channel(1, 0, [(noise, [0])]), [0])
    for _ in range(steps):
        builder.ry(angle / steps, 0)
        builder.phase(1e-7 / steps, 0)
    builder.add(Op.MEASURE, 0, 0)
    chance = noise + (1 - 2 * noise) * math.sin(math.pi * angle / 2) ** 2
    return builder.circuit(), {"0": 1 - chance, "1": chance}


def walk(steps, angle, noise=0.0):
    """One qubit that is turned and measured again and again, so that each result depends on all before it."""
    builder = Builder(1, steps)
    channel = builder.channel(1, 0, [(noise, [0])]) if noise else None
    for step in range(steps):
        builder.ry(angle, 0)
        if noise:
            builder.add_noise(channel, [0])
        builder.add(Op.MEASURE, 0, step)
    return builder.circuit()


@pytest.mark.parametrize("qubits", [7, 8, 9])
def test_wide_states_on_every_vector_width(rng, qubits):
    builder = Builder(qubits)
    for count in range(3 * qubits):
        rotate(builder, rng, rng.sample(range(qubits), rng.randint(1, qubits)), rng.uniform(-0.2, 0.2))
        if count == qubits:
            builder.add_noise(builder.channel(1, 0, depolarizing(1, 0.3)), [0])
    circuit = builder.circuit()
    compiled = Compiled(circuit, shots=1, runner=GROUPS)
    assert compiled.native.width >= 6
    check(compiled, oracle.distribution(circuit), 0.1)
    want = compiled.draw(500)
    for runner, lanes in [(GROUPS, 2), (GROUPS, 4), (LANES, 8)]:
        assert np.array_equal(Compiled(circuit, shots=1, runner=runner, most_lanes=lanes).draw(500), want)


@pytest.mark.parametrize("runner", [CHEAPEST, LANES, GROUPS])
@pytest.mark.parametrize(("noise", "shots"), [(0, 1e6), (0.1, 1), (0.1, 1e6), (0.9, 1e4)])
def test_records_of_several_words(runner, noise, shots):
    drawn = Compiled(walk(200, 0.2, noise), shots=shots, runner=runner).draw(2000)
    changes = drawn ^ np.pad(drawn, [(0, 0), (1, 0)])[:, :-1]
    assert_independent_bits(changes, noise + (1 - 2 * noise) * math.sin(0.1 * math.pi) ** 2, 0.02)


def test_postselection_keeps_the_conditional_distribution(rng):
    mask, dropped = "1010000", 0
    for _ in range(6):
        circuit = gentle(rng, noise=0.1)
        want = oracle.distribution(circuit)
        offset = max(want, key=want.get)
        want = {key: chance for key, chance in want.items() if key[:3:2] == offset[:3:2]}
        share = sum(want.values())
        drawn = Compiled(circuit, postselected=packed(mask)).draw(200_000, offset=packed(offset))
        dropped += 200_000 - len(drawn)
        kept = drawn[~drawn[:, :3:2].any(axis=1)] ^ np.array([int(bit) for bit in offset], np.uint8)
        assert len(kept) == pytest.approx(200_000 * share, abs=1400)
        oracle.assert_drawn_from(kept, {key: chance / share for key, chance in want.items()}, 0.1)
    assert dropped


def test_a_phase_with_seven_controls():
    builder = Builder(8)
    for qubit in range(8):
        builder.ry(0.8, qubit)
    builder.phase(0.7, *range(8))
    for qubit in range(8):
        builder.ry(-0.8, qubit)
    circuit = builder.circuit()
    check(Compiled(circuit), oracle.distribution(circuit), 0.1)


def test_a_search_that_runs_out_of_memory_leaves_room_for_the_faults():
    circuit, want = many_turns(4000, 0.3, 0.1)
    compiled = Compiled(circuit, shots=1e7, memory=1.6e7)
    assert compiled.native
    check(compiled, want)


def test_the_schedule_counts_towards_the_memory():
    """Its flips are quadratic in the length of the walk."""
    small, large = (Compiled(walk(steps, 0.2), runner=LANES).native.price for steps in (100, 1000))
    assert large.shared_memory > 10 * small.shared_memory > 0
