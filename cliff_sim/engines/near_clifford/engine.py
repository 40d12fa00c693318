"""Shots and detectors of circuits that are not Clifford, with or without noise."""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import TYPE_CHECKING

from cliff_sim.circuit.passes.idle_qubits import without_idle_qubits
from cliff_sim.circuit.passes.readout import with_readout
from cliff_sim.engines.near_clifford.compiled import CompiledSampling
from cliff_sim.engines.near_clifford.frames import FrameSampling
from cliff_sim.engines.near_clifford.reference import reference_plan
from cliff_sim.engines.noise import from_density
from cliff_sim.engines.problem import Problem, Wanted
from cliff_sim.planning.options import AUTO, DEFAULT_MAX_COST, Options
from cliff_sim.planning.plans import Plan, best_of, feasible, run, to_beat
from cliff_sim.values.amplitudes import Amplitudes
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings, Pattern, Pauli
from cliff_sim.values.shots import Sampler

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes

_COMPILING_SHARE = 0.25  # of a budget, which may be the whole cost of another plan
_QUICK_COMPILING = 3e9  # what it may cost before frames are priced
_MOST_COMPILING = 1e11  # and after that, if they would take longer still
_HOPEFUL_COMPILING = 8e9  # or if they are beyond reach, so that a refusal comes soon
_HOPELESS_WIDTH = 64  # of frames, unless the limit on cost was raised


class NearCliffordEngine:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._survey, self._options = problem, problem.survey, problem.options
        self._circuit = problem.survey.circuit

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes] | None:
        return None

    def probability(self, pattern: Pattern, budget: float) -> Plan[Probability] | None:
        return None

    def expectation(self, pauli: Pauli, budget: float) -> Plan[float] | None:
        return None

    def sampler(self, given: Pattern, shots: int, budget: float) -> Plan[Sampler | None] | None:
        if not given:
            return self._beside_density(shots) if self._has_rival else self._plain(shots, budget)
        if self._survey.noisy or self._options.method != AUTO:
            return Plan("rejection", partial(self._given_sampler, given, shots), 0, polynomial=True)
        return None  # other engines can condition, and the planner weighs rejection against them

    @property
    def _has_rival(self) -> bool:
        problem = self._problem
        of_noisy_outcome = self._survey.noisy and problem.wanted is Wanted.OUTCOME
        return of_noisy_outcome and self._options.method == AUTO and from_density.applies(problem)

    def _beside_density(self, shots: int) -> Plan[Sampler | None] | None:
        """On a few qubits, many shots are cheaper from their exact distribution."""
        density = from_density.plan(self._problem, shots)
        evolve = density.run
        density = density._replace(run=lambda: evolve() or run(self._plain(shots, math.inf), self._options))
        return best_of([density, self._plain(shots, to_beat(density, self._options))], self._options)

    def _plain(self, shots: int, budget: float) -> Plan[Sampler | None] | None:
        """Compiling is nearly always best, but its time can grow as the square of a circuit's length, or faster."""
        options = self._options
        compiled = self._compiled.plan(shots, min(_COMPILING_SHARE * budget, _QUICK_COMPILING))
        if not compiled and self._compiled.applies and _COMPILING_SHARE * budget < _QUICK_COMPILING:
            return None
        frames = None
        if not (compiled and feasible(compiled, options)):
            frames = self._frames.plan(shots, budget)
            most = min(
                _COMPILING_SHARE * min(budget, to_beat(frames, options)), _worth_compiling(frames, options)
            )
            compiled = self._compiled.plan(shots, most)
        return best_of([frames, self._with_reference(compiled)], options)

    def _with_reference(self, plan: Plan[Sampler | None] | None) -> Plan[Sampler | None] | None:
        if not (plan and self._frames.relative and feasible(plan, self._options)):
            return plan
        reference = self._reference
        plan = plan._replace(cost=plan.cost + reference.cost, memory=max(plan.memory, reference.memory))
        if feasible(reference, self._options):
            return plan
        method = f"{plan.method} with a reference run (which --raw leaves out)"
        return plan._replace(method=method, active_width=reference.active_width)

    def _given_sampler(self, given: Pattern, shots: int) -> Sampler | None:
        from cliff_sim.engines.noise import density
        from cliff_sim.engines.noise.given import Rejection

        circuit, options = self._circuit, self._options._replace(method=AUTO)

        def plain(count: int) -> Plan[Sampler | None]:
            plan = self._plain(count, math.inf)
            assert plan, "every circuit has a plan"
            return plan

        exact = partial(density.probability, circuit, given, "the circuit is not Clifford", options)
        return Rejection(plain, exact, given, circuit.num_outcome_bits, options).sampler(shots)

    @cached_property
    def _compiled(self) -> CompiledSampling:
        frames, runtime = self._frames, self._options.runtime
        offset = (lambda: self._reference.run()) if frames.relative else bytes
        return CompiledSampling(
            frames.program, frames.noise, frames.outputs, offset, self._problem.postselected, runtime
        )

    @cached_property
    def _reference(self) -> Plan[Bytes]:
        return reference_plan(self._frames, self._options)

    @cached_property
    def _frames(self) -> FrameSampling:
        """It holds the program whose final bits make the wanted outputs, and the reference run."""
        circuit, wanted = self._circuit, self._problem.wanted
        of_outcome = wanted is Wanted.OUTCOME
        program, noise = with_readout(circuit) if of_outcome else (circuit._program, circuit._noise)
        program, noise = without_idle_qubits(program, noise, self._survey.used_qubits, self._options.runtime)
        outputs = circuit.num_outcome_bits if of_outcome else circuit._detectors.parities
        return FrameSampling(program, noise, outputs, wanted is Wanted.EVENTS, self._options)


def _worth_compiling(frames: Plan[Sampler | None] | None, options: Options) -> float:
    if (frames and feasible(frames, options)) or options.cost_limit > DEFAULT_MAX_COST:
        return _MOST_COMPILING
    return 0 if frames and (frames.active_width or 0) > _HOPELESS_WIDTH else _HOPEFUL_COMPILING
