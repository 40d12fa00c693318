"""The Estimator primitive."""

from __future__ import annotations

import math
from collections.abc import Iterable
from copy import deepcopy
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit.primitives import BaseEstimatorV2, DataBin, PrimitiveResult, PubResult
from qiskit.primitives.containers.estimator_pub import EstimatorPub

from cliff_sim.circuit.gates.angles import DEFAULT_ANGLE_TOLERANCE
from cliff_sim.planning.options import AUTO
from cliff_sim.qiskit.jobs import PrimitiveJob, naming
from cliff_sim.qiskit.observables import Batch, sums_of
from cliff_sim.qiskit.simulation import Seed, Simulation, for_each_binding, valid_seed
from cliff_sim.support.errors import InputError

if TYPE_CHECKING:
    from cliff_sim.formats.loading import Noise

_KEPT_BATCHES = 16


class Estimator(BaseEstimatorV2):  # type: ignore[misc]
    """Gives exact expectations of observables, also under noise, or refuses. It never samples.

    A value is that of the state before the circuit's final measurements, averaged over the noise and over the results
    of other measurements. Readout errors matter only where such a result decides a later gate.
    """

    def __init__(
        self,
        *,
        default_precision: float = 0.0,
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
            default_precision: For pubs whose precision neither they nor `run` give. An exact value meets every
                precision, so this only appears in the metadata.
            seed: Taken as by Qiskit's own estimator, and without effect, since nothing is random.
            noise, angle_tolerance, max_rounds: As for `from_qiskit`. Later changes to a noise model have no effect.
            threads, max_memory, max_cost, method: As for `Simulator`.

        Raises:
            InputError: An option is not valid, or the noise is not Pauli noise.
        """
        if not default_precision >= 0:
            raise InputError(f"the precision must be 0 or more, not {default_precision}")
        self._default_precision, self._seed = default_precision, valid_seed(seed)
        self._simulation = Simulation(
            noise, threads, max_memory, max_cost, method, angle_tolerance, max_rounds
        )

    @property
    def default_precision(self) -> float:
        return self._default_precision

    @property
    def seed(self) -> Seed:
        return self._seed

    def run(self, pubs: Iterable[Any], *, precision: float | None = None) -> PrimitiveJob:
        """Evaluates each pub, with one simulation for each binding, and returns once all are done.

        Args:
            pubs: Tuples of a circuit, its observables, and optionally its parameter values and a precision.
            precision: For pubs that do not give their own.

        Returns:
            A job. Its `result()` has a `PubResult` for each pub, whose `data.evs` has the shape to which the observables
            and the bindings broadcast, and whose `data.stds` are zeros. If a simulation failed, it raises the
            `InputError` or `LimitError`.

        Raises:
            TypeError, ValueError: A pub is malformed.
        """
        precision = self._default_precision if precision is None else precision
        coerced = [EstimatorPub.coerce(pub, precision) for pub in pubs]
        return PrimitiveJob(
            lambda: PrimitiveResult(
                [self._estimate(pub, number) for number, pub in enumerate(coerced)], {"version": 2}
            )
        )

    def _estimate(self, pub: Any, number: int) -> Any:
        values = np.zeros(math.prod(pub.shape))
        if values.size:
            with naming(f"pub {number}"):
                sums = sums_of(pub.observables)
            observables = _broadcast_positions(pub.observables.shape, pub.shape)
            bindings = _broadcast_positions(pub.parameter_values.shape, pub.shape)
            # A row for each binding, of the places in the result that it fills.
            places = np.argsort(bindings, kind="stable").reshape(pub.parameter_values.size, -1)

            @lru_cache(_KEPT_BATCHES)
            def batch_of(wanted: tuple[int, ...]) -> Batch:
                return Batch([sums[position] for position in wanted])

            def fill(binding: int, circuit: Any) -> None:
                batch, options = batch_of(tuple(observables[places[binding]])), self._simulation.options()
                values[places[binding]] = batch.expectations(self._simulation.read(circuit, options), options)

            for_each_binding(pub, number, fill)
        data = DataBin(evs=values.reshape(pub.shape), stds=np.zeros(pub.shape), shape=pub.shape)
        metadata = {"target_precision": pub.precision, "circuit_metadata": deepcopy(pub.circuit.metadata)}
        return PubResult(data, metadata)


def _broadcast_positions(shape: tuple[int, ...], full: tuple[int, ...]) -> Any:
    """For each place in a flattened array of the full shape, the position in a flattened one that is broadcast to it."""
    return np.broadcast_to(np.arange(math.prod(shape)).reshape(shape), full).ravel()
