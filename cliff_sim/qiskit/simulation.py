"""What the three classes share: their settings, and the way from a QuantumCircuit to its simulation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import Clbit, Qubit

from cliff_sim.api.opening import open_circuit
from cliff_sim.api.options import configured
from cliff_sim.circuit.builder import Builder
from cliff_sim.circuit.model import Circuit
from cliff_sim.formats.noise_option import noise_model_of
from cliff_sim.formats.qiskit.circuits import from_qiskit
from cliff_sim.planning.options import Options
from cliff_sim.qiskit.jobs import naming
from cliff_sim.support.errors import InputError
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.shots import checked_seed

if TYPE_CHECKING:
    from cliff_sim.formats.loading import Noise

Seed: TypeAlias = int | np.random.Generator | None


class Simulation:
    def __init__(
        self,
        noise: Noise,
        threads: int | None,
        max_memory: int | str | None,
        max_cost: float | None,
        method: str,
        angle_tolerance: float,
        max_rounds: int | None,
    ) -> None:
        """Checks the settings, and converts the noise model once for all circuits."""
        self._noise = noise_model_of(noise)
        self._threads, self._max_memory, self._max_cost, self._method = threads, max_memory, max_cost, method
        self._angle_tolerance, self._max_rounds = angle_tolerance, max_rounds
        Builder(self.options().runtime, angle_tolerance, max_rounds=max_rounds)

    def options(self) -> Options:
        """These are made anew for each circuit, since a Runtime remembers how much memory was free."""
        runtime = Runtime(threads=self._threads, max_memory=self._max_memory)
        return configured(Options(runtime), self._max_cost, self._method)

    def read(self, circuit: Any, options: Options) -> Circuit:
        return from_qiskit(
            circuit,
            runtime=options.runtime,
            angle_tolerance=self._angle_tolerance,
            max_rounds=self._max_rounds,
            noise=self._noise,
            reads_out=False,
        )

    def shots(self, circuit: Any, count: int, seed: int | None) -> Iterator[NDArray[np.uint8]]:
        """Batches of rows of all the circuit's classical bits, with bit 0 the lowest of the first byte.

        Bits past the last are 0. A batch is valid only until the next is asked for.
        """
        options, width = self.options(), -(-circuit.num_clbits // 8)
        converted = self.read(circuit, options)
        if not width:
            return
        if not converted._measures:
            # The outcome would be the qubits, but Qiskit's is the bits, which a `store` may have set.
            circuit = circuit.copy()
            circuit.add_bits([qubit := Qubit(), clbit := Clbit()])
            circuit.measure(qubit, clbit)
            circuit.store(clbit, False)
            converted = self.read(circuit, options)
        for number, packed in open_circuit(converted, options).shots(count, seed, {}):
            size = -(-circuit.num_clbits // 8)
            yield np.frombuffer(packed, np.uint8, number * size).reshape(number, size)[:, :width]


def for_each_binding(pub: Any, number: int, simulate: Callable[[int, Any], None]) -> None:
    """Calls `simulate` with each position in the flattened bindings, and the bound circuit. `number` is the pub's."""
    circuit, bindings = pub.circuit, pub.parameter_values
    values = bindings.as_array(circuit.parameters)
    for position, index in enumerate(np.ndindex(bindings.shape)):
        with naming(f"pub {number}, binding {list(index)}" if index else f"pub {number}"):
            if not np.isfinite(row := values[index]).all():
                raise InputError(
                    f"the parameter {circuit.parameters[np.isfinite(row).argmin()]} is not finite"
                )
            simulate(position, circuit.assign_parameters(row) if row.size else circuit)


def valid_seed(seed: Seed) -> Seed:
    return seed if seed is None or isinstance(seed, np.random.Generator) else checked_seed(seed)


def seeds_from(seed: Seed) -> Iterator[int | None]:
    """Independent seeds, one for each simulation of a job. Without a seed, plans may depend on the free memory."""
    generator = np.random.default_rng(seed)
    while True:
        yield None if seed is None else int(generator.integers(2**64, dtype=np.uint64))


def valid_shots(shots: int) -> int:
    if isinstance(shots, bool) or not isinstance(shots, int | np.integer) or not 0 < shots < 2**63:
        raise InputError(f"the number of shots must be an integer from 1 to 2^63 - 1, not {shots!r}")
    return int(shots)
