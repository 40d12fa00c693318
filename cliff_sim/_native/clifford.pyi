from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cliff_sim.circuit.model import Bytes, Ints, Program
from cliff_sim.circuit.noise import Noise, Parities
from cliff_sim.support.runtime import Stage
from cliff_sim.values.columns import Columns
from cliff_sim.values.shots import Shots

_Packed = NDArray[np.uint64]

def kernels() -> list[str]: ...
def kernel() -> str: ...
def use_kernel(name: str, /) -> None: ...
def take_failed_kernels() -> list[str]:
    """The kernels that were selected since the last call, but differed from the portable one."""

def offer_faulty_kernel(function: str, /) -> None:
    """For tests: selects again, as if the fastest kernel were one in which this function is wrong."""

def multiply_add(c: _Packed, a: _Packed, b: _Packed, stage: Stage, crossover: int = ...) -> None: ...
def transpose(to: _Packed, source: _Packed, stage: Stage) -> None: ...
def add_rows(to: _Packed, source: _Packed, pairs: Ints, stage: Stage) -> None: ...
def row_reduce(matrix: _Packed, stage: Stage) -> memoryview: ...

# Circuits. The results are the fields of PhasedGraph and of Survey.

def reduce(program: Program, clbits: int, phases: bool, choices: bytes, stage: Stage) -> dict[str, Any]: ...
def survey(program: Program, /) -> dict[str, Any]: ...
def qubit_literals(qubits: int, /) -> memoryview:
    """The literal of each qubit, in order."""

def op_traits() -> list[tuple[str, str, str, tuple[str, ...]]]:
    """For each kind of operation, the fields of `Traits`."""

# Passes over a program. A program comes as the fields of Program.

def without_final_measurements(program: Program, /) -> dict[str, Any]: ...
def light_cones(program: Program, targets: Ints) -> list[tuple[dict[str, Any], memoryview, memoryview, int]]:
    """A target is two numbers: 0 and a bit, or 1 (X), 2 (Z) or 3 (Y) and a qubit. A cone is its program, its
    targets' positions in the list, the original number of each of its qubits, and its number of branchings.
    """

def light_cone(unitary: Program, targets: Ints) -> memoryview:
    """The gates of all those cones together, on the same qubits."""

def clifford_form(program: Program, /) -> tuple[memoryview, memoryview] | None:
    """The new operations, and for each one that was removed, the new position of the next."""

def last_writes(program: Program, /) -> memoryview:
    """For each bit, the position of the last operation that may write it, or -1."""

# Density matrices.

def density_width(program: Program, noise: Noise, kept: Ints) -> int:
    """The most qubits that are in use at once, if the `kept` ones are in use at the end."""

class DensityState:
    def expectations(self, codes: Ints, stage: Stage) -> memoryview[float]:
        """Of Paulis on the kept qubits, as `coded` in values/observables.py gives them."""

def density_state(
    program: Program, noise: Noise, kept: Ints, operations: float, memory: float, stage: Stage
) -> DensityState | None:
    """The state of the `kept` qubits at the end, averaged over all branches. None past a limit."""

class DensityTable:
    def draw(self, seed: int, first: int, count: int, stage: Stage, /) -> memoryview: ...
    def marginals(self, codes: Ints, stage: Stage) -> memoryview[float]:
        """Of patterns on the kept bits, as `coded` in values/observables.py gives them."""

def density_table(
    program: Program, noise: Noise, kept: Ints, blurred: bool, operations: float, memory: float, stage: Stage
) -> DensityTable | None:
    """The joint distribution of the `kept` bits at the end, or if `blurred` upper bounds. None past a limit."""

def density_probability(
    program: Program,
    noise: Noise,
    literals: Ints,
    operations: float,
    memory: float,
    stage: Stage,
    orders: int = 0,
    blurred: bool = False,
) -> tuple[float, int, float] | None:
    """That the literals of the bits hold at the end, as a mantissa and a power of two, and the share of it from
    faults below `orders`. None past a limit. `Mixing` in evolve.h describes the last two arguments.
    """

# Tree decompositions. Lists come as their starts and their items.

class NoisySampler:
    block: int  # the shots that one thread draws at a time
    shot_bytes: int
    shot_cost: float  # these two are known only for a table of faults
    memory: float
    def sample(self, seed: int, first: int, count: int, offset: Bytes, out: memoryview, stage: Stage) -> int:
        """Draws the blocks that hold `count` shots, from block `first`, and adds `offset` to each shot unless it is
        empty. Returns the count.
        """

class NoisyProgram:
    """`src/engines/noise/` describes these. Outputs are the first so many final bits, or parities of the final bits."""

    affine: bool
    forks: int
    pairs: int  # two-qubit gates
    collapses: int  # measurements and resets
    measurements: int
    tableau_bytes: float
    tableau_cost: float
    collapse_cost: float  # more, if every measurement and reset is random
    def __init__(self, program: Program, noise: Noise, /) -> None: ...
    def reference_ops(self) -> memoryview: ...
    def results_by_tableau(self, budget: float, stage: Stage, /) -> memoryview | None: ...
    def noiseless_outputs(self, outputs: int | Parities, results: Bytes, stage: Stage, /) -> memoryview: ...
    def frame_block_cost(self, outputs: int | Parities, narrow: bool, /) -> float: ...
    def frame_sampler(self, outputs: int | Parities, results: Bytes | None, narrow: bool) -> NoisySampler: ...
    def shot_tableau_sampler(self, outputs: int | Parities, /) -> NoisySampler: ...
    def table_sampler(
        self, outputs: int | Parities, shots: float, budget: float, memory: float, stage: Stage, /
    ) -> NoisySampler | None: ...

def without_idle_qubits(program: Program, noise: Noise, /) -> tuple[int, memoryview, memoryview]:
    """The number of qubits in use, and the operations and the targets of noise with those numbered from 0."""

def noisy_state(program: Program, noise: Noise, /) -> tuple[dict[str, Any], memoryview, memoryview]:
    """The program without its final measurements and with one more qubit, and its noise's operations and targets."""

class NoisyMarginal:
    """Takes a byte for the value of each of its bits, and the packed outputs of a noiseless run."""

    coins: int
    checks: int
    width: int  # the most checks that are open at once
    tables: int  # of 2^width entries
    cost: float  # entries read
    def excludes(self, values: Bytes, reference: Bytes, /) -> bool:
        """Tells of some impossible values, at no cost."""
    def chance(
        self, values: Bytes, reference: Bytes, wide: bool, stage: Stage, /
    ) -> tuple[float, int] | None:
        """Of the checks' values, as a mantissa and a power of two. None if each entry needs its own exponent, which
        it has if `wide`.
        """

def noisy_marginal(
    noisy: NoisyProgram, bits: Ints, time: float, memory: float, stage: Stage
) -> NoisyMarginal | str:
    """For ascending final bits of an affine program. "time" or "memory" if planning takes more of that."""

class CoinSpan:
    """Shots, and the mask of the given bits, are packed."""

    rank: int
    def __init__(self, mask: Bytes, /) -> None: ...
    def add_shots(self, shots: Bytes, size: int, stage: Stage, /) -> None: ...
    def keep_matching(self, shots: memoryview, wanted: Bytes, stage: Stage) -> int:
        """Moves the shots that can be made to match to the front, matching, and returns their number."""

class Adjacency:
    def __init__(self, size: int, edges: Ints, stage: Stage) -> None: ...
    @property
    def size(self) -> int: ...
    @property
    def edge_count(self) -> int: ...
    def lists(self) -> tuple[memoryview, memoryview]:
        """The neighbours of each vertex, as 64-bit integers."""
    def quotient(self, sites: Ints, count: int, stage: Stage) -> Adjacency: ...
    def time_order(self, stage: Stage, /) -> memoryview: ...
    def level_order(self, stage: Stage, /) -> tuple[memoryview, memoryview]: ...
    def minimum_degree_order(self, last: Ints, budget: float, stage: Stage) -> memoryview | None: ...

def edge_spans(edges: Ints, sites: Ints, stage: Stage) -> tuple[float, float]: ...
def inward_order(size: int, /) -> tuple[memoryview, memoryview]: ...
def lifted_order(
    sites: Ints, site_order: Ints, site_breaks: Ints, stage: Stage
) -> tuple[memoryview, memoryview]: ...

class Outline:
    order: memoryview
    width: int
    factor_cost: float
    front_bytes: float
    bag_entries: float
    record_bits: float
    parameter_work: float
    tape_bits: float
    def __init__(
        self,
        graph: Adjacency,
        order: Ints,
        outputs: Ints,
        kept: Ints,
        outputs_last: bool,
        merge: bool,
        stage: Stage,
        breaks: Ints | None = None,
    ) -> None: ...

class Tree:
    """Fronts, children first. A front's bag is its boundary and the vertices that it finishes."""

    def __init__(self, graph: Adjacency, outline: Outline, stage: Stage, /) -> None: ...
    def boundaries(self) -> tuple[memoryview, memoryview]: ...
    def finished(self) -> tuple[memoryview, memoryview]: ...
    def children(self) -> tuple[memoryview, memoryview]: ...

# LDL. A bit matrix comes as rows of whole 64-bit words, end to end. A string has a byte for each output.

class Elimination:
    """Sums over all but the kept vertices for one string. The sum is √2^root2 · ω^eighths, or 0 if it
    vanishes, times the sum that the remainder describes.
    """

    root2: int
    eighths: int
    vanishes: bool
    largest_front: int
    def __init__(self, tree: Tree, diagonal: Bytes, string: Bytes, stage: Stage) -> None: ...
    def remainder(self) -> tuple[memoryview, memoryview]:
        """A matrix with a column for each of the k kept vertices, and a diagonal entry for each of its rows.

        The first k rows are the edges among the kept vertices y. Each further row c, with diagonal 2γ, is a
        vertex that is still to be summed: it gives 2 if c·y = γ + its right-hand side, and otherwise 0.
        These rows are independent.
        """

class Factor(Elimination):
    """The elimination for the string of zeros, with the steps that other strings need."""

    def __init__(self, tree: Tree, diagonal: Bytes, stage: Stage) -> None: ...
    def replay(self, strings: Bytes, count: int, stage: Stage) -> tuple[memoryview, memoryview]:
        """For each string: a further power of i, or 4 for zero; its right-hand side on the remainder's rows."""
    def tape(self, roles: Bytes, stage: Stage) -> Tape: ...

def roles(outputs: int, outcome: Ints, fixed: Ints) -> memoryview | None:
    """What a tape does with each output, or None if the literals of `fixed` contradict each other."""

class Tape:
    """If `possible`, each value of the parameters has 2^dimension strings that pass every null row."""

    possible: bool
    dimension: int
    parameters: int
    def __init__(self, tree: Tree, diagonal: Bytes, roles: Bytes, stage: Stage) -> None: ...
    def right_hand_sides(self) -> memoryview:
        """Each parameter's independent right-hand side on the remainder's rows, and then the constant one."""

BLOCK: int

def block_for(variables: int, /) -> int:
    """The shots in each of a sampler's blocks: at most BLOCK."""

def untouched_bytes(size: int, /) -> memoryview:
    """A buffer with undefined contents, whose pages are first touched by the threads that fill it."""

class Sampler:
    block_cost: float
    explicit_cost: float
    variables: int
    def __init__(self, tape: Tape, outcome: Ints) -> None: ...
    def try_explicit(self, stage: Stage, /) -> None: ...
    def sample(
        self,
        seed: int,
        first_block: int,
        shots: int,
        parameters: Ints,
        out: bytearray | memoryview,
        stage: Stage,
    ) -> None:
        """`parameters` is a bit matrix with a row for each shot; it is empty if the tape has none."""

# The tableau. A Pauli is a dict of letters, or bytes with a letter for each qubit. A probability is a mantissa and a
# power of two. `memory` is the bytes that the strips may take.

MOST_MARGINAL_BITS: int
MOST_NOISY_MARGINAL_BITS: int

class Folded:
    def expectations(
        self, paulis: list[dict[int, str] | bytes], memory: float, stage: Stage, /
    ) -> memoryview: ...
    def marginals(
        self, patterns: list[dict[int, int]], memory: float, stage: Stage, /
    ) -> list[tuple[float, int]]: ...

def fold(program: Program, noise: Noise | None, reads_out: bool, stage: Stage) -> Folded | None:
    """None unless the program is affine."""

class Support:
    """The values that these bits can take without noise. Values are a byte for each of the first so many."""

    dimension: int
    def __init__(self, folded: Folded, bits: Ints, memory: float, stage: Stage) -> None: ...
    def allows(self, values: Bytes, /) -> bool: ...
    def point(self) -> memoryview: ...
    def tape(self, given: Bytes, /) -> Tape: ...

class WholeTableau:
    """Its patterns are on the qubits."""

    @staticmethod
    def size(qubits: int, /) -> float: ...
    @staticmethod
    def cost(qubits: int, ops: int, /) -> float: ...
    def __init__(self, unitary: Program, stage: Stage, /) -> None: ...
    def expectations(self, paulis: list[dict[int, str] | bytes], /) -> list[float]: ...
    def marginals(self, patterns: list[dict[int, int]], /) -> list[tuple[float, int]]: ...

# Shots of `length` bits in Stim's formats. The dense ones are written to `to`, and the sparse ones come in pieces.

class KeptThreads:
    """Within this context, one call of this module leaves its worker threads for the next."""

    def __enter__(self) -> None: ...
    def __exit__(self, *_: object) -> None: ...

def usable_cores() -> int: ...
def unpack_shots(to: memoryview, batch: Shots, length: int, threads: int) -> None:
    """As a byte for each bit."""

def spell_shots(to: memoryview, batch: Shots, length: int, threads: int) -> None:
    """As 01."""

def transpose_shots(to: memoryview, batch: Shots, length: int, threads: int) -> None:
    """As ptb64. The number of shots must be a multiple of 64."""

def reverse_shots(to: memoryview, batch: Shots, length: int, threads: int) -> None:
    """As b8, with each shot back to front. `to` may be the batch's own buffer."""

def select_bits(to: memoryview, batch: Shots, length: int, columns: Columns, threads: int) -> None:
    """As b8, with only these bits of each shot."""

def unpack_bits(to: memoryview, batch: Shots, length: int, columns: Columns, threads: int, /) -> None:
    """A byte for each of these bits of each shot."""

def count_verdicts(
    batch: Shots, length: int, postselected: bytes, observables: bytes, threads: int
) -> tuple[int, int]:
    """The shots with a 1 under the first mask, and the others with a 1 under the second."""

def encode_r8(batch: Shots, length: int, columns: Columns, threads: int) -> list[memoryview]: ...
def encode_hits(batch: Shots, length: int, columns: Columns, threads: int) -> list[memoryview]: ...
def encode_dets(batch: Shots, length: int, groups: Sequence[Columns], threads: int) -> list[memoryview]: ...
def read_file(descriptor: int, size: int, threads: int, /) -> tuple[bytes, bool] | None:
    """The content, and whether it is ASCII that needs no decoding. None if the file must be read the usual way."""

# Lines of whole numbers.

BAG_MARK: int

def read_rows(
    data: Bytes, start: int, separators: bytes, pace: bool, stage: Stage
) -> tuple[memoryview, memoryview, memoryview, int]:
    """The numbers, each row's start among them and its line's offset, and the offset of the first bad field
    or the end. With `pace`, a line that starts with c is a comment, and a leading b reads as BAG_MARK.
    """

def spell_rows(pattern: bytes, numbers: Ints) -> bytes:
    """The pattern over and over, with the next of the numbers in place of each %d."""
