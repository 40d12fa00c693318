"""Circuits that may be unable to go on: a `while` loop passes its limit of rounds, or a measured divisor is 0.

Such a circuit sets one more bit, after those of its outcome, where that happens. Until then it does exactly what
the program does. So shots in which the bit is 0 are exact, and a shot in which it is 1 is an error.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

from cliff_sim.api.circuit_source import CircuitSource
from cliff_sim.circuit.model import Circuit, Trap
from cliff_sim.engines import NEAR_CLIFFORD
from cliff_sim.planning.options import AUTO, Options
from cliff_sim.planning.plans import Plan, run, then
from cliff_sim.support.errors import CliffSimError, InputError, LimitError
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Pattern, Pauli
from cliff_sim.values.shots import Sampler, Shots

# The chance of the trap must be this many powers of two below a probability, and below 1 if that is zero.
_DIGITS, _DIGITS_OF_ZERO = 50, 90


class TrappingSource(CircuitSource):
    """Simulates the circuit with its trap as one more bit, and refuses every answer that the trap could change."""

    def __init__(self, circuit: Circuit, trap: Trap, options: Options) -> None:
        self._written, self._trap, self._bit = circuit, trap, circuit.num_clbits
        wider = Circuit(
            circuit._program,
            num_clbits=self._bit + 1,
            num_gates=circuit.num_gates,
            measures=True,
            locate=circuit._locate,
            trap=trap,
            noise=circuit._noise,
        )
        super().__init__(wider, options)
        self.outcome_bits = self._bit

    def probability(self, pattern: Pattern) -> Probability:
        if not pattern:
            return Probability(1)
        return self._unless_trap_matters(super().probability({**pattern, self._bit: 0}))

    def probabilities(self, patterns: Sequence[Pattern]) -> list[Probability]:
        return self.runtime.each("probabilities", self.probability, patterns)

    def expectations(self, paulis: Sequence[Pauli]) -> list[float]:
        self._require_unlikely(-_DIGITS)
        return super().expectations(paulis)

    def sampler(self, given: Pattern, shots: int, seeded: bool) -> Sampler | None:
        if given and (self.survey.noisy or self._options.method == NEAR_CLIFFORD):
            return self._by_rejection(given, shots, self._sampling_options(seeded))
        if given and not self.probability(given):
            return None
        sampler = super().sampler({**given, self._bit: 0} if given else {}, shots, seeded)
        return sampler and partial(self._stream, sampler)

    def _by_rejection(self, given: Pattern, shots: int, options: Options) -> Sampler | None:
        """A shot that is trapped is an error even if it does not match, since it might have gone on to."""
        from cliff_sim.engines.noise.given import Rejection

        planner = self._new_planner(options)

        def plain(count: int) -> Plan[Sampler | None]:
            *_, plan = planner.sampler_plans({}, count)
            checked: Plan[Sampler | None] | None = then(
                plan, lambda drawn: drawn and partial(self._stream, drawn)
            )
            assert checked, "every circuit has a plan"
            return checked

        def exact() -> Plan[Probability] | None:
            source = self if options.method == AUTO else self._without_method()
            pattern, any_engine = {**given, self._bit: 0}, source._new_planner(options._replace(method=AUTO))
            plan = any_engine.plan(lambda engine, budget: engine.probability(pattern, budget))
            return then(plan, source._unless_trap_matters)

        return Rejection(plain, exact, given, self._bit, options).sampler(shots)

    def _without_method(self) -> TrappingSource:
        return TrappingSource(self._written, self._trap, self.given_options._replace(method=AUTO))

    def _unless_trap_matters(self, probability: Probability) -> Probability:
        self._require_unlikely(probability.log2 - _DIGITS if probability else -_DIGITS_OF_ZERO)
        return probability

    @cached_property
    def _chance_of_trap(self) -> Probability:
        # It need only be negligible, which is not worth following many branches to see.
        if self._trap.is_limit and not self.survey.noisy:
            return self._new_parts(self._options, precise=False).probability({self._bit: 1})
        return super().probability({self._bit: 1})

    @cached_property
    def _rough_chance_of_trap(self) -> Probability:
        from cliff_sim.engines.noise.density import rough_probability

        reason = "the circuit has a loop on a measurement"
        return run(
            rough_probability(self.survey.circuit, {self._bit: 1}, reason, self._options), self._options
        )

    def _stream(self, sampler: Sampler, seed: int, count: int) -> Iterator[Shots]:
        last, place = divmod(self._bit, 8)
        unset = bytes(range(1 << place))
        for number, packed in sampler(seed, count):
            rows = bytearray(packed[: number * (last + 1)])
            if rows[last :: last + 1].translate(None, unset):
                raise self._error("in one of the shots")
            if place == 0:
                del rows[last :: last + 1]
            yield Shots(number, memoryview(rows))

    def _error(self, when: str) -> CliffSimError:
        return (LimitError if self._trap.is_limit else InputError)(
            f"{when}, {self._trap.cause}", self._trap.place
        )

    def _require_unlikely(self, log2_bound: float) -> None:
        rough = self.survey.noisy and self._trap.is_limit and log2_bound >= -_DIGITS_OF_ZERO
        if (chance := self._rough_chance_of_trap if rough else self._chance_of_trap).log2 > log2_bound:
            size = f"{float(chance):.3g}" if float(chance) else f"2^{chance.log2:.0f}"
            raise self._error(f"with probability {size}")
