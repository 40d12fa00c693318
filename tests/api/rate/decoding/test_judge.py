"""The counts for given shots are exactly those of PyMatching and NumPy."""

import numpy as np
import pymatching
import pytest

from cliff_sim.api.rate.decoding.decoders import Decoding
from cliff_sim.api.rate.decoding.judge import DecodingJudge
from cliff_sim.api.rate.decoding.memo import Memo
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.shots import Shots
from tests.decoding import surface_code


def packed(bits):
    return np.packbits(bits, axis=-1, bitorder="little")


@pytest.mark.parametrize("memory", ["600K", "1G"])
@pytest.mark.parametrize(
    "distance, rounds, postselected", [(3, 1, []), (3, 8, [0, 63]), (4, 3, [9]), (3, 35, [270])]
)
def test_stims_shots(distance, rounds, postselected, memory):
    circuit = surface_code(distance, 0.02 / rounds, rounds)
    model = circuit.detector_error_model(decompose_errors=True)
    shots = circuit.compile_detector_sampler(seed=1).sample(20_000, append_observables=True)
    kept = shots[~shots[:, postselected].any(axis=1)]
    errors = (pymatching.Matching(model).decode_batch(kept[:, :-1]) != kept[:, -1:]).sum()

    mask = packed(np.isin(np.arange(shots.shape[1]), postselected)).tobytes() if postselected else b""
    judge = DecodingJudge(Decoding("pymatching", model), mask, Runtime(max_memory=memory))
    batch = Shots(len(shots), packed(shots).ravel().data)
    for _ in range(2):  # the second time from memory
        assert judge(batch, lambda: None) == (len(shots), len(shots) - len(kept), errors)
    assert errors and judge(Shots(0, memoryview(bytearray())), lambda: None) == (0, 0, 0)


def test_a_report_can_cancel_within_a_batch():
    calls, model = [], surface_code(3, 0.01).detector_error_model(decompose_errors=True)

    def report():
        calls.append(None)
        if len(calls) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        DecodingJudge(Decoding("pymatching", model), b"", Runtime())(Shots(100, bytearray(400)), report)


@pytest.mark.parametrize("width", [1, 7, 8, 9, 40])
@pytest.mark.parametrize("memory", [0, 1 << 24])
def test_the_memo_changes_no_verdict_and_saves_most(width, memory):
    generator, memo, judged = np.random.default_rng(width), Memo(width, memory), []

    def verdicts(rows):
        return (rows @ np.arange(1, width + 1) % 251 + 1).astype(np.uint8)

    for _ in range(3):
        judged.clear()
        rows = packed(np.eye(8 * width + 1, 8 * width, dtype=bool))[
            generator.integers(8 * width + 1, size=3000)
        ]
        got = memo.verdicts(rows, lambda new: judged.append(len(new)) or verdicts(new))
        assert (got == verdicts(rows)).all()
    assert sum(judged) < 100 if memory else sum(judged) > 2000
