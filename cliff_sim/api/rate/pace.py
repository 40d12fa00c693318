"""How many shots to give to a call that cannot be interrupted, and whose speed is not known."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

_OVERHEADS = 4  # a call may always last this many times as long as the quickest


class Pace:
    """`shots` starts at 1, and doubles or halves until a call takes up to about `seconds`.

    It depends on the clock, so it must decide only how work is cut up, and no seeded result.
    """

    def __init__(self, seconds: float) -> None:
        self.shots = 1
        self._seconds = seconds
        self._quickest = math.inf

    @contextmanager
    def timing(self, shots: int) -> Iterator[None]:
        began = monotonic()
        yield
        taken = monotonic() - began
        # Some calls are slow however few their shots, such as those of a decoder that starts a program.
        self._quickest = min(self._quickest, taken)
        allowed = max(self._seconds, _OVERHEADS * self._quickest)
        if taken > allowed:
            self.shots = max(shots // 2, 1)
        elif 2 * taken < allowed:
            self.shots = max(self.shots, 2 * shots)
