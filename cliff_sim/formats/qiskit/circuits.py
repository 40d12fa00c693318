"""A Qiskit QuantumCircuit to a Circuit. Qiskit supplies the gate list, never a result."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from cliff_sim.circuit.builder import Builder
from cliff_sim.circuit.gates.angles import DEFAULT_ANGLE_TOLERANCE, ROUNDING
from cliff_sim.circuit.gates.library import GATES
from cliff_sim.circuit.gates.matrices import (
    MAX_MATRIX_QUBITS,
    matrix_of_steps,
    nearest_unitary,
    steps_of_matrix,
)
from cliff_sim.circuit.gates.steps import lift, moved
from cliff_sim.circuit.logic import (
    FALSE,
    TRUE,
    Literals,
    Logic,
    negated,
)
from cliff_sim.circuit.model import Circuit
from cliff_sim.circuit.noise_model import NoiseModel
from cliff_sim.formats.qiskit.blocks import MAX_BLOCK_QUBITS, few_rotations
from cliff_sim.formats.qiskit.wires import Wires
from cliff_sim.support.errors import InputError, LimitError
from cliff_sim.support.pickling import Deferred
from cliff_sim.support.runtime import Runtime

MISSING_EXTRA = "this needs Qiskit: pip install 'cliff-sim[qiskit]'"

try:
    from qiskit import circuit as qk
    from qiskit.circuit.classical import expr
    from qiskit.circuit.library import PermutationGate, UnitaryGate, get_standard_gate_name_mapping
    from qiskit.exceptions import QiskitError
    from qiskit.synthesis import synth_permutation_basic

    from cliff_sim.formats.qiskit.expressions import Expressions
except ImportError:
    raise InputError(MISSING_EXTRA) from None

MAX_ITERATIONS = 1_000_000
_SLICE = 256
_SYNTHESIS_ERROR = 1e-8  # in operator norm; snapping the angles of an exact definition stays below it

# Gates are recognised by class, since a user's own gate may have a standard name.
_STANDARD = {
    gate.base_class: name for name, gate in get_standard_gate_name_mapping().items() if name in GATES
}
_STANDARD_GATES = {kind for kind in _STANDARD if issubclass(kind, qk.Gate)}


def from_qiskit(
    quantum_circuit: object,
    *,
    runtime: Runtime,
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE,
    max_rounds: int | None = None,
    noise: NoiseModel | None = None,
    snap: bool = True,
    reads_out: bool = True,
) -> Circuit:
    """`reads_out` says that the qubits of a circuit that does not measure will be read, with errors of readout."""
    if not isinstance(quantum_circuit, qk.QuantumCircuit):
        raise InputError(f"expected a Qiskit QuantumCircuit, not {type(quantum_circuit).__name__}")
    if quantum_circuit.num_input_vars:
        raise InputError("a circuit with input variables is not supported")
    builder = Builder(runtime, angle_tolerance, snap=snap, max_rounds=max_rounds, noise=noise)
    if builder.noise and not reads_out:
        builder.noise.readout = 0.0
    builder.native.add_qubits(quantum_circuit.num_qubits)
    builder.native.add_bits(quantum_circuit.num_clbits, True)
    try:
        _Converter(builder).run(
            quantum_circuit, range(quantum_circuit.num_qubits), lambda: range(quantum_circuit.num_clbits)
        )
    except RecursionError:
        raise LimitError("over the limit of nesting in a Qiskit circuit") from None
    except QiskitError as error:
        raise InputError(f"Qiskit cannot expand this circuit: {error.message}") from None
    unsnapped = partial(
        from_qiskit,
        runtime=runtime,
        angle_tolerance=angle_tolerance,
        max_rounds=max_rounds,
        noise=noise,
        snap=False,
        reads_out=reads_out,
    )
    # A user's own gate may not pickle, and a pickle should load without Qiskit.
    return builder.finish(
        keep_source=(lambda: Deferred(partial(unsnapped, quantum_circuit.copy()))) if snap else None
    )


def _instructions(circuit: Any) -> Iterator[Any]:
    """Slices are taken in one native call, where iterating over `data` runs Python for each instruction."""
    data = circuit.data
    return chain.from_iterable(data[first : first + _SLICE] for first in range(0, len(data), _SLICE))


def _has_subclasses(kind: Any) -> bool:
    """Qiskit reports a user's subclass of a standard gate as that gate, although it may define another unitary."""
    return any(not each.__name__.startswith("_Singleton") for each in kind.__subclasses__())


def _require_bound(parameter: Any) -> None:
    if unbound := getattr(parameter, "parameters", None):
        names = ", ".join(sorted(str(each) for each in unbound))
        raise InputError(f"the circuit has unbound parameters ({names}); assign them first")


def _angle(parameter: Any) -> float:
    if type(parameter) is float and math.isfinite(parameter):
        return parameter
    _require_bound(parameter)
    value = complex(parameter)
    if value.imag or not math.isfinite(value.real):
        raise InputError(f"{parameter} is not an angle")
    return value.real


@dataclass
class _Loop:
    """The bits that `break_loop` and `continue_loop` set, since a measurement may decide whether they run."""

    broken: int  # 1 once the loop has ended
    skipping: int  # 1 for the rest of an iteration
    jumps: int = 0  # how many of the two instructions have been converted


class _Converter:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._native = builder.native
        self._read = Logic(builder.native).read
        self._expressions = Expressions(builder.native)
        self._templates: dict[tuple[object, ...], int] = {}
        self._noise = builder.noise
        self._calls: dict[tuple[int, str], int] = {}  # templates with noise, by template and name
        self._standard_calls: dict[
            object, int
        ] = {}  # the same for standard gates, which are quick to tell apart
        self._iterations = 0

    def run(
        self,
        circuit: Any,
        qubits: Sequence[int],
        clbits: Callable[[], Sequence[int]],
        loop: _Loop | None = None,
    ) -> None:
        """`loop` is the innermost one that this circuit is a block of."""
        wires = Wires(circuit, qubits, clbits)
        for variable in circuit.iter_declared_vars():
            self._expressions.declare(variable)
        self._native.apply(self._built_in("gphase", [circuit.global_phase], 0), [])
        depth = self._native.depth
        apply, known = self._native.apply, self._standard_calls.get
        for instruction in _instructions(circuit):
            operands = [wires[qubit] for qubit in instruction.qubits]
            # Qiskit keeps no Python object for a standard gate, and making one takes longer than all the rest.
            key = instruction.is_standard_gate() and (
                instruction.name,
                instruction.label,
                *instruction.params,
            )
            if (template := known(key)) is not None:
                apply(template, operands)
                continue
            operation = instruction.operation
            kind: Any = getattr(operation, "base_class", None)
            if kind in _STANDARD_GATES:
                if key and key != (operation.name, operation.label, *operation.params):
                    # The object was changed after it was appended. Qiskit and Aer go by what the circuit recorded.
                    operation = kind(*instruction.params, label=instruction.label)
                apply(template := self._standard_call(operation), operands)
                if key and not _has_subclasses(kind):
                    self._standard_calls[key] = template
                continue
            jumps = loop.jumps if loop else 0
            self._instruction(operation, operands, partial(wires.bits_of, instruction), wires, loop)
            if loop and loop.jumps > jumps:
                # The rest of the block runs only where no jump was taken, this one or an earlier one.
                skipping = self._read(loop.skipping)
                if skipping == TRUE or not isinstance(operation, qk.ControlFlowOp):
                    break
                if self._native.depth > depth:
                    self._native.close()
                self._native.open(self._native.all_of([negated(skipping)]))
        if self._native.depth > depth:
            self._native.close()

    def _instruction(
        self,
        operation: Any,
        qubits: list[int],
        clbits: Callable[[], list[int]],
        wires: Wires,
        loop: _Loop | None,
    ) -> None:
        if isinstance(operation, qk.Barrier):
            return
        if isinstance(operation, qk.Delay):
            self._native.delay(qubits[0])
        elif isinstance(operation, qk.Measure):
            self._native.measure(qubits[0], clbits()[0])
        elif isinstance(operation, qk.Reset):
            self._native.reset(qubits[0])
        elif isinstance(operation, qk.Store):
            self._expressions.store(operation.lvalue, operation.rvalue, wires)
        elif isinstance(operation, qk.BreakLoopOp | qk.ContinueLoopOp):
            if loop is None:
                raise InputError(f"Qiskit's '{operation.name}' is outside a loop")
            loop.jumps += 1
            self._native.write(loop.skipping, TRUE)
            if isinstance(operation, qk.BreakLoopOp):
                self._native.write(loop.broken, TRUE)
        elif isinstance(operation, qk.ControlFlowOp):
            self._control_flow(operation, partial(self.run, qubits=qubits, clbits=clbits, loop=loop), wires)
        elif isinstance(operation, qk.Gate | qk.AnnotatedOperation):
            self._native.apply(self._call(operation), qubits)
        else:
            with self._as_one_call(operation, qubits):
                self._run_definition(operation, qubits, clbits())

    def _run_definition(self, operation: Any, qubits: Sequence[int], clbits: Sequence[int]) -> None:
        circuit = _definition(operation)
        if circuit.num_qubits > len(qubits) or circuit.num_clbits > len(clbits):
            raise InputError("a Qiskit operation has fewer qubits or bits than its definition")
        self.run(circuit, qubits, lambda: clbits)

    def _as_one_call(self, operation: Any, qubits: list[int]) -> AbstractContextManager[None]:
        """An instruction that is not a gate has the noise of its body, unless an Aer model knows its name."""
        noise, name = self._noise, operation.name
        if noise and noise.by_name and not operation.num_clbits and noise.is_one_call(name, len(qubits)):
            return noise.one_call(name, qubits)
        return nullcontext()

    def _standard_call(self, gate: Any) -> int:
        key = (gate.base_class, gate.name, gate.label, getattr(gate, "ctrl_state", None), *gate.params)
        if (template := self._standard_calls.get(key)) is None:
            template = self._call(gate)
            # Noise may follow a gate's own definition, which the key does not cover.
            noise = self._noise
            if (
                not noise
                or noise.is_one_call(gate.name, gate.num_qubits)
                or not _is_defined_by_gates(gate, expand_controls=noise.by_name)
            ):
                self._standard_calls[key] = template
        return template

    def _call(self, gate: Any) -> int:
        """A gate's template, with its noise."""
        if not (noise := self._noise):
            return self._template(gate)
        if isinstance(gate, qk.AnnotatedOperation):
            return noise.called(self._template(gate), gate.name, modified=True)
        name, size = gate.name, gate.num_qubits
        whole = noise.is_one_call(name, size)
        if noise.by_name and gate.label:
            name, whole = gate.label, whole or noise.is_one_call(gate.label, size)
        if not whole and _is_defined_by_gates(gate, expand_controls=noise.by_name):
            return self._template_of_definition(gate)
        if (key := (self._template(gate), name)) not in self._calls:
            self._calls[key] = noise.called(*key)
        return self._calls[key]

    def _built_in(self, name: str, parameters: Sequence[Any], qubits: int) -> int:
        angles = [_angle(parameter) for parameter in parameters]
        if (key := (name, qubits, *angles)) not in self._templates:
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
        if controlled and _is_its_base_under_controls(gate):
            return self._builder.modified(self._template(gate.base_gate), _controls(gate))
        size = gate.num_qubits
        is_block = type(gate) is UnitaryGate and 1 <= size <= MAX_BLOCK_QUBITS
        if is_block and (steps := few_rotations(nearest_unitary(gate.to_matrix()))):
            return self._builder.of_steps(steps, size)
        if hasattr(gate, "__array__") and not _has_definition(gate):
            return self._template_of_matrix(gate)
        template = self._template_of_definition(gate)
        # Qiskit's synthesis of a matrix rounds it to a cheaper gate that is as much as 1e-5 away.
        if isinstance(gate, UnitaryGate) and 2 <= size <= MAX_MATRIX_QUBITS:
            ops, phase = self._native.gate(template)[1:3]
            error = float(np.linalg.norm(matrix_of_steps(lift(ops, phase), size) - gate.to_matrix(), 2))
            if error > (_SYNTHESIS_ERROR if self._builder.snaps else ROUNDING):
                return self._template_of_matrix(gate)
            return self._builder.off_by(template, error) if error > ROUNDING else template
        return template

    def _template_of_definition(self, gate: Any) -> int:
        size = gate.num_qubits
        return self._native.record(size, lambda: self._run_definition(gate, range(size), []))

    def _template_of_matrix(self, gate: Any) -> int:
        for parameter in gate.params:
            _require_bound(parameter)
        matrix, size = np.asarray(gate.to_matrix(), np.complex128), gate.num_qubits
        if matrix.shape != (1 << size, 1 << size):
            raise InputError(f"the matrix of Qiskit's '{gate.name}' does not fit its {size} qubits")
        # In Qiskit's matrices the last qubit is the left factor.
        return self._builder.of_steps(
            moved(steps_of_matrix(nearest_unitary(matrix)), reversed(range(size))), size
        )

    def _phased_u(self, theta: Any, phi: Any, lam: Any, gamma: Any) -> None:
        self._native.apply(self._built_in("gphase", [gamma], 0), [])
        self._native.apply(self._built_in("u", [theta, phi, lam], 1), [0])

    def _control_flow(self, operation: Any, run: Callable[..., None], wires: Wires) -> None:
        if isinstance(operation, qk.IfElseOp):
            self._branch(self._expressions.condition(operation.condition, wires), run, *operation.blocks)
        elif isinstance(operation, qk.SwitchCaseOp):
            for literals, block in self._expressions.cases(operation, wires):
                self._branch(literals, run, block)
        elif isinstance(operation, qk.ForLoopOp):
            self._for(operation, run)
        elif isinstance(operation, qk.WhileLoopOp):
            self._while(operation, run, wires)
        elif isinstance(operation, qk.BoxOp):
            run(operation.blocks[0])
        else:
            raise InputError(f"Qiskit's '{operation.name}' is not supported")

    def _for(self, operation: Any, run: Callable[..., None]) -> None:
        indices, variable, body = operation.params
        if variable is not None and not isinstance(variable, qk.Parameter | expr.Var):
            # Qiskit 2.0 lists it among the circuit's parameters, and binds it with the others.
            raise InputError(
                f"the variable of a 'for_loop' was assigned the value {variable}; leave it unbound"
            )
        self._count(len(indices))
        loop = self._new_loop()
        for index in indices:
            if self._read(loop.broken) == TRUE:
                break
            with self._iteration(loop):
                block = body
                if isinstance(variable, qk.Parameter):
                    block = body.assign_parameters({variable: index}, strict=False)
                elif variable is not None:
                    self._expressions.declare_index(variable, index)
                run(block, loop=loop)

    def _while(self, operation: Any, run: Callable[..., None], wires: Wires) -> None:
        """Once the loop depends on a measurement, each round is a branch within that of the one before."""
        loop, depth, rounds = self._new_loop(), self._native.depth, 0
        while self._read(loop.broken) != TRUE:
            literals = self._expressions.condition(operation.condition, wires)
            if (holds := self._native.all_of([*literals, negated(self._read(loop.broken))])) == FALSE:
                break
            if holds != TRUE:
                self._native.open(holds)
            if self._native.depth > depth:
                if not self._builder.another_round(rounds):
                    break
                rounds += 1
            self._count(1)
            self._native.write(loop.skipping, FALSE)
            run(operation.blocks[0], loop=loop)
        while self._native.depth > depth:
            self._native.close()

    def _count(self, iterations: int) -> None:
        self._iterations += iterations
        if self._iterations > MAX_ITERATIONS:
            raise LimitError(f"over the limit of {MAX_ITERATIONS:,} loop iterations in a Qiskit circuit")

    def _new_loop(self) -> _Loop:
        first = self._native.add_bits(2, False)
        return _Loop(broken=first, skipping=first + 1)

    @contextmanager
    def _iteration(self, loop: _Loop) -> Iterator[None]:
        """What is converted within this runs only where no `break_loop` has run."""
        self._native.write(loop.skipping, FALSE)
        running = self._native.all_of([negated(self._read(loop.broken))])
        if running != TRUE:
            self._native.open(running)
        yield
        if running != TRUE:
            self._native.close()

    def _branch(
        self, literals: Literals, run: Callable[[Any], None], then: Any, otherwise: Any = None
    ) -> None:
        condition = self._native.all_of(literals)
        self._native.open_conditions += 1
        if condition >= 0:
            self._native.open(condition)
            run(then)
            if otherwise is not None:
                self._native.otherwise()
                run(otherwise)
            self._native.close()
        elif (block := then if condition == TRUE else otherwise) is not None:
            run(block)
        self._native.open_conditions -= 1


def _is_defined_by_gates(gate: Any, expand_controls: bool) -> bool:
    """Whether it has a body for noise to go in, unlike a standard gate, a matrix, or a gate under controls."""
    if isinstance(gate, qk.ControlledGate):
        return expand_controls and _has_definition(gate)
    return gate.base_class not in _STANDARD and not isinstance(gate, UnitaryGate) and _has_definition(gate)


def _is_its_base_under_controls(gate: Any) -> bool:
    """Whether a ControlledGate can be built from its base gate, which is cheaper than its definition."""
    base = gate.base_gate
    return (
        base is not None
        and gate.num_qubits == gate.num_ctrl_qubits + base.num_qubits  # some kinds of `mcx` take spare qubits
        and len(gate.params) == len(base.params)  # `cu` has a phase that its base gate lacks
        # `assign_parameters` binds the gate's own definition, but not its base gate's.
        and (base.base_class in _STANDARD or not getattr(base.definition, "parameters", None))
    )


def _has_definition(gate: Any) -> bool:
    return isinstance(gate, PermutationGate) or hasattr(gate, "to_circuit") or gate.definition is not None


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
