import cmath
import math
from decimal import Decimal, localcontext

import pytest

from cliff_sim.values.amplitude import Amplitude


def test_the_closed_form_and_the_double_are_the_value(rng):
    for _ in range(300):
        factor = tuple(rng.choice([0, 0, 1, -1, 2, -3, 11]) for _ in range(4))
        root2, half_turns = rng.randint(-9, 9), rng.randrange(-32, 32) / rng.choice([1, 4, 16])
        want = sum(c * cmath.exp(1j * math.pi * (k / 4 + half_turns)) for k, c in enumerate(factor)) * 2 ** (
            root2 / 2
        )
        amplitude = Amplitude(factor, root2, half_turns)
        assert complex(amplitude) == pytest.approx(want) and bool(amplitude) == any(factor)
        assert eval(
            amplitude.exact.replace("^", "**"), {"exp": cmath.exp, "i": 1j, "pi": math.pi}
        ) == pytest.approx(want)
        if amplitude:
            assert cmath.rect(2**amplitude.log2_abs, amplitude.phase) == pytest.approx(want)


def test_nearly_cancelling_integers_keep_their_digits():
    a, b = 1, 1
    for _ in range(200):  # a/b converges on √2
        a, b = a + 2 * b, a + b
    with localcontext(prec=400):
        want = float(a - b * Decimal(2).sqrt())
    assert complex(Amplitude((a, -b, 0, b))) == pytest.approx(want, rel=1e-14, abs=0)


def test_rounded_values_have_no_closed_form():
    assert Amplitude(0.5 + 0j).exact is None and Amplitude((1, 0, 0, 0), 0, 0.1).exact is None
