"""Tables for people. They fit the terminal but have no colour, so that a pipe gets the same bytes."""

import io
import sys
from collections.abc import Iterable, Iterator
from itertools import islice

from rich.bar import Bar
from rich.console import Console, RenderableType
from rich.table import Column, Table

_MOST_BARS = 32
_LEAST_BAR_WIDTH, _LEAST_LABEL_WIDTH = 12, 9
_GAP = 2


def order_text(reverse: bool) -> str:
    return "bit 0 rightmost" if reverse else "bit 0 leftmost"


def histogram(counts: Iterator[tuple[str, int]], outcomes: int, shots: int, reverse: bool) -> bytes:
    """Bars for the first of the counts, which descend, and a sum of the others."""
    rows = list(islice(counts, _MOST_BARS))
    title = f"{_counted(shots, 'shot')}, {_counted(outcomes, 'outcome')}, {order_text(reverse)}"
    if not rows:
        return _rendered([title])
    length, most = len(rows[0][0]), rows[0][1]
    room = _width() - len(f"{most:,}100.0%") - 3 * _GAP
    label_width = min(length, max(room - max(_LEAST_BAR_WIDTH, room // 4), _LEAST_LABEL_WIDTH))
    bar_width = max(room - label_width, 1)
    table = Table.grid(
        *(Column(no_wrap=True, justify="right") for _ in range(3)), Column(no_wrap=True), padding=(0, _GAP)
    )
    for bits, count in rows:
        bar = (
            Bar(most, 0, count, width=bar_width)
            if _encoding() == "utf-8"
            else "#" * round(bar_width * count / most)
        )
        table.add_row(_shortened(bits, label_width), f"{count:,}", f"{count / shots:.1%}", bar)
    notes = []
    if rest := shots - sum(count for _, count in rows):
        notes.append(
            f"and {_counted(outcomes - len(rows), 'more outcome')}: {_counted(rest, 'shot')}, {rest / shots:.1%}"
        )
    if label_width < length:
        notes.append(f"--format counts prints all {length:,} bits")
    return _rendered([title, table, *notes])


def facts(rows: Iterable[tuple[str, str]]) -> bytes:
    table = Table.grid(Column(no_wrap=True), Column(overflow="fold"), padding=(0, _GAP))
    for row in rows:
        table.add_row(*row)
    return _rendered([table])


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _shortened(bits: str, width: int) -> str:
    kept = width - len("...")
    return bits if len(bits) <= width else f"{bits[: kept - kept // 2]}...{bits[-(kept // 2) :]}"


def _width() -> int:
    return Console().width


def _encoding() -> str:
    return "utf-8" if getattr(sys.stdout, "encoding", "").lower() in ("utf-8", "utf8") else "ascii"


def _rendered(parts: Iterable[RenderableType]) -> bytes:
    text = io.StringIO()
    console = Console(
        file=text, width=_width(), color_system=None, markup=False, highlight=False, emoji=False
    )
    console.print(*parts, sep="\n")
    return "".join(f"{line.rstrip()}\n" for line in text.getvalue().splitlines()).encode(
        _encoding(), "replace"
    )
