"""What the engines that solve phased graphs have in common: from a query on a circuit to queries on its graphs."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from cliff_sim.engines.problem import Problem
from cliff_sim.planning import costs
from cliff_sim.planning.engine import Solver
from cliff_sim.planning.growth import Growth
from cliff_sim.planning.plans import Plan, power_of_two
from cliff_sim.values.amplitudes import Amplitudes
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings, Pattern
from cliff_sim.values.shots import Sampler
from cliff_sim.zx.graph import PhasedGraph

if TYPE_CHECKING:
    from cliff_sim.zx.branches import Branches

T = TypeVar("T")


class GraphEngine(ABC):
    """A circuit without decisions is one graph. Any other has a graph for each branch, and all of those are
    priced by the first.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._survey, self._options = problem, problem.survey, problem.options

    @abstractmethod
    def _solver(self, graph: PhasedGraph) -> Solver: ...

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes] | None:
        return self._state_solver.amplitudes(strings, budget) if self._can_reduce(budget) else None

    def probability(self, pattern: Pattern, budget: float) -> Plan[Probability] | None:
        if not self._can_reduce(budget):
            return None
        graph = self._problem.outcome_graph
        branches = power_of_two(len(graph.decisions))
        first = self._outcome_solver.probability(graph.literals(pattern), budget / branches)
        if not graph.decisions:
            return first
        return self._over_branches(first, lambda: self._branches.probability(pattern), branches)

    def sampler(self, given: Pattern, shots: int, budget: float) -> Plan[Sampler | None] | None:
        if not self._can_reduce(budget):
            return None
        graph = self._problem.outcome_graph
        if not graph.decisions:
            return self._outcome_solver.sampler(graph.outcome, graph.literals(given), shots, budget)
        branches = power_of_two(len(graph.decisions))
        share = budget / (branches if given else min(branches, shots))
        first = self._outcome_solver.sampler(graph.outcome, [], 1, share)
        plan = self._over_branches(first, lambda: self._branches.sampler(given), branches if given else 1)
        if first is None or plan is None:
            return None
        growth = Growth() if given else self._branch_growth(plan.cost, budget)
        # A shot is drawn again at each fork, which about half of the decisions that can go either way are.
        draws = 1 + math.log2(max(growth.least(shots) / plan.cost, 1)) / 2
        bits = len(graph.outcome) + len(graph.decisions)
        each = draws * (first.growth.each + costs.BRANCH_SHOT + costs.BRANCH_SHOT_BIT * bits)
        return plan._replace(
            cost=plan.cost + costs.NUMPY_IMPORT,
            growth=growth._replace(each=each, slope=growth.slope + first.growth.slope),
            shots=shots,
        )

    def _can_reduce(self, budget: float) -> bool:
        return budget > costs.REDUCE_OP * self._survey.size

    def _over_branches(self, first: Plan[T] | None, run: Callable[[], T], branches: float) -> Plan[T] | None:
        """The limit on cost applies to one branch, since far fewer than `branches` may be possible."""
        from cliff_sim.zx.branches import branch_cost

        if first is None:
            return None
        each = first.cost + branch_cost(self._survey.circuit)
        method = f"{first.method}, for each branch taken"
        return Plan(method, run, each, memory=first.memory, handicap=each * (branches - 1))

    def _branch_growth(self, each: float, budget: float) -> Growth:
        """The work on the branches of plain shots. A shot opens at most one for each decision."""
        decisions = len(self._problem.outcome_graph.decisions)
        return Growth(slope=each * math.ceil(decisions / 2), most=each * power_of_two(decisions))

    @cached_property
    def _state_solver(self) -> Solver:
        return self._solver(self._problem.state_graph)

    @cached_property
    def _outcome_solver(self) -> Solver:
        return self._solver(self._problem.outcome_graph)

    @cached_property
    def _branches(self) -> Branches:
        from cliff_sim.zx.branches import Branch, Branches

        root = Branch(b"", self._problem.outcome_graph, self._outcome_solver)
        return Branches(self._survey.circuit, root, self._solver, self._options, self._problem.most_branches)
