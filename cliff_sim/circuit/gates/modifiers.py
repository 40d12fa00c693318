"""Controls and powers of gates."""

import math
from collections.abc import Sequence

from cliff_sim.circuit.gates.angles import BRANCH_CUT
from cliff_sim.circuit.gates.steps import (
    CX,
    PHASE,
    SWAP,
    SX,
    H,
    Step,
    Steps,
    X,
    cx,
    h,
    inverse,
    moved,
    phase,
    within,
    x,
)
from cliff_sim.support.errors import LimitError

MAX_MODIFIED_STEPS = 4_000_000
_LOOK_BACK = 16  # how many earlier steps are searched for a step's inverse
SHORT_POWER = 16  # higher powers of a gate on one or two qubits are computed from its matrix


def modified(steps: Steps, qubits: int, modifiers: Sequence[tuple[str, float]]) -> tuple[Steps, int]:
    """A gate under `inv`, `pow`, `ctrl` and `negctrl`, listed from the left, and its number of qubits."""
    states: list[bool] = []
    for name, argument in modifiers:
        if name in ("ctrl", "negctrl"):
            check_size(len(states) + argument)
            states += [name == "ctrl"] * int(argument)
    # Controls commute with powers, so they can all come last.
    for name, argument in reversed(modifiers):
        if name in ("inv", "pow"):
            steps = power(steps, -1 if name == "inv" else argument)
    return controlled(steps, qubits, states), qubits + len(states)


def check_size(steps: float) -> None:
    if steps > MAX_MODIFIED_STEPS:
        raise LimitError(f"over the limit of {MAX_MODIFIED_STEPS:,} operations in a gate under modifiers")


def controlled(steps: Steps, qubits: int, states: Sequence[bool] = (True,)) -> Steps:
    """The gate with control qubits added before its own. It acts where the controls are in these states."""
    if not states:
        return steps
    controls = tuple(range(len(states)))
    steps = moved(steps, range(len(states), len(states) + qubits))
    paired = _paired(steps)
    check_size((len(steps) - len(paired)) * len(states))
    result: Steps = []
    for index, step in enumerate(steps):
        if index in paired:
            result.append(step)
        elif step[0] == X and len(controls) == 1:
            result.append(cx(0, *step[1]))
        else:
            basis, (_, targets, angle) = _diagonalised(step)
            result += within(basis, [phase(angle, *controls, *targets)])
    return within([x(control) for control in controls if not states[control]], result)


def power(steps: Steps, exponent: float) -> Steps:
    """The principal power: an eigenvalue exp(iθ) with −π < θ ≤ π becomes exp(iθ·exponent)."""
    if exponent in (1, -1):
        return steps if exponent == 1 else inverse(steps)
    whole = exponent % 1 == 0
    global_phase = sum(angle for _, qubits, angle in steps if not qubits)
    basis, core = _peeled([step for step in steps if step[1]])
    if len(core) == 1:
        inner, core[0] = _diagonalised(core[0])
        basis += inner
    if global_phase % 2:
        core.append(phase(global_phase))
    if all(kind == PHASE for kind, _, _ in core) and (whole or len(core) < 2):
        scaled = [phase(_scaled(angle, exponent), *qubits) for _, qubits, angle in core]
        return within(basis, scaled)
    touched = sorted({qubit for _, qubits, _ in core for qubit in qubits})
    if whole and (abs(exponent) <= SHORT_POWER or len(touched) > 2):
        check_size(len(core) * abs(exponent))
        return within(basis, (core if exponent > 0 else inverse(core)) * int(abs(exponent)))
    from cliff_sim.circuit.gates.matrices import matrix_power

    return within(basis, matrix_power(core, touched, exponent))


def _scaled(angle: float, exponent: float) -> float:
    principal = math.remainder(angle, 2)
    return (principal + 2 * ((principal + 1) * math.pi <= BRANCH_CUT)) * exponent


def _diagonalised(step: Step) -> tuple[Steps, Step]:
    """A change of basis that makes the step diagonal, and the PHASE that it becomes."""
    kind, qubits, _ = step
    if kind == PHASE:
        return [], step
    target = qubits[-1]
    basis = [h(target)]
    if kind == H:
        basis = [phase(-0.5, target), h(target), phase(-0.25, target), h(target)]
    elif kind == SWAP:
        basis = [cx(target, qubits[0]), h(target)]
    return basis, phase(0.5 if kind == SX else 1.0, *qubits)


def _cancel(first: Step, second: Step) -> bool:
    return first[:2] == second[:2] and first[0] != SX and (first[2] + second[2]) % 2 == 0


def _peeled(steps: Steps) -> tuple[Steps, Steps]:
    """Split steps into the `basis` and `core` of `within`."""
    layers = 0
    while 2 * layers + 1 < len(steps) and _cancel(steps[layers], steps[-1 - layers]):
        layers += 1
    return steps[:layers], steps[layers : len(steps) - layers]


def _paired(steps: Steps) -> set[int]:
    """Steps that need no control, because they cancel in pairs once all the others are switched off."""
    paired: set[int] = set()
    waiting: list[int] = []
    for index, step in enumerate(steps):
        overlaps = set(step[1]).intersection
        for height in range(len(waiting) - 1, max(len(waiting) - _LOOK_BACK, 0) - 1, -1):
            earlier = steps[waiting[height]]
            if _cancel(earlier, step):
                paired |= {waiting[height], index}
                waiting[height:] = [k for k in waiting[height + 1 :] if not overlaps(steps[k][1])]
                break
            # H and CX are costly to control, so a phase may not pair across one and leave it without a partner.
            if earlier[0] in (H, CX) and step[0] == PHASE and overlaps(earlier[1]):
                break
        if index not in paired:
            waiting.append(index)
    return paired
