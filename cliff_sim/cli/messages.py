"""Errors and warnings on standard error."""

import sys

from cliff_sim.cli.output import discard
from cliff_sim.support.errors import CliffSimWarning, Place


def printable(text: str) -> str:
    """The text with whatever a terminal would act on spelt out."""
    return "".join(c if c.isprintable() else " " if c == "\t" else ascii(c)[1:-1] for c in text)


def say(*lines: str) -> None:
    if sys.stderr is not None:
        try:
            print(*map(printable, lines), sep="\n", file=sys.stderr, flush=True)
        except OSError:
            discard(sys.stderr)


def report(kind: str, message: str, place: Place | None = None) -> None:
    lines = [f"{place or 'cliffsim'}: {kind}: {message}"]
    if place and place.text.strip():
        lines.append(f"    {place.text}")
        if place.column <= len(place.text) + 1:
            lines.append(" " * (4 + len(printable(place.text[: place.column - 1]))) + "^")
    say(*lines)


def show_warning(message: Warning | str, *_origin: object, **_more: object) -> None:
    """A stand-in for `warnings.showwarning`."""
    if isinstance(message, CliffSimWarning):
        report("warning", message.message, message.place)
    else:
        report("warning", str(message))
