"""Amplitudes, marginals and shots of a phased graph without non-Clifford terms."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from cliff_sim._native import clifford
from cliff_sim.decomposition.plan import Decomposition, Workload, decompose
from cliff_sim.engines.ldl.sampling import TapeSampler, sampling_memory, shot_cost
from cliff_sim.planning import costs
from cliff_sim.planning.growth import Growth
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import Plan
from cliff_sim.values.literals import OutputLiteral
from cliff_sim.values.probability import Probability
from cliff_sim.values.queries import Bitstrings
from cliff_sim.values.shots import Sampler, planned_shots
from cliff_sim.zx.graph import PhasedGraph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Ints, Program
    from cliff_sim.values.amplitude import Amplitude
    from cliff_sim.values.amplitudes import Amplitudes

T = TypeVar("T")

VANISHES = 4  # in place of a power of i: the amplitude is zero

_MARGINALS = Workload(tapes=4, keeps_factor=True)
_PARALLEL = 0.6  # of elimination and sampling
_PLANNED_ON_THREADS = ("qubits", "levels")


class LdlSolver:
    """A `Solver` that keeps a factor only once a query needs one: a first single amplitude is summed during the
    elimination, and a tape is recorded as the fronts go by.
    """

    def __init__(self, graph: PhasedGraph, options: Options, rival_cost: float = math.inf) -> None:
        """`rival_cost` is that of preparing shots by another engine."""
        self._graph, self._rival_cost = graph, rival_cost
        self._options = options
        self._runtime = options.runtime
        self._priced: Decomposition | None = None  # that of the last plan, until the plan runs
        self._has_eliminated = False
        self._factor: clifford.Factor | None = None
        self._dimension: int | None = None

    def amplitudes(self, strings: Bitstrings, budget: float) -> Plan[Amplitudes]:
        single = strings.number == 1 and not self._has_eliminated
        workload = Workload() if single else Workload(max(strings.number, clifford.BLOCK), keeps_factor=True)

        def run() -> Amplitudes:
            from cliff_sim.values.amplitude import Amplitude
            from cliff_sim.values.amplitudes import Amplitudes
            from cliff_sim.values.cyclotomic import ONE, ZERO

            done: clifford.Elimination
            if single:
                tree = self._tree(workload)
                with self._runtime.stage("factor") as stage:
                    done = clifford.Elimination(tree, self._graph.diagonal, strings.data, stage)
                self._has_eliminated = True
                quarters = memoryview(bytes([VANISHES * done.vanishes]))
            else:
                done = self._factored(workload)
                with self._runtime.stage("amplitudes") as stage:
                    quarters, _ = done.replay(strings.data, strings.number, stage)
            root2, half_turns = self._graph.root2 + done.root2, self._graph.half_turns + done.eighths / 4
            values = [Amplitude(ONE, root2, half_turns + quarter / 2) for quarter in range(VANISHES)]
            return Amplitudes([*values, Amplitude(ZERO)], quarters)

        return self._plan(run, None if self._factor else workload)

    def probability(self, fixed: list[OutputLiteral], budget: float) -> Plan[Probability]:
        """All strings that can occur are equally likely, so this counts them."""

        def run() -> Probability:
            if self._dimension is None:
                self._dimension = self._support_dimension([])
                assert self._dimension is not None, "a state has some outcome"
            dimension = self._support_dimension(fixed)
            return Probability(0) if dimension is None else Probability(1, dimension - self._dimension)

        return self._plan(run, None if self._factor else _MARGINALS)

    def sampler(
        self, outcome: Ints, fixed: list[OutputLiteral], shots: int, budget: float
    ) -> Plan[Sampler | None]:
        graph, workload = (
            self._graph,
            Workload(tapes=1, shots=planned_shots(shots), rival_cost=self._rival_cost),
        )

        def run() -> Sampler | None:
            if (roles := clifford.roles(len(graph.outputs), outcome, array("i", fixed))) is None:
                return None
            tree = self._tree(workload)
            with self._runtime.stage("factor") as stage:
                tape = clifford.Tape(tree, graph.diagonal, roles, stage)
            del tree
            return TapeSampler(tape, outcome, workload.shots, self._runtime) if tape.possible else None

        plan, on_tape = self._plan(run, workload), self._decomposition(workload).shots_cost
        return plan._replace(
            growth=Growth(shot_cost(len(outcome)) + on_tape / workload.shots),
            shots=shots,
            memory=plan.memory
            + sampling_memory(len(graph.outputs), len(outcome), shots, self._runtime.threads),
        )

    def sampling_decomposition(self, shots: int) -> Decomposition:
        """The best that is worth finding if LDL is to draw the shots."""
        workload, found = Workload(tapes=1, shots=planned_shots(shots)), self._priced
        if (
            found
            and found.workload == workload._replace(rival_cost=self._rival_cost)
            and found.cost <= self._rival_cost
        ):
            return found
        return self._decomposition(workload)

    def _plan(self, run: Callable[[], T], workload: Workload | None) -> Plan[T]:
        """There is no workload if the factor is at hand."""
        if workload is None:
            return Plan("LDL", run, costs.LDL_VERTEX * self._graph.size, polynomial=True)
        found = self._decomposition(workload)
        planning = costs.LDL_ENTRY * (self._graph.size + found.adjacency.edge_count)
        method = f"LDL, {'explicit form' if found.explicit else 'implicit factor'}"
        cost = planning + found.cost - found.shots_cost
        serial = 0 if found.ordering in _PLANNED_ON_THREADS else planning
        parallel = _PARALLEL * (1 - serial / (planning + found.cost + 1))
        return Plan(method, run, cost, memory=found.memory, parallel=parallel, polynomial=True)

    def _decomposition(self, workload: Workload) -> Decomposition:
        found = self._priced
        if found is None or found.workload != workload:
            found = self._priced = decompose(
                self._graph, workload, self._runtime, self._options.decomposition
            )
        return found

    def _tree(self, workload: Workload) -> clifford.Tree:
        found, self._priced = self._decomposition(workload), None
        return found.tree(self._runtime)

    def _factored(self, workload: Workload) -> clifford.Factor:
        if self._factor is None:
            tree = self._tree(workload)
            with self._runtime.stage("factor") as stage:
                self._factor = clifford.Factor(tree, self._graph.diagonal, stage)
            self._has_eliminated = True
        return self._factor

    def _support_dimension(self, fixed: list[OutputLiteral]) -> int | None:
        roles = clifford.roles(len(self._graph.outputs), array("i"), array("i", fixed))
        if roles is None:
            return None
        factor = self._factored(_MARGINALS)
        with self._runtime.stage("marginals") as stage:
            tape = factor.tape(roles, stage)
        return tape.dimension if tape.possible else None


def least_ldl_cost(program: Program) -> float:
    """Of reducing, planning and eliminating, however narrow the graph is."""
    return costs.LDL_ENTRY * (program.size + program.qubits)


def amplitude_of_zeros(graph: PhasedGraph, options: Options) -> Amplitude:
    return LdlSolver(graph, options).amplitudes(Bitstrings.zeros(len(graph.outputs)), math.inf).run()[0]
