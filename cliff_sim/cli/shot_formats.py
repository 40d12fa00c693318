"""Writers of shots in Stim's formats. Each takes batches of any size, and needs constant memory."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence

from cliff_sim._native import clifford
from cliff_sim.cli.session import Session
from cliff_sim.values.columns import Columns
from cliff_sim.values.shots import Shots

PTB64_GROUP = 64  # shots
_TEXT_BYTES = 1 << 22
_SPARSE_BYTES_PER_THREAD = 1 << 18  # of packed shots; a shot that is all ones grows 50 times or more


class ShotWriter(ABC):
    """Writes some of the bits of shots that have `length`. Only `dets` can write the groups of bits in another
    order than the shot's; for the other formats, each group must start where the one before it ends.
    """

    def __init__(self, session: Session, length: int, groups: Sequence[Columns]) -> None:
        self._session, self._threads = session, session.runtime.threads
        self._length, self._groups = length, groups
        self._width = sum(group.number for group in groups)
        self._columns = groups[0]._replace(number=self._width)
        self._rows = _Scratch()

    @abstractmethod
    def add(self, batch: Shots) -> None:
        """Leaves the batch as it is, for other writers."""

    def finish(self) -> None:
        self._session.flush()

    def write(self, batches: Iterable[Shots]) -> None:
        """Adds all the batches, and finishes."""
        with clifford.KeptThreads():
            for batch in batches:
                self.add(batch)
        self.finish()

    def _strings(self, batch: Shots) -> Shots:
        """Only the bits to write, in the session's bit order. If that changes nothing, nothing is copied."""
        is_whole = self._width == self._length
        if is_whole and not self._session.reverse:
            return batch
        rows = self._rows.take(batch.number * -(-self._width // 8))
        if not is_whole:
            clifford.select_bits(rows, batch, self._length, self._columns, self._threads)
            batch = Shots(batch.number, rows)
        if self._session.reverse:
            clifford.reverse_shots(rows, batch, self._width, self._threads)
        return Shots(batch.number, rows)


class _Scratch:
    """A buffer that is used again for each batch."""

    def __init__(self) -> None:
        self._bytes = memoryview(bytearray())

    def take(self, size: int) -> memoryview:
        if len(self._bytes) < size:
            self._bytes = memoryview(bytearray(size))
        return self._bytes[:size]


def _slices(batch: Shots, length: int, most: int) -> Iterator[Shots]:
    size = -(-length // 8)
    for first in range(0, batch.number, most):
        number = min(most, batch.number - first)
        yield Shots(number, batch.packed[first * size : (first + number) * size])


class _B8(ShotWriter):
    def add(self, batch: Shots) -> None:
        self._session.write(self._strings(batch).packed)


class _Digits(ShotWriter):
    def __init__(self, session: Session, length: int, groups: Sequence[Columns]) -> None:
        super().__init__(session, length, groups)
        self._text = _Scratch()

    def add(self, batch: Shots) -> None:
        line = self._width + 1
        for part in _slices(self._strings(batch), self._width, 1 + _TEXT_BYTES // line):
            text = self._text.take(part.number * line)
            clifford.spell_shots(text, part, self._width, self._threads)
            self._session.write(text)


class _Ptb64(ShotWriter):
    """The total number of shots must be a multiple of PTB64_GROUP."""

    def __init__(self, session: Session, length: int, groups: Sequence[Columns]) -> None:
        super().__init__(session, length, groups)
        self._words = _Scratch()
        self._waiting = bytearray()  # the shots of a group that an earlier batch began

    def add(self, batch: Shots) -> None:
        if not self._width:
            return
        rest, group_bytes = self._strings(batch).packed, PTB64_GROUP * -(-self._width // 8)
        if self._waiting:
            missing = group_bytes - len(self._waiting)
            self._waiting += rest[:missing]
            if len(self._waiting) < group_bytes:
                return
            self._write(Shots(PTB64_GROUP, memoryview(self._waiting)))
            rest = rest[missing:]
        groups = len(rest) // group_bytes
        self._write(Shots(groups * PTB64_GROUP, rest[: groups * group_bytes]))
        self._waiting = bytearray(rest[groups * group_bytes :])

    def _write(self, groups: Shots) -> None:
        words = self._words.take(groups.number * self._width // 8)
        clifford.transpose_shots(words, groups, self._width, self._threads)
        self._session.write(words)


class _Sparse(ShotWriter):
    """A format that gives the indices of the ones. As everywhere, indices do not depend on the bit order."""

    @abstractmethod
    def _encode(self, batch: Shots) -> list[memoryview]: ...

    def add(self, batch: Shots) -> None:
        most = 1 + self._threads * _SPARSE_BYTES_PER_THREAD // (self._length // 8 + 1)
        for part in _slices(batch, self._length, most):
            for piece in self._encode(part):
                self._session.write(piece)


class _R8(_Sparse):
    def _encode(self, batch: Shots) -> list[memoryview]:
        return clifford.encode_r8(batch, self._length, self._columns, self._threads)


class _Hits(_Sparse):
    def _encode(self, batch: Shots) -> list[memoryview]:
        return clifford.encode_hits(batch, self._length, self._columns, self._threads)


class _Dets(_Sparse):
    def _encode(self, batch: Shots) -> list[memoryview]:
        return clifford.encode_dets(batch, self._length, self._groups, self._threads)


STIM_FORMATS: dict[str, type[ShotWriter]] = {
    "01": _Digits,
    "b8": _B8,
    "r8": _R8,
    "hits": _Hits,
    "dets": _Dets,
    "ptb64": _Ptb64,
}
