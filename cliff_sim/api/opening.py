"""The source that answers queries on a circuit."""

from cliff_sim.api.circuit_source import CircuitSource
from cliff_sim.circuit.model import Circuit
from cliff_sim.planning.options import Options


def open_circuit(circuit: Circuit, options: Options) -> CircuitSource:
    if circuit._trap:
        from cliff_sim.api.traps import TrappingSource

        return TrappingSource(circuit, circuit._trap, options)
    return CircuitSource(circuit, options)
