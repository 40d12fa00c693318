"""Text in which each line is a row of whole numbers: edge lists, and the PACE formats."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cliff_sim._native import clifford
from cliff_sim.support.errors import InputError, Place, quoted
from cliff_sim.support.runtime import Runtime
from cliff_sim.support.text import Text

Indices = NDArray[np.signedinteger[Any]]

# The brackets and quotes are those of a printed tuple, a spreadsheet, or the {} that networkx appends.
_SEPARATORS = b' \t,;"()[]{}'
_FIELD = re.compile(b"[^\n#%" + re.escape(_SEPARATORS) + b"]+")
_BYTES_PER_LINE, _BYTES_PER_CHARACTER = 48, 2
_ROWS_AT_ONCE = 1 << 16


class Rows:
    """Row i is numbers[starts[i]:starts[i + 1]]. Blank lines and comments make no rows."""

    def __init__(self, text: Text, start: int, runtime: Runtime, *, pace: bool = False) -> None:
        """Reads from the offset `start`. `pace` allows comment lines c and bag lines b."""
        data = text.data
        size = _BYTES_PER_LINE * data.count(b"\n") + _BYTES_PER_CHARACTER * len(data)
        runtime.reserve(size, f"reading {text.name}")
        with runtime.stage("read") as stage:
            numbers, starts, self._offsets, stop = clifford.read_rows(data, start, _SEPARATORS, pace, stage)
        if field := _FIELD.match(data, stop):
            problem = "is too large" if field[0].isdigit() else "is not a whole number from 0 up"
            shown = quoted(field[0].decode())
            raise InputError(f"bad {'number' if pace else 'vertex'}: {shown} {problem}", text.place(stop))
        self._text = text
        self.numbers: Indices = np.asarray(numbers, np.int32)
        self.starts: Indices = np.asarray(starts, np.int64)
        self.lengths: Indices = np.diff(self.starts)

    def place(self, row: int, field: int = 0) -> Place:
        fields = _FIELD.finditer(self._text.data, self._offsets[row])
        return self._text.place(next(found for k, found in enumerate(fields) if k == field).start())

    def place_of_number(self, position: int) -> Place:
        row = int(np.searchsorted(self.starts, position, "right")) - 1
        return self.place(row, position - int(self.starts[row]))

    def pairs(self, chosen: NDArray[np.bool_]) -> Indices:
        """The chosen rows, which have two numbers each, with shape (k, 2)."""
        numbers = self.numbers if chosen.all() else self.numbers[np.repeat(chosen, self.lengths)]
        return numbers.reshape(-1, 2)


def first_line(text: Text, *, pace: bool = False) -> tuple[list[bytes], int, int]:
    """The fields of the first line that is neither blank nor a comment, and the offsets of its start and end."""
    for line in re.finditer(rb"(?m)^[^\n#%]+", text.data):
        fields = _FIELD.findall(line[0])
        if fields and not (pace and fields[0].startswith(b"c")):
            return fields, line.start(), line.end()
    return [], len(text.data), len(text.data)


def first_true(faults: NDArray[np.bool_]) -> int | None:
    return int(faults.argmax()) if faults.any() else None


def first_repeat(keys: Indices) -> tuple[int, int] | None:
    """The position of the first repeated key, and the position of its earlier copy."""
    order = np.argsort(keys, kind="stable")
    repeats = order[1:][keys[order[1:]] == keys[order[:-1]]]
    return (int(repeats.min()), int((keys == keys[repeats.min()]).argmax())) if len(repeats) else None


def spelt(template: bytes, rows: Indices) -> Iterator[bytes]:
    """Format each row with a template that has a %d for each column, and yield the text in chunks."""
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        yield clifford.spell_rows(template, rows[first : first + _ROWS_AT_ONCE].astype(np.int32).ravel().data)
