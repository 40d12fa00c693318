"""Shots are written byte for byte as Stim writes them."""

import io
from itertools import pairwise

import numpy as np
import pytest
import stim

from cliff_sim.cli.progress import Display
from cliff_sim.cli.session import Session
from cliff_sim.cli.shot_formats import STIM_FORMATS
from cliff_sim.planning.options import Options
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.columns import Columns, event_columns
from cliff_sim.values.shots import Shots

each_format = pytest.mark.parametrize("style", STIM_FORMATS)


@pytest.fixture
def by_stim(tmp_path):
    def written(bits, style, **sizes):
        path = tmp_path / "by_stim"
        sizes = sizes or {"num_measurements": bits.shape[1]}
        stim.write_shot_data_file(data=bits.astype(bool), path=str(path), format=style, **sizes)
        return path.read_bytes()

    return written


def writer_to(output, style, length, groups, threads=2, order="natural"):
    session = Session(Options(Runtime(threads=threads)), Display(), output, order)
    return STIM_FORMATS[style](session, length, groups)


def batch_of(bits):
    return Shots(len(bits), np.packbits(bits, axis=1, bitorder="little").ravel().data)


def ours(bits, style, groups=None, cuts=(), **options):
    output, length = io.BytesIO(), bits.shape[1]
    writer = writer_to(output, style, length, groups or [Columns("M", 0, length)], **options)
    writer.write(batch_of(bits[start:end]) for start, end in pairwise([0, *cuts, len(bits)]))
    return output.getvalue()


def random_bits(shots, length):
    """From shots of all zeros, through sparse ones, to shots of all ones."""
    generator = np.random.default_rng(length)
    return generator.random((shots, length)) < generator.choice([0, 0.002, 0.05, 0.5, 1], (shots, 1))


@each_format
def test_every_length_in_batches_of_any_size(by_stim, style):
    for length in (0, 1, 7, 8, 9, 63, 64, 65, 127, 129, 337, 2049, 4096, 4097):
        bits = random_bits(256 if length < 1000 else 64, length)
        cuts = [cut for cut in (0, 1, 30, 30, 64, 70, 200) if cut < len(bits)]
        assert ours(bits, style, cuts=cuts) == by_stim(bits, style), length


@each_format
def test_a_batch_that_is_shared_among_threads(by_stim, style):
    bits = np.tile(np.random.default_rng(0).random((448, 1000)) < 0.01, (6, 1))
    assert ours(bits, style, threads=1) == ours(bits, style, threads=3) == by_stim(bits, style)


@each_format
def test_detectors_and_observables_together_and_apart(by_stim, style):
    for detectors, observables in [(0, 3), (5, 0), (8, 1), (5, 3), (5, 4), (61, 70), (336, 1), (2051, 4100)]:
        bits = random_bits(64, detectors + observables)
        events, flips = event_columns(detectors, observables)
        sizes = {"num_detectors": detectors, "num_observables": observables}
        assert ours(bits, style, [events, flips]) == by_stim(bits, style, **sizes)
        assert ours(bits, style, [events]) == by_stim(bits[:, :detectors], style, num_detectors=detectors)
        assert ours(bits, style, [flips]) == by_stim(bits[:, detectors:], style, num_observables=observables)


def test_runs_of_about_255_zeros(by_stim):
    for length in (254, 255, 256, 510, 511, 800):
        bits = np.eye(length + 1, length, dtype=bool)
        assert ours(bits, "r8") == by_stim(bits, "r8")


def test_indices_of_every_number_of_digits():
    ones = sorted({*range(10_000), *(10**k + step for k in range(4, 9) for step in (-1, 0)), 12_345_678})
    packed, output = bytearray(ones[-1] // 8 + 1), io.BytesIO()
    for one in ones:
        packed[one // 8] |= 1 << one % 8
    length = ones[-1] + 1
    writer_to(output, "hits", length, [Columns("M", 0, length)]).add(Shots(1, memoryview(packed)))
    assert output.getvalue().decode() == ",".join(map(str, ones)) + "\n"


def test_ptb64_on_each_kernel(by_stim, kernel):
    for length in (3, 600):
        bits = random_bits(128, length)
        assert ours(bits, "ptb64") == by_stim(bits, "ptb64")


@each_format
def test_the_bit_order_reverses_strings_and_keeps_indices(by_stim, style):
    bits, step = random_bits(64, 77), -1 if style in ("01", "b8", "ptb64") else 1
    assert ours(bits, style, order="qiskit") == by_stim(bits[:, ::step], style)
    part = ours(bits, style, [Columns("M", 3, 70)], order="qiskit")
    assert part == by_stim(bits[:, 3:73][:, ::step], style)


def test_b8_of_whole_shots_makes_no_copy():
    class Output(io.BytesIO):
        def write(self, view):
            self.address = np.asarray(view).ctypes.data
            return len(view)

    output, batch = Output(), batch_of(random_bits(5, 21))
    writer_to(output, "b8", 21, event_columns(20, 1)).add(batch)
    assert output.address == np.asarray(batch.packed).ctypes.data


@each_format
@pytest.mark.parametrize(
    "command", ["sample circuits/teleport.qasm", "graph sample circuits/ring.edges --basis X"]
)
def test_commands_write_the_same_shots_in_each_format(cli, by_stim, command, style):
    arguments = [*command.split(), "-n", 128, "--seed", 3]
    bits = np.array([[digit == "1" for digit in line] for line in cli(*arguments).text.split()])
    assert bits.any() and cli(*arguments, "--format", style).data == by_stim(bits, style)


@pytest.mark.parametrize(
    "command",
    [
        "sample --format",
        "graph sample --basis X --format",
        "detect --format",
        "detect --obs-out flips --obs-format",
    ],
)
def test_ptb64_refuses_a_part_of_a_group_before_reading(cli, command):
    error = cli(*command.split(), "ptb64", "absent", "-n", 100, status=2).error
    assert "multiple of 64 shots, such as -n 128" in error
