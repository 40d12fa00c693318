"""The Sampler primitive."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Iterator
from copy import deepcopy
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from qiskit.primitives import BaseSamplerV2, BitArray, DataBin, PrimitiveResult, SamplerPubResult
from qiskit.primitives.containers.sampler_pub import SamplerPub

from cliff_sim.circuit.gates.angles import DEFAULT_ANGLE_TOLERANCE
from cliff_sim.planning.options import AUTO
from cliff_sim.qiskit.jobs import PrimitiveJob, naming
from cliff_sim.qiskit.simulation import (
    Seed,
    Simulation,
    for_each_binding,
    seeds_from,
    valid_seed,
    valid_shots,
)
from cliff_sim.support.errors import CliffSimWarning

if TYPE_CHECKING:
    from cliff_sim.formats.loading import Noise


class Sampler(BaseSamplerV2):  # type: ignore[misc]
    """Draws shots of the classical registers of Qiskit circuits, which need not be transpiled."""

    def __init__(
        self,
        *,
        default_shots: int = 1024,
        seed: Seed = None,
        noise: Noise = None,
        threads: int | None = None,
        max_memory: int | str | None = None,
        max_cost: float | None = None,
        method: str = AUTO,
        angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
        max_rounds: int | None = None,
    ) -> None:
        """
        Args:
            default_shots: For pubs whose shots neither they nor `run` give.
            seed: With an integer from 0 to 2^64 - 1, the same call of `run` always gives the same shots. A NumPy
                `Generator` moves on from call to call. Either way, pubs and bindings are independent of each other.
            noise, angle_tolerance, max_rounds: As for `from_qiskit`. Later changes to a noise model have no effect.
            threads, max_memory, max_cost, method: As for `Simulator`.

        Raises:
            InputError: An option is not valid, or the noise is not Pauli noise.
        """
        self._default_shots, self._seed = valid_shots(default_shots), valid_seed(seed)
        self._simulation = Simulation(
            noise, threads, max_memory, max_cost, method, angle_tolerance, max_rounds
        )

    @property
    def default_shots(self) -> int:
        return self._default_shots

    @property
    def seed(self) -> Seed:
        return self._seed

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> PrimitiveJob:
        """Samples each pub, and returns once all are done.

        Args:
            pubs: Circuits, or tuples of a circuit, its parameter values and optionally its shots.
            shots: For pubs that do not give their own.

        Returns:
            A job. Its `result()` has a `SamplerPubResult` for each pub, whose `data` has a `BitArray` for each classical
            register, in the shape of the bindings. If a simulation failed, it raises the `InputError` or `LimitError`.

        Raises:
            TypeError, ValueError: A pub is malformed.
        """
        coerced = [SamplerPub.coerce(pub, self._default_shots if shots is None else shots) for pub in pubs]
        for number, pub in enumerate(coerced):
            if not pub.circuit.cregs:
                message = f"pub {number} has no classical registers, so its result is empty; add measurements"
                warnings.warn(CliffSimWarning(message), stacklevel=2)
        seeds = seeds_from(self._seed)
        return PrimitiveJob(
            lambda: PrimitiveResult(
                [self._sample(pub, number, seeds) for number, pub in enumerate(coerced)], {"version": 2}
            )
        )

    def _sample(self, pub: Any, number: int, seeds: Iterator[int | None]) -> Any:
        shots, bindings = int(pub.shots), math.prod(pub.shape)
        positions = {bit: position for position, bit in enumerate(pub.circuit.clbits)}
        registers = {register.name: [positions[bit] for bit in register] for register in pub.circuit.cregs}
        widths = {name: -(-len(bits) // 8) for name, bits in registers.items()}
        with naming(f"pub {number}"):
            size = bindings * shots * sum(widths.values())
            self._simulation.options().runtime.reserve(size, f"an array of {bindings * shots} shots")
        arrays = {name: np.empty((bindings, shots, width), np.uint8) for name, width in widths.items()}

        def fill(binding: int, circuit: Any) -> None:
            first = 0
            for rows in self._simulation.shots(circuit, shots, next(seeds)):
                for name, bits in registers.items():
                    arrays[name][binding, first : first + len(rows)] = _selected(rows, bits)[:, ::-1]
                first += len(rows)

        for_each_binding(pub, number, fill)
        data = {
            name: BitArray(arrays[name].reshape(*pub.shape, shots, widths[name]), len(bits))
            for name, bits in registers.items()
        }
        metadata = {"shots": shots, "circuit_metadata": deepcopy(pub.circuit.metadata)}
        return SamplerPubResult(DataBin(**data, shape=pub.shape), metadata)


def _selected(rows: NDArray[np.uint8], bits: list[int]) -> NDArray[np.uint8]:
    """Packed rows of these bits alone. In both, bit 0 is the lowest of the first byte."""
    width = -(-len(bits) // 8)
    if not bits or bits != list(range(bits[0], bits[0] + len(bits))):
        columns = np.array(bits, np.intp)
        return np.packbits(rows[:, columns // 8] & (1 << columns % 8).astype(np.uint8), 1, bitorder="little")
    first, shift = divmod(bits[0], 8)
    selected: NDArray[Any] = rows[:, first : first + width] >> shift
    if shift:
        following = rows[:, first + 1 : first + 1 + width]
        selected[:, : following.shape[1]] |= following << 8 - shift
    selected[:, -1] &= 0xFF >> -len(bits) % 8
    return selected
