"""Where the qubits of A start and end in B."""

from __future__ import annotations

import operator
import warnings
from array import array
from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from typing import Protocol, runtime_checkable

from cliff_sim.circuit.model import Program
from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.passes.unitaries import followed_by, renumbered
from cliff_sim.circuit.survey import Survey
from cliff_sim.support.errors import CliffSimWarning, InputError, quoted

MEASURED = "measured"
_MOST_DEVICE_QUBITS = 1_000_000


@runtime_checkable
class TranspileLayout(Protocol):
    """What is used of Qiskit's class of this name."""

    def initial_index_layout(self, filter_ancillas: bool) -> list[int]: ...

    def final_index_layout(self) -> list[int]: ...


class Placement:
    """Checked layouts. `doubt` names an assumption to mention if the circuits turn out to differ."""

    def __init__(
        self,
        a: Survey,
        b: Survey,
        layout: Sequence[int] | TranspileLayout | None,
        final_layout: Sequence[int] | str | None,
    ) -> None:
        self._a, self._b = a.unitary, b.unitary
        if isinstance(layout, TranspileLayout):
            final_layout = layout.final_index_layout() if final_layout is None else final_layout
            layout = layout.initial_index_layout(filter_ancillas=True)
        start = None if layout is None else _numbers(layout, "layout")
        end = (
            []
            if final_layout is None or isinstance(final_layout, str)
            else _numbers(final_layout, "final layout")
        )
        if b.circuit._physical:  # a file names only those of a device's qubits that are not idle
            listed = [place + 1 for place in (*(start or ()), *end) if place < _MOST_DEVICE_QUBITS]
            self._b = self._b._replace(qubits=max(self._a.qubits, self._b.qubits, *listed))
        self.ancillas = self._b.qubits - self._a.qubits
        self.doubt = ""
        if self.ancillas < 0:
            raise InputError(
                f"the circuits have {self._a.qubits} and {self._b.qubits} qubits, "
                "but only the second may have ancillas"
            )
        self._start = range(self._a.qubits) if start is None else self._checked(start, "layout")
        if start is None and self.ancillas:
            self.doubt = "without --layout, each qubit of the first circuit was taken to start on that of the same number"
        if final_layout is None:
            self._end = self._start
            self._warn_of_other_bits(a, b)
        elif not isinstance(final_layout, str):
            self._end = self._checked(end, "final layout")
        elif final_layout == MEASURED:
            self._end = self._measured(a, b)
        else:
            raise InputError(
                f"the final layout must be a list of qubits or {MEASURED!r}, not {quoted(final_layout)}"
            )

    def aligned(self) -> tuple[Program, Program]:
        """A and B on the same qubits, so that each qubit of A starts and ends in its own place."""
        qubits, b = self._b.qubits, self._b
        if self._end != self._start:
            b = followed_by(b, Program(qubits, _swaps(self._end, self._start)))
        if not isinstance(self._start, range):
            order = [*self._start, *sorted(set(range(qubits)).difference(self._start))]
            b = renumbered(b, sorted(range(qubits), key=order.__getitem__), qubits)
        return self._a._replace(qubits=qubits), b

    def _checked(self, places: list[int], name: str) -> Sequence[int]:
        if len(places) != self._a.qubits:
            raise InputError(
                f"the {name} needs a place for each qubit of the first circuit: {self._a.qubits}, not {len(places)}"
            )
        seen = set()
        for place in places:
            if not 0 <= place < self._b.qubits:
                raise InputError(
                    f"the {name} lists qubit {place}, but the second circuit has qubits 0 to {self._b.qubits - 1}"
                )
            if place in seen:
                raise InputError(f"the {name} lists qubit {place} twice")
            seen.add(place)
        return places

    def _warn_of_other_bits(self, a: Survey, b: Survey) -> None:
        first, second = _measurements(a), _measurements(b)
        if first and second and {bit: self._end[qubit] for bit, qubit in first.items()} != second:
            message = (
                "the circuits measure their qubits into different bits, which is ignored; "
                f"--final-layout {MEASURED} pairs the qubits by their bits"
            )
            warnings.warn(CliffSimWarning(message), stacklevel=5)

    def _measured(self, a: Survey, b: Survey) -> list[int]:
        first, second = _measurements(a), _measurements(b)
        for name, survey, found in (("first", a, first), ("second", b, second)):
            if survey.readout is None or any(entry % 2 for entry in survey.readout):
                raise InputError(f"the {name} circuit computes its bits, so they give no final layout")
            if not found:
                raise InputError(f"the {name} circuit measures nothing, so its bits give no final layout")
        if lone := first.keys() ^ second.keys():
            raise InputError(f"only one of the circuits measures into bit {min(lone)}")
        pairs = {(first[bit], second[bit]) for bit in first}
        ends = dict(pairs)
        taken = set(ends.values())
        if not len(pairs) == len(ends) == len(taken):
            raise InputError(
                "one circuit measures a qubit into two bits that the other takes from two qubits"
            )

        unmeasured = [qubit for qubit in range(self._a.qubits) if qubit not in ends]
        free = set(range(self._b.qubits)) - taken
        for qubit in unmeasured:
            ends[qubit] = min(free) if len(free) == 1 else self._start[qubit]
            if ends[qubit] in taken:
                raise InputError(
                    f"qubit {qubit} of the first circuit is not measured, and does not end where it started; "
                    "list the final layout"
                )
        if unmeasured and len(free) > 1:
            self.doubt = f"qubit {unmeasured[0]} is not measured, so it was taken to end where it started"
        return [ends[qubit] for qubit in range(self._a.qubits)]


def _numbers(given: Sequence[int], name: str) -> list[int]:
    with suppress(TypeError):
        if not isinstance(given, Mapping | Set):  # whose order means nothing
            return [operator.index(place) for place in given]
    raise TypeError(f"the {name} must be a list of qubit numbers")


def _measurements(survey: Survey) -> dict[int, int]:
    """The qubit that each measured bit comes from."""
    if not survey.circuit._measures or survey.readout is None:
        return {}
    return {bit: entry // 2 - 1 for bit, entry in enumerate(survey.readout) if entry > 1}


def _swaps(sources: Sequence[int], targets: Sequence[int]) -> array[int]:
    """Gates that move the state of each source qubit to its target."""
    ops, places = array("i"), list(sources)
    held = {place: k for k, place in enumerate(places)}
    for k, target in enumerate(targets):
        if (place := places[k]) != target:
            ops.extend((Op.SWAP, place, target))
            del held[place]
            if (displaced := held.pop(target, None)) is not None:
                places[displaced], held[place] = place, displaced
    return ops
