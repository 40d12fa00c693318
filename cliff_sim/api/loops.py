"""Clifford circuits that loop on measurements.

In such a circuit nearly every shot may take a branch of its own, and each branch costs a graph of all the rounds
that are laid out. A state vector runs only the rounds that a shot takes, so it is far cheaper while it is small.
"""

from cliff_sim.api.planner import Planned
from cliff_sim.circuit.survey import Survey
from cliff_sim.engines.ldl.engine import CliffordBackend
from cliff_sim.planning.engine import Estimate, Options, Pattern, Sampler
from cliff_sim.planning.plans import Plan, run
from cliff_sim.values.probability import Probability
from cliff_sim.zx.branches import branch_cost


class CliffordLoops(CliffordBackend):
    """A `Backend` for a circuit whose last bit is its trap. Only plain shots are left to a state."""

    def __init__(self, survey: Survey, options: Options) -> None:
        super().__init__(survey, options)
        self._planned = Planned(survey, options)

    def probability(self, pattern: Pattern) -> Probability:
        # The trap alone is asked about only to see that it is negligible, which is not worth many branches.
        if pattern == {self._survey.circuit.num_clbits - 1: 1}:
            return self._in_parts(exact=False).probability(pattern)
        return super().probability(pattern)

    def sampler(self, given: Pattern, shots: int) -> Sampler | None:
        plan = None if given else self._on_state(shots)
        return run(plan, self._options) if plan else super().sampler(given, shots)

    def estimate(self, shots: int) -> Estimate:
        estimate, plan = super().estimate(shots), self._on_state(shots)
        return (
            estimate._replace(method=plan.method, seconds=(plan.cost + plan.further) / 1e9)
            if plan
            else estimate
        )

    def _on_state(self, shots: int) -> Plan[Sampler | None] | None:
        return self._planned.plan_sampler_on_state(shots, branch_cost(self._survey.circuit))
