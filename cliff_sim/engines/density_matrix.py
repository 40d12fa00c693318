"""Probabilities of a dynamic circuit from density matrices, at a cost that does not grow with its branches."""

import math
from array import array

from cliff_sim._native import clifford
from cliff_sim.circuit.model import Program
from cliff_sim.circuit.noise import Noise
from cliff_sim.support.errors import unless_over_limit
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.probability import Probability, at_most_one
from cliff_sim.values.queries import Pattern

MOST_QUBITS = 12


def cost(program: Program) -> float:
    """The operations for one density matrix; infinite if it is too large."""
    width = clifford.density_width(program, Noise(), array("i"))
    return float(program.size * 4**width) if width <= MOST_QUBITS else math.inf


def probability(program: Program, pattern: Pattern, effort: float, runtime: Runtime) -> Probability | None:
    """The pattern is of the program's bits. None if it takes more operations than `effort`, or too much memory."""
    found = evolve(program, Noise(), pattern, effort, runtime)
    return found[0] if found else None


def evolve(
    program: Program,
    noise: Noise,
    pattern: Pattern,
    effort: float,
    runtime: Runtime,
    orders: int = 0,
    blurred: bool = False,
) -> tuple[Probability, float] | None:
    """As `probability`, with noise, and with the share of the result that comes from faults below `orders`.

    `Mixing` in evolve.h explains `orders` and `blurred`. Without any orders, the error is near 1e-15, however small the
    probability is.
    """
    literals = array("i", [2 * bit + 1 - value for bit, value in pattern.items()])
    memory = min(runtime.planned_memory, runtime.max_memory)
    with runtime.stage("density matrix") as stage:
        found = clifford.density_probability(program, noise, literals, effort, memory, stage, orders, blurred)
    if found is None:
        with unless_over_limit():  # a shortage of free memory must not change a seeded plan
            runtime.reserve(runtime.planned_memory, "the density matrices")
        return None
    return at_most_one(*found[:2]), found[2]
