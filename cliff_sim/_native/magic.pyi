from array import array
from typing import Any, TypeAlias

from cliff_sim.circuit.model import Program
from cliff_sim.support.runtime import Stage
from cliff_sim.values.cyclotomic import Cyclotomic

# (factor, root2), as Amplitude takes them. root2 is even.
_Value: TypeAlias = tuple[Cyclotomic | complex, int]

class Core:
    """Always simplified. A row or form is little-endian bytes, in which column 0 is the constant 1.

    Of each row of `edges`, only the columns before its own count.
    """

    def __init__(
        self,
        edges: list[bytes],
        diagonal: bytes,
        terms: list[tuple[list[bytes], float]],
        outputs: list[bytes],
        root2: int = 0,
        eighths: int = 0,
        phase: float = 0.0,
        zero: bool = False,
    ) -> None: ...
    @property
    def variables(self) -> int: ...
    @property
    def has_products(self) -> bool: ...
    @property
    def table_variables(self) -> int: ...
    @property
    def zero(self) -> bool: ...
    @property
    def root2(self) -> int: ...
    @property
    def eighths(self) -> int: ...
    @property
    def phase(self) -> float: ...
    def at(self, outputs: list[bytes], stage: Stage, /) -> list[Core]: ...
    def expanded(self) -> Core: ...
    def doubled(self) -> Core: ...
    def components(self) -> list[Core]: ...
    def estimate_log2(self, effort: float, stage: Stage, /) -> float: ...
    def pieces(self, count: int, stage: Stage, /) -> list[Core]: ...

def evaluate(cores: list[Core], stage: Stage, /) -> list[_Value | None]:
    """Each core's value without its `phase`, or None where an exact one overflows."""

class Table:
    def __init__(self, core: Core, stage: Stage, /) -> None: ...
    @property
    def possible(self) -> bool: ...
    def draw(self, seed: int, first: int, count: int, stage: Stage, /) -> bytes: ...

def uniforms(seed: int, first: int, count: int, counter: int, /) -> memoryview[float]:
    """A number in [0, 1) for each of `count` shots."""

class Network:
    def __init__(self, graph: Any, stage: Stage, /) -> None: ...
    @property
    def entries(self) -> float: ...
    @property
    def peak_bytes(self) -> float: ...
    def contract(self, strings: list[bytes], stage: Stage, /) -> list[_Value]: ...

class Exhausted(Exception):
    """A state outgrew its limits. The arguments are the projected cost, which is 0 if the state is too large, and
    the bytes that it needed, which are 0 unless the limit on memory stopped it.
    """

class Evolution:
    def __init__(
        self, program: Program, clbits: int, kind: str, operations: float, memory: float, stage: Stage
    ) -> None: ...
    @property
    def spent(self) -> float: ...
    @property
    def finished(self) -> bool: ...
    @property
    def memory(self) -> float: ...
    def amplitudes(self, strings: list[bytes], stage: Stage, /) -> list[_Value]: ...
    def probability(self, pattern: bytes, operations: float, stage: Stage, /) -> _Value: ...
    def means(self, codes: array[int], projectors: bool, stage: Stage) -> list[_Value]:
        """Of Paulis or projectors in the final state, as `coded` in values/observables.py gives them."""

    def rounded_amplitudes(
        self, strings: bytes | memoryview, number: int, half_turns: float, stage: Stage
    ) -> tuple[memoryview[float], memoryview[int]]:
        """Times a phase: the real and imaginary part of each mantissa, and each power of two. The strings have a
        byte for each qubit.
        """

    def write_all(self, parts: memoryview, half_turns: float, stage: Stage) -> None:
        """Writes a dense or sparse state, times a phase, over 2 · 2^qubits doubles that are zero."""

    def support_sizes(self) -> list[int]:
        """The number of strings in each factor of a sparse state."""

    def support_rows(self, reversed: bool, /) -> list[bytes]:
        """A row of the qubits that are always 1, and then each factor's packed rows, perhaps with qubit 0 last."""

    def sample(
        self, seed: int, first: int, count: int, given: bytes | None, operations: float, stage: Stage
    ) -> bytes: ...

def amplitude_lines(labels: bytes, parts: memoryview[float]) -> bytes:
    """Each line of `labels` with a tab and a complex number, whose real and imaginary part are the next two."""
