"""What the public classes and the commands ask of a state: a circuit's, or a graph state in some bases."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from cliff_sim.decomposition.plan import Decomposition
from cliff_sim.support.errors import ImpossibleError
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings, Pattern
from cliff_sim.values.shots import Sampler, Shots, checked_seed, checked_shots, planned_shots

if TYPE_CHECKING:
    from cliff_sim.values.amplitudes import Amplitudes


class Source(ABC):
    def __init__(self, qubits: int, outcome_bits: int, runtime: Runtime) -> None:
        self.qubits, self.outcome_bits, self.runtime = qubits, outcome_bits, runtime
        self._last_sampler: tuple[object, Sampler | None] = (None, None)

    @abstractmethod
    def amplitudes(self, strings: Bitstrings) -> Amplitudes: ...

    @abstractmethod
    def probability(self, pattern: Pattern) -> Probability: ...

    @abstractmethod
    def sampler(self, given: Pattern, shots: int, seeded: bool) -> Sampler | None:
        """None if the pattern is impossible. `shots` is the number to plan for. If `seeded`, the plan must not
        depend on how much memory is free.
        """

    @abstractmethod
    def decomposition(self, shots: int) -> Decomposition:
        """That of the graph which `info` describes and exports."""

    def shots(self, count: int, seed: int | None, given: Pattern) -> Iterator[Shots]:
        """A stream of batches. The sampler is kept for the next call."""
        count, seeded, seed = checked_shots(count), seed is not None, checked_seed(seed)
        request = (dict(given), self.planned_shots(count), seeded)
        if (sampler := self._kept(request, lambda: self.sampler(*request))) is None:
            raise ImpossibleError("the given bits have probability zero")
        return sampler(seed, count)

    def planned_shots(self, count: int) -> int:
        """The number of shots to plan for."""
        return planned_shots(count)

    def _kept(self, request: object, make: Callable[[], Sampler | None]) -> Sampler | None:
        last, sampler = self._last_sampler
        if last != request:
            sampler = make()
            self._last_sampler = (request, sampler)
        return sampler
