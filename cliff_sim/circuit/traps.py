"""Traps: run-time errors that depend on measurements, and loops that are cut off.

Where such an error happens, the circuit sets its trap bit. A query raises the error only if it can reach that bit.
"""

from collections.abc import Callable

from cliff_sim._native import reading
from cliff_sim.circuit.logic import FALSE, TRUE, Literals
from cliff_sim.circuit.model import Trap
from cliff_sim.support.errors import InputError, Place

_CAUSES_NAMED = 3


class Traps:
    """Adds traps to a circuit, and collects their causes for the error message."""

    def __init__(self, native: reading.Builder, here: Callable[[], Place | None]) -> None:
        self._native = native
        self._here = here
        self._messages: dict[str, None] = {}
        self._round_limits: set[int] = set()
        self._places: set[Place | None] = set()

    def add(self, literals: Literals, message: str) -> None:
        """Trap an error where all the literals hold. An error that is certain is raised at once."""
        if (condition := self._native.all_of(literals)) == FALSE:
            return
        if condition == TRUE and not self._native.depth:
            raise InputError(message)
        self._messages.setdefault(message)
        if condition != TRUE:
            self._native.open(condition)
        self._set_bit()
        if condition != TRUE:
            self._native.close()

    def cut_off(self, rounds: int) -> None:
        """Trap a `while` loop that is still running after this many rounds."""
        self._round_limits.add(rounds)
        self._set_bit()

    def summary(self) -> Trap | None:
        """What the trap bit means. It has a place in the file only if all traps come from one place."""
        if not self._places:
            return None
        causes = list(self._messages)[:_CAUSES_NAMED]
        if limits := self._round_limits:
            rounds = f"{min(limits):,} to {max(limits):,}" if len(limits) > 1 else f"{max(limits):,}"
            causes.append(f"a while loop is over its limit of {rounds} rounds (--max-rounds)")
        place = next(iter(self._places)) if len(self._places) == 1 else None
        return Trap(", or ".join(causes), place, bool(limits))

    def _set_bit(self) -> None:
        self._native.trap()
        if len(self._places) < 2:
            self._places.add(self._here())
