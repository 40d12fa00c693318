import cmath

import pytest

from cliff_sim import Amplitude
from cliff_sim.values.arithmetic import minus, phase_factor, plus, rotated, squared, times


def random_amplitude(rng, exact):
    factor = tuple(rng.randint(-3, 3) for _ in range(4)) if exact else complex(rng.gauss(), rng.gauss())
    return Amplitude(factor, rng.randint(-5, 5), rng.randrange(8) / 4 if exact else rng.uniform(-2, 2))


def test_against_complex_numbers(rng):
    for _ in range(500):
        exact = rng.random() < 0.7, rng.random() < 0.7
        x, y = (random_amplitude(rng, each) for each in exact)
        a, b = complex(x), complex(y)
        for got, want in [(plus(x, y), a + b), (minus(x, y), a - b), (times(x, y), a * b)]:
            assert complex(got) == pytest.approx(want, abs=1e-12)
            assert got.exact is not None or not all(exact)
        assert complex(rotated(x, 0.3)) == pytest.approx(a * cmath.exp(0.3j * cmath.pi), abs=1e-12)
        assert minus(x, x).exact == "0"


def test_nothing_underflows():
    tiny = Amplitude((1, 1, 0, 0), -5001)
    assert squared(plus(tiny, tiny)).log2 == pytest.approx(2 * tiny.log2_abs + 2)


def test_a_tiny_angle_keeps_its_digits():
    difference = minus(phase_factor(-1e-11), phase_factor(0))
    assert complex(difference).imag == pytest.approx(-1e-11 * cmath.pi, rel=1e-12, abs=0)
