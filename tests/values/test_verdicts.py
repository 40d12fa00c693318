"""The native count of discards and errors, against NumPy."""

import numpy as np
import pytest

from cliff_sim._native import clifford
from cliff_sim.values.shots import Shots


def pack(bits):
    return np.packbits(bits, axis=-1, bitorder="little")


@pytest.mark.parametrize("length", [1, 7, 9, 21, 32, 40, 48, 56, 63, 65, 108, 128, 129, 700])
def test_counts(length):
    random = np.random.default_rng(length)
    for number in (0, 1, 2, 7, 8, 9, 30_001 if length < 200 else 2000):
        for density in (0, 2 / length, 0.7):
            shots = random.random((number, length)) < min(0.5, 2 / length)
            postselected, observables = random.random(length) < density, random.random(length) < 3 / length
            observables[-1] = True
            rows = pack(shots)
            rows[:, -1] |= 0xFF << (length - 1) % 8 + 1 & 0xFF  # padding is not looked at
            fired = shots[:, postselected].any(axis=1)
            want = (fired.sum(), (shots[:, observables].any(axis=1) & ~fired).sum())
            masks = (pack(postselected).tobytes(), pack(observables).tobytes())
            assert clifford.count_verdicts(Shots(number, rows.ravel().data), length, *masks, 2) == want


@pytest.mark.parametrize("number, first, second", [(3, 2, 2), (2, 1, 2), (2, 2, 3), (2, 0, 0)])
def test_sizes_are_checked(number, first, second):
    with pytest.raises(ValueError):
        clifford.count_verdicts(Shots(number, memoryview(bytearray(4))), 9, bytes(first), bytes(second), 1)
