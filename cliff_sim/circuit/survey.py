"""What kind of circuit this is, and its unitary part."""

from __future__ import annotations

from functools import cached_property

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.ops import Op
from cliff_sim.support.errors import InputError

_OBSTACLES = {
    Op.MEASURE: "measures a qubit that it goes on to use",
    Op.RESET: "resets a qubit that is in use",
    Op.IF: "acts on a measured bit",
}


class Survey:
    """A circuit is static if it is unitary before its final measurements, and dynamic otherwise."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self._found = clifford.survey(circuit._program)
        self.size = circuit._program.size  # operations
        self.non_clifford: int = self._found["non_clifford"]  # PHASEs
        self.used_qubits: int = self._found["used_qubits"]  # that gates touch
        self.entangling: int = self._found["entangling"]  # gates on several qubits
        self.measurements: int = self._found["measurements"]  # MEASUREs and RESETs
        self.conditions: int = self._found["conditions"]  # IFs and ANDs
        self.eighths: bool = self._found["eighths"]  # whether all angles are multiples of π/4
        self.static: bool = self._found["obstacle"] < 0
        self.noisy = bool(circuit._noise.channels or circuit._noise.readout)

    @cached_property
    def unitary(self) -> Program:
        """The gates alone. Raises InputError for a dynamic or noisy circuit."""
        if self.noisy:
            raise InputError(
                "the circuit has noise, so it has no single state or unitary; "
                "use `prob` or `sample` on its outcomes, or `expect`"
            )
        program = self.circuit._program
        if not self.static:
            position, locate = self._found["obstacle"], self.circuit._locate
            obstacle = _OBSTACLES[program.kind_at(position)]
            if self.circuit._read_for_state and program.kind_at(position) == Op.MEASURE:
                obstacle += ", or measures other than by a plain M"
            raise InputError(
                f"the circuit is not unitary: it {obstacle}; "
                "use `prob` or `sample` on its outcomes, or `expect`",
                locate(position) if locate else None,
            )
        ops = program.sliced(0, self._found["leading_gates"]).ops
        if self._found["later_gates"]:
            ops = memoryview(b"".join((ops, self._found["later_gates"]))).cast("i")
        return Program(program.qubits, ops, program.phase, program.angles)

    @cached_property
    def readout(self) -> memoryview | None:
        """Each bit of the outcome as a qubit literal: 0, 1, or 2·(qubit + 1), plus one if negated. None if the
        circuit is dynamic, or works out a bit from several qubits.
        """
        if not self.static:
            return None
        if not self.circuit._measures:
            return clifford.qubit_literals(self.circuit.num_qubits)
        clbits = self.circuit.num_clbits
        return self._found["bits"][:clbits] if self._found["known_bits"] >= clbits else None
