"""Snapping: a typed angle that is very close to a simple multiple of π is taken as exactly that."""

import math

from cliff_sim.support.errors import InputError

DEFAULT_ANGLE_TOLERANCE = 1e-9  # radians
MAX_ANGLE_TOLERANCE = 0.1
ROUNDING = 1e-13  # radians that arithmetic on doubles may lose, which even a tolerance of 0 allows

BRANCH_CUT = DEFAULT_ANGLE_TOLERANCE  # radians: under a power, an eigenvalue this close to −1 is exp(iπ)
LARGE_ANGLE = 1e6  # radians; from here on, dividing by π in double precision loses too many digits

_LARGEST_ANGLE = 1e15
_FINE_GRID = 4096  # multiples of π/4096 snap too, but never from further than the default tolerance
_SHORT_MANTISSA = 32  # bits
_NEAR = 1e-5  # radians from a multiple of π/4 within which any angle is a near miss
NEAR_IF_ROUNDED = 2e-3  # the same for an angle typed with few decimals, such as 3.14


def fine_tolerance(tolerance: float) -> float:
    """The tolerance for the phases that are derived from a gate's parameters."""
    return max(min(tolerance, DEFAULT_ANGLE_TOLERANCE), ROUNDING)


def snap(half_turns: float, tolerance: float, grid: int = _FINE_GRID) -> float:
    """The nearest multiple of 1/grid if it is within `tolerance` radians, and otherwise the angle itself."""
    offset = math.remainder(half_turns, 1 / grid)
    return half_turns - offset if abs(offset) * math.pi <= tolerance else half_turns


def last_digits(half_turns: float) -> float:
    """The rounding error, in radians, from writing an angle as a double and dividing it by π."""
    return 4 * math.pi * math.ulp(half_turns)


def is_short(number: float) -> bool:
    """Whether a double has so few binary digits that it is unlikely to have been rounded."""
    return math.ldexp(math.frexp(number)[0], _SHORT_MANTISSA) % 1 == 0


def multiple_of_pi(radians: float) -> float | None:
    """The k for which the angle is exactly the double `k * pi`, if k is short enough to rule out chance."""
    mantissa, exponent = math.frexp(radians / math.pi)
    factor = math.ldexp(round(math.ldexp(mantissa, _SHORT_MANTISSA)), exponent - _SHORT_MANTISSA)
    return factor if factor * math.pi == radians else None


def in_half_turns(radians: float) -> float:
    """A parameter of a built-in gate. A large one is reduced by 4π, which is a period of them all."""
    if abs(radians) < LARGE_ANGLE:
        return radians / math.pi
    if abs(radians) < 1e300 and (factor := multiple_of_pi(radians)) is not None:
        return math.remainder(factor, 4)
    if not abs(radians) < _LARGEST_ANGLE:
        raise InputError(f"the angle {radians:g} is too large to mean anything in double precision")
    return 2 * math.atan2(math.sin(radians / 2), math.cos(radians / 2)) / math.pi  # these reduce exactly


def near_miss(radians: float) -> float | None:
    """How far an angle is from a multiple of π/4 other than 0, if it looks like a rounded copy of it."""
    half_turns = radians / math.pi
    error = abs(math.remainder(half_turns, 0.25)) * math.pi
    if error > NEAR_IF_ROUNDED or abs(half_turns) < 0.125 or snap(half_turns, 1e-15, 1 << 30) % 2**-30 == 0:
        return None
    decimals = len(repr(radians).partition(".")[2])
    return error if error < max(_NEAR, 10.0**-decimals) else None
