"""Exact simulation of quantum circuits by LDL factorization over GF(2).

Only the names in `__all__`, here and in `cliff_sim.graphs`, `cliff_sim.qiskit` and `cliff_sim.sinter`, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cliff_sim.api.equivalence import Equivalence, equivalent
    from cliff_sim.api.simulator import Simulator
    from cliff_sim.circuit.model import Circuit
    from cliff_sim.formats.dumping import dumps
    from cliff_sim.formats.loading import from_qiskit, load, loads
    from cliff_sim.formats.stim.circuits import from_stim
    from cliff_sim.support.errors import (
        CliffSimError,
        CliffSimWarning,
        ImpossibleError,
        InputError,
        LimitError,
    )
    from cliff_sim.values.amplitude import Amplitude
    from cliff_sim.values.amplitudes import Amplitudes
    from cliff_sim.values.rate import Rate

__version__ = "0.2.0"

__all__ = [
    "Amplitude",
    "Amplitudes",
    "Circuit",
    "CliffSimError",
    "CliffSimWarning",
    "Equivalence",
    "ImpossibleError",
    "InputError",
    "LimitError",
    "Rate",
    "Simulator",
    "dumps",
    "equivalent",
    "from_qiskit",
    "from_stim",
    "load",
    "loads",
]

# Names are imported on first use, so that a command loads only what it needs.
_HOMES = (
    "support.errors",
    "values.amplitude",
    "values.amplitudes",
    "values.rate",
    "circuit.model",
    "formats.loading",
    "formats.stim.circuits",
    "formats.dumping",
    "api.simulator",
    "api.equivalence",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "graphs":
            return import_module(f"{__name__}.graphs")
        for home in _HOMES if name in __all__ else ():
            if name in (names := vars(import_module(f"{__name__}.{home}"))):
                return globals().setdefault(name, names[name])
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
