"""Short ways to see what noise a reader has added."""

import numpy as np
import pytest

from tests import oracle

RATES = {"1q": 0.03, "2q": 0.08, "measure": 0.05, "reset": 0.11}


def sites(circuit):
    """The qubits of each channel in order, such as "0 01". A channel on a bit is "m"."""
    noise, found = circuit._noise, []
    for _, channel, count, target, _ in np.reshape(noise.ops, (-1, 5)).tolist():
        width = noise.channels[4 * channel]
        found += ["".join(map(str, noise.targets[target + k * width :][:width])) or "m" for k in range(count)]
    return " ".join(found)


def assert_distribution(circuit, want):
    got = oracle.distribution(circuit)
    for string in {*got, *want}:
        assert got.get(string, 0) == pytest.approx(want.get(string, 0), abs=1e-12), string
