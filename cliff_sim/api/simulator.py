"""The public class for queries on a circuit."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from cliff_sim._native import clifford
from cliff_sim.api.answers import Answers
from cliff_sim.api.circuit_source import CircuitSource
from cliff_sim.api.opening import open_circuit
from cliff_sim.api.options import configured
from cliff_sim.api.rate.job import RateJob
from cliff_sim.circuit.model import Circuit
from cliff_sim.formats.observables import sum_of, sums_of
from cliff_sim.planning.options import AUTO, Options
from cliff_sim.support.pickling import Reduced, sealed
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.columns import event_columns
from cliff_sim.values.pauli_sums import expectations_of
from cliff_sim.values.rate import Rate
from cliff_sim.values.shots import checked_shots

if TYPE_CHECKING:
    import numpy as np
    import sinter
    import stim
    from numpy.typing import NDArray

    from cliff_sim.formats.observables import Observable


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
            circuit: From `load`, `loads`, `from_qiskit` or `from_stim`.
            threads: By default all cores. Results do not depend on it.
            max_memory: Bytes, or a size such as "4G". By default what is free.
            decomposition: "auto", the name of an ordering, or a PACE .td file for the graph that `cliffsim info`
                exports.
            max_cost: The most operations that a query on a non-Clifford circuit may be estimated to take. By
                default 1e13.
            method: "auto", or the engine for a non-Clifford circuit: "core", "contraction", "sparse", "dense",
                "chain", or for shots alone "near-clifford". For a Clifford circuit it is ignored, with a CliffSimWarning.
            scheduler: The address of a Dask scheduler on which to sum stabilizer terms and draw the shots of `rate`,
                or "local".

        Raises:
            InputError: An option is not valid, the .td file does not decompose the graph, or the scheduler cannot
                be reached.
        """
        if not isinstance(circuit, Circuit):
            kind = type(circuit).__name__
            kind = f"{type(circuit).__module__.partition('.')[0]}.{kind}" if kind == "Circuit" else kind
            raise TypeError(f"expected a Circuit from load, loads, from_qiskit or from_stim, not {kind}")
        options = Options(Runtime(threads=threads, max_memory=max_memory), os.fspath(decomposition))
        self._open(circuit, configured(options, max_cost, method, scheduler))

    def _open(self, circuit: Circuit, options: Options) -> None:
        self._circuit = circuit
        super().__init__(open_circuit(circuit, options))

    def __repr__(self) -> str:
        options = self._source.given_options
        shown = {
            "threads": options.runtime.set_threads,
            "max_memory": options.runtime.set_memory,
            "decomposition": options.decomposition
            if isinstance(options.decomposition, str)
            else "<.td file>",
            "max_cost": options.max_cost,
            "method": options.method,
            "scheduler": options.cluster and options.cluster.name,
        }
        given = "".join(f", {name}={value!r}" for name, value in shown.items() if value not in (None, AUTO))
        return f"{type(self).__name__}({self._circuit!r}{given})"

    def __reduce__(self) -> Reduced:
        """The circuit and the options, without the work done so far. A local cluster stays with its process."""
        options = self._source.given_options
        scheduler = options.cluster.name if options.cluster and options.cluster.name != "local" else None
        return sealed(_reopened, type(self), self._circuit, options._replace(cluster=None), scheduler)

    def state_vector(self) -> NDArray[np.complex128]:
        """All amplitudes of the state before the final measurements, with its global phase.

        Returns:
            A new array of shape (2^qubits,). Qubit 0 is the most significant bit of the index, so entry 0b011 is the
            amplitude of "011". Qiskit's `Statevector` has the opposite order.

        Raises:
            InputError: The circuit has noise, or is not unitary before its final measurements.
            LimitError: The array does not fit in memory, or the simulation is past a limit.
        """
        from cliff_sim.api.whole_state.vector import state_vector

        return state_vector(self._source.state_planner)

    def detect(
        self, shots: int, *, seed: int | None = None, packed: bool = False, raw: bool = False
    ) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
        """Draws shots of the circuit's detectors and observables.

        Each is 1 if its parity differs from that in a reference run, which has no noise and takes the likelier
        result of each measurement.

        Args:
            shots: How many to draw.
            seed: From 0 to 2^64 - 1. Within a version of cliffsim, the same call then gives the same shots, which
                are those of `cliffsim detect`.
            packed: Whether to put eight bits in a byte, with bit 0 the lowest of the first byte. PyMatching's
                `decode_batch` takes such rows with `bit_packed_shots=True`.
            raw: Whether to give the parities themselves, without the reference run.

        Returns:
            The detection events and the observable flips: uint8 arrays of zeros and ones, of shapes
            (shots, num_detectors) and (shots, num_observables). If packed, a row of n bits has ceil(n / 8) bytes.

        Raises:
            InputError: The number of shots or the seed is out of range.
            LimitError: The arrays or the simulation are past a limit on memory or cost.
        """
        import numpy as np

        circuit, runtime = self._source.survey.circuit, self._source.runtime
        detectors, observables = groups = event_columns(circuit.num_detectors, circuit.num_observables)
        length, shots = detectors.number + observables.number, checked_shots(shots)
        widths = [-(-columns.number // 8) if packed else columns.number for columns in groups]
        runtime.reserve(shots * sum(widths), f"an array of {shots} shots")
        events, flips = np.empty((shots, widths[0]), np.uint8), np.empty((shots, widths[1]), np.uint8)
        copy, first = clifford.select_bits if packed else clifford.unpack_bits, 0
        with clifford.KeptThreads():
            for batch in self._source.events(shots, seed, raw):
                rows = slice(first, first + batch.number)
                copy(events[rows].ravel().data, batch, length, detectors, runtime.threads)
                copy(flips[rows].ravel().data, batch, length, observables, runtime.threads)
                first += batch.number
        return events, flips

    def rate(
        self,
        shots: int,
        *,
        postselect: str | Iterable[int] | None = None,
        seed: int | None = None,
        max_errors: int | None = None,
        decoder: str | sinter.Decoder | None = None,
        dem: stim.DetectorErrorModel | str | os.PathLike[str] | None = None,
    ) -> Rate:
        """Estimates the logical error rate: the share of the kept shots in which an observable flips, or with a
        decoder is mispredicted.

        The shots are counted and not stored, so memory does not grow with their number.

        Args:
            shots: How many to draw, the discarded ones included.
            postselect: The detectors that discard a shot by firing: "all", a list such as "0,5,7-12", or their
                indices (not a mask). By default every shot is kept.
            seed: From 0 to 2^64 - 1. Within a version of cliffsim, the same call then gives the same counts, on
                any threads or scheduler, and they are those of `cliffsim rate`.
            max_errors: Stop soon after this many errors, even if fewer shots have been drawn.
            decoder: The name of one of sinter's decoders, such as "pymatching", or a `sinter.Decoder`. It needs the
                extra `qec`.
            dem: The decoder's detector error model, or the path of a file with one. By default Stim builds it from
                the circuit, with S gates in place of T gates.

        Returns:
            The counts, the rate and its bounds at 95%.

        Raises:
            InputError: The circuit has no observables, a detector does not exist, a number is out of range, or the
                cluster fails; the decoder is unknown, is not installed or fails; or the error model cannot be built
                or read, or does not fit the circuit.
            LimitError: The simulation is past a limit on memory or cost.
        """
        return RateJob(self._source, shots, postselect, seed, max_errors, decoder, dem).run().rate()

    def expectation(self, pauli: Observable) -> float:
        """The expectation of a Pauli, or of a sum of them, in the state before the final measurements. It is averaged
        over all branches.

        Args:
            pauli: A letter for each qubit, as "XIZY"; the factors, as "X0*Z17"; or a sum of those with real
                coefficients, as "0.5*XXI - 1.5*Z0*Z2 + 2". Also a `stim.PauliString`, which may be shorter than the
                circuit, or Qiskit's `Pauli`, `SparsePauliOp` or `SparseObservable`. Those keep their qubits' indices,
                so Qiskit's label "IZ" is Z on qubit 0.

        Returns:
            A number, which for one Pauli is from -1 to 1.

        Raises:
            InputError: The operator is malformed, does not fit the circuit, or is not Hermitian.
        """
        return expectations_of([sum_of(pauli, self._source.qubits)], self._source.expectations)[0]

    def expectations(self, paulis: Iterable[Observable]) -> NDArray[np.float64]:
        """The expectations of many Paulis or sums, which is far faster than asking for each.

        Args:
            paulis: k of them, each as for `expectation`. Qiskit's `PauliList` or `SparsePauliOp` is a list of its
                k terms, with their coefficients.

        Returns:
            An array of shape (k,), in the same order.
        """
        import numpy as np

        sums = sums_of(paulis, self._source.qubits)
        return np.array(expectations_of(sums, self._source.expectations), np.float64)


def _reopened(kind: type[Simulator], circuit: Circuit, options: Options, scheduler: str | None) -> Simulator:
    simulator = kind.__new__(kind)
    simulator._open(circuit, configured(options, options.max_cost, options.method, scheduler))
    return simulator
