"""Angles as they are typed, made exact where they are meant to be."""

import math

DEFAULT_ANGLE_TOLERANCE = 1e-9  # radians
MAX_ANGLE_TOLERANCE = 0.1
ROUNDING = 1e-13  # radians that arithmetic on doubles may lose, which even a tolerance of 0 allows

_FINE_GRID = 4096  # multiples of π/4096 snap too, but never from further than the default tolerance
_NEAR = 1e-5
_NEAR_IF_ROUNDED = 2e-3  # 3.14 is this close


def fine_tolerance(tolerance: float) -> float:
    """The tolerance for whatever is worked out from a gate's parameters."""
    return max(min(tolerance, DEFAULT_ANGLE_TOLERANCE), ROUNDING)


def snap(half_turns: float, tolerance: float, grid: int = _FINE_GRID) -> float:
    """The nearest multiple of 1/grid if it is within `tolerance` radians, and otherwise the angle itself."""
    offset = math.remainder(half_turns, 1 / grid)
    return half_turns - offset if abs(offset) * math.pi <= tolerance else half_turns


def near_miss(radians: float) -> float | None:
    """How far an angle is from a multiple of π/4 other than 0, if it looks like a rounded copy of it."""
    half_turns = radians / math.pi
    error = abs(math.remainder(half_turns, 0.25)) * math.pi
    if error > _NEAR_IF_ROUNDED or abs(half_turns) < 0.125 or snap(half_turns, 1e-15, 1 << 30) % 2**-30 == 0:
        return None
    decimals = len(repr(radians).partition(".")[2])
    return error if error < max(_NEAR, 10.0**-decimals) else None
