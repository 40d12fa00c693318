"""What travels to a Dask worker for a rate, and what the worker does with it."""

from __future__ import annotations

import pickle
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import cliff_sim
from cliff_sim._native import clifford
from cliff_sim.api.circuit_source import CircuitSource
from cliff_sim.api.rate.chunks import Chunk
from cliff_sim.api.rate.counter import Counter, Judge, judge_for
from cliff_sim.api.rate.decoding.decoders import Decoding
from cliff_sim.circuit.model import Circuit
from cliff_sim.planning.options import Options
from cliff_sim.support.errors import CliffSimWarning, InputError
from cliff_sim.support.pickling import dumps
from cliff_sim.support.runtime import MAX_THREADS, Runtime
from cliff_sim.values.rate import Counts

_LINGER_SECONDS, _LINGER_COMPILATIONS = 10.0, 4  # these add up


class _Recipe(NamedTuple):
    """All that a plan depends on. No property of the worker's machine is among it."""

    circuit: Circuit
    options: dict[str, Any]  # the fields of `Options`, without those that stay behind
    max_memory: int | None  # if the user set it
    postselected: bytes
    shots: int
    method: str  # that the client's planner chose
    decoding: bytes | None  # from `Decoding.pickled`


_silencing = threading.Lock()  # the filters of warnings belong to the whole process


def recipe_for(
    source: CircuitSource, postselected: bytes, shots: int, method: str, decoding: Decoding | None
) -> bytes:
    circuit = source.survey.circuit._without_source()
    options = source.options._asdict()
    del options["runtime"], options["cluster"]
    pickled = decoding.pickled() if decoding else None
    return dumps(_Recipe(circuit, options, source.runtime.set_memory, postselected, shots, method, pickled))


class Compiled:
    """A job's circuit, as a worker keeps it. Dask copies it to each worker that needs it, where it is compiled on
    first use.

    Dask drops the copy of a worker that is idle for a moment, as it may be while a newcomer compiles. So the object
    keeps itself alive for a while after each task, and a copy that arrives meanwhile is the same object.
    """

    def __init__(self, job: str, version: str, recipe: bytes) -> None:
        """The recipe stays pickled until the versions are known to agree."""
        self._job, self._version, self._recipe = job, version, recipe
        self._counter: Counter | None = None
        self._judge: Judge | None = None
        self._lock = threading.Lock()
        self._linger_seconds = _LINGER_SECONDS
        self._timer: threading.Timer | None = None

    def __reduce__(self) -> tuple[Callable[..., Compiled], tuple[str, str, bytes]]:
        return compiled_for, (self._job, self._version, self._recipe)

    def count(self, chunks: Sequence[Chunk], threads: int) -> list[Counts]:
        """Tasks take turns, each on all the worker's threads, so that they share one sampler and its memory."""
        with self._lock, clifford.KeptThreads():
            counts = []
            if self._counter is None:
                began = time.monotonic()
                # The client has planned too, and given these warnings.
                with _silencing, warnings.catch_warnings(action="ignore", category=CliffSimWarning):
                    self._counter, self._judge = self._compile(threads)
                # The reference run waits for the first shots.
                counts.append(self._counter.count(chunks[0], judge=self._judge))
                self._linger_seconds += _LINGER_COMPILATIONS * (time.monotonic() - began)
            counts += [self._counter.count(chunk, judge=self._judge) for chunk in chunks[len(counts) :]]
            self._linger()
            return counts

    def _linger(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = timer = threading.Timer(self._linger_seconds, setattr, (self, "_timer", None))
        timer.daemon = True
        timer.start()

    def _compile(self, threads: int) -> tuple[Counter, Judge | None]:
        if self._version != cliff_sim.__version__:
            raise InputError(
                f"a Dask worker has cliff-sim {cliff_sim.__version__}, and needs the same version as the client, "
                f"{self._version}"
            )
        recipe: _Recipe = pickle.loads(self._recipe)
        runtime = Runtime(threads=min(threads, MAX_THREADS), max_memory=recipe.max_memory)
        source = CircuitSource(recipe.circuit, Options(runtime, **recipe.options))
        counter = source.counter(recipe.postselected, recipe.shots, seeded=True)
        if counter.method != recipe.method:
            raise InputError(
                f"a Dask worker chose another method ({counter.method}) than the client ({recipe.method}); "
                "it needs the same build of cliff-sim"
            )
        decoding = Decoding.unpickled(recipe.decoding) if recipe.decoding else None
        return counter, judge_for(decoding, recipe.postselected, runtime)


_alive: WeakValueDictionary[str, Compiled] = WeakValueDictionary()


def compiled_for(job: str, version: str, recipe: bytes) -> Compiled:
    """`job` is a name that no other job has."""
    return _alive.setdefault(job, Compiled(job, version, recipe))


def count_task(compiled: Compiled, chunks: Sequence[Chunk]) -> list[Counts]:
    import distributed

    return compiled.count(chunks, distributed.get_worker().state.nthreads)
