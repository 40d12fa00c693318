"""Arrays of the wrong shape, type, stride or content raise, and never reach a kernel."""

from array import array

import numpy as np
import pytest

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.noise import Noise, Parities
from cliff_sim.circuit.ops import Op
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.columns import Columns
from cliff_sim.values.shots import Shots
from tests.programs import flat


def ints(*values):
    return array("i", values)


@pytest.fixture
def stage():
    with Runtime().stage("test") as running:
        yield running


@pytest.mark.parametrize(
    "edges",
    [
        np.arange(4),
        np.arange(4.0),
        np.arange(8, dtype=np.int32)[::2],
        np.eye(2, dtype=np.int32),
        [0, 1],
        b"\0" * 8,
        None,
    ],
)
def test_wrong_kinds_of_array(stage, edges):
    with pytest.raises(TypeError):
        clifford.Adjacency(9, edges, stage)
    with pytest.raises(TypeError):
        clifford.survey(Program(9, edges))


@pytest.mark.parametrize(
    "ops",
    [
        [(Op.H, 2, 0)],
        [(Op.H, -1, 0)],
        [(Op.H, 0)],
        [(Op.S, 0, 4)],
        [(Op.CZ, 1, 1)],
        [(Op.CX, 0, 2)],
        [(Op.PHASE, 0, 0)],
        [(Op.CONTROL, 0, 0)],
        [(Op.MEASURE, 0, 1)],
        [(Op.IF, 0, 0), (Op.END_IF, 0, 0)],
        [(Op.END_IF, 0, 0)],
        [(Op.XOR, 0, 2)],
        [(99, 0, 0)],
        [(-1, 0, 0)],
    ],
)
@pytest.mark.parametrize(
    "before, after", [(0, 0), (63, 64), (70, 99)]
)  # long runs of gates are checked in bulk
def test_malformed_programs(stage, ops, before, after):
    ops = [(Op.CZ, 0, 1)] * before + ops + [(Op.S, 1, 3)] * after
    with pytest.raises(ValueError):
        clifford.reduce(Program(2, flat(ops), bits=1), -1, False, b"", stage)


def test_wrong_sizes_and_indices(stage):
    graph = clifford.Adjacency(3, ints(0, 1, 1, 2), stage)
    tree = clifford.Tree(
        graph, clifford.Outline(graph, ints(0, 1, 2), ints(0, 2), ints(), False, True, stage), stage
    )
    factor = clifford.Factor(tree, bytes(3), stage)
    tape = factor.tape(bytes([2, 2]), stage)
    words = np.zeros((2, 1), np.uint64)
    for call in [
        lambda: clifford.Adjacency(3, ints(0, 3), stage),
        lambda: clifford.Adjacency(3, ints(1, 1), stage),
        lambda: clifford.Adjacency(3, ints(0), stage),
        lambda: clifford.Outline(graph, ints(0, 1, 1), ints(), ints(), False, True, stage),
        lambda: clifford.Outline(graph, ints(0, 1, 2), ints(3), ints(), False, True, stage),
        lambda: clifford.Outline(graph, ints(0, 1, 2), ints(), ints(1, 1), False, True, stage),
        lambda: graph.quotient(ints(0, 0, 5), 2, stage),
        lambda: clifford.lifted_order(ints(0, 1), ints(0, 0), ints(), stage),
        lambda: clifford.lifted_order(ints(0, 1), ints(0, 1), ints(3), stage),
        lambda: clifford.Outline(graph, ints(0, 1, 2), ints(), ints(), False, True, stage, ints(4)),
        lambda: clifford.Outline(graph, ints(0, 1, 2), ints(), ints(), False, True, stage, ints(2, 1)),
        lambda: clifford.Factor(tree, bytes(2), stage),
        lambda: clifford.Elimination(tree, bytes(3), bytes(3), stage),
        lambda: factor.replay(bytes(3), 2, stage),
        lambda: factor.tape(bytes([2, 9]), stage),
        lambda: clifford.roles(2, ints(6), ints()),
        lambda: clifford.Sampler(tape, ints(6)),
        lambda: clifford.Sampler(tape, ints(2)).sample(0, 0, 5, array("Q"), bytearray(4), stage),
        lambda: clifford.multiply_add(words, words, np.zeros((65, 1), np.uint64), stage),
        lambda: clifford.transpose(np.zeros((65, 1), np.uint64), words, stage),
    ]:
        with pytest.raises(ValueError):
            call()


def test_shots_that_do_not_fit():
    two, group = Shots(2, bytes(2)), Shots(64, bytes(64))
    for call in [
        lambda: clifford.spell_shots(bytearray(17), two, 8, 1),
        lambda: clifford.spell_shots(bytearray(20), two, 9, 1),
        lambda: clifford.spell_shots(bytearray(20), Shots(2**63, bytes(2)), 16, 1),
        lambda: clifford.reverse_shots(bytearray(1), two, 8, 1),
        lambda: clifford.transpose_shots(bytearray(64), two, 8, 1),
        lambda: clifford.transpose_shots(bytearray(63), group, 8, 1),
        lambda: clifford.select_bits(bytearray(1), two, 8, Columns("L", 7, 1), 1),
        lambda: clifford.select_bits(bytearray(2), two, 8, Columns("L", 7, 2), 1),
        lambda: clifford.encode_r8(two, 8, Columns("L", 9, 0), 1),
        lambda: clifford.encode_hits(two, 9, Columns("D", 0, 9), 1),
        lambda: clifford.encode_dets(two, 8, [Columns("D", 0, 8), Columns("L", 8, 1)], 1),
    ]:
        with pytest.raises(ValueError):
            call()


# An X or a flip of a bit, on qubit 1 and bit 0, after the program's one operation.
PROGRAM = Program(2, flat([(Op.MEASURE, 0, 0)]), bits=1)
NOISE = Noise(
    ints(1, 0, 1, 0, 0), ints(1), ints(1, 1, 0, 2), array("d", [0.1, 0.2]), ints(0, 1, 2), ints(0, 2)
)


@pytest.mark.parametrize(
    "field, values",
    [
        ("ops", (2, 0, 1, 0, 0)),
        ("ops", (1, 1, 1, 0, 0)),
        ("ops", (1, -3, 1, 0, 0)),
        ("ops", (1, 0, 2, 0, 0)),
        ("ops", (1, 0, -1, 0, 0)),
        ("ops", (1, 0, 1, 1, 0)),
        ("ops", (1, 0, 1, 0, 1)),
        ("ops", (1, 0, 1, 0, 0, 0, 0, 1, 0, 0)),
        ("ops", (1, 0, 1, 0)),
        ("targets", (2,)),
        ("channels", (1, 1, 0, 3)),
        ("channels", (1, 0, 0, 2)),
        ("chances", (0.9, 0.2)),
        ("chances", (float("nan"), 0.2)),
        ("fault_starts", (0, 1, 3)),
        ("flips", (0, 3)),
    ],
)
def test_malformed_noise(field, values):
    assert clifford.NoisyProgram(PROGRAM, NOISE).affine
    with pytest.raises(ValueError):
        clifford.NoisyProgram(
            PROGRAM, NOISE._replace(**{field: array("d" if field == "chances" else "i", values)})
        )


def test_noisy_outputs_that_do_not_fit(stage):
    noisy = clifford.NoisyProgram(PROGRAM, NOISE)
    sampler = noisy.frame_sampler(1, None, True)
    for call in [
        lambda: noisy.frame_sampler(2, None, True),
        lambda: noisy.frame_sampler(Parities(ints(0, 1), ints(1)), None, True),
        lambda: noisy.frame_sampler(Parities(ints(0, 2), ints(0)), None, True),
        lambda: noisy.frame_sampler(1, b"\0\0", True),
        lambda: noisy.noiseless_outputs(1, b"", stage),
        lambda: sampler.sample(0, 0, 64, b"", memoryview(bytearray(63)), stage),
        lambda: sampler.sample(0, 0, 64, b"\0\0", memoryview(bytearray(64)), stage),
    ]:
        with pytest.raises(ValueError):
            call()


@pytest.mark.parametrize("length", [0, 1, 3, 8, 9, 20, 64, 71])
@pytest.mark.parametrize("count", [0, 1, 5, 70_000])
def test_unpacking_shots(length, count):
    bits = np.random.default_rng(1).integers(2, size=(count, length), dtype=np.uint8)
    batch = Shots(count, np.packbits(bits, axis=1, bitorder="little").tobytes())
    found = bytearray(b"!" * (bits.size + 8))
    clifford.unpack_shots(found, batch, length, 2)
    assert found == bits.tobytes() + b"!" * 8
