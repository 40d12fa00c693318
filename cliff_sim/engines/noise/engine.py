"""Clifford circuits with Pauli noise, detectors, and the shots of noiseless circuits that are mostly logic."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from cliff_sim.circuit.model import Program
from cliff_sim.circuit.noise import Noise
from cliff_sim.circuit.passes.idle_qubits import without_idle_qubits
from cliff_sim.circuit.passes.readout import with_readout
from cliff_sim.engines.noise.reference import NoisyProgram
from cliff_sim.engines.noise.sampling import Sampling
from cliff_sim.engines.problem import Problem, Wanted
from cliff_sim.planning.plans import Plan
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings, Pattern, Pauli
from cliff_sim.values.shots import Sampler

if TYPE_CHECKING:
    from cliff_sim.engines.noise.affine import Marginals
    from cliff_sim.engines.noise.density import FinalBits, FinalState
    from cliff_sim.values.amplitudes import Amplitudes

_NOT_CLIFFORD = "the circuit is not Clifford"
_LDL_PLANNING = 3  # times the least that LDL takes; a long record of measurements takes several times that
_BRANCH_PLANNING = 2e7  # the imports and pilot shots of the engines that follow branches


class NoiseEngine:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._survey, self._options = problem, problem.survey, problem.options
        self._circuit = problem.survey.circuit

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes] | None:
        return None

    def probability(self, pattern: Pattern, budget: float) -> Plan[Probability] | None:
        if reason := self._obstacle(lambda: self._outcome):
            from cliff_sim.engines.noise import density

            return density.probability(self._circuit, pattern, reason, self._options)
        return self._marginals.probability(pattern)

    def expectation(self, pauli: Pauli, budget: float) -> Plan[float] | None:
        """A state that an affine program makes is left to the tableau."""
        from cliff_sim.engines.noise import density

        reason = self._obstacle(lambda: self._clifford_state)
        return (
            density.expectation(*self._problem.noisy_state, pauli, reason, self._options) if reason else None
        )

    def probabilities(
        self, patterns: Sequence[Pattern], budget: float
    ) -> Plan[list[Probability] | None] | None:
        return self._final_bits.probabilities(patterns) if self._survey.non_clifford else None

    def expectations(self, paulis: Sequence[Pauli], budget: float) -> Plan[list[float] | None] | None:
        return self._final_state.expectations(paulis) if self._survey.non_clifford else None

    def sampler(self, given: Pattern, shots: int, budget: float) -> Plan[Sampler | None] | None:
        circuit, wanted = self._circuit, self._problem.wanted
        if wanted is not Wanted.OUTCOME:
            noisy = self._for_bits(circuit._program, circuit._noise)
            return Sampling(noisy, circuit._detectors.parities, relative=wanted is Wanted.EVENTS).plan(shots)
        if given:
            return Plan("rejection", lambda: self._given_sampler(given, shots), 0, polynomial=True)
        sampling = Sampling(self._outcome, circuit.num_outcome_bits)
        if self._survey.noisy:
            return sampling.plan(shots)
        # Other engines can do this job too. They are not asked if planning alone could take them as long.
        plan = sampling.gate_by_gate(shots)
        planning = _LDL_PLANNING * self._outcome.least_ldl_cost
        return plan._replace(
            polynomial=plan.rank <= (_BRANCH_PLANNING if self._outcome.native.forks else planning)
        )

    def _given_sampler(self, given: Pattern, shots: int) -> Sampler | None:
        from cliff_sim.engines.noise.given import Rejection

        outcome, length, options = self._outcome, self._circuit.num_outcome_bits, self._options
        rejection = Rejection(
            Sampling(outcome, length).plan, lambda: self.probability(given, math.inf), given, length, options
        )
        if outcome.native.affine:
            noiseless = NoisyProgram(outcome.program, Noise(), options)
            differences = Sampling(noiseless, length, relative=True).on_frames(1).run()
            assert differences, "a circuit has some outcome"
            rejection.learn_coins(differences)
        return rejection.sampler(shots)

    def _obstacle(self, noisy: Callable[[], NoisyProgram]) -> str | None:
        """Why the program is not affine."""
        if self._survey.non_clifford:
            return _NOT_CLIFFORD
        if noisy().native.forks:
            return "measurements decide gates other than Paulis"
        return (
            None
            if noisy().native.affine
            else "the circuit has logic beyond parities, or noise under a condition"
        )

    @cached_property
    def _marginals(self) -> Marginals:
        from cliff_sim.engines.noise.affine import Marginals

        return Marginals(self._outcome, self._circuit.num_outcome_bits)

    @cached_property
    def _final_bits(self) -> FinalBits:
        from cliff_sim.engines.noise.density import FinalBits

        return FinalBits(self._circuit, _NOT_CLIFFORD, self._options)

    @cached_property
    def _final_state(self) -> FinalState:
        from cliff_sim.engines.noise.density import FinalState

        return FinalState(*self._problem.noisy_state, self._circuit.num_qubits, self._options)

    @cached_property
    def _clifford_state(self) -> NoisyProgram:
        return NoisyProgram(*self._problem.noisy_state, self._options)

    @cached_property
    def _outcome(self) -> NoisyProgram:
        """The program whose first bits are the outcome."""
        return self._for_bits(*with_readout(self._circuit))

    def _for_bits(self, program: Program, noise: Noise) -> NoisyProgram:
        busy, options = self._survey.used_qubits, self._options
        return NoisyProgram(*without_idle_qubits(program, noise, busy, options.runtime), options)
