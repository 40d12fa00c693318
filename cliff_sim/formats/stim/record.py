"""Makes Stim's record, which has every measurement in the order of time, come out as a circuit's outcome.

A result goes into the record at once if it is the next bit of the outcome. Any other is held in a qubit until it is
needed: in the measured qubit if nothing touches that again, and otherwise in a spare that a CX copies it to. The copy
collapses the qubit just as the measurement would. Either a record or a holder can control a Pauli, and a bit of the
outcome that is a sum of results is added up in a spare.
"""

from collections.abc import Sequence

from cliff_sim.formats.stim.lines import MOST_INDICES, Lines
from cliff_sim.formats.stim.parities import CONSTANT, ONE, Parities, Sum
from cliff_sim.formats.writing.numbers import number
from cliff_sim.formats.writing.timeline import Timeline
from cliff_sim.support.errors import LimitError


class Record:
    def __init__(self, timeline: Timeline, parities: Parities, lines: Lines) -> None:
        self._timeline = timeline
        self._parities = parities
        self._lines = lines
        self._results = 0  # that exist so far
        self._size = 0  # of the record
        self._newest = [max(bit, default=CONSTANT) for bit in parities.outcome]
        self._recorded: dict[int, tuple[int, bool]] = {}  # a result's index, and whether it is inverted there
        self._holders: dict[int, int] = {}
        self._flips: dict[int, float] = {}  # the chance that a result is wrong, until that has been written

    def measure(self, position: int, qubit: int) -> None:
        self.catch_up()
        result = self._results
        self._results += 1
        if not self._parities.uses[result]:
            if position not in self._timeline.discarded:
                self._lines.give_back(self._copy(qubit))
            return
        if chance := self._timeline.flips.get(position):
            self._flips[result] = chance
        if self._size < len(self._newest) and self._parities.outcome[self._size] - ONE == {result}:
            self._record(result, qubit)
        else:
            is_final = self._parities.last_touch[qubit] == position
            self._holders[result] = qubit if is_final else self._copy(qubit)

    def hold_flips(self, count: int) -> list[int]:
        """Spares for so many new results, which noise is about to flip."""
        spares = [self._lines.borrow() for _ in range(count)]
        self._holders.update(enumerate(spares, self._results))
        self._results += count
        return spares

    def controlled(self, pauli: str, guard: Sum, qubits: Sequence[int]) -> None:
        """Applies X, Y or Z to a qubit where a sum is 1."""
        lines, is_inverted = self._lines, CONSTANT in guard
        for result in sorted(guard - ONE):
            if result in self._recorded:
                index, inverted = self._recorded[result]
                if self._size - index >= MOST_INDICES:
                    raise LimitError(f"over the limit of {MOST_INDICES:,} results that Stim can look back")
                is_inverted ^= inverted
                lines.add("C" + pauli, qubits, f"rec[{index - self._size}] ")
                continue
            if chance := self._flips.pop(result, None):
                lines.noise(f"X_ERROR({number(chance)})", [self._holders[result]])
            lines.add("C" + pauli, [self._holders[result], *qubits])
        if is_inverted:
            lines.add(pauli, qubits)

    def used(self, results: Sum) -> None:
        """Frees the holders of the results that nothing else needs."""
        for result in sorted(results):
            self._parities.uses[result] -= 1
            if not self._parities.uses[result]:
                self._recorded.pop(result, None)
                self._release(result)

    def catch_up(self) -> None:
        """Records the next bits of the outcome, as far as their results exist."""
        while self._size < len(self._newest) and self._newest[self._size] < self._results:
            bit = self._parities.outcome[self._size]
            results = list(bit - ONE)
            if len(results) == 1 and results[0] in self._holders:
                self._record(results[0], self._holders[results[0]])
                continue
            if results:
                spare = self._lines.borrow()
                self.controlled("X", bit, [spare])
                self._lines.add("M", [spare])
                self._lines.give_back(spare)
            else:
                self._lines.add("MPAD", [int(bit == ONE)])
            self._size += 1
            self.used(bit)

    def _record(self, result: int, qubit: int) -> None:
        bit, chance = self._parities.outcome[self._size], self._flips.pop(result, None)
        self._lines.add(f"M({number(chance)})" if chance else "M", [qubit], "!" * (CONSTANT in bit))
        self._recorded[result] = self._size, CONSTANT in bit
        self._size += 1
        self._release(result)
        self.used(bit)

    def _copy(self, qubit: int) -> int:
        spare = self._lines.borrow()
        self._lines.add("CX", [qubit, spare])
        return spare

    def _release(self, result: int) -> None:
        holder = self._holders.pop(result, -1)
        if holder >= self._timeline.program.qubits:
            self._lines.give_back(holder)
