"""The public class for queries on a circuit."""

from __future__ import annotations

import os

from cliff_sim.api.answers import Answers
from cliff_sim.api.circuit_source import CircuitSource
from cliff_sim.api.opening import open_circuit
from cliff_sim.api.options import configured
from cliff_sim.circuit.model import Circuit
from cliff_sim.planning.options import AUTO, Options
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.queries import parse_pauli


class Simulator(Answers):
    """Answers questions on one circuit, which starts from all zeros. The work is done on first use, and kept.

    Qubit 0, or classical bit 0, is the leftmost character of a string and column 0 of an array.

    >>> import cliff_sim
    >>> bell = cliff_sim.Simulator(cliff_sim.loads("qubit[2] q; h q[0]; cx q[0], q[1];"))
    >>> bell.amplitude("11"), bell.probability("1x"), bell.expectation("YY")
    (<Amplitude 2^(-1/2)>, 0.5, -1.0)
    """

    _source: CircuitSource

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
        """
        Args:
            circuit: From `load`, `loads` or `from_qiskit`.
            threads: By default all cores. Results do not depend on it.
            max_memory: Bytes, or a size such as "4G". By default what is free.
            decomposition: "auto", the name of an ordering, or a PACE .td file for the graph that `cliffsim info`
                exports.
            max_cost: The most operations that a query on a non-Clifford circuit may be estimated to take. By
                default 1e13.
            method: "auto", or the engine for a non-Clifford circuit: "core", "contraction", "sparse", "dense" or
                "chain". For a Clifford circuit it is ignored, with a CliffSimWarning.
            scheduler: The address of a Dask scheduler on which to sum stabilizer terms, or "local".

        Raises:
            InputError: An option is not valid, the .td file does not decompose the graph, or the scheduler cannot
                be reached.
        """
        if not isinstance(circuit, Circuit):
            raise TypeError(
                f"expected a Circuit from load, loads or from_qiskit, not {type(circuit).__name__}"
            )
        options = Options(Runtime(threads=threads, max_memory=max_memory), os.fspath(decomposition))
        super().__init__(open_circuit(circuit, configured(options, max_cost, method, scheduler)))

    def expectation(self, pauli: str) -> float:
        """The expectation of a Pauli in the state before the final measurements, averaged over all branches.

        Args:
            pauli: A letter for each qubit, as "XIZY", or the factors, as "X0*Z17". Either may start with + or -.

        Returns:
            A number from -1 to 1.
        """
        sign, factors = parse_pauli(pauli, self._source.qubits)
        return sign * self._source.expectation(factors) + 0.0
