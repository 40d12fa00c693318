"""The kinds of bit that a shot is made of."""

from typing import Literal, NamedTuple


class Columns(NamedTuple):
    """Consecutive bits of every shot."""

    letter: Literal["M", "D", "L"]  # as Stim names them: measurements, detectors or observables
    first: int
    number: int


def event_columns(detectors: int, observables: int) -> tuple[Columns, Columns]:
    """Where a shot of `detect` has its detection events, and its observable flips."""
    return Columns("D", 0, detectors), Columns("L", detectors, observables)
