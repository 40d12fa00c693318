"""Amplitudes, marginals and shots of a phased graph without non-Clifford terms."""

from __future__ import annotations

from array import array
from typing import TYPE_CHECKING

from cliff_sim._native import clifford
from cliff_sim.decomposition.plan import Decomposition, Workload, decompose
from cliff_sim.engines.ldl.sampling import TapeSampler, planned_shots, sampling_memory
from cliff_sim.planning.engine import Estimate, Options, Sampler
from cliff_sim.values.amplitude import Amplitude, Amplitudes
from cliff_sim.values.probability import Probability
from cliff_sim.zx.graph import PhasedGraph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes, Ints

_ONE, _ZERO = (1, 0, 0, 0), (0, 0, 0, 0)
_VANISHES = 4
_NO_LITERALS = array("i")

# Nanoseconds outside the elimination: for each vertex and edge, and for each bit of each shot.
_ENTRY_COST, _SHOT_BIT_COST = 150, 0.06


class LdlSolver:
    """A `Solver`. It keeps a factor only once a query needs one: a first single amplitude rides along with
    the elimination, and a tape is made as the fronts go by.
    """

    def __init__(self, graph: PhasedGraph, options: Options) -> None:
        self._graph = graph
        self._options = options
        self._runtime = options.runtime
        self._has_eliminated = False
        self._factor: clifford.Factor | None = None
        self._dimension: int | None = None

    def amplitudes(self, strings: Bytes, count: int) -> Amplitudes:
        done: clifford.Elimination
        if count == 1 and not self._has_eliminated:
            tree = self._decompose(Workload()).tree(self._runtime)
            with self._runtime.stage("factor") as stage:
                done = clifford.Elimination(tree, self._graph.diagonal, strings, stage)
            self._has_eliminated = True
            quarters = memoryview(bytes([_VANISHES * done.vanishes]))
        else:
            done = self._factored(Workload(replays=max(count, clifford.BLOCK), keeps_factor=True))
            with self._runtime.stage("amplitudes") as stage:
                quarters, _ = done.replay(strings, count, stage)
        root2, half_turns = self._graph.root2 + done.root2, self._graph.half_turns + done.eighths / 4
        values = [Amplitude(_ONE, root2, half_turns + quarter / 2) for quarter in range(_VANISHES)]
        return Amplitudes([*values, Amplitude(_ZERO)], quarters)

    def probability(self, fixed: Ints) -> Probability:
        """All strings that can occur are equally likely, so this counts them."""
        if self._dimension is None:
            self._dimension = self._support_dimension(_NO_LITERALS)
            assert self._dimension is not None, "a state has some outcome"
        dimension = self._support_dimension(fixed)
        return Probability(0) if dimension is None else Probability(1, dimension - self._dimension)

    def sampler(self, outcome: Ints, fixed: Ints, shots: int) -> Sampler | None:
        roles = clifford.roles(len(self._graph.outputs), outcome, fixed)
        if roles is None:
            return None
        shots = planned_shots(shots)
        tree = self._decompose(Workload(tapes=1, shots=shots)).tree(self._runtime)
        with self._runtime.stage("factor") as stage:
            tape = clifford.Tape(tree, self._graph.diagonal, roles, stage)
        del tree
        return TapeSampler(tape, outcome, shots, self._runtime) if tape.possible else None

    def estimate(self, shots: int) -> Estimate:
        plan = self._decompose(Workload(tapes=1, shots=planned_shots(shots)))
        plan = plan._replace(workload=plan.workload._replace(shots=shots))
        graph, threads, edges = self._graph, self._runtime.threads, plan.adjacency.edge_count
        shared = plan.cost + _SHOT_BIT_COST * shots * (len(graph.outcome) + 64)
        return Estimate(
            method=f"LDL, {'explicit form' if plan.explicit else 'implicit factor'}",
            vertices=graph.size,
            edges=edges,
            width=plan.width,
            ordering=plan.ordering,
            seconds=(_ENTRY_COST * (graph.size + edges) + shared / threads**0.5) / 1e9,
            memory=plan.memory + sampling_memory(len(graph.outputs), len(graph.outcome), shots, threads),
            decomposition=plan,
        )

    def _decompose(self, workload: Workload) -> Decomposition:
        return decompose(self._graph, workload, self._runtime, self._options.decomposition)

    def _factored(self, workload: Workload) -> clifford.Factor:
        if self._factor is None:
            tree = self._decompose(workload).tree(self._runtime)
            with self._runtime.stage("factor") as stage:
                self._factor = clifford.Factor(tree, self._graph.diagonal, stage)
            self._has_eliminated = True
        return self._factor

    def _support_dimension(self, fixed: Ints) -> int | None:
        roles = clifford.roles(len(self._graph.outputs), _NO_LITERALS, fixed)
        if roles is None:
            return None
        factor = self._factored(Workload(tapes=4, keeps_factor=True))
        with self._runtime.stage("marginals") as stage:
            tape = factor.tape(roles, stage)
        return tape.dimension if tape.possible else None
