"""The reference run: one history of a circuit's measurements without noise, from which shots differ by Paulis."""

from __future__ import annotations

import math
from array import array
from functools import cached_property
from typing import TYPE_CHECKING

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.noise import Noise, Parities
from cliff_sim.engines.ldl.solver import LdlSolver, least_ldl_cost
from cliff_sim.engines.tableau.strips import Shape, strips_of
from cliff_sim.planning import costs
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import run
from cliff_sim.zx.reduce import outcome_graph

if TYPE_CHECKING:
    from cliff_sim.circuit.model import Bytes

_FRAME_BYTES = 8  # for each X, Z and bit of a single run
_RANDOM_SHARE = 4  # random measurements may take this many times what LDL takes at least, before it is asked


class NoisyProgram:
    """A Clifford program with its noise."""

    def __init__(self, program: Program, noise: Noise, options: Options) -> None:
        self.program, self.noise, self.options = program, noise, options
        with options.runtime.stage("reduce"):
            self.native = clifford.NoisyProgram(program, noise)

    @property
    def reference_cost(self) -> float:
        """A guess, for planning."""
        return min(self._tableau_cost, self._strips_cost, _RANDOM_SHARE * self.least_ldl_cost)

    @property
    def least_ldl_cost(self) -> float:
        return least_ldl_cost(self.program)

    def noiseless(self, outputs: int | Parities) -> memoryview:
        """So many of the final bits, or their parities, in one run without noise; packed. No block may fork."""
        results, runtime = self.results, self.options.runtime
        runtime.reserve(_FRAME_BYTES * (2 * self.program.qubits + self.program.bits), "the reference run")
        with runtime.stage("reference run") as stage:
            return self.native.noiseless_outputs(outputs, results, stage)

    @cached_property
    def results(self) -> Bytes:
        """A byte for each MEASURE. A whole tableau suits a long record, strips of one suit many gates, and LDL
        a wide circuit.
        """
        if not self.native.measurements:
            return b""
        budget = _RANDOM_SHARE * self.least_ldl_cost
        if (results := self._by_tableau(min(budget, self._strips_cost))) is not None:
            return results
        count, runtime = self.native.measurements, self.options.runtime
        runtime.reserve(2 * memoryview(self.program.ops).nbytes, "the reference run")
        program = Program(self.program.qubits, self.native.reference_ops(), bits=count)
        if self._strips_cost <= budget:
            return self._by_strips(program)
        graph = outcome_graph(Circuit(program, num_clbits=count, measures=True), b"", runtime)
        plan = LdlSolver(graph, self.options).sampler(graph.outcome, [], 1, math.inf)
        by_ldl = plan.cost if runtime.plans_for(plan.memory) else math.inf
        least = min(by_ldl, self._strips_cost)
        if least > 2 * budget and (results := self._by_tableau(least)) is not None:
            return results
        if self._strips_cost < by_ldl:
            return self._by_strips(program)
        sampler = run(plan, self.options)
        assert sampler, "a circuit has some outcome"
        digits = f"{int.from_bytes(next(sampler(0, 1)).packed, 'little'):0{count}b}"
        return digits[::-1].encode().translate(bytes.maketrans(b"01", b"\0\1"))

    @cached_property
    def _tableau_cost(self) -> float:
        """If no measurement is random."""
        fits = self.options.runtime.plans_for(self.native.tableau_bytes)
        return costs.TABLEAU_STEP * self.native.tableau_cost if fits else math.inf

    @cached_property
    def _strips_cost(self) -> float:
        return self._shape.support_cost_within(self.native.measurements, self.options.runtime)

    @property
    def _shape(self) -> Shape:
        native, qubits = self.native, self.program.qubits
        folded = native.pairs + native.collapses
        return Shape(self.program.size, folded, qubits + native.measurements, qubits + native.collapses)

    def _by_strips(self, reference: Program) -> memoryview:
        self.options.runtime.reserve(self._shape.support_bytes(reference.bits), "the reference run")
        strips = strips_of(reference, None, False, self.options.runtime)
        assert strips, "a reference run has no conditions"
        return strips.support(array("i", range(reference.bits))).point()

    def _by_tableau(self, budget: float) -> memoryview | None:
        if not self._tableau_cost < budget:
            return None
        self.options.runtime.reserve(self.native.tableau_bytes, "the tableau of the reference run")
        with self.options.runtime.stage("reference run") as stage:
            return self.native.results_by_tableau((budget - self._tableau_cost) / costs.TABLEAU_STEP, stage)
