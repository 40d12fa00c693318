"""Writers that count the distinct shots, and print them at the end with the most frequent first."""

import struct
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence

from cliff_sim.cli.session import Session
from cliff_sim.cli.shot_formats import ShotWriter
from cliff_sim.values.columns import Columns
from cliff_sim.values.shots import Shots

_BYTES_PER_COUNT = 250  # what Python needs for a distinct outcome, beside its bits


class _Tally(ShotWriter):
    def __init__(self, session: Session, length: int, groups: Sequence[Columns]) -> None:
        super().__init__(session, length, groups)
        self._counts: Counter[tuple[bytes]] = Counter()

    @abstractmethod
    def _print(self, rows: Iterator[tuple[str, int]]) -> None: ...

    def add(self, batch: Shots) -> None:
        number, packed = self._strings(batch)
        size = -(-self._width // 8)
        self._counts.update(struct.iter_unpack(f"{size}s", packed) if size else {(b"",): number})
        self._session.runtime.reserve(
            len(self._counts) * (_BYTES_PER_COUNT + 2 * size), "counting this many distinct outcomes"
        )

    def finish(self) -> None:
        width = self._width
        mirrored = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
        # Each outcome becomes the number whose binary digits are its string.
        rows = [
            (int.from_bytes(shot.translate(mirrored)) >> -width % 8, count)
            for (shot,), count in self._counts.items()
        ]
        rows.sort(key=lambda row: (-row[1], row[0]))
        self._print((f"{outcome | 1 << width:b}"[1:], count) for outcome, count in rows)
        super().finish()


class _Counts(_Tally):
    def _print(self, rows: Iterator[tuple[str, int]]) -> None:
        self._session.write_lines(f"{bits}\t{count}" for bits, count in rows)


class _Json(_Tally):
    def _print(self, rows: Iterator[tuple[str, int]]) -> None:
        self._session.write(b"{")
        for position, (bits, count) in enumerate(rows):
            self._session.write(f'{", " * (position > 0)}"{bits}": {count}'.encode())
        self._session.write(b"}\n")


class Histogram(_Tally):
    def _print(self, rows: Iterator[tuple[str, int]]) -> None:
        from cliff_sim.cli.drawing import histogram

        self._session.write(histogram(rows, len(self._counts), self._counts.total(), self._session.reverse))


COUNTED_FORMATS: dict[str, type[ShotWriter]] = {"counts": _Counts, "json": _Json}
