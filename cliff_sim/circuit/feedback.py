"""Built-in gates whose parameters are weighted sums of measured bits.

Each phase among a gate's steps is linear in the parameters, so it splits into a fixed phase and one conditional
phase for each bit. A rotation by an n-bit angle thus costs n conditions, and not 2^n.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from cliff_sim.circuit.builder import Builder, Modifiers
from cliff_sim.circuit.gates.modifiers import SHORT_POWER, modified
from cliff_sim.circuit.gates.steps import Steps, phase
from cliff_sim.circuit.logic import (
    Lit,
    literal_of,
)

_PROBE = 2**-24  # half turns between two probes of a parameter
_SLOPE_GRID = 64  # a phase grows with a parameter at a multiple of 1/64


def can_be_split(modifiers: Modifiers) -> bool:
    """A fractional or high power is computed from the gate's matrix, so its phases are not linear."""
    exponents = [exponent for name, exponent in modifiers if name == "pow"]
    return all(exponent % 1 == 0 and abs(exponent) <= SHORT_POWER for exponent in exponents)


def split_rotations(
    builder: Builder,
    name: str,
    offsets: Sequence[float],
    weights: Sequence[Mapping[int, float]],
    qubits: int,
    modifiers: Modifiers,
) -> list[tuple[list[Lit], int]]:
    """Templates to apply in order, each where its literals hold.

    Parameter k, in radians, is `offsets[k]` plus `weights[k][bit]` for each bit of the circuit that is 1.
    """
    if name == "U":
        builder.check_u_phase(1, modifiers)
    fixed = [builder.half_turns(offset) for offset in offsets]
    # Slopes come from finite differences. The probe angles avoid special cases, and are dyadic so that sums are exact.
    probes = [(12345 + 23456 * k) / 2**20 if weights[k] else angle for k, angle in enumerate(fixed)]

    def steps_at(arguments: Sequence[float]) -> tuple[Steps, int]:
        return modified(builder.steps(name, arguments, qubits), qubits, modifiers)

    steps, width = steps_at(probes)
    nudged = {
        k: steps_at([*probes[:k], probes[k] + _PROBE, *probes[k + 1 :]])[0]
        for k, w in enumerate(weights)
        if w
    }
    pieces: list[tuple[list[Lit], int]] = []
    run: Steps = []

    def end_run() -> None:
        pieces.append(([], builder.of_steps(run, width, calls=int(not pieces and qubits > 0))))
        run.clear()

    for index, (kind, targets, angle) in enumerate(steps):
        conditional: defaultdict[int, float] = defaultdict(float)
        for k, others in nudged.items():
            slope = round((others[index][2] - steps[index][2]) / _PROBE * _SLOPE_GRID) / _SLOPE_GRID
            angle += slope * (fixed[k] - probes[k])
            for bit, weight in weights[k].items() if slope and targets else ():
                conditional[bit] += slope * builder.half_turns(weight)
        run.append((kind, targets, angle))
        if conditional:
            end_run()
            pieces += [
                ([literal_of(bit)], builder.of_steps([phase(a, *targets)], width, 0))
                for bit, a in conditional.items()
            ]
    end_run()
    return pieces
