"""The public queries that circuits and graph states share."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from cliff_sim.engines.ldl.sampling import planned_shots
from cliff_sim.planning.engine import Pattern, Sampler, Shots, Source
from cliff_sim.support.errors import ImpossibleError, InputError
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.amplitude import Amplitude, Amplitudes
from cliff_sim.values.queries import parse_bits, parse_pattern

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


def checked_shots(shots: int) -> int:
    if not 0 <= operator.index(shots) < 2**63:
        raise InputError(f"the number of shots must be from 0 to 2^63 - 1, not {shots}")
    return int(shots)


def checked_seed(seed: int | None) -> int:
    """The seed, or a fresh one for None."""
    if seed is None:
        return int.from_bytes(os.urandom(8))
    if not 0 <= operator.index(seed) < 2**64:
        raise InputError(f"the seed must be from 0 to 2^64 - 1, not {seed}")
    return int(seed)


class Answers:
    """Qubit 0, or bit 0 of the outcome, is the leftmost character of a string and column 0 of an array."""

    def __init__(self, source: Source, qubits: int, outcome_bits: int, runtime: Runtime) -> None:
        self._source = source
        self._qubits = qubits
        self._outcome_bits = outcome_bits
        self._runtime = runtime
        self._last_sampler: tuple[object, Sampler | None] = (None, None)

    def amplitude(self, bits: str | Sequence[int]) -> Amplitude:
        """The amplitude of one string, such as "0101". Final measurements are ignored."""
        return self.amplitudes([bits] if isinstance(bits, str) else [list(bits)])[0]

    def amplitudes(self, bits: Sequence[str] | ArrayLike) -> Amplitudes:
        """The amplitudes of a (k, qubits) array of zeros and ones, or of a list of k strings."""
        if isinstance(bits, list | tuple) and all(isinstance(row, str) for row in bits):
            return self._source.amplitudes(b"".join(parse_bits(row, self._qubits) for row in bits), len(bits))
        import numpy as np

        try:
            rows = np.asarray(bits)
        except ValueError:
            raise InputError(f"every row of bits must have length {self._qubits}") from None
        if rows.ndim != 2 or rows.shape[1] != self._qubits:
            raise InputError(f"bits must have shape (k, {self._qubits}), not {rows.shape}")
        if rows.size and (rows.dtype.kind not in "biu" or rows.min() < 0 or rows.max() > 1):
            raise InputError("bits must be booleans, or integers that are 0 or 1")
        return self._source.amplitudes(np.ascontiguousarray(rows, np.uint8).ravel().data, len(rows))

    def probability(self, pattern: str | Mapping[int, int]) -> float:
        """The probability that the outcome matches "01xx1", "3=1,17=0" or {3: 1, 17: 0}.

        A float is 0 below 2^-1074; `log2_probability` is not.
        """
        return float(self._source.probability(parse_pattern(pattern, self._outcome_bits)))

    def log2_probability(self, pattern: str | Mapping[int, int]) -> float:
        """The binary logarithm of `probability`; minus infinity for an impossible pattern."""
        return self._source.probability(parse_pattern(pattern, self._outcome_bits)).log2

    def sample(
        self,
        shots: int = 1,
        *,
        seed: int | None = None,
        given: str | Mapping[int, int] | None = None,
        packed: bool = False,
    ) -> NDArray[np.uint8]:
        """A (shots, bits) array of zeros and ones, or with `packed` a (shots, ceil(bits / 8)) array in which
        bit 0 is the lowest of the first byte.

        `given` is a pattern to condition on; ImpossibleError is raised if it has probability zero.
        """
        import numpy as np

        from cliff_sim.support.gf2 import unpack

        length = self._outcome_bits
        batches = self._stream(shots, seed, {} if given is None else parse_pattern(given, length))
        width = -(-length // 8) if packed else length
        self._runtime.reserve(shots * width, f"an array of {shots} shots")
        result, first = np.empty((shots, width), np.uint8), 0
        for number, rows in batches:
            result[first : first + number] = (
                np.asarray(rows).reshape(number, width) if packed else unpack(rows, number, length)
            )
            first += number
        return result

    def _stream(self, shots: int, seed: int | None, given: Pattern) -> Iterator[Shots]:
        shots, seed = checked_shots(shots), checked_seed(seed)
        request = (dict(given), planned_shots(shots))
        last, sampler = self._last_sampler
        if last != request:
            sampler = self._source.sampler(*request)
            self._last_sampler = (request, sampler)
        if sampler is None:
            raise ImpossibleError("the given bits have probability zero")
        return sampler(seed, shots)
