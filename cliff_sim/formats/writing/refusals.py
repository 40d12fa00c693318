"""Errors for what a format cannot say."""

from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.ops import Op
from cliff_sim.support.errors import InputError, Place


def place_of(circuit: Circuit, position: int) -> Place | None:
    """The line of an operation, if the circuit has lines."""
    return circuit._locate(position) if circuit._locate else None


def refusal(circuit: Circuit, position: int, message: str) -> InputError:
    return InputError(message, place_of(circuit, position))


def check_writable(circuit: Circuit) -> None:
    """Refuses what no writer takes."""
    if not circuit.num_qubits:
        raise InputError("the circuit has no qubits")
    if not (trap := circuit._trap):
        return
    message = (
        "a while loop on a measurement cannot be converted: loops are unrolled, and this one has no last round"
        if trap.is_limit
        else f"the circuit cannot be converted, since some measured values would stop it: {trap.cause}"
    )
    if trap.place:
        raise InputError(message, trap.place)
    sets_trap = (Op.SET, circuit.num_clbits, 1)
    first = next(position for position, op in enumerate(circuit._program.triples()) if op == sets_trap)
    raise refusal(circuit, first, message)
