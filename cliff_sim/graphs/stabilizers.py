"""Reading a list of stabilizer generators."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cliff_sim.support.errors import InputError, Place, quoted
from cliff_sim.support.gf2 import Bits
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text
from cliff_sim.values.queries import parse_pauli

_BYTES_PER_LETTER = 6
_DENSE = re.compile(r"([-+]?)\s*+([IXYZixyz_ \t]++)")


class Generators(NamedTuple):
    """Generator j is i^powers[j] · X^x[j] · Z^z[j]. `locate` finds it in its file."""

    x: Bits
    z: Bits
    powers: Bits
    locate: Callable[[int], Place | None]


def read_generators(text: Text, runtime: Runtime, *, reverse: bool = False) -> Generators:
    """One generator a line, with # for comments."""
    lines = (line.partition("#")[0] for line in text.data.decode().split("\n"))
    found = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    if not found:
        raise InputError(f"{text.name} holds no generators: expected one such as +XZI on each line")

    def locate(generator: int) -> Place:
        number, line = found[generator]
        return Place(text.name, number, len(line) - len(line.lstrip()) + 1)

    return parse_generators([line for _, line in found], runtime, locate, reverse=reverse)


def parse_generators(
    lines: Sequence[str],
    runtime: Runtime,
    locate: Callable[[int], Place | None] = lambda generator: None,
    *,
    reverse: bool = False,
) -> Generators:
    """Dense strings, in which _ is the identity as in Stim, or products such as X0*Z17.

    The first dense string gives the number of qubits; without one, there is a qubit for each generator.
    """
    dense = [_DENSE.fullmatch(line.strip()) for line in lines]
    size = next((len("".join(match[2].split())) for match in dense if match), len(lines))
    runtime.reserve(_BYTES_PER_LETTER * len(lines) * size, f"{len(lines)} generators on {size} qubits")
    letters, negative = np.zeros((len(lines), size), np.uint8), np.zeros(len(lines), np.uint8)
    for row, (line, match) in enumerate(zip(lines, dense, strict=True)):
        try:
            if match:
                negative[row], word = match[1] == "-", "".join(match[2].upper().split())
                if len(word) != size:
                    raise InputError(
                        f"Pauli {quoted(line.strip())} is on {len(word)} qubits, but the first is on {size}"
                    )
                letters[row] = np.frombuffer(word.encode(), np.uint8)[:: -1 if reverse else 1]
            else:
                sign, factors = parse_pauli(line.strip(), size, reverse=reverse)
                negative[row], letters[row, list(factors)] = sign < 0, list(map(ord, factors.values()))
        except InputError as error:
            raise InputError(error.message, locate(row)) from None
    x, y, z = ((letters == ord(letter)).view(np.uint8) for letter in "XYZ")
    return Generators(x | y, z | y, 2 * negative + y.sum(axis=1, dtype=np.uint8), locate)  # Y is i·X·Z
