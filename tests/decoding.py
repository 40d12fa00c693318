"""Circuits and decoders that the tests of `rate` and of the samplers for sinter share."""

import numpy as np
import sinter
import stim

from tests.distributions import assert_drawn_from, shots_for

# A majority vote of three bits, each wrong with the chance 0.2, is wrong with the chance 0.104.
VOTE = """
X_ERROR(0.2) 0 1 2
M 0 1 2
DETECTOR rec[-3] rec[-2]
DETECTOR rec[-2] rec[-1]
OBSERVABLE_INCLUDE(0) rec[-3]
"""

# The same vote. Between two T gates an X is half a Z, so each bit is wrong with the chance 0.2 again. Between two
# S gates it would be a whole Z.
MAGIC_VOTE = VOTE.replace(
    "X_ERROR(0.2) 0 1 2\nM ", "RX 0 1 2\nS[T] 0 1 2\nX_ERROR(0.4) 0 1 2\nS_DAG[T] 0 1 2\nMX "
)


def surface_code(distance, chance, rounds=None):
    return stim.Circuit.generated(
        "surface_code:rotated_memory_x",
        distance=distance,
        rounds=rounds or distance,
        after_clifford_depolarization=chance,
        before_measure_flip_probability=chance,
    )


def assert_counts(draw, discards, errors):
    """`draw(shots)` gives counts in which discards and errors have these shares of all shots."""
    chances = {"00": 1 - discards - errors, "01": errors, "10": discards}
    want = {verdict: chance for verdict, chance in chances.items() if chance}
    got = draw(shots_for(want, 0.01))
    counts = [got.shots - got.discards - got.errors, got.errors, got.discards]
    assert_drawn_from(np.repeat(np.uint8([[0, 0], [0, 1], [1, 0]]), counts, axis=0), want, 0.01)


class Rule(sinter.Decoder, sinter.CompiledDecoder):
    """Predicts by a function of the packed detection events."""

    def __init__(self, predict):
        self.predict = predict

    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return self.predict(bit_packed_detection_event_data)


def cautious_vote(events):
    """Takes the majority of `VOTE`, but declines a shot in which both detectors fire."""
    return np.hstack([events == 1, events == 3]).astype(np.uint8)
