"""Complex numbers that neither underflow nor round: one amplitude, and a batch of them."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from cliff_sim.support.pickling import Reduced, sealed, versioned

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, DTypeLike, NDArray

# a + bω + cω² + dω³, with ω = exp(iπ/4).
Cyclotomic = tuple[int, int, int, int]
ZERO: Cyclotomic = (0, 0, 0, 0)
ONE: Cyclotomic = (1, 0, 0, 0)

_HALF_ROOT = math.sqrt(0.5)
_EIGHTH_ROOTS = [(1 + 0j, complex(_HALF_ROOT, _HALF_ROOT))[k % 2] * 1j ** (k // 2) for k in range(8)]
_GUARD_BITS = 64
_LEAST_EXPONENT = -4096  # with any mantissa, this underflows to zero


def unit(half_turns: float) -> complex:
    """exp(iπ·half_turns), with exact zeros and ones at the multiples of π/4."""
    eighths = 4 * half_turns
    if eighths == int(eighths):
        return _EIGHTH_ROOTS[int(eighths) % 8]
    return cmath.exp(1j * math.pi * math.remainder(half_turns, 2))


class Amplitude:
    """A complex number of any size, as `Simulator.amplitude` returns it.

    `complex(a)` and `abs(a)` round it to doubles, and so can underflow to zero. `log2_abs` and `phase` do not
    underflow, and `bool(a)` is false only for zero.
    """

    __slots__ = ("_factor", "_half_turns", "_root2")

    def __init__(self, factor: Cyclotomic | complex, root2: int = 0, half_turns: float = 0.0) -> None:
        """factor · √2^root2 · exp(iπ·half_turns). A cyclotomic factor is exact; a complex one is not."""
        if isinstance(factor, tuple) and any(factor):
            factor, root2, half_turns = _normalised(factor, root2, half_turns)
        self._factor = factor
        self._root2 = root2
        self._half_turns = half_turns % 2

    def __bool__(self) -> bool:
        return any(self._factor) if isinstance(self._factor, tuple) else bool(self._factor)

    def __complex__(self) -> complex:
        mantissa, exponent = split(self)
        return complex(math.ldexp(mantissa.real, exponent), math.ldexp(mantissa.imag, exponent)) + 0j

    def __abs__(self) -> float:
        return abs(complex(self))

    def __reduce__(self) -> Reduced:
        return versioned(type(self), self._factor, self._root2, self._half_turns)

    def __repr__(self) -> str:
        return f"<Amplitude {self.exact or complex(self)}>"

    @property
    def log2_abs(self) -> float:
        """The binary logarithm of the magnitude; minus infinity for zero."""
        if self._factor == ONE:
            return self._root2 / 2
        mantissa, exponent = split(self)
        return math.log2(abs(mantissa)) + exponent if mantissa else -math.inf

    @property
    def phase(self) -> float:
        """The argument in radians, in (-π, π]; NaN for zero."""
        return cmath.phase(split(self)[0] + 0j) if self else math.nan

    @property
    def exact(self) -> str | None:
        """A closed form such as `2^(-3/2)*exp(i*pi/4)`, or None if the value has been rounded."""
        if not self:
            return "0"
        numerator, denominator = math.remainder(self._half_turns, 2).as_integer_ratio()
        # Any double is a dyadic fraction; only a short one is known to be the angle that was meant.
        if not isinstance(self._factor, tuple) or denominator > 1 << 20:
            return None
        parts = [] if self._factor == ONE else [f"({_sum_text(self._factor)})"]
        if self._root2:
            parts.append(f"2^({self._root2}/2)" if self._root2 % 2 else f"2^({self._root2 // 2})")
        if denominator > 1:
            multiple = f"{abs(numerator)}*" * (abs(numerator) > 1)
            parts.append(f"exp({'-' * (numerator < 0)}{multiple}i*pi/{denominator})")
        return "-" * (denominator == 1 and numerator != 0) + ("*".join(parts) or "1")


def split(amplitude: Amplitude) -> tuple[complex, int]:
    """A mantissa within a double's range, and the power of two that scales it."""
    factor, (exponent, odd) = amplitude._factor, divmod(amplitude._root2, 2)
    half_turns = amplitude._half_turns
    if not isinstance(factor, tuple):
        return factor * (math.sqrt(2) if odd else 1) * unit(half_turns), exponent
    if 4 * half_turns == int(4 * half_turns):
        factor, half_turns = times_omega(factor, int(4 * half_turns)), 0.0
    a, b, c, d = times_root2(factor) if odd else factor
    # a + (b - d)/√2 may cancel to about 1/b, so the root is taken to twice the integers' length.
    precision = 2 * max(map(abs, (a, b, c, d))).bit_length() + _GUARD_BITS
    root = math.isqrt(1 << (2 * precision - 1))
    real, imag = (a << precision) + (b - d) * root, (c << precision) + (b + d) * root
    length = max(abs(real), abs(imag)).bit_length()
    mantissa = complex(real / (1 << length), imag / (1 << length))
    return mantissa * unit(half_turns), exponent + length - precision


def times_omega(z: Cyclotomic, power: int) -> Cyclotomic:
    for _ in range(power % 8):
        z = (-z[3], z[0], z[1], z[2])
    return z


def times_root2(z: Cyclotomic) -> Cyclotomic:
    a, b, c, d = z
    return (b - d, a + c, b + d, c - a)


def _normalised(z: Cyclotomic, root2: int, half_turns: float) -> tuple[Cyclotomic, int, float]:
    """Move every factor √2 out of z, and z itself if it is a power of ω."""
    while (z[0] - z[2]) % 2 == 0 and (z[1] - z[3]) % 2 == 0:
        a, b, c, d = times_root2(z)
        z, root2 = (a // 2, b // 2, c // 2, d // 2), root2 + 1
    if sum(map(abs, z)) == 1:
        power = next(k + 4 * (z[k] < 0) for k in range(4) if z[k])
        return ONE, root2, half_turns + power / 4
    eighths = math.floor(4 * half_turns)
    return times_omega(z, eighths), root2, half_turns - eighths / 4


def _sum_text(z: Cyclotomic) -> str:
    text = ""
    for count, name in zip(z, ("", "exp(i*pi/4)", "i", "exp(3*i*pi/4)"), strict=True):
        if count:
            term = f"{abs(count)}*{name}".removeprefix("1*") if name else str(abs(count))
            text += "-+"[count > 0] + term
    return text.removeprefix("+")


class _Unresolved(Amplitude):
    """A zero that may stand for any value below a method's rounding error."""

    __slots__ = ()

    @property
    def exact(self) -> None:
        return None


class RoundedValues:
    """Amplitudes in floating point, as flat arrays. An `Amplitude` is made only when it is asked for."""

    def __init__(self, parts: memoryview[float], exponents: memoryview[int], zero_has_form: bool) -> None:
        """Value k is (parts[2k] + i·parts[2k + 1]) · 2^exponents[k]. `zero_has_form` gives a zero the form "0"."""
        self.parts, self.exponents = parts, exponents
        self._zero = Amplitude(0j) if zero_has_form else _Unresolved(0j)

    def __len__(self) -> int:
        return len(self.exponents)

    def __getitem__(self, k: int) -> Amplitude:
        mantissa = complex(self.parts[2 * k], self.parts[2 * k + 1])
        return Amplitude(mantissa, 2 * self.exponents[k]) if mantissa else self._zero

    def __iter__(self) -> Iterator[Amplitude]:
        return map(self.__getitem__, range(len(self)))

    def complexes(self) -> NDArray[np.complex128]:
        import numpy as np

        exponents = np.clip(self.exponents, _LEAST_EXPONENT, None).astype(np.intc)
        with np.errstate(under="ignore"):
            return (np.ldexp(self.parts, np.repeat(exponents, 2)) + 0.0).view(np.complex128)

    def log2_abs(self) -> NDArray[np.float64]:
        import numpy as np

        with np.errstate(divide="ignore"):
            logarithms: NDArray[np.float64] = np.log2(
                np.abs(np.frombuffer(self.parts.cast("B"), np.complex128))
            )
        return logarithms + np.asarray(self.exponents, np.int64)

    def phases(self) -> NDArray[np.float64]:
        import numpy as np

        mantissas = np.frombuffer(self.parts.cast("B"), np.complex128)
        return np.where(mantissas == 0, np.nan, np.angle(mantissas))


def plain_parts(batch: Amplitudes) -> memoryview[float] | None:
    """The real and imaginary part of each entry, if the batch holds them as doubles without further exponents."""
    values = batch._values
    if isinstance(values, RoundedValues) and batch._index == range(len(values)) and not any(values.exponents):
        return values.parts
    return None


class Amplitudes:
    """A batch of k amplitudes, as `Simulator.amplitudes` returns it.

    `batch[i]` is an `Amplitude`, and `numpy.asarray(batch)` a complex128 array of shape (k,).
    """

    def __init__(self, values: Sequence[Amplitude] | RoundedValues, index: Sequence[int]) -> None:
        """Entry i is values[index[i]]: the amplitudes of a stabilizer state take only five values."""
        self._values = values
        self._index = index

    def __reduce__(self) -> Reduced:
        return sealed(Amplitudes, self._values, self._index)

    def __len__(self) -> int:
        return len(self._index)

    def __getitem__(self, position: int) -> Amplitude:
        return self._values[self._index[position]]

    def __iter__(self) -> Iterator[Amplitude]:
        return map(self.__getitem__, range(len(self)))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[np.complex128]:
        if isinstance(self._values, RoundedValues):
            return self._spread(self._values.complexes(), dtype or complex)
        return self._spread([complex(value) for value in self._values], dtype or complex)

    @property
    def log2_abs(self) -> NDArray[np.float64]:
        """Shape (k,): the binary logarithms of the magnitudes; minus infinity for zero."""
        if isinstance(self._values, RoundedValues):
            return self._spread(self._values.log2_abs(), float)
        return self._spread([value.log2_abs for value in self._values], float)

    @property
    def phase(self) -> NDArray[np.float64]:
        """Shape (k,): the arguments in radians, in (-π, π]; NaN for zero."""
        if isinstance(self._values, RoundedValues):
            return self._spread(self._values.phases(), float)
        return self._spread([value.phase for value in self._values], float)

    def _spread(self, table: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
        import numpy as np

        if self._index == range(len(self._values)):
            return np.asarray(table, dtype)
        return np.array(table, dtype)[np.asarray(self._index, np.intp)]
