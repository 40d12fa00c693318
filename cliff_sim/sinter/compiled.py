"""One task, as a worker of sinter's samples it."""

from __future__ import annotations

import time

import numpy as np
import sinter
import stim

from cliff_sim.api.circuit_source import CircuitSource
from cliff_sim.api.rate.chunks import Chunk, useful_shots
from cliff_sim.api.rate.counter import Counter, Judge
from cliff_sim.api.rate.decoding.decoders import VACUOUS, Decoding, decoding_for
from cliff_sim.api.rate.decoding.error_model import error_model
from cliff_sim.api.rate.decoding.judge import DecodingJudge
from cliff_sim.api.rate.pace import Pace
from cliff_sim.circuit.model import Circuit
from cliff_sim.formats.stim.circuits import from_stim
from cliff_sim.planning.options import Options
from cliff_sim.support.runtime import Runtime
from cliff_sim.values.postselection import postselection_mask
from cliff_sim.values.shots import checked_seed, checked_shots

PERFECTIONIST = "perfectionist"  # discards a shot if any detector fires, and heeds no mask

_CALL_SECONDS = 0.25  # a worker reads its messages, such as that a task is done, only between calls
_REPLANNING = 16  # a plan serves until so many times its shots are asked for


class CompiledSampler(sinter.CompiledSampler):  # type: ignore[misc]
    def __init__(self, task: sinter.Task, decoder: str | sinter.Decoder) -> None:
        runtime = Runtime(threads=1)  # sinter has a worker for each core
        circuit = from_stim(
            stim.Circuit.from_file(task.circuit_path) if task.circuit is None else task.circuit
        )
        self._source = CircuitSource(circuit, Options(runtime))
        self._judge: Judge | None = None
        if decoder == PERFECTIONIST:
            self._postselected = _mask(circuit, list(range(circuit.num_detectors)))
        else:
            self._postselected = _mask(circuit, _indices(task.postselection_mask, circuit.num_detectors))
            self._judge = _judge_for(task, circuit, decoder, self._postselected, runtime)
        limits = task.collection_options
        self._most_shots = limits.max_batch_size
        self._pace = Pace(min(limits.max_batch_seconds or _CALL_SECONDS, _CALL_SECONDS))
        self._planned: tuple[int, Counter] | None = None
        self._done = 0

    def handles_throttling(self) -> bool:
        """sinter's own throttle allows only 1,024 shots in a call, which would take less time than the call itself."""
        return True

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        """Draws at least one shot, and no more than suggested. sinter suggests all that the worker has left."""
        began, suggested = time.monotonic(), max(checked_shots(suggested_shots), 1)
        if self._planned is None or suggested >= _REPLANNING * self._planned[0]:
            self._planned = suggested, self._source.counter(self._postselected, suggested, seeded=False)
        shots = min(suggested, self._most_shots or suggested, self._pace.shots, useful_shots(self._done))
        with self._pace.timing(shots):
            counts = self._planned[1].count(Chunk(checked_seed(None), shots), judge=self._judge)
        self._done += shots
        return sinter.AnonTaskStats(
            shots=shots, errors=counts.errors, discards=counts.discards, seconds=time.monotonic() - began
        )


def _judge_for(
    task: sinter.Task, circuit: Circuit, decoder: str | sinter.Decoder, postselected: bytes, runtime: Runtime
) -> Judge | None:
    model, mask = task.detector_error_model, task.postselected_observables_mask
    if not circuit.num_detectors + circuit.num_observables:
        return None
    decoding = decoding_for(circuit, decoder, model, runtime)
    if decoding is None and mask is not None:  # only a decoding judge discards by observables
        decoding = Decoding(VACUOUS, error_model(circuit, model, runtime))
    return decoding and DecodingJudge(
        decoding, postselected, runtime, b"" if mask is None else mask.tobytes()
    )


def _indices(mask: np.ndarray | None, bits: int) -> list[int]:
    return [] if mask is None else np.flatnonzero(np.unpackbits(mask, count=bits, bitorder="little")).tolist()


def _mask(circuit: Circuit, detectors: list[int]) -> bytes:
    return postselection_mask(
        detectors, circuit.num_detectors, circuit.num_detectors + circuit.num_observables
    )
