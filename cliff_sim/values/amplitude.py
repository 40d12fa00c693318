"""A complex number that does not underflow, and that is exact where it can be."""

from __future__ import annotations

import cmath
import math
import numbers
import operator
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

from cliff_sim.support.pickling import Reduced, versioned
from cliff_sim.values import scaled
from cliff_sim.values.cyclotomic import ONE, ZERO, Cyclotomic, normalised, sum_text
from cliff_sim.values.scaled import Scaled

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import DTypeLike, NDArray

    Operand: TypeAlias = "Amplitude | complex"

# 2 to this power is 1 in the arithmetic of Python's hashes of numbers.
_HASH_PERIOD = sys.hash_info.modulus.bit_length()

# NumPy's scalars reach an Amplitude's operators through these ufuncs.
_UFUNCS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negative": operator.neg,
    "conjugate": operator.methodcaller("conjugate"),
    "equal": operator.eq,
    "not_equal": operator.ne,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
}


def _operator(
    compute: Callable[[Scaled, Scaled], Scaled], reflected: bool = False
) -> Callable[[Amplitude, Operand], Amplitude]:
    def method(self: Amplitude, other: Operand) -> Any:
        if (theirs := _operand(other)) is None:
            return NotImplemented
        result = compute(theirs, self._operand()) if reflected else compute(self._operand(), theirs)
        return _of(result, isinstance(self, RealPart) and isinstance(other, RealPart | numbers.Real))

    return method


class Amplitude:
    """A complex number of any size, as `Simulator.amplitude` returns it.

    `complex(a)` and `abs(a)` round it to doubles, and so can underflow to zero. Nothing else does: `log2_abs`,
    `phase`, `bool`, `==`, `str`, `format`, and `+`, `-`, `*`, `/` and integer powers with amplitudes or numbers.
    Two closed forms are compared exactly, and other values once they are rounded to 53 bits.
    """

    __slots__ = ("_factor", "_half_turns", "_root2")

    def __init__(self, factor: Cyclotomic | complex, root2: int = 0, half_turns: float = 0.0) -> None:
        """factor · √2^root2 · exp(iπ·half_turns). A cyclotomic factor is exact; a complex one is not."""
        if isinstance(factor, tuple) and any(factor):
            factor, root2, half_turns = normalised(factor, root2, half_turns)
        self._factor = factor
        self._root2 = root2
        self._half_turns = half_turns % 2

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
        if not (factor := scaled.exact_factor(self._operand())):
            return None
        numerator, denominator = math.remainder(self._half_turns, 2).as_integer_ratio()
        parts = [] if factor == ONE else [f"({sum_text(factor)})"]
        if self._root2:
            parts.append(f"2^({self._root2}/2)" if self._root2 % 2 else f"2^({self._root2 // 2})")
        if denominator > 1:
            multiple = f"{abs(numerator)}*" * (abs(numerator) > 1)
            parts.append(f"exp({'-' * (numerator < 0)}{multiple}i*pi/{denominator})")
        return "-" * (denominator == 1 and numerator != 0) + ("*".join(parts) or "1")

    @property
    def real(self) -> RealPart:
        """An `Amplitude` too, so that it does not underflow. It also has an order, `float` and `round`."""
        return RealPart(*scaled.part(self._operand(), imaginary=False))

    @property
    def imag(self) -> RealPart:
        """As `real`."""
        return RealPart(*scaled.part(self._operand(), imaginary=True))

    def conjugate(self) -> Amplitude:
        """The complex conjugate."""
        return _of(scaled.conjugate(self._operand()), isinstance(self, RealPart))

    __add__, __radd__ = _operator(scaled.add), _operator(scaled.add, reflected=True)
    __sub__, __rsub__ = _operator(scaled.subtract), _operator(scaled.subtract, reflected=True)
    __mul__, __rmul__ = _operator(scaled.multiply), _operator(scaled.multiply, reflected=True)
    __truediv__, __rtruediv__ = _operator(scaled.divide), _operator(scaled.divide, reflected=True)

    def __pow__(self, exponent: int) -> Amplitude:
        if not isinstance(exponent, int | numbers.Real) or exponent % 1:
            return NotImplemented
        return _of(scaled.power(self._operand(), int(exponent)), isinstance(self, RealPart))

    def __neg__(self) -> Amplitude:
        return _of(scaled.negated(self._operand()), isinstance(self, RealPart))

    def __pos__(self) -> Amplitude:
        return self

    def __abs__(self) -> float:
        return abs(complex(self))

    def __bool__(self) -> bool:
        return any(self._factor) if isinstance(self._factor, tuple) else bool(self._factor)

    def __complex__(self) -> complex:
        return scaled.shifted(*split(self)) + 0j

    def __eq__(self, other: object) -> bool:
        try:
            theirs = _operand(other)
        except ValueError:  # an infinity or NaN
            return False
        if theirs is None:
            return NotImplemented
        # A short double has a closed form, but may also be a rounded value.
        if isinstance(other, float | complex):
            return scaled.equal_rounded(self._operand(), theirs)
        # A fraction such as 1/3 has been rounded on the way here, which changes its hash.
        return scaled.equal(self._operand(), theirs) and (
            isinstance(other, Amplitude) or hash(self) == hash(other)
        )

    def __hash__(self) -> int:
        if fraction := scaled.long_fraction(self._operand()):
            return hash(fraction[0] << fraction[1] % _HASH_PERIOD)
        mantissa, exponent = scaled.normal(self._operand())
        return hash(scaled.shifted(mantissa, exponent % _HASH_PERIOD))

    def __format__(self, spec: str) -> str:
        from cliff_sim.values.formatting import complex_text

        return complex_text(*split(self), spec)

    def __str__(self) -> str:
        return format(self, "")

    def __repr__(self) -> str:
        return f"<Amplitude {self.exact or self}>"

    def __reduce__(self) -> Reduced:
        return versioned(type(self), self._factor, self._root2, self._half_turns)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[np.complex128]:
        import numpy as np

        return np.array(self._doubles(), dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """Arithmetic with a NumPy scalar stays an Amplitude. Arrays and other functions get doubles."""
        if method == "__call__" and not options and ufunc.__name__ in _UFUNCS:
            plain = [each.item() if getattr(each, "ndim", None) == 0 else each for each in inputs]
            if all(isinstance(each, Amplitude | int | float | complex) for each in plain):
                return _UFUNCS[ufunc.__name__](*plain)
        rounded = [each._doubles() if isinstance(each, Amplitude) else each for each in inputs]
        return getattr(ufunc, method)(*rounded, **options)

    def _doubles(self) -> complex:
        return complex(self)

    def _operand(self) -> Scaled:
        return (self._factor, self._root2, self._half_turns) if self else (ZERO, 0, 0.0)


numbers.Complex.register(Amplitude)


class Unresolved(Amplitude):
    """A zero that may stand for any value below a method's rounding error."""

    __slots__ = ()

    @property
    def exact(self) -> None:
        return None

    def _operand(self) -> Scaled:
        return 0j, 0, 0.0


def _ordering(holds: Callable[[float, float], bool]) -> Callable[[RealPart, RealPart | float], bool]:
    def method(self: RealPart, other: RealPart | float) -> Any:
        if not isinstance(other, RealPart | numbers.Real):
            return NotImplemented
        if isinstance(other, float) and not math.isfinite(other):
            return holds(0, other)
        return holds(0 if self == other else split(self - other)[0].real, 0)

    return method


class RealPart(Amplitude):
    """An amplitude that is known to be real, and so behaves as a float does."""

    __slots__ = ()

    __lt__, __le__ = _ordering(operator.lt), _ordering(operator.le)
    __gt__, __ge__ = _ordering(operator.gt), _ordering(operator.ge)

    @property
    def exact(self) -> str | None:
        return super().exact if isinstance(self._factor, tuple) else None

    def __float__(self) -> float:
        return complex(self).real

    def __int__(self) -> int:
        if fraction := scaled.long_fraction(self._operand()):
            numerator, exponent = fraction
        else:
            mantissa, exponent = split(self)
            numerator, denominator = mantissa.real.as_integer_ratio()
            exponent -= denominator.bit_length() - 1
        size = abs(numerator) << exponent if exponent > 0 else abs(numerator) >> -exponent
        return -size if numerator < 0 else size

    def __round__(self, digits: int | None = None) -> float:
        if digits is None and (fraction := scaled.long_fraction(self._operand())):
            from fractions import Fraction

            return round(fraction[0] * Fraction(2) ** fraction[1])
        return round(float(self), digits)

    def __format__(self, spec: str) -> str:
        from cliff_sim.values.formatting import real_text

        mantissa, exponent = split(self)
        return real_text(mantissa.real, exponent, spec)

    def _doubles(self) -> float:
        return float(self)

    def _operand(self) -> Scaled:
        return self._factor, self._root2, self._half_turns


def split(amplitude: Amplitude) -> tuple[complex, int]:
    """A mantissa within a double's range, and the power of two that scales it."""
    return scaled.split((amplitude._factor, amplitude._root2, amplitude._half_turns))


def _of(value: Scaled, is_real: bool) -> Amplitude:
    return (RealPart if is_real else Unresolved if value[0] == 0 else Amplitude)(*value)


def _operand(value: object) -> Scaled | None:
    """None for what is not a number."""
    if isinstance(value, Amplitude):
        return value._operand()
    if isinstance(value, numbers.Integral):
        return scaled.of_number(int(value))
    if isinstance(value, numbers.Rational):
        return scaled.divide(scaled.of_number(int(value.numerator)), scaled.of_number(int(value.denominator)))
    return scaled.of_number(complex(value)) if isinstance(value, numbers.Complex) else None
