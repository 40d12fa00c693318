"""The public queries that circuits and graph states share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from cliff_sim._native import clifford
from cliff_sim.api.source import Source
from cliff_sim.support.errors import InputError
from cliff_sim.values.amplitude import Amplitude
from cliff_sim.values.amplitudes import Amplitudes
from cliff_sim.values.queries import Bitstrings, parse_bits, parse_pattern
from cliff_sim.values.shots import checked_shots

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from cliff_sim.values.queries import PatternLike


class Answers:
    """Qubit 0, or bit 0 of the outcome, is the leftmost character of a string and column 0 of an array.

    Every query raises InputError for an argument that is malformed or does not fit, and LimitError for a job that is
    past a limit on cost, memory or branches.
    """

    def __init__(self, source: Source) -> None:
        self._source = source

    def amplitude(self, bits: str | Sequence[int]) -> Amplitude:
        """The amplitude of one string, with its global phase. Final measurements are ignored.

        Args:
            bits: A 0 or 1 for each qubit, such as "0101" or [0, 1, 0, 1].

        Raises:
            InputError: The circuit is not unitary before its final measurements.
        """
        return self.amplitudes([bits] if isinstance(bits, str) else [list(bits)])[0]

    def amplitudes(self, bits: Sequence[str] | ArrayLike) -> Amplitudes:
        """The amplitudes of many strings, which is far faster than asking for each.

        Args:
            bits: A list of k strings, or an array of shape (k, qubits) of booleans, or of integers 0 and 1.

        Returns:
            A batch of k amplitudes, in the same order.

        Raises:
            InputError: The circuit is not unitary before its final measurements.
        """
        qubits = self._source.qubits
        if isinstance(bits, list | tuple) and all(isinstance(row, str) for row in bits):
            return self._source.amplitudes(
                Bitstrings(b"".join(parse_bits(row, qubits) for row in bits), len(bits))
            )
        import numpy as np

        try:
            rows = np.asarray(bits)
        except ValueError:
            raise InputError(f"every row of bits must have length {qubits}") from None
        if rows.ndim != 2 or rows.shape[1] != qubits:
            raise InputError(f"bits must have shape (k, {qubits}), not {rows.shape}")
        if rows.size and (rows.dtype.kind not in "biu" or rows.min() < 0 or rows.max() > 1):
            raise InputError("bits must be booleans, or integers that are 0 or 1")
        return self._source.amplitudes(
            Bitstrings(np.ascontiguousarray(rows, np.uint8).ravel().data, len(rows))
        )

    def probability(self, pattern: PatternLike) -> float:
        """The probability that the outcome matches a pattern.

        Args:
            pattern: The bits to fix, as "01xx1" (x is any value), "3=1,17=0" or {3: 1, 17: 0}; or all of
                them, as a row of `sample`, or a list or tuple of 0 and 1.

        Returns:
            A float, which is 0 below 2^-1074. `log2_probability` does not underflow.
        """
        return float(self._source.probability(parse_pattern(pattern, self._source.outcome_bits)))

    def log2_probability(self, pattern: PatternLike) -> float:
        """The binary logarithm of `probability`; minus infinity for an impossible pattern."""
        return self._source.probability(parse_pattern(pattern, self._source.outcome_bits)).log2

    def sample(
        self,
        shots: int = 1,
        *,
        seed: int | None = None,
        given: PatternLike | None = None,
        packed: bool = False,
    ) -> NDArray[np.uint8]:
        """Draws shots of the outcome: the classical bits if the circuit measures, and otherwise the qubits.

        Args:
            shots: How many to draw.
            seed: From 0 to 2^64 - 1. Within a version of cliffsim, the same call then gives the same shots.
            given: A pattern to condition on, as for `probability`.
            packed: Whether to put eight bits in a byte, with bit 0 the lowest of the first byte.

        Returns:
            A uint8 array of shape (shots, bits) of zeros and ones, or if packed of shape (shots, ceil(bits / 8)).

        Raises:
            ImpossibleError: The given pattern has probability zero.
        """
        import numpy as np

        source = self._source
        length, runtime = source.outcome_bits, source.runtime
        shots = checked_shots(shots)
        batches = source.shots(shots, seed, {} if given is None else parse_pattern(given, length))
        width = -(-length // 8) if packed else length
        runtime.reserve(shots * width, f"an array of {shots} shots")
        result = np.empty((shots, width), np.uint8)
        rest = result.ravel().data
        with clifford.KeptThreads():
            for batch in batches:
                size = batch.number * width
                if packed:
                    rest[:size] = batch.packed
                else:
                    clifford.unpack_shots(rest, batch, length, runtime.threads)
                rest = rest[size:]
        return result
