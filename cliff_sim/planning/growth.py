"""How the cost of a sampler grows with the number of shots."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

_MOST_PILOT_SHOTS = 1024


class Growth(NamedTuple):
    """A cost for each shot, and one for work that shots may share, such as a branch that several of them take.

    The shared work grows ever more slowly with the shots. So continuing it in a straight line, beyond the shots for
    which it is known, gives an upper bound.
    """

    each: float = 0
    known: tuple[float, ...] = ()  # the shared work of 1, 2, 4, … shots
    slope: float = 0  # for each shot beyond those
    most: float = math.inf  # of the shared work

    def cost(self, shots: int) -> float:
        seen, beyond = self._seen(shots)
        return self.each * shots + min(seen + self.slope * beyond, self.most)

    def least(self, shots: int) -> float:
        """The cost if the shots beyond the known ones need no new shared work."""
        return self.each * shots + min(self._seen(shots)[0], self.most)

    def _seen(self, shots: int) -> tuple[float, int]:
        """The known shared work, and the number of shots that it does not cover."""
        if not self.known or not shots:
            return 0, shots
        level = min((shots - 1).bit_length(), len(self.known) - 1)
        return self.known[level], max(shots - (1 << level), 0)


def from_pilot(shared_work: Callable[[int], float | None], effort: float) -> Growth | None:
    """Doubles the number of pilot shots while their work, which `shared_work` gives, stays within the effort.

    `shared_work` gives None if it gave up. The result is None if that happens for a single shot.
    """
    known: list[float] = []
    while 1 << len(known) <= _MOST_PILOT_SHOTS and (not known or 2 * known[-1] <= effort):
        if (work := shared_work(1 << len(known))) is None:
            break
        known.append(work)
    if not known:
        return None
    slope = known[0] if len(known) == 1 else max(known[-1] - known[-2], 0) / (1 << len(known) - 2)
    return Growth(0, tuple(known), slope)
