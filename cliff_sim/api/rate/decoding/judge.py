"""Counts the discards and errors among shots, by a decoder's predictions."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cliff_sim._native import clifford
from cliff_sim.api.rate.decoding.decoders import Decoding
from cliff_sim.api.rate.decoding.memo import Memo
from cliff_sim.api.rate.pace import Pace
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.columns import Columns, event_columns
from cliff_sim.values.rate import Counts
from cliff_sim.values.shots import Shots

_CORRECT, _ERROR, _DISCARD = 1, 2, 3
_PIECE_BYTES = 1 << 18  # of shots at a time, so that NumPy's temporaries stay in the cache
_MEMO_BYTES, _MEMO_SHARE = 1 << 25, 8  # the second divides the limit on memory
_CALL_SECONDS = 0.1  # Ctrl-C has to wait for a call of the decoder


class DecodingJudge:
    """A `Judge` that follows sinter's rules. Only the shots that postselection keeps are decoded."""

    def __init__(
        self, decoding: Decoding, postselected: bytes, runtime: Runtime, postselected_observables: bytes = b""
    ) -> None:
        """`postselected` is a mask over a shot. `postselected_observables` is one over the observables alone, and
        discards a shot in which one of those is mispredicted. Either may be empty.
        """
        detectors, observables = decoding.model.num_detectors, decoding.model.num_observables
        self._detectors, self._observables = event_columns(detectors, observables)
        self._length = detectors + observables
        self._width = -(-self._length // 8)
        self._postselected = np.frombuffer(postselected, np.uint8)
        self._postselected_observables = np.frombuffer(postselected_observables, np.uint8)
        with runtime.stage("decoder"):
            self._predict = decoding.compiled(runtime)
        self._pace = Pace(_CALL_SECONDS)
        memory = min(_MEMO_BYTES, runtime.max_memory // _MEMO_SHARE)
        self._memo = Memo(self._width, memory) if decoding.is_deterministic else None

    def __call__(self, batch: Shots, report: Callable[[], None]) -> Counts:
        shots = np.frombuffer(batch.packed, np.uint8).reshape(batch.number, self._width)
        decode = partial(self._decoded, report=report)
        step, correct, errors = max(_PIECE_BYTES // max(self._width, 8), 1), 0, 0
        for first in range(0, batch.number, step):
            if len(rows := self._kept(shots[first : first + step])):
                verdicts = self._memo.verdicts(rows, decode) if self._memo else decode(rows)
                correct += int(np.count_nonzero(verdicts == _CORRECT))
                errors += int(np.count_nonzero(verdicts == _ERROR))
        return Counts(batch.number, batch.number - correct - errors, errors)

    def _kept(self, rows: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return (
            rows.compress(~_any_bit(rows & self._postselected), axis=0) if self._postselected.size else rows
        )

    def _decoded(self, rows: NDArray[np.uint8], report: Callable[[], None]) -> NDArray[np.uint8]:
        verdicts, first = np.empty(len(rows), np.uint8), 0
        while first < len(rows):
            some = rows[first : first + self._pace.shots]
            with self._pace.timing(len(some)):
                predictions = self._predict(self._selected(some, self._detectors))
            verdicts[first : first + len(some)] = self._verdicts(some, predictions)
            first += len(some)
            report()
        return verdicts

    def _verdicts(self, rows: NDArray[np.uint8], predictions: NDArray[np.uint8]) -> NDArray[np.uint8]:
        flips = self._selected(rows, self._observables)
        mistakes, declined = flips ^ predictions[:, : flips.shape[1]], predictions[:, flips.shape[1] :]
        verdicts = np.where(_any_bit(mistakes), np.uint8(_ERROR), np.uint8(_CORRECT))
        if declined.size:
            verdicts[_any_bit(declined)] = _DISCARD
        if self._postselected_observables.size:
            verdicts[_any_bit(mistakes & self._postselected_observables)] = _DISCARD
        return verdicts

    def _selected(self, rows: NDArray[np.uint8], columns: Columns) -> NDArray[np.uint8]:
        selected = np.empty((len(rows), -(-columns.number // 8)), np.uint8)
        clifford.select_bits(
            selected.ravel().data, Shots(len(rows), rows.ravel().data), self._length, columns, 1
        )
        return selected


def _any_bit(rows: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """For each row. NumPy is slow along short rows, so those are taken column by column."""
    found: NDArray[np.bool_] = np.bitwise_or.reduce(rows.T.copy() if rows.shape[1] < 32 else rows.T) != 0
    return found
