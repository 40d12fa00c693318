"""Expectations and small marginals of an affine circuit, with or without noise.

Up to 512 of them share one sweep through the circuit, which no other method can beat. So they need no plan.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from cliff_sim._native import clifford
from cliff_sim.engines.problem import Problem
from cliff_sim.engines.tableau.strips import Strips, strips_of
from cliff_sim.planning import costs
from cliff_sim.values.probability import Probability, at_most_one
from cliff_sim.values.queries import DensePauli, Pattern, Pauli

# Eight faults of this chance are still far above the least double, so a table of chances does not underflow.
_LEAST_CHANCE = 1e-30


class Observables:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._survey, self._runtime = problem, problem.survey, problem.options.runtime
        self._words = -(-self._survey.circuit.num_qubits // 32)  # in a row of the whole tableau
        self._savings = 0.0  # that the whole tableau would have made so far
        self._whole: clifford.WholeTableau | None = None

    def expectations(self, paulis: Sequence[Pauli]) -> list[float] | None:
        """In the state before the final measurements. None if that is not made by an affine program."""
        if not (strips := self._state):
            return None
        plain = [pauli.letters if isinstance(pauli, DensePauli) else dict(pauli) for pauli in paulis]
        if whole := self._whole_for(len(paulis), sum(map(len, plain))):
            return whole.expectations(plain)
        with self._runtime.stage("expectations") as stage:
            return list(strips.folded.expectations(plain, strips.memory, stage))

    def marginals(self, patterns: Sequence[Pattern]) -> list[Probability | None]:
        """None for each pattern that is left to other methods."""
        most = self._most_bits
        small = [dict(pattern) for pattern in patterns if len(pattern) <= most]
        if not small or not most or not (strips := self._problem.outcome_strips):
            return [None] * len(patterns)
        chances = self._from_whole(small)
        if chances is None:
            with self._runtime.stage("marginals") as stage:
                chances = strips.folded.marginals(small, strips.memory, stage)
        found = iter(chances)
        return [at_most_one(*next(found)) if len(pattern) <= most else None for pattern in patterns]

    def _from_whole(self, patterns: list[dict[int, int]]) -> list[tuple[float, int]] | None:
        sizes = list(map(len, patterns))
        if not (whole := self._whole_for(sum(sizes), sum(size * size for size in sizes))):
            return None
        on_qubits = [values for values in map(self._problem.qubit_values, patterns) if values is not None]
        return whole.marginals(list(map(dict, on_qubits))) if len(on_qubits) == len(patterns) else None

    def _whole_for(self, lanes: int, products: int) -> clifford.WholeTableau | None:
        """The whole tableau, if so many products of its rows cost less than a sweep. It is built once it would have
        saved as much as it costs.
        """
        survey, runtime = self._survey, self._runtime
        saving = self._problem.outcome_shape.sweep_cost(lanes) - costs.TABLEAU_STEP * products * self._words
        if survey.noisy or not survey.static or saving <= 0:
            return None
        if self._whole is None:
            qubits = survey.circuit.num_qubits
            cost = costs.TABLEAU_STEP * clifford.WholeTableau.cost(qubits, survey.size)
            if self._savings > cost and runtime.plans_for(clifford.WholeTableau.size(qubits)):
                with runtime.stage("tableau") as stage:
                    self._whole = clifford.WholeTableau(survey.unitary, stage)
            self._savings += saving
        return self._whole

    @cached_property
    def _most_bits(self) -> int:
        if not self._survey.noisy:
            return clifford.MOST_MARGINAL_BITS * self._problem.may_use_tableau
        noise = self._survey.circuit._noise
        least = min(min(noise.chances, default=1), noise.readout or 1)
        return clifford.MOST_NOISY_MARGINAL_BITS * (least >= _LEAST_CHANCE)

    @cached_property
    def _state(self) -> Strips | None:
        survey, runtime = self._survey, self._runtime
        if survey.noisy:
            return strips_of(*self._problem.noisy_state, False, runtime)
        if not self._problem.may_use_tableau:
            return None
        if survey.static:
            return strips_of(survey.unitary, None, False, runtime)
        from cliff_sim.circuit.passes.cones import without_final_measurements

        return strips_of(without_final_measurements(survey.circuit._program, runtime), None, False, runtime)
