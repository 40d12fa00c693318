"""Clifford circuits and graph states on the LDL engine."""

from __future__ import annotations

from array import array
from functools import cached_property, partial
from typing import TYPE_CHECKING

from cliff_sim.amplitude import Amplitudes
from cliff_sim.backend import Estimate, Options, Pattern, Pauli, Sampler
from cliff_sim.circuit.model import Circuit, Op, Program
from cliff_sim.ldl.solver import LdlSolver
from cliff_sim.probability import Probability
from cliff_sim.zx.graph import PhasedGraph
from cliff_sim.zx.reduce import outcome_graph, state_graph
from cliff_sim.zx.survey import Survey

if TYPE_CHECKING:
    from cliff_sim.branching import Outcomes
    from cliff_sim.circuit.model import Bytes

_INTO_Z_BASIS = {"X": [(Op.H, 0)], "Y": [(Op.S, 3), (Op.H, 0)], "Z": []}


class GraphSource:
    """A `Source` that is a single phased graph."""

    def __init__(self, graph: PhasedGraph, options: Options) -> None:
        self.graph = graph
        self._solver = LdlSolver(graph, options)

    def amplitudes(self, strings: Bytes, count: int) -> Amplitudes:
        return self._solver.amplitudes(strings, count)

    def probability(self, pattern: Pattern) -> Probability:
        return self._solver.probability(self.graph.literals(pattern))

    def sampler(self, given: Pattern, shots: int) -> Sampler | None:
        return self._solver.sampler(self.graph.outcome, self.graph.literals(given), shots)

    def estimate(self, shots: int) -> Estimate:
        return self._solver.estimate(shots)


class CliffordBackend:
    """A `Backend`. One graph serves the amplitudes and the outcomes of a static circuit."""

    def __init__(self, survey: Survey, options: Options) -> None:
        self._survey = survey
        self._options = options

    def amplitudes(self, strings: Bytes, count: int) -> Amplitudes:
        return self._state.amplitudes(strings, count)

    def probability(self, pattern: Pattern) -> Probability:
        return self._outcomes.probability(pattern)

    def sampler(self, given: Pattern, shots: int) -> Sampler | None:
        return self._outcomes.sampler(given, shots)

    def estimate(self, shots: int) -> Estimate:
        return self._outcomes.estimate(shots)

    def expectation(self, pauli: Pauli) -> float:
        """Measures the Pauli's factors, and finds the probability that their parity is odd."""
        unitary, parity, seen = self._survey.unitary, 0, 1
        ops = array("i", bytes(unitary.ops))
        for qubit, letter in pauli.items():
            for kind, power in _INTO_Z_BASIS[letter]:
                ops.extend((kind, qubit, power))
            ops.extend((Op.MEASURE, qubit, seen, Op.XOR, parity, 2 * seen))
        circuit = Circuit(Program(unitary.qubits, ops, bits=2), num_clbits=1, measures=True)
        source = GraphSource(outcome_graph(circuit, b"", self._options.runtime), self._options)
        return 1 - 2 * float(source.probability({parity: 1}))

    @cached_property
    def _state(self) -> GraphSource:
        graph = state_graph(self._survey.unitary, self._options.runtime)
        if self._survey.circuit._measures and self._survey.readout is not None:
            graph = graph._replace(outcome=self._survey.readout)
        return GraphSource(graph, self._options)

    @cached_property
    def _outcomes(self) -> GraphSource | Outcomes:
        survey = self._survey
        if survey.static and (not survey.circuit._measures or survey.readout is not None):
            return self._state
        from cliff_sim.branching import Outcomes

        return Outcomes(survey.circuit, partial(LdlSolver, options=self._options), self._options.runtime)
