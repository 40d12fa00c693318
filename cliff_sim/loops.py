"""Shots of Clifford circuits that loop on measurements.

In such a circuit nearly every shot may take a branch of its own, and each branch costs a graph of all the rounds
that are laid out. A state vector runs only the rounds that a shot takes, so it is far cheaper while it is small.
"""

from cliff_sim.backend import Estimate, Options, Pattern, Sampler
from cliff_sim.branching import branch_cost
from cliff_sim.clifford import CliffordBackend
from cliff_sim.magic.backend import Planned
from cliff_sim.magic.planner import Plan, run
from cliff_sim.zx.survey import Survey


class CliffordLoops(CliffordBackend):
    """A `Backend` that leaves only plain shots to a state, so that all else stays exact."""

    def __init__(self, survey: Survey, options: Options) -> None:
        super().__init__(survey, options)
        self._planned = Planned(survey, options)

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
