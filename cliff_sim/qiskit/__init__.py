"""cliffsim as Qiskit's primitives and as a backend. These classes use Qiskit's bit order and result types."""

try:
    import qiskit  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "qiskit":
        raise
    raise ModuleNotFoundError(
        "cliff_sim.qiskit needs Qiskit: pip install 'cliff-sim[qiskit]'", name=error.name
    ) from None

from cliff_sim.qiskit.backend import Backend
from cliff_sim.qiskit.estimator import Estimator
from cliff_sim.qiskit.sampler import Sampler

__all__ = ["Backend", "Estimator", "Sampler"]
