"""Circuits whose `while` loops on measurements are laid out for a limited number of rounds.

Such a circuit sets one more bit, after those of its outcome, where a loop is cut off. Until that happens it does
exactly what the program does. So shots in which the bit is 0 are exact, and a shot in which it is 1 is an error.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING

from cliff_sim.amplitude import Amplitudes
from cliff_sim.backend import Backend, Estimate, Pattern, Pauli, Sampler, Shots
from cliff_sim.circuit.model import Circuit, RoundLimit
from cliff_sim.errors import LimitError
from cliff_sim.probability import Probability

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes

# The chance of being cut off must be this many powers of two below a probability, and below 1 if that is zero.
_DIGITS, _DIGITS_OF_ZERO = 50, 90


class RoundLimitedBackend:
    """A `Backend` that refuses every answer that the limit on rounds could change."""

    def __init__(
        self, circuit: Circuit, limit: RoundLimit, backend_for: Callable[[Circuit], Backend]
    ) -> None:
        self._limit = limit
        self._bit = circuit.num_clbits
        self._backend = backend_for(
            Circuit(circuit._program, num_clbits=self._bit + 1, measures=True, locate=circuit._locate)
        )

    def amplitudes(self, strings: Bytes, count: int) -> Amplitudes:
        return self._backend.amplitudes(strings, count)

    def probability(self, pattern: Pattern) -> Probability:
        if not pattern:
            return Probability(1)
        lost = self._chance_of_cut_off.log2
        probability = self._backend.probability({**pattern, self._bit: 0})
        if lost > (probability.log2 - _DIGITS if probability else -_DIGITS_OF_ZERO):
            raise self._over_limit(
                f"has a probability of about 2^{lost:.0f}, which an exact answer cannot ignore"
            )
        return probability

    def expectation(self, pauli: Pauli) -> float:
        if (lost := self._chance_of_cut_off.log2) > -_DIGITS:
            raise self._over_limit(
                f"has a probability of about 2^{lost:.0f}, which an exact answer cannot ignore"
            )
        return self._backend.expectation(pauli)

    def sampler(self, given: Pattern, shots: int) -> Sampler | None:
        if given and not self.probability(given):
            return None
        sampler = self._backend.sampler({**given, self._bit: 0} if given else {}, shots)
        return sampler and partial(self._stream, sampler)

    def estimate(self, shots: int) -> Estimate:
        return self._backend.estimate(shots)

    @cached_property
    def _chance_of_cut_off(self) -> Probability:
        return self._backend.probability({self._bit: 1})

    def _stream(self, sampler: Sampler, seed: int, count: int) -> Iterator[Shots]:
        last, place = divmod(self._bit, 8)
        unset = bytes(range(1 << place))
        for number, packed in sampler(seed, count):
            rows = bytearray(packed[: number * (last + 1)])
            if rows[last :: last + 1].translate(None, unset):
                raise self._over_limit("happened in a shot")
            if place == 0:
                del rows[last :: last + 1]
            yield Shots(number, memoryview(rows))

    def _over_limit(self, what: str) -> LimitError:
        fewest, most, place = self._limit
        rounds = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
        return LimitError(
            f"a while loop going past its limit of {rounds} rounds {what} (--max-rounds)", place
        )
