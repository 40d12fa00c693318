"""Sets of bitstrings that hold the support of a state. A string is an integer, whose binary digits are its characters."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from cliff_sim.values.queries import Bitstrings


class Strings(NamedTuple):
    """The XOR of `offset` with one entry of each factor.

    Each factor is sorted. The highest bit in which any of its entries differ is 0 in the offset and in all other
    factors, so that the entries' order is that of the strings.
    """

    offset: int
    factors: list[list[int]]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.factors))

    def blocks(self, most: int) -> Iterator[list[int]]:
        """All the strings in ascending order, at most so many at a time."""
        block: list[int] = []
        waiting = [self]
        while waiting:
            if (size := (part := waiting.pop()).size) > most:
                waiting += reversed(part._halves())
                continue
            if len(block) + size > most:
                yield block
                block = []
            found = [part.offset]
            for factor in sorted(part.factors, key=_varying):
                found = [entry ^ string for entry in factor for string in found]
            block += sorted(found)
        yield block

    def _halves(self) -> list[Strings]:
        """Those with 0 and with 1 in the highest bit that varies."""
        *others, factor = sorted(self.factors, key=_varying)
        bit = _varying(factor) - 1
        middle = bisect_left(factor, factor[-1] >> bit << bit)
        return [Strings(self.offset, [*others, half]) for half in (factor[:middle], factor[middle:])]


def _varying(factor: list[int]) -> int:
    return (factor[0] ^ factor[-1]).bit_length()


def spelt(strings: list[int], qubits: int, reverse: bool, exact: bool) -> tuple[list[str], Bitstrings]:
    """As text, and as a query. With `reverse`, qubit 0 is the last character."""
    spec = f"0{qubits}b"
    labels = [format(string, spec) for string in strings] if qubits else [""] * len(strings)
    text = "".join(reversed(labels))[::-1] if reverse else "".join(labels)
    return labels, Bitstrings(text.encode(), len(strings), exact)
