"""Remembers the verdicts of recent shots. With a small code or low noise, most shots have been seen before."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_MOST_SLOTS = 1 << 20
_GOLDEN = 0x9E3779B97F4A7C15


class Memo:
    """A hash table in which a new shot replaces the one in its slot.

    A slot holds a whole shot as 64-bit words, and then its verdict, so a collision costs time and changes no answer.
    No verdict is 0, which marks an empty slot.
    """

    def __init__(self, width: int, memory: int) -> None:
        """For shots of `width` bytes, in a table of at most `memory` bytes, or of two slots."""
        self._words = words = -(-width // 8)
        bits = max(min(memory // (8 * words + 8), _MOST_SLOTS), 2).bit_length() - 1
        self._table = np.zeros((1 << bits, words + 1), np.uint64)
        self._shift = np.uint64(64 - bits)
        self._last_word = np.uint64(2 ** (8 * width - 64 * (words - 1)) - 1)
        self._factors = np.random.PCG64(0).random_raw(words) | np.uint64(1)

    def verdicts(
        self, rows: NDArray[np.uint8], judge: Callable[[NDArray[np.uint8]], NDArray[np.uint8]]
    ) -> NDArray[np.uint8]:
        """As `judge(rows)`, which gets only the rows that are not remembered."""
        words = self._columns(rows)
        slots = self._slots(words)
        held = self._table.take(slots, axis=0).T
        verdicts: NDArray[np.uint8] = held[-1].astype(np.uint8)
        new = np.flatnonzero((held[:-1] != words).any(axis=0) | (verdicts == 0))
        if len(new):
            verdicts[new] = found = judge(rows.take(new, axis=0))
            entries = np.empty((len(new), self._words + 1), np.uint64)
            entries[:, :-1], entries[:, -1] = words.take(new, axis=1).T, found
            # As single items, so that two shots for one slot cannot be mixed.
            whole = f"V{entries.shape[1] * 8}"
            self._table.view(whole)[:, 0][slots[new]] = entries.view(whole)[:, 0]
        return verdicts

    def _columns(self, rows: NDArray[np.uint8]) -> NDArray[np.uint64]:
        """Shot k becomes column k, since NumPy is slow along short rows."""
        padded = np.empty(rows.size + 8, np.uint8)  # a shot's last word reads on into what follows
        padded[: rows.size] = rows.ravel()
        shape, strides = (self._words, len(rows)), (8, rows.shape[1])
        words: NDArray[np.uint64] = np.ndarray(shape, "<u8", padded.data, strides=strides).copy()
        words[-1] &= self._last_word
        return words

    def _slots(self, words: NDArray[np.uint64]) -> NDArray[np.intp]:
        mixed = words * self._factors[:, None]
        mixed ^= mixed >> np.uint64(32)  # a product alone would keep a word's high bits in few places
        slots: NDArray[np.uint64] = mixed.sum(axis=0) * np.uint64(_GOLDEN) >> self._shift
        return slots.astype(np.intp)
