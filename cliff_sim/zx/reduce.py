"""From a circuit to its phased graph, in linear time and with the exact scalar."""

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.support.errors import LimitError
from cliff_sim.support.runtime import Runtime
from cliff_sim.zx.graph import PhasedGraph

_BYTES_PER_OP, _BYTES_PER_QUBIT = 24, 64
_QUBITS = -1


def state_graph(unitary: Program, runtime: Runtime) -> PhasedGraph:
    """The graph whose amplitudes are those of the state, with output j on qubit j."""
    return _reduce(unitary, _QUBITS, True, b"", runtime)


def outcome_graph(circuit: Circuit, choices: bytes, runtime: Runtime) -> PhasedGraph:
    """The graph of any circuit, right up to a phase for each string of the outputs.

    Every measurement, reset and final qubit is an output, and a Pauli under a parity is an edge. Where the
    circuit needs a measured bit for anything else, that output becomes a decision and the reduction goes on
    with a value for it: the next of `choices`, or 0 once they run out.
    """
    return _reduce(
        circuit._program, circuit.num_clbits if circuit._measures else _QUBITS, False, choices, runtime
    )


def _reduce(program: Program, clbits: int, phases: bool, choices: bytes, runtime: Runtime) -> PhasedGraph:
    runtime.reserve(_BYTES_PER_OP * program.size + _BYTES_PER_QUBIT * program.qubits, "the phased graph")
    with runtime.stage("reduce") as stage:
        try:
            graph = PhasedGraph(**clifford.reduce(program, clbits, phases, choices, stage))
        except OverflowError:
            raise LimitError("the phased graph is past the limit of 2^30 vertices or 2^29 edges") from None
    return graph._replace(half_turns=(graph.half_turns + program.phase) % 2, site_count=program.qubits)
