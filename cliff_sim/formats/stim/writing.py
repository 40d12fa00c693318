"""A Circuit from OpenQASM or Qiskit to Stim's format. One from that format goes to `rewriting.py` instead."""

from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.passes.readout import with_readout
from cliff_sim.circuit.survey import Survey
from cliff_sim.formats.stim.dialect import warn_of_dialect
from cliff_sim.formats.stim.lines import Lines, instruction_of
from cliff_sim.formats.stim.parities import ONE, ZERO, Parities, Sum
from cliff_sim.formats.stim.record import Record
from cliff_sim.formats.writing.gates import Gate
from cliff_sim.formats.writing.output import Output
from cliff_sim.formats.writing.timeline import END_IF, IF, MEASURE, RESET, Site, Timeline, Walker
from cliff_sim.support.errors import InputError
from cliff_sim.support.runtime import Runtime

_BYTES_PER_BIT = 500  # for its sum, and for where that is


def write_stim(circuit: Circuit, tags: bool, runtime: Runtime) -> list[str]:
    if not circuit.num_outcome_bits:
        raise InputError("the circuit measures but has no bits, and Stim's format has no empty outcome")
    runtime.reserve(_BYTES_PER_BIT * max(circuit._program.bits, circuit.num_outcome_bits), "converting")
    with runtime.stage("converting") as stage:
        timeline = Timeline(*with_readout(circuit))
        lines = Lines(Output(runtime), circuit.num_qubits, tags)
        is_dialect = not tags and Survey(circuit).non_clifford > 0
        writer = _Writer(timeline, Parities(circuit, timeline), lines, is_dialect)
        writer.walk(stage.report)
        writer.record.catch_up()
        parts = lines.finish()
    if lines.first_of_dialect:
        warn_of_dialect(lines.first_of_dialect)
    return parts


class _Writer(Walker):
    """`Parities` has done the logic, and has seen that only Paulis have a guard other than 0 or 1."""

    def __init__(self, timeline: Timeline, parities: Parities, lines: Lines, is_dialect: bool) -> None:
        super().__init__(timeline)
        self._y = "ZX" if is_dialect else "Y"  # clifft has no CY on a result
        self.record = Record(timeline, parities, lines)
        self._parities = parities
        self._lines = lines
        self._instructions = list(map(instruction_of, timeline.channels))
        self._guards: list[Sum] = [ONE]

    def gates(self, gates: list[Gate]) -> None:
        if self._guards[-1] == ONE:
            self._lines.gates(gates)
        elif self._guards[-1] != ZERO:
            for name, qubits, _ in gates:
                for pauli in self._y if name == "y" else name.upper():
                    self.record.controlled(pauli, self._guards[-1], qubits)

    def noise(self, channel: int, sites: list[Site]) -> None:
        if self._guards[-1] == ZERO:
            return
        for qubits, bits in sites:
            targets = [*qubits, *self.record.hold_flips(len(bits))] if bits else qubits
            if head := self._instructions[channel]:
                self._lines.noise(head, targets)
            else:
                self._lines.correlated(self.timeline.channels[channel], targets)

    def operation(self, position: int, kind: int, a: int, b: int) -> None:
        if kind == IF:
            self.record.catch_up()
            self._guards.append(self._parities.guards[position])
        elif kind == END_IF:
            self.record.used(self._guards.pop())
        elif kind == MEASURE and self._guards[-1] == ONE:
            self.record.measure(position, a)
        elif kind == RESET and self._guards[-1] == ONE:
            self._lines.add("R", [a])
