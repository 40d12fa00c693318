"""Clifford circuits with Pauli noise, detectors, and the shots of noiseless circuits that are mostly logic."""

from __future__ import annotations

from functools import cached_property

from cliff_sim.circuit.passes.readout import with_readout
from cliff_sim.engines.noise.reference import NoisyProgram
from cliff_sim.engines.noise.sampling import Sampling
from cliff_sim.engines.problem import Problem, Wanted
from cliff_sim.planning.plans import Plan
from cliff_sim.support.errors import InputError
from cliff_sim.values.amplitude import Amplitudes
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings, Pattern, Pauli
from cliff_sim.values.shots import Sampler


class NoiseEngine:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._survey, self._options = problem, problem.survey, problem.options
        self._circuit = problem.survey.circuit

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes] | None:
        return None

    def probability(self, pattern: Pattern, budget: float) -> Plan[Probability] | None:
        raise NotImplementedError

    def expectation(self, pauli: Pauli, budget: float) -> Plan[float] | None:
        raise NotImplementedError

    def sampler(self, given: Pattern, shots: int, budget: float) -> Plan[Sampler | None] | None:
        circuit, wanted = self._circuit, self._problem.wanted
        if self._survey.non_clifford:
            what = "noisy shots" if wanted is Wanted.OUTCOME else "detectors"
            raise InputError(f"{what} are supported only for Clifford circuits, and this one has other gates")
        if wanted is not Wanted.OUTCOME:
            noisy = NoisyProgram(circuit._program, circuit._noise, self._options)
            return Sampling(noisy, circuit._detectors.parities, relative=wanted is Wanted.EVENTS).plan(shots)
        if given:
            raise NotImplementedError
        sampling = Sampling(self._outcome, circuit.num_outcome_bits)
        if self._survey.noisy:
            return sampling.plan(shots)
        if self._outcome.native.forks:
            return None
        # Other engines can do this job too. They are not asked if even planning would take LDL as long.
        plan = sampling.on_frames(shots)
        return plan._replace(polynomial=plan.rank <= self._outcome.least_ldl_cost)

    @cached_property
    def _outcome(self) -> NoisyProgram:
        """The program whose first bits are the outcome."""
        return NoisyProgram(*with_readout(self._circuit), self._options)
