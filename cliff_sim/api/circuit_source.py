"""Queries on one circuit: for the whole of it, or in independent parts."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from cliff_sim.api.options import for_clifford, for_detectors, for_noise
from cliff_sim.api.planner import Planner
from cliff_sim.api.source import Source
from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.survey import Survey
from cliff_sim.decomposition.plan import Decomposition, with_given_order
from cliff_sim.engines.problem import Problem, Wanted
from cliff_sim.planning.options import AUTO, GivenOrder, Options
from cliff_sim.support.errors import CliffSimWarning, unless_over_limit
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings, Pattern, Pauli
from cliff_sim.values.shots import Sampler, Shots, checked_seed, checked_shots

if TYPE_CHECKING:
    from cliff_sim.api.parts import Parts
    from cliff_sim.api.rate.counter import Counter
    from cliff_sim.engines.tableau.observables import Observables
    from cliff_sim.values.amplitudes import Amplitudes

T = TypeVar("T")

_FEW_DECISIONS = 3
_PAULI_TARGETS = (
    "an observable with Pauli targets does not see what gates that are not Clifford do to the state or to faults, "
    "so its flips may be wrong; measure those Paulis with MPP, and include the results"
)


class CircuitSource(Source):
    def __init__(self, circuit: Circuit, options: Options) -> None:
        super().__init__(circuit.num_qubits, circuit.num_outcome_bits, options.runtime)
        self.given_options = options  # but with a .td file read, once that is done
        self._last_counter: tuple[object, Counter] | None = None
        with options.runtime.stage("reduce"):
            self.survey = Survey(circuit)  # of the circuit as it is written
        if self.survey.noisy:
            options = for_noise(options, clifford=not self.survey.non_clifford)
        elif not self.survey.non_clifford:
            options = for_clifford(options)
        if (strategy := options.decomposition) != AUTO:
            written = Problem(self.survey, options)
            strategy = with_given_order(strategy, lambda: written.outcome_graph, self.runtime)
            options = options._replace(decomposition=strategy)
            self.given_options = self.given_options._replace(decomposition=strategy)
        self._simulated = self.survey
        # A named method, or a decomposition of the graph with its phases, asks for the circuit as it is written.
        # So does noise, which stands at the positions of its operations.
        as_written = isinstance(strategy, GivenOrder) or circuit._noise.size or self.survey.noisy
        if self.survey.non_clifford and options.method == AUTO and not as_written:
            from cliff_sim.circuit.passes.phases import clifford_form

            # With many branches, the other engines can answer queries that LDL would refuse.
            if (merged := clifford_form(circuit, self.runtime)) and not circuit._trap:
                survey = Survey(merged)
                if (
                    not survey.conditions
                    or len(Problem(survey, options).outcome_graph.decisions) <= _FEW_DECISIONS
                ):
                    self._simulated, options = survey, for_clifford(options)
        self._options, self._clifford = options, not self._simulated.non_clifford

    def amplitudes(self, strings: Bitstrings) -> Amplitudes:
        return self.state_planner.amplitudes(strings)

    def probability(self, pattern: Pattern) -> Probability:
        return self._probabilities([pattern])[0]

    def probabilities(self, patterns: Sequence[Pattern]) -> list[Probability]:
        return self._probabilities(patterns)

    def _probabilities(self, patterns: Sequence[Pattern]) -> list[Probability]:
        if not self._clifford:
            return self._planned_probabilities(patterns)
        known = self._observables.marginals(patterns)
        others = [pattern for pattern, value in zip(patterns, known, strict=True) if value is None]
        planned = iter(self._planned_probabilities(others) if others else ())
        return [next(planned) if value is None else value for value in known]

    def _planned_probabilities(self, patterns: Sequence[Pattern]) -> list[Probability]:
        if self._simulated.readout is not None or self.survey.noisy:
            return self.planner.probabilities(patterns)

        def answer(pattern: Pattern) -> Probability:
            return self._ask(self.planner, lambda: self._parts, lambda source: source.probability(pattern))

        return self.runtime.each("probabilities", answer, patterns)

    def expectations(self, paulis: Sequence[Pauli]) -> list[float]:
        """In the state before the final measurements, averaged over the branches of a dynamic circuit."""
        if self._state_source:
            return self._state_source.expectations(paulis)
        if self._clifford and (values := self._observables.expectations(paulis)) is not None:
            return values
        if self._simulated.static or self.survey.noisy:
            return self.planner.expectations(paulis)
        return self.runtime.each("expectations", self._parts.expectation, paulis)

    def sampler(self, given: Pattern, shots: int, seeded: bool) -> Sampler | None:
        options = self._sampling_options(seeded)
        planner = self._new_planner(options)
        if not given:
            return planner.sampler(given, shots)
        return self._ask(
            planner, lambda: self._new_parts(options), lambda source: source.sampler(given, shots)
        )

    def events(self, count: int, seed: int | None, raw: bool) -> Iterator[Shots]:
        """A stream of batches of the detectors and then the observables. The sampler is kept for the next call."""
        count, seeded, seed = checked_shots(count), seed is not None, checked_seed(seed)
        wanted, shots = Wanted.PARITIES if raw else Wanted.EVENTS, self.planned_shots(count)
        sampler = self._kept(
            (wanted, shots, seeded),
            lambda: self._new_planner(self._sampling_options(seeded), wanted).sampler({}, shots),
        )
        assert sampler, "a circuit has some outcome"
        return sampler(seed, count)

    def counter(self, postselected: bytes, count: int, seeded: bool) -> Counter:
        """Plans the shots of a rate. The counter is kept for the next call."""
        from cliff_sim.api.rate.counter import Counter

        shots = self.planned_shots(count)
        request, last = (postselected, shots, seeded), self._last_counter
        if last is None or last[0] != request:
            new_planner = partial(self._new_planner, wanted=Wanted.EVENTS, postselected=postselected)
            last = self._last_counter = (request, Counter(new_planner, self._sampling_options(seeded), shots))
        return last[1]

    def planned_shots(self, count: int) -> int:
        """Frames win for few shots, and lose for thousands, so their plans are made for nearer numbers."""
        survey = self._simulated
        has_records = self._clifford and not survey.conditions and survey.readout is None
        if has_records or survey.noisy or survey.circuit._detectors.parities.size:
            return 1 << max(6, (count - 1).bit_length())
        return super().planned_shots(count)

    def decomposition(self, shots: int) -> Decomposition:
        problem = (
            self.planner.problem if self._simulated is self.survey else Problem(self.survey, self._options)
        )
        return problem.outcome_ldl.sampling_decomposition(shots)

    @property
    def options(self) -> Options:
        """As they apply to this circuit."""
        return self._options

    @cached_property
    def planner(self) -> Planner:
        """That of the whole circuit, which keeps work from query to query."""
        return self._new_planner(self._options)

    @property
    def state_planner(self) -> Planner:
        """That of the state before the final measurements."""
        return (self._state_source or self).planner

    def planner_for(self, wanted: Wanted) -> Planner:
        return self.planner if wanted is Wanted.OUTCOME else self._new_planner(self._options, wanted)

    def _ask(self, planner: Planner, parts: Callable[[], Parts], query: Callable[[Planner | Parts], T]) -> T:
        """A dynamic circuit is asked in parts, unless it is Clifford and has few branches: all queries then share
        their factorizations.
        """
        if self._simulated.readout is not None or self.survey.noisy:
            return query(planner)
        if self._clifford and not self._simulated.conditions:
            return query(planner)
        if self._clifford and (decisions := len(planner.problem.outcome_graph.decisions)) <= _FEW_DECISIONS:
            if not decisions:
                return query(planner)
            with unless_over_limit():
                return query(planner)
        return query(parts())

    def _sampling_options(self, seeded: bool) -> Options:
        return self._options._replace(runtime=self.runtime.reproducible()) if seeded else self._options

    def _new_planner(
        self, options: Options, wanted: Wanted = Wanted.OUTCOME, postselected: bytes = b""
    ) -> Planner:
        if wanted is not Wanted.OUTCOME:
            options = for_detectors(options)
            if not self._clifford and self.survey.circuit._noise.has_probes:
                warnings.warn(CliffSimWarning(_PAULI_TARGETS), stacklevel=1)
        most_branches = 2**_FEW_DECISIONS if self._clifford else math.inf
        return Planner(Problem(self._simulated, options, most_branches, wanted, postselected), self._clifford)

    @cached_property
    def _state_source(self) -> CircuitSource | None:
        """For queries of the state, if gates that change the basis hide which measurements are final."""
        read = self.survey.circuit._read_for_state
        return CircuitSource(read(), self.given_options) if read else None

    @cached_property
    def _observables(self) -> Observables:
        from cliff_sim.engines.tableau.observables import Observables

        return Observables(self.planner.problem)

    @cached_property
    def _parts(self) -> Parts:
        return self._new_parts(self._options)

    def _new_parts(self, options: Options, precise: bool = True) -> Parts:
        from cliff_sim.api.parts import Parts, Setting

        return Parts(self._simulated.circuit, Setting(options, self._clifford, precise and self._clifford))
