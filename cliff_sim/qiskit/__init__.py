"""cliffsim as Qiskit's primitives and as a backend. These classes use Qiskit's bit order and result types."""

# This comes first, since its error names the extra if Qiskit is missing.
import cliff_sim.formats.qiskit.circuits  # noqa: F401
from cliff_sim.qiskit.backend import Backend
from cliff_sim.qiskit.estimator import Estimator
from cliff_sim.qiskit.sampler import Sampler

__all__ = ["Backend", "Estimator", "Sampler"]
