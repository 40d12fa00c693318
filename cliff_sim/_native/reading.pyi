"""Reads OpenQASM's plain statements, and collects the operations of a circuit.

A literal is as in `Op`, or one of the constants -2 (false) and -1 (true). Parse errors and limits are raised
as `InputError` and `LimitError`, without a place.
"""

from collections.abc import Callable, Sequence

LIMITS: dict[str, int]
WIDEST_PLAIN_REGISTER: int

class PortableGate:
    """A template that belongs to no builder."""

class Builder:
    # The NoiseContext of `src/circuit/builder/noise_rules.h`.
    open_conditions: int
    open_calls: int

    def __init__(self, tolerance: float, reserve: Callable[[float], None], /) -> None:
        """A gate is Clifford if its matrix is, to within `tolerance`. `reserve` raises at too many bytes."""

    @property
    def depth(self) -> int:
        """The number of open branches."""

    def add_qubits(self, count: int, /) -> int: ...
    def add_bits(self, count: int, top_level: bool, /) -> int: ...
    def add_gate(
        self,
        qubits: int,
        ops: Sequence[tuple[int, int, float]],
        phase: float,
        calls: int,
        snapped: float = 0,
        u_phase: float = 0,
    ) -> int:
        """Keep a template, in which a PHASE holds its angle, and return its index.

        `src/circuit/builder/gate.h` explains `snapped` and `u_phase`, which is in half turns.
        """

    def export_gate(self, gate: int, /) -> PortableGate:
        """A template without noise, for other builders of the same tolerance."""

    def import_gate(self, gate: PortableGate, /) -> int: ...
    def record(self, qubits: int, body: Callable[[], None], /) -> int:
        """Keep the gates that `body` applies, to the qubits from 0, as one template."""

    def size(self, gate: int, /) -> int:
        """The number of operations in a template."""

    def gate(self, index: int, /) -> tuple[int, list[tuple[int, int, float]], float, int, float, float]:
        """The template, in the form of `add_gate`'s arguments."""

    def expect(self, ops: float, calls: float, /) -> None:
        """Raise now if this much more would be past a limit."""

    def apply(self, gate: int, qubits: Sequence[int], /) -> None: ...
    def measure(self, qubit: int, bit: int, reported: bool = True) -> None:
        """Only a `reported` measurement makes the bits the circuit's outcome."""

    def trap(self) -> None:
        """Where the open branches are taken, set the first scratch bit, which says that the program cannot go on."""

    def branch_id(self, depth: int, /) -> int:
        """A number that no other branch has, for the open branch at this depth, counted from 1."""

    def reset(self, qubit: int, /) -> None: ...
    def add_channel(self, qubits: int, bits: int, faults: Sequence[tuple[float, Sequence[int]]], /) -> int:
        """Keep a channel, and return its index. A fault is its chance and the components that it flips, ascending.

        `src/circuit/noise.h` numbers the components.
        """

    def add_noise(self, channel: int, qubits: Sequence[int], first_bit: int = 0) -> None:
        """Apply a channel to one site."""

    def add_rule(
        self,
        qubits: int,
        channel: int,
        local: Sequence[tuple[Sequence[int], int]],
        unconditional_only: bool = False,
        within_calls: bool = False,
    ) -> int:
        """Keep a rule of a noise model, and return its index. `src/circuit/builder/noise_rules.h` explains rules."""

    def set_instruction_rules(
        self, before_measure: int = -1, readout: int = -1, reset: int = -1, delay: int = -1
    ) -> None:
        """The rules that `measure`, `reset` and `delay` apply from now on. -1 is none."""

    def as_one_call(self, gate: int, after: Sequence[tuple[int, Sequence[int]]], /) -> int:
        """A copy of a template, with these rules on these of its qubits in place of the noise in its body."""

    def width(self, gate: int, /) -> int:
        """The number of qubits of a template."""

    def has_noise(self, gate: int, /) -> bool: ...
    def delay(self, qubit: int, /) -> None: ...
    def read(self, bit: int, /) -> int:
        """The bit's literal, which is a constant if no measurement has a say in it."""

    def write(self, bit: int, literal: int, /) -> None: ...
    def scratch(self, literal: int, /) -> int:
        """The literal of a new bit: a copy where the open branches are taken, and 0 elsewhere."""

    def combine(self, kind: int, a: int, b: int, /) -> int:
        """The XOR or AND of two literals: a constant, one of them, or else a scratch bit."""

    def all_of(self, literals: Sequence[int], /) -> int:
        """The index of a condition, or a constant."""

    def add_wide_register(self, bits: Sequence[int], /) -> int:
        """An index for `narrow`. `src/circuit/builder/wide_register.h` explains these."""

    def narrow(self, register: int, digits: int, /) -> list[int]:
        """A word that compares with every number of this many binary digits as the register does now."""

    def open(self, condition: int, /) -> None: ...
    def otherwise(self) -> None: ...
    def close(self) -> None: ...
    def finish(
        self,
    ) -> tuple[
        tuple[int, memoryview, float, list[float], int, memoryview, memoryview],
        int,
        int,
        bool,
        float,
        memoryview,
        memoryview,
        tuple[memoryview, memoryview, memoryview, memoryview, memoryview, memoryview] | None,
        tuple[memoryview, memoryview, int] | None,
    ]:
        """The fields of a Program; clbits, gates, `measures` and `snapped`; operations and their positions in the text;
        the tables of a Noise; those of the detectors' and observables' Parities, and the number of detectors.
        The last two are None if their tables are empty.
        """

class Binding:
    """What a name stands for. Unless it is `hosted`, it is a number or else a register."""

    slot: int
    constant: bool
    hosted: bool
    signed: bool
    width: int
    depth: int
    quantum: bool
    number: int | float | None
    indices: Sequence[int]  # of a register
    scalar: bool  # a lone qubit or bit

class Scanner:
    """A position is an offset into all the texts run so far, laid end to end with one byte between them."""

    version: int  # 2 or 3, or 0 while it is open
    position: int  # of the current statement
    fault: tuple[int, bool] | None  # a parse error's own position, and whether something is missing before it
    at_top_level: bool
    in_gate: bool
    uses_physical_qubits: bool
    fast_paths: bool  # if False, every expression is left to the host
    threads: int

    def __init__(self, builder: Builder, plain_gates: dict[object, PortableGate], /) -> None:
        """The host is not asked about a built-in gate without parameters whose name is in `plain_gates`."""

    def run_file(self, host: object, text: bytes, /) -> None:
        """`src/formats/qasm/host.h` lists what is asked of the host. The scanner is spent after an error."""

    def run_subroutine(self, name: str, bind: Callable[[], None], /) -> bool:
        """Run its body in a new frame, after `bind` has declared the arguments there. True if it may `end`."""

    def run_gate(self, name: str, qubits: Sequence[int], bind: Callable[[], None], /) -> None:
        """Run the body of one of the file's own gates, after `bind` has declared its parameters."""

    def defined_earlier(self, subroutine: str, /) -> bool:
        """Whether it was defined before the code that is running."""

    def pragma_operands(self, start: int, end: int, /) -> list[int]:
        """The qubits that the text between two positions lists."""

    def find(self, name: str, /) -> Binding | None: ...
    def is_declared(self, name: str, /) -> bool:
        """Whether it is, in any scope, even one that cannot be seen from here."""

    def names(self, statements: bool, /) -> list[str]:
        """The names that can start a statement, or else the visible variables."""

    def declare(self, name: str, constant: bool, /) -> int:
        """Bind a name in the current scope, and return its slot."""

    def measure(self, qubits: Sequence[int], /) -> list[int]:
        """The literals of new bits, into which the qubits are measured."""

    def measure_into(self, qubits: Sequence[int], bits: Sequence[int], /) -> None: ...
    def physical_qubit(self, name: str, /) -> int: ...
    def declare_extern(self, name: str, /) -> None: ...
    def set_number(self, slot: int, value: int | float | None, width: int, signed: bool) -> None:
        """Let plain arithmetic use a variable, or with None keep it from doing so."""

    def set_register(self, slot: int, quantum: bool, indices: Sequence[int], scalar: bool, /) -> None: ...

class StimReader:
    """Reads Stim's format. `src/formats/stim/host.h` describes the methods that it calls on its host."""

    @property
    def position(self) -> int:
        """The offset of the instruction at hand, or of the mistake after an error; -1 for the whole circuit."""

    def run(self, host: object, builder: Builder, text: bytes, for_state: bool, /) -> bool:
        """Read a whole circuit into an empty builder. `src/formats/stim/reader.h` explains `for_state` and the result."""

def stim_names() -> str:
    """The names of all instructions, separated by spaces."""

def looks_like_stim(text: bytes, /) -> bool:
    """Whether a text is in Stim's format, or is meant to be. No valid OpenQASM program is."""
