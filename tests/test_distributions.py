"""The power of `assert_drawn_from`, at the fewest shots that it takes."""

import random

import numpy as np
import pytest

from tests import oracle
from tests.builder import random_unitary
from tests.distributions import assert_drawn_from, shots_for

RUNS = 40
ERROR = 0.03


def of_circuit(qubits, cliffords, extras):
    return oracle.distribution(random_unitary(random.Random(2), qubits, cliffords, extras).circuit())


DISTRIBUTIONS = {
    "certain": {"101": 1.0},
    "one random bit": {"000": 0.5, "111": 0.5},
    "biased": {"000": 0.8, "001": 0.2},
    "geometric": {f"{k:03b}": 2.0**-k / (2 - 2**-7) for k in range(8)},
    "rare outcomes": {"00": 0.9, "01": 0.1 - 2e-6, "10": 1e-6, "11": 1e-6},
    "stabilizer": {bits: 1 / 32 for bits in oracle.strings(6) if bits.count("1") % 2},
    "Clifford+T": of_circuit(5, 60, ["t"] * 9),
    "rotations": of_circuit(5, 60, ["angle"] * 5 + ["t", "toffoli"]),
    "Porter-Thomas": of_circuit(6, 400, ["angle"] * 60),
}
every_distribution = pytest.mark.parametrize("want", DISTRIBUTIONS.values(), ids=DISTRIBUTIONS)


def uniform_noise(chances):
    return (1 - ERROR) * chances + ERROR / len(chances)


def flipped_bit(chances):
    return (1 - ERROR) * chances + ERROR * np.roll(chances, len(chances) // 2)


def moved_to_one_outcome(chances):
    """To the likeliest, or from it if it is nearly certain."""
    target = np.eye(len(chances))[chances.argmax() if chances.max() < 0.9 else chances.argmin()]
    return chances + ERROR / (1 - chances @ target) * (target - chances)


def moved_between_halves(chances):
    """The error that is hardest to see: spread over all possible outcomes, in proportion to their chances."""
    gains = np.zeros(len(chances), bool)
    gains[np.argsort(-chances)[1::2]] = True
    if not chances[gains].any():
        return moved_to_one_outcome(chances)
    return chances * np.where(gains, 1 + ERROR / chances[gains].sum(), 1 - ERROR / chances[~gains].sum())


def samples(want, spoil=lambda chances: chances):
    strings = oracle.strings(len(next(iter(want))))
    rows = np.array([list(map(int, bits)) for bits in strings], np.uint8)
    chances = spoil(np.array([want.get(bits, 0) for bits in strings]))
    for seed in range(RUNS):
        counts = np.random.default_rng(seed).multinomial(shots_for(want), chances / chances.sum())
        yield rows.repeat(counts, axis=0)


@every_distribution
def test_a_true_sampler_is_accepted(want):
    for shots in samples(want):
        assert_drawn_from(shots, want)


@every_distribution
@pytest.mark.parametrize("spoil", [uniform_noise, flipped_bit, moved_to_one_outcome, moved_between_halves])
def test_a_sampler_that_is_three_percent_wrong_is_rejected(want, spoil):
    for shots in samples(want, spoil):
        with pytest.raises(AssertionError, match=r"impossible outcome|times, not about|degrees of freedom"):
            assert_drawn_from(shots, want)


def test_a_weak_check_is_refused_unless_its_error_is_stated():
    shots, want = ["0", "1"] * 5000, {"0": 0.5, "1": 0.5}
    with pytest.raises(AssertionError, match="too few shots"):
        assert_drawn_from(shots, want)
    assert_drawn_from(shots, want, error=0.1)


def test_one_impossible_shot_is_enough():
    with pytest.raises(AssertionError, match="impossible outcome"):
        assert_drawn_from(["0" * 70] * 1000 + ["0" * 69 + "1"], {"0" * 70: 1})
