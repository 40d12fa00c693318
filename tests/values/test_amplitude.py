import cmath
import math
import operator
import subprocess
import sys
from decimal import Decimal, localcontext
from fractions import Fraction
from pathlib import Path

import numpy as np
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


HALF, ROOT_HALF = Amplitude((1, 0, 0, 0), -2), Amplitude((1, 0, 0, 0), -1)
TINY, OTHER_TINY = Amplitude((1, 0, 0, 0), -3000), Amplitude((1, 1, 0, 0), -3001)


def random_operand(rng):
    factor = tuple(rng.randint(-2, 2) for _ in range(4))
    return rng.choice(
        [
            Amplitude(factor, rng.randint(-5, 5), rng.randrange(16) / rng.choice([4, 8])),
            Amplitude(factor, rng.randint(-5, 5), rng.uniform(-2, 2)),
            Amplitude(complex(rng.gauss(), rng.gauss()), rng.randint(-5, 5), rng.uniform(-2, 2)),
            Amplitude((0, 0, 0, 0)),
        ]
    )


def test_operators_agree_with_complex_numbers_at_any_scale(rng):
    for _ in range(400):
        x = random_operand(rng)
        y = rng.choice(
            [random_operand(rng), rng.choice([0, -3, 0.5, 0.3, 2j, 0.1 - 1j, np.float32(2), Fraction(1, 3)])]
        )
        for a, b in ((x, y), (y, x)):
            for operation in (operator.add, operator.sub, operator.mul, operator.truediv)[: 3 + bool(b)]:
                got, want = operation(a, b), operation(complex(a), complex(b))
                assert isinstance(got, Amplitude) and complex(got) == pytest.approx(want, abs=1e-11)
        assert complex((x * TINY - y * TINY) / TINY) == pytest.approx(complex(x) - complex(y), abs=1e-12)
        exponent, z = rng.randint(-5 if x else 0, 5), complex(x)
        got = [-x, x.conjugate(), x.real, x.imag, x**exponent]
        assert list(map(complex, got)) == pytest.approx([-z, z.conjugate(), z.real, z.imag, z**exponent])
        assert x == z and hash(x) == hash(z) and x - x == 0 and (not x or x / x == 1)
        assert x * TINY / TINY == x and (x.real < x.imag) == (z.real < z.imag)


def test_closed_forms_stay_closed():
    t = Amplitude((1, 1, 0, 0), -3)
    assert (t * t.conjugate() + (ROOT_HALF - t) * (ROOT_HALF - t).conjugate()).exact == "2^(-1)"
    assert (1 / t * t).exact == (t**-7 * t**7).exact == (3 * t / (t * 3.0)).exact == "1"
    assert t.real + 1j * t.imag == t and t.real.exact and (0.5j * HALF).exact == "2^(-2)*exp(i*pi/2)"
    assert (t / 3).exact is (t * 0.1).exact is (t * 0.1 - t * 0.1).exact is None and (t - t).exact == "0"
    assert (1 + TINY) - 1 == TINY and (1 + TINY**10**6).exact is None and (t**100_000).exact is None
    assert (t**100_000).log2_abs == pytest.approx(100_000 * t.log2_abs)
    assert Amplitude(1 + 2**-50 + 0j) - 1 == 2**-50  # no difference is taken for rounding noise


def test_equality_does_not_underflow_and_agrees_with_hash():
    assert len({TINY, OTHER_TINY, 2 * TINY, TINY * 0.1, TINY * 0.2, 0}) == 6 and 1 + TINY != 1 + OTHER_TINY
    equal = [
        (HALF, 0.5),
        (HALF, Fraction(1, 2)),
        (HALF * 1j, 0.5j),
        (-2 * HALF, -1),
        (HALF, Amplitude(0.125 + 0j, 4)),
        (Amplitude((0, 0, 0, 0), 5, 0.3), 0),
        (ROOT_HALF, math.sqrt(0.5)),
        (TINY, Fraction(1, 2**1500)),
        (1 / TINY, 2**1500),
        (TINY, Amplitude(1 + 0j, -3000)),
        (HALF, np.complex64(0.5)),
    ]
    for a, b in equal:
        assert a == b and b == a and hash(a) == hash(b)
    for other in (0, math.nan, math.inf, "0", None, np.float64(0), Fraction(1, 3)):
        assert other != TINY and other != 2 * HALF / 3
    assert 0 < TINY.real < (2 * TINY).real < 1e-300 < (1 / TINY).real < math.inf


def test_beside_numpy_and_approx():
    assert pytest.approx(0.707107) == ROOT_HALF != pytest.approx(0.5) and pytest.approx(ROOT_HALF) == 0.707107
    assert ROOT_HALF.real == pytest.approx(0.707107) and pytest.approx([0.5, 0.5j]) == [HALF, 1j * HALF]
    assert np.float64(2) * TINY == TINY * np.int8(2) == 2 * np.conj(TINY) != 0
    for got in (np.array([2, 4]) * HALF, HALF * np.array([2, 4]), np.array([2 * HALF, 4 * HALF])):
        assert got.dtype == complex and got.tolist() == [1, 2]
    assert np.isclose(HALF, 0.5) and np.abs(-HALF) == 0.5 and np.angle(-HALF) == math.pi
    assert np.sqrt(HALF.real) == math.sqrt(HALF.real) and round(ROOT_HALF.real, 2) == 0.71
    with pytest.raises(ZeroDivisionError):
        HALF / 0
    with pytest.raises(TypeError):
        HALF**0.5


def test_formats():
    for spec in ("", ".2f", "+.3e", "*^30.4g", ",.1f"):
        assert format(ROOT_HALF * (3000 - 1j), spec) == format(complex(ROOT_HALF * (3000 - 1j)), spec)
        assert format(ROOT_HALF.real, spec) == format(math.sqrt(0.5), spec)
    with localcontext(prec=30):
        digits = Decimal(2) ** -1500
    assert str(TINY) == f"({digits:.15g}+0j)" and f"{TINY:.2f}" == "0.00+0.00j"
    assert (
        f"{TINY * -1j:>25.2e}" == f"0.00e+00-{digits:.2e}j".rjust(25) and f"{TINY.real:g}" == f"{digits:.6g}"
    )
    assert (
        repr(TINY * 0.1) == f"<Amplitude ({digits / 10:.15g}+0j)>"
        and f"{1 / TINY:.3}" == f"({1 / digits:.3g}+0j)"
    )
    with pytest.raises(ValueError, match="format code"):
        format(TINY, "d")


@pytest.mark.parametrize("shift", [0, 70, -3, -3000])
def test_a_long_exact_value_is_its_integer_or_fraction(rng, shift):
    for bits in (20, 53, 54, 61, 200):
        numerator = rng.choice([-1, 1]) * (rng.getrandbits(bits) | 1 << bits - 1 | 1)
        want, value = numerator * Fraction(2) ** shift, Amplitude((numerator, 0, 0, 0), 2 * shift)
        assert value == want == value.real and hash(value) == hash(want)
        assert int(value.real) == int(want) and round(value.real) == round(want)
        assert value.real < want + Fraction(2) ** shift and not value.real < want
        if shift > -1000:
            assert (value == float(want)) == (value == Amplitude(complex(want))) == (want == float(want))


def test_padding_with_zeros_is_not_done_with_spaces():
    assert f"{Amplitude((1, 0, 0, 0), -2).real:06.2f}" == "000.50"
    with pytest.raises(ValueError, match="beyond the range"):
        format(Amplitude((1, 0, 0, 0), -6000).real, "012.2e")


@pytest.mark.parametrize("job", ["sample ghz.qasm", "detect repetition.stim", "expect ghz.qasm XXXX"])
def test_jobs_without_amplitudes_do_not_import_them(job):
    command = [sys.executable, "-X", "importtime", "-m", "cliff_sim", *job.split()]
    folder = Path(__file__).parents[2] / "circuits"
    imports = subprocess.run(command, capture_output=True, text=True, check=True, cwd=folder).stderr
    assert "cliff_sim.values.queries" in imports and "cliff_sim.values.amplitude" not in imports
