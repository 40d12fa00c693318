"""The choices in reading a program."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from cliff_sim.circuit.builder import UPhase
from cliff_sim.circuit.gates.angles import DEFAULT_ANGLE_TOLERANCE
from cliff_sim.circuit.noise_model import NoiseModel


class ReadOptions(NamedTuple):
    """The options of `load`, which documents them."""

    inputs: Mapping[str, object] = {}
    angle_tolerance: float = DEFAULT_ANGLE_TOLERANCE
    reader: Literal["native", "qiskit"] = "native"
    u_phase: UPhase | None = None
    max_rounds: int | None = None
    noise: NoiseModel | None = None  # as `noise_model_of` makes it
