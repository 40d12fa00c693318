"""The facade that picks a method for a circuit."""

from __future__ import annotations

import os
from functools import partial
from typing import Self

from cliff_sim.api.answers import Answers
from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.survey import Survey
from cliff_sim.decomposition.plan import AUTO, with_given_order
from cliff_sim.engines.ldl.engine import CliffordBackend
from cliff_sim.planning.engine import Backend, Options
from cliff_sim.planning.options import configured
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.queries import parse_pauli
from cliff_sim.zx.graph import PhasedGraph
from cliff_sim.zx.reduce import outcome_graph, state_graph


def backend_for(survey: Survey, options: Options) -> Backend:
    if trap := survey.circuit._trap:
        from cliff_sim.api.traps import TrappingBackend

        return TrappingBackend(
            survey.circuit, trap, lambda wider: _method_for(Survey(wider), options, trap.is_limit)
        )
    return _method_for(survey, options, loops=False)


def _method_for(survey: Survey, options: Options, loops: bool) -> Backend:
    if survey.non_clifford:
        from cliff_sim.api.planner import MagicBackend

        return MagicBackend(survey, options)
    if loops:
        from cliff_sim.api.loops import CliffordLoops

        return CliffordLoops(survey, options)
    return CliffordBackend(survey, options)


def _sampled_graph(survey: Survey, runtime: Runtime) -> PhasedGraph:
    """The graph that a backend's estimate describes, and that `info` exports."""
    if survey.non_clifford or survey.readout is None:
        return outcome_graph(survey.circuit, b"", runtime)
    return state_graph(survey.unitary, runtime)


class Simulator(Answers):
    """Answers questions on one circuit, which starts from all zeros. The work is done on first use, and kept.

    Qubit 0, or classical bit 0, is the leftmost character of a string and column 0 of an array.

    >>> import cliff_sim
    >>> bell = cliff_sim.Simulator(cliff_sim.loads("qubit[2] q; h q[0]; cx q[0], q[1];"))
    >>> bell.amplitude("11"), bell.probability("1x"), bell.expectation("YY")
    (<Amplitude 2^(-1/2)>, 0.5, -1.0)
    """

    def __init__(
        self,
        circuit: Circuit,
        *,
        threads: int | None = None,
        max_memory: int | str | None = None,
        decomposition: str | os.PathLike[str] = AUTO,
        max_cost: float | None = None,
        method: str = AUTO,
        scheduler: str | None = None,
    ) -> None:
        """`threads` defaults to all cores, and `max_memory` (bytes, or a size such as "4G") to what is free.
        `decomposition` names an ordering, or is a PACE .td file for the graph that `cliffsim info` exports.

        For circuits that are not Clifford: `max_cost` limits a query's estimated operations (default 1e13),
        `method` overrides the planner, and `scheduler` is the address of a Dask scheduler, or "local".
        """
        if not isinstance(circuit, Circuit):
            raise TypeError(
                f"expected a Circuit from load, loads or from_qiskit, not {type(circuit).__name__}"
            )
        options = Options(Runtime(threads=threads, max_memory=max_memory), os.fspath(decomposition))
        self._start(circuit, configured(options, max_cost, method, scheduler))

    @classmethod
    def _with_options(cls, circuit: Circuit, options: Options) -> Self:
        simulator = cls.__new__(cls)
        simulator._start(circuit, options)
        return simulator

    def _start(self, circuit: Circuit, options: Options) -> None:
        with options.runtime.stage("reduce"):
            self._survey = Survey(circuit)
        graph_of = partial(_sampled_graph, self._survey, options.runtime)
        strategy = with_given_order(options.decomposition, graph_of, options.runtime)
        self._backend = backend_for(self._survey, options._replace(decomposition=strategy))
        super().__init__(self._backend, circuit.num_qubits, circuit.num_outcome_bits, options.runtime)

    def expectation(self, pauli: str) -> float:
        """The expectation of "XIZY" or "X0*Z17" before the final measurements, averaged over all branches."""
        sign, factors = parse_pauli(pauli, self._qubits)
        return sign * self._backend.expectation(factors) + 0.0
