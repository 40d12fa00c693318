"""The instructions that the backend offers to Qiskit's transpiler."""

from typing import Any

from qiskit import circuit as qk
from qiskit.circuit import library
from qiskit.transpiler import Target

# The transpiler rewrites runs of gates with arbitrary angles whenever the target has a basis for Euler angles. That
# would turn a few T gates into many rotations, so the gates that complete such a basis beside `rz` are left out.
_EULER_GATES = {"r", "rx", "ry", "sx", "u", "u2", "u3"}

_CONTROL_FLOW = {
    "box": qk.BoxOp,
    "break_loop": qk.BreakLoopOp,
    "continue_loop": qk.ContinueLoopOp,
    "for_loop": qk.ForLoopOp,
    "if_else": qk.IfElseOp,
    "store": qk.Store,
    "switch_case": qk.SwitchCaseOp,
    "while_loop": qk.WhileLoopOp,
}
_ANY_WIDTH = {"mcx": library.MCXGate, "mcphase": library.MCPhaseGate, "unitary": library.UnitaryGate}
_OTHERS_OF_AER = {
    "pauli": library.PauliGate,
    "diagonal": library.DiagonalGate,
    "initialize": library.Initialize,
}


def target_for(aer_model: Any | None) -> Any:
    """A target of any width, with all qubits connected. An Aer model limits it to the gates that it leaves to Aer."""
    standard = library.get_standard_gate_name_mapping()
    if aer_model is None:
        operations = {name: gate for name, gate in standard.items() if name not in _EULER_GATES} | _ANY_WIDTH
    else:
        from qiskit_aer import AerSimulator

        names, known = (
            AerSimulator(noise_model=aer_model).target.operation_names,
            standard | _ANY_WIDTH | _OTHERS_OF_AER,
        )
        operations = {name: known[name] for name in sorted(names) if name in known}
    target = Target(num_qubits=None)
    for name, operation in (operations | _CONTROL_FLOW).items():
        target.add_instruction(operation, name=name)
    return target
