"""A circuit as flat arrays of primitive operations."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from cliff_sim.circuit.noise import Detectors, Noise
from cliff_sim.circuit.ops import Op
from cliff_sim.support.errors import Place, counted
from cliff_sim.support.pickling import Reduced, sealed

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from cliff_sim.support.text import Text

    # A flat buffer of 32-bit integers. NumPy is slow to import, so plain files are simulated without it.
    Ints: TypeAlias = array[int] | memoryview
    Bytes: TypeAlias = bytes | bytearray | memoryview


class Program(NamedTuple):
    """What a circuit does, starting from zeros in all qubits and bits.

    Angles are in half turns (units of π), so that T is exactly 0.25 and dyadic sums do not round.
    """

    qubits: int
    ops: Ints
    phase: float = 0.0  # the global phase, which excludes that of gates inside an IF
    angles: array[float] = array("d")
    bits: int = 0  # the top-level classical bits in declaration order, then scratch bits
    # Condition c is the conjunction of condition_literals[condition_starts[c]:condition_starts[c + 1]].
    condition_starts: Ints = array("i", [0])
    condition_literals: Ints = array("i")

    @property
    def size(self) -> int:
        """The number of operations."""
        return len(self.ops) // 3

    def kind_at(self, position: int) -> Op:
        return Op(self.ops[3 * position])

    def triples(self) -> Iterator[tuple[int, int, int]]:
        """Each operation as (kind, a, b)."""
        numbers = iter(self.ops)
        return zip(numbers, numbers, numbers, strict=True)

    def table(self) -> NDArray[np.int32]:
        """The operations as an array with the columns kind, a and b. It is a view: copy it to change it."""
        import numpy as np

        return np.asarray(self.ops, np.int32).reshape(-1, 3)

    def sliced(self, start: int, stop: int) -> Program:
        """Only the operations at these positions, without a copy."""
        return self._replace(ops=memoryview(self.ops)[3 * start : 3 * stop])

    def extended(self, numbers: Iterable[int]) -> Program:
        """With more operations at the end, given as flat triples."""
        ops = array("i", bytes(self.ops))
        ops.extend(numbers)
        return self._replace(ops=ops)


class Trap(NamedTuple):
    """What can stop a program, depending on its measurements. Where it does, the first scratch bit is set."""

    cause: str
    place: Place | None  # if there is only one
    is_limit: (
        bool  # a `while` loop has too many rounds; otherwise it is a mistake, such as a division by zero
    )


NO_NOISE, NO_DETECTORS = Noise(), Detectors()


class Circuit:
    """A circuit, as `load`, `loads`, `from_qiskit` or `from_stim` return it. It does not change once made.

    Two are equal if they were read into the same operations, global phase, noise and detectors, so that they give the
    same answers and seeded shots. Names, comments and places in a file do not count. `equivalent` compares unitaries.
    """

    __slots__ = (
        "_angle_tolerance",
        "_detectors",
        "_locate",
        "_measures",
        "_noise",
        "_num_clbits",
        "_num_gates",
        "_physical",
        "_program",
        "_read_for_state",
        "_read_unsnapped",
        "_stim_text",
        "_trap",
    )

    def __init__(
        self,
        program: Program,
        *,
        num_clbits: int = 0,
        num_gates: int = 0,
        measures: bool = False,
        physical: bool = False,
        locate: Callable[[int], Place | None] | None = None,
        read_unsnapped: Callable[[], Circuit] | None = None,
        read_for_state: Callable[[], Circuit] | None = None,
        trap: Trap | None = None,
        noise: Noise = NO_NOISE,
        detectors: Detectors = NO_DETECTORS,
    ) -> None:
        """`measures` says that the outcome is the top-level classical bits, and not the qubits.
        `physical` says that the qubits are a device's, as `$3` is, so that it may have more which stay idle.
        `locate` finds the source of a MEASURE, RESET, IF or AND, or of a gate in an IF, from its position.
        `read_unsnapped` reads the source again without snapping angles; it is given only if that matters.
        `read_for_state` is given if some measurement, such as Stim's MX, has become a MEASURE between gates. It reads
        a circuit with the same state before the final measurements, in which those are plain MEASUREs.
        These three functions must pickle, and must not open a file.
        """
        self._program = program
        self._num_clbits = num_clbits
        self._num_gates = num_gates
        self._measures = measures
        self._physical = physical
        self._locate = locate
        self._read_unsnapped = read_unsnapped
        self._read_for_state = read_for_state
        self._trap = trap
        self._noise = noise
        self._detectors = detectors
        # Of a circuit in Stim's format, for a decoder's error model and for writing it in that format again.
        self._stim_text: Text | None = None
        self._angle_tolerance = 0.0  # with which that text was read

    def _as_written(self) -> Circuit:
        """The circuit with its angles as they were typed, apart from a rounding that the user asked for."""
        return self._read_unsnapped() if self._read_unsnapped else self

    @property
    def num_qubits(self) -> int:
        return self._program.qubits

    @property
    def num_clbits(self) -> int:
        """The classical bits declared at the top level."""
        return self._num_clbits

    @property
    def num_gates(self) -> int:
        """Calls of built-in gates, once definitions, loops and broadcasts are expanded."""
        return self._num_gates

    @property
    def num_outcome_bits(self) -> int:
        """The length of a shot: the classical bits if the circuit measures, and otherwise the qubits."""
        return self._num_clbits if self._measures else self.num_qubits

    @property
    def num_detectors(self) -> int:
        """The `DETECTOR`s of a circuit in Stim's format, once `REPEAT` is expanded."""
        return self._detectors.number

    @property
    def num_observables(self) -> int:
        """One more than the highest index of an `OBSERVABLE_INCLUDE`."""
        return self._detectors.parities.size - self._detectors.number

    def __repr__(self) -> str:
        counts = [(self.num_qubits, "qubit"), (self.num_clbits, "clbit"), (self.num_gates, "gate")]
        checks = [(self.num_detectors, "detector"), (self.num_observables, "observable")]
        counts += [pair for pair in checks if pair[0]]
        noise = ", with noise" * bool(self._noise.channels or self._noise.readout)
        return f"<Circuit of {', '.join(counted(*pair) for pair in counts)}{noise}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Circuit):
            return NotImplemented
        if self is other:
            return True
        if self._meaning() != other._meaning():
            return False
        # Angles that were snapped alike may differ as written, and Stim's MX leaves another state than H, M and H.
        readings = zip(self._other_readings(), other._other_readings(), strict=True)
        return all(
            mine is theirs
            or (mine() if mine else self)._meaning() == (theirs() if theirs else other)._meaning()
            for mine, theirs in readings
        )

    def __hash__(self) -> int:
        program = self._program
        numbers = (program.phase, *program.angles, self._noise.readout, *self._noise.chances)
        return hash((program.qubits, self._num_clbits, bytes(program.ops), numbers))

    def __copy__(self) -> Circuit:
        return _of_fields(self._fields())

    def __deepcopy__(self, memo: object) -> Circuit:
        return self.__copy__()

    def __reduce__(self) -> Reduced:
        return sealed(_of_fields, self._fields())

    def _without_source(self) -> Circuit:
        """A copy that is small to send. It gives the same shots, but cannot be read again or place its errors."""
        return _of_fields(self._fields() | dict.fromkeys(_SOURCE_FIELDS))

    def _fields(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in Circuit.__slots__}

    def _meaning(self) -> tuple[object, ...]:
        counts = (self._num_clbits, self._num_gates, self._measures, self._physical)
        trap = self._trap and self._trap._replace(place=None)
        return counts, trap, self._program, self._noise, self._detectors

    def _other_readings(self) -> tuple[Callable[[], Circuit] | None, ...]:
        return self._read_unsnapped, self._read_for_state


_SOURCE_FIELDS = ("_locate", "_read_unsnapped", "_read_for_state", "_stim_text")


def _of_fields(fields: dict[str, object]) -> Circuit:
    circuit = Circuit.__new__(Circuit)
    for name, value in fields.items():
        setattr(circuit, name, value)
    return circuit
