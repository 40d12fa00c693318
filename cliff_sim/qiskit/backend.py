"""The backend."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Any

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2, Options
from qiskit.result import Result

from cliff_sim import __version__
from cliff_sim.circuit.gates.angles import DEFAULT_ANGLE_TOLERANCE
from cliff_sim.planning.options import AUTO
from cliff_sim.qiskit.jobs import BackendJob, naming
from cliff_sim.qiskit.results import experiment_result
from cliff_sim.qiskit.simulation import Seed, Simulation, seeds_from, valid_seed, valid_shots
from cliff_sim.qiskit.target import target_for
from cliff_sim.support.errors import InputError, quoted

if TYPE_CHECKING:
    from cliff_sim.formats.loading import Noise


class Backend(BackendV2):  # type: ignore[misc]
    """A Qiskit backend with any number of qubits, all connected. Its options are those of `run`."""

    def __init__(
        self,
        *,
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
            seed: The first value of the option `seed_simulator`.
            noise, angle_tolerance, max_rounds: As for `from_qiskit`. An Aer model also limits the target to its basis
                gates. Later changes to it have no effect.
            threads, max_memory, max_cost, method: As for `Simulator`.

        Raises:
            InputError: An option is not valid, or the noise is not Pauli noise.
        """
        super().__init__(name="cliffsim", backend_version=__version__, seed_simulator=valid_seed(seed))
        self._simulation = Simulation(
            noise, threads, max_memory, max_cost, method, angle_tolerance, max_rounds
        )
        self._target = target_for(noise if hasattr(noise, "basis_gates") else None)

    @property
    def target(self) -> Any:
        return self._target

    @property
    def max_circuits(self) -> None:
        return None

    @classmethod
    def _default_options(cls) -> Any:
        return Options(shots=1024, memory=False, seed_simulator=None)

    def run(self, run_input: Any, **options: Any) -> BackendJob:
        """Samples circuits, which need not be transpiled, and returns once all are done.

        Args:
            run_input: A `QuantumCircuit` whose parameters are all bound, or a list of them.
            options: `shots` for each circuit; `memory`, whether to keep each shot besides the counts; and
                `seed_simulator`, as the seed of `Sampler`. One that is left out or None is taken from `self.options`.

        Returns:
            A job. Its `result()` is a `Result`, or raises the `InputError` or `LimitError` if a simulation failed.

        Raises:
            InputError: An option is unknown or not valid, or the input is not circuits.
        """
        if unknown := options.keys() - self.options.keys():
            raise InputError(
                f"unknown option {quoted(min(unknown))}; run takes shots, memory and seed_simulator, "
                "and noise is given as Backend(noise=...)"
            )
        chosen = {**self.options, **{name: value for name, value in options.items() if value is not None}}
        shots, seeds = valid_shots(chosen["shots"]), seeds_from(valid_seed(chosen["seed_simulator"]))
        is_many = isinstance(run_input, Iterable) and not isinstance(run_input, QuantumCircuit)
        circuits = list(run_input) if is_many else [run_input]
        for circuit in circuits:
            if not isinstance(circuit, QuantumCircuit):
                raise InputError(f"expected a QuantumCircuit or a list of them, not {type(circuit).__name__}")

        def experiment(number: int, circuit: Any) -> Any:
            with naming(f"circuit {number}"):
                batches = self._simulation.shots(circuit, shots, next(seeds))
                runtime = self._simulation.options().runtime
                return experiment_result(circuit, batches, shots, chosen["memory"], runtime)

        def work(job_id: str) -> Any:
            return Result(
                backend_name=self.name,
                backend_version=self.backend_version,
                job_id=job_id,
                success=True,
                results=[experiment(number, circuit) for number, circuit in enumerate(circuits)],
                date=datetime.now().isoformat(),
                status="COMPLETED",
            )

        return BackendJob(self, work)
