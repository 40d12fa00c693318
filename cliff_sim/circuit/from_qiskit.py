"""A Qiskit QuantumCircuit to a Circuit. Qiskit supplies the gate list, never a result."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from cliff_sim.circuit.angles import DEFAULT_ANGLE_TOLERANCE
from cliff_sim.circuit.builder import Builder
from cliff_sim.circuit.library import GATES
from cliff_sim.circuit.logic import FALSE, TRUE, Logic, constant_word, resized, word_value
from cliff_sim.circuit.model import Circuit
from cliff_sim.errors import InputError, LimitError
from cliff_sim.runtime import Runtime

MISSING_EXTRA = 'this needs Qiskit; install it from a checkout of cliffsim with: pip install ".[qiskit]"'

try:
    from qiskit import circuit as qk
    from qiskit.circuit.classical import expr
    from qiskit.circuit.library import PermutationGate, get_standard_gate_name_mapping
    from qiskit.exceptions import QiskitError
    from qiskit.synthesis import synth_permutation_basic
except ImportError:
    raise InputError(MISSING_EXTRA) from None

MAX_ITERATIONS = 1_000_000

# A gate of the user's may bear a standard name, so classes decide.
_STANDARD = {
    gate.base_class: "gphase" if name == "global_phase" else name
    for name, gate in get_standard_gate_name_mapping().items()
    if name in GATES or name == "global_phase"
}

Wires = Mapping[Any, int]  # from Qiskit's qubits and clbits to our indices


def from_qiskit(
    quantum_circuit: object,
    *,
    runtime: Runtime,
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    snap: bool = True,
) -> Circuit:
    if not isinstance(quantum_circuit, qk.QuantumCircuit):
        raise InputError(f"expected a Qiskit QuantumCircuit, not {type(quantum_circuit).__name__}")
    if quantum_circuit.num_input_vars:
        raise InputError("a circuit with input variables is not supported")
    builder = Builder(runtime, angle_tolerance, snap=snap)
    builder.native.add_qubits(quantum_circuit.num_qubits)
    builder.native.add_bits(quantum_circuit.num_clbits, True)
    try:
        _Converter(builder).run(
            quantum_circuit, range(quantum_circuit.num_qubits), range(quantum_circuit.num_clbits)
        )
    except RecursionError:
        raise LimitError("over the limit of nesting in a Qiskit circuit") from None
    except QiskitError as error:
        raise InputError(f"Qiskit cannot expand this circuit: {error.message}") from None
    return builder.finish(
        keep_source=lambda: partial(
            from_qiskit, quantum_circuit.copy(), runtime=runtime, angle_tolerance=angle_tolerance, snap=False
        )
    )


def _angle(parameter: Any) -> float:
    if unbound := getattr(parameter, "parameters", None):
        names = ", ".join(sorted(str(each) for each in unbound))
        raise InputError(f"the circuit has unbound parameters ({names}); assign them first")
    value = complex(parameter)
    if value.imag or not math.isfinite(value.real):
        raise InputError(f"{parameter} is not an angle")
    return value.real


class _Converter:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._native = builder.native
        self._logic = Logic(builder.native)
        self._templates: dict[tuple[object, ...], int] = {}
        self._variables: dict[Any, range] = {}
        self._iterations = 0

    def run(self, circuit: Any, qubits: Sequence[int], clbits: Sequence[int]) -> None:
        if circuit.num_qubits > len(qubits) or circuit.num_clbits > len(clbits):
            raise InputError("a Qiskit operation has fewer qubits or bits than its definition")
        # A definition may leave out the last qubits, as some kinds of `mcx` do with spare ones.
        wires = dict(zip(circuit.qubits, qubits, strict=False)) | dict(
            zip(circuit.clbits, clbits, strict=False)
        )
        for variable in circuit.iter_declared_vars():
            first = self._native.add_bits(width := _width(variable.type), False)
            self._variables[variable] = range(first, first + width)
        self._native.apply(self._built_in("gphase", [circuit.global_phase], 0), [])
        for instruction in circuit.data:
            self._instruction(
                instruction.operation,
                [wires[qubit] for qubit in instruction.qubits],
                [wires[clbit] for clbit in instruction.clbits],
                wires,
            )

    def _instruction(self, operation: Any, qubits: list[int], clbits: list[int], wires: Wires) -> None:
        if isinstance(operation, qk.Barrier | qk.Delay):
            return
        if isinstance(operation, qk.Measure):
            self._native.measure(qubits[0], clbits[0])
        elif isinstance(operation, qk.Reset):
            self._native.reset(qubits[0])
        elif isinstance(operation, qk.Store):
            self._logic.write(self._storage(operation.lvalue, wires), self._word(operation.rvalue, wires))
        elif isinstance(operation, qk.ControlFlowOp):
            self._control_flow(operation, partial(self.run, qubits=qubits, clbits=clbits), wires)
        elif isinstance(operation, qk.Gate | qk.AnnotatedOperation):
            self._native.apply(self._template(operation), qubits)
        else:
            self.run(_definition(operation), qubits, clbits)

    def _built_in(self, name: str, parameters: Sequence[Any], qubits: int) -> int:
        angles = [_angle(parameter) for parameter in parameters]
        if (key := (name, *angles)) not in self._templates:
            self._templates[key] = self._builder.built_in(name, angles, qubits)
        return self._templates[key]

    def _template(self, gate: Any) -> int:
        if isinstance(gate, qk.AnnotatedOperation):
            modifiers = [each for modifier in reversed(gate.modifiers) for each in _modifiers(modifier)]
            return self._builder.modified(self._template(gate.base_op), modifiers)
        controlled = isinstance(gate, qk.ControlledGate)
        name = _STANDARD.get(getattr(gate, "base_class", None))
        if name == "u" and len(gate.params) == 4:  # the base of a `cu` with further controls keeps its phase
            return self._native.record(1, lambda: self._phased_u(*gate.params))
        if name and not (controlled and gate.ctrl_state != (1 << gate.num_ctrl_qubits) - 1):
            return self._built_in(name, gate.params, gate.num_qubits)
        # `cu` has a phase that its base gate lacks, and some kinds of `mcx` take spare qubits.
        if (
            controlled
            and gate.num_qubits == gate.num_ctrl_qubits + gate.base_gate.num_qubits
            and len(gate.params) == len(gate.base_gate.params)
        ):
            return self._builder.modified(self._template(gate.base_gate), _controls(gate))
        qubits = range(gate.num_qubits)
        return self._native.record(len(qubits), lambda: self.run(_definition(gate), qubits, []))

    def _phased_u(self, theta: Any, phi: Any, lam: Any, gamma: Any) -> None:
        self._native.apply(self._built_in("gphase", [gamma], 0), [])
        self._native.apply(self._built_in("u", [theta, phi, lam], 1), [0])

    def _control_flow(self, operation: Any, run: Callable[[Any], None], wires: Wires) -> None:
        if isinstance(operation, qk.IfElseOp):
            self._branch(self._condition(operation.condition, wires), run, *operation.blocks)
        elif isinstance(operation, qk.SwitchCaseOp):
            target = self._logic.copy(self._word(expr.lift(operation.target), wires))
            matches: list[int] = []
            for labels, block in operation.cases_specifier():
                if qk.CASE_DEFAULT in labels:
                    self._branch([match ^ 1 for match in matches], run, block)
                else:
                    matches.append(self._logic.any(self._logic.all(self._equals(target, k)) for k in labels))
                    self._branch(matches[-1:], run, block)
        elif isinstance(operation, qk.ForLoopOp):
            indices, parameter, body = operation.params
            self._count(len(indices))
            for index in indices:
                run(
                    body.assign_parameters({parameter: index}, strict=False)
                    if parameter is not None
                    else body
                )
        elif isinstance(operation, qk.WhileLoopOp):
            while (holds := self._native.all_of(self._condition(operation.condition, wires))) != FALSE:
                if holds != TRUE:
                    raise InputError("a while loop cannot depend on a measurement")
                self._count(1)
                run(operation.blocks[0])
        elif isinstance(operation, qk.BoxOp):
            run(operation.blocks[0])
        else:
            raise InputError(f"Qiskit's '{operation.name}' is not supported")

    def _count(self, iterations: int) -> None:
        self._iterations += iterations
        if self._iterations > MAX_ITERATIONS:
            raise LimitError(f"over the limit of {MAX_ITERATIONS:,} loop iterations in a Qiskit circuit")

    def _branch(
        self, literals: list[int], run: Callable[[Any], None], then: Any, otherwise: Any = None
    ) -> None:
        condition = self._native.all_of(literals)
        if condition < 0:
            if (block := then if condition == TRUE else otherwise) is not None:
                run(block)
            return
        self._native.open(condition)
        run(then)
        if otherwise is not None:
            self._native.otherwise()
            run(otherwise)
        self._native.close()

    def _equals(self, word: list[int], value: int) -> list[int]:
        return (
            [FALSE] if value >> len(word) else self._logic.agreements(word, constant_word(value, len(word)))
        )

    def _condition(self, node: Any, wires: Wires) -> list[int]:
        """Literals that all hold where a condition does."""
        if isinstance(node, tuple):
            return self._equals(self._word(expr.lift(node[0]), wires), int(node[1]))
        if isinstance(node, expr.Binary) and node.op.name == "LOGIC_AND":
            return self._condition(node.left, wires) + self._condition(node.right, wires)
        if isinstance(node, expr.Binary) and node.op.name == "EQUAL":
            return self._logic.agreements(self._word(node.left, wires), self._word(node.right, wires))
        return [self._logic.any(self._word(node, wires))]

    def _storage(self, node: Any, wires: Wires) -> Sequence[int]:
        if isinstance(node, expr.Index):
            return [self._picked(self._storage(node.target, wires), node.index, wires)]
        if node.standalone:
            return self._variables[node]
        return [wires[bit] for bit in ([node.var] if isinstance(node.var, qk.Clbit) else node.var)]

    def _known(self, node: Any, wires: Wires) -> int:
        if (value := word_value(self._word(node, wires))) is None:
            raise InputError("an index or a shift cannot depend on a measurement")
        return value

    def _picked(self, items: Sequence[int], index: Any, wires: Wires) -> int:
        if (position := self._known(index, wires)) >= len(items):
            raise InputError(f"index {position} is out of range for a size of {len(items)}")
        return items[position]

    def _word(self, node: Any, wires: Wires) -> list[int]:
        width = _width(node.type)
        if isinstance(node, expr.Value):
            return constant_word(int(node.value), width)
        if isinstance(node, expr.Var):
            return [self._native.read(bit) for bit in self._storage(node, wires)]
        if isinstance(node, expr.Index):
            return [self._picked(self._word(node.target, wires), node.index, wires)]
        if isinstance(node, expr.Cast):
            operand = self._word(node.operand, wires)
            return resized(operand, width) if hasattr(node.type, "width") else [self._logic.any(operand)]
        if isinstance(node, expr.Unary) and node.op.name in ("BIT_NOT", "LOGIC_NOT"):
            return [bit ^ 1 for bit in self._word(node.operand, wires)]
        if isinstance(node, expr.Binary):
            return self._binary(node, wires)
        raise InputError(f"Qiskit's expression {node} is not supported")

    def _binary(self, node: Any, wires: Wires) -> list[int]:
        logic, name, a = self._logic, node.op.name, self._word(node.left, wires)
        if name in ("SHIFT_LEFT", "SHIFT_RIGHT"):
            distance = min(self._known(node.right, wires), len(a))
            return resized([FALSE] * distance + a if name == "SHIFT_LEFT" else a[distance:], len(a))
        b = self._word(node.right, wires)
        if gate := {"AND": logic.both, "OR": logic.either, "XOR": logic.xor}.get(name.partition("_")[2]):
            return list(map(gate, a, b))
        if name in ("EQUAL", "NOT_EQUAL"):
            return [logic.all(logic.agreements(a, b)) ^ (name == "NOT_EQUAL")]
        if name.startswith(("LESS", "GREATER")):
            low, high = (a, b) if name in ("LESS", "GREATER_EQUAL") else (b, a)
            return [logic.subtract([*low, FALSE], [*high, FALSE])[-1] ^ name.endswith("EQUAL")]
        if arithmetic := {"ADD": logic.add, "SUB": logic.subtract, "MUL": logic.multiply}.get(name):
            return arithmetic(a, b)
        if name == "DIV" and word_value(b):
            return logic.divide(a, b)[0]
        raise InputError(f"Qiskit's expression {node} is not supported")


def _width(of: Any) -> int:
    if type(of).__name__ not in ("Bool", "Uint"):
        raise InputError(f"Qiskit's classical type {of} is not supported")
    return getattr(of, "width", 1)


def _definition(operation: Any) -> Any:
    if isinstance(operation, PermutationGate):
        return synth_permutation_basic(operation.pattern)
    definition = (
        operation.to_circuit() if hasattr(operation, "to_circuit") else getattr(operation, "definition", None)
    )
    if definition is None:
        raise InputError(f"Qiskit's '{operation.name}' has no definition to simulate")
    return definition


def _controls(owner: Any) -> list[tuple[str, float]]:
    return [("ctrl" if owner.ctrl_state >> k & 1 else "negctrl", 1) for k in range(owner.num_ctrl_qubits)]


def _modifiers(modifier: Any) -> list[tuple[str, float]]:
    if isinstance(modifier, qk.ControlModifier):
        return _controls(modifier)
    return [("pow", _angle(modifier.power))] if isinstance(modifier, qk.PowerModifier) else [("inv", 1)]
