"""The files of a program, places in them, and shared parts of messages about them."""

from collections.abc import Iterable

from cliff_sim.support.errors import Place
from cliff_sim.support.text import Text

Span = tuple[int, int]  # from one position up to another

DIVISION_WARNING = (
    "this divides integers, which OpenQASM 3 rounds toward zero (1/2 is 0); write 1.0/2 for a half"
)


class Sources:
    """A position is an offset into all the texts, laid end to end with one byte between them."""

    def __init__(self) -> None:
        self._texts: list[Text] = []
        self.is_quantinuum = False  # one of Quantinuum's libraries is included

    def add(self, text: Text) -> None:
        self._texts.append(text)

    def find(self, position: int) -> tuple[Text, int]:
        """The text that a position is in, and the offset there."""
        for text in self._texts:
            if position <= len(text.data):
                break
            position -= len(text.data) + 1
        return text, position

    def place(self, position: int) -> Place:
        text, offset = self.find(position)
        return text.place(offset)

    def piece(self, span: Span) -> str:
        text, offset = self.find(span[0])
        return text.data[offset : offset + span[1] - span[0]].decode(errors="replace")

    def end_of_code(self, start: int, end: int) -> int:
        """Where a stretch of text ends, without the spaces and comments that follow it."""
        import re

        text, offset = self.find(start)
        stretch = text.data[offset : offset + end - start]
        blanked = re.sub(rb"(?s)//[^\n]*|#[^\n]*|/\*.*?\*/", lambda comment: b" " * len(comment[0]), stretch)
        return start + len(blanked.rstrip())


def suggestion(name: str, candidates: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    from difflib import get_close_matches

    names = {candidate.lower(): candidate for candidate in sorted(candidates)}
    matches = get_close_matches(name.lower()[:100], names, n=1)
    matches += [other for other in names if sorted(other) == sorted(name.lower())]  # letters out of order
    if not matches and len(names) == 1:
        matches = list(names)
    return f"; did you mean '{names[matches[0]]}'?" if matches else ""
