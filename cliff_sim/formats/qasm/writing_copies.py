"""Subroutines hand measured bits on by copying them. If that is all the logic of a program, each measurement can be
written straight into its bit of the outcome, which leaves a program that Qiskit reads.
"""

from typing import NamedTuple

from cliff_sim.formats.writing.timeline import AND, END_IF, IF, MEASURE, NOISE, SET, XOR, Timeline

# In place of the position of the MEASURE whose result a bit holds.
_ZERO, _OTHER = -1, -2


class Direct(NamedTuple):
    """Both are by position."""

    bits: dict[int, int]  # of each MEASURE
    conditions: dict[int, list[int]]  # the literals of each IF


def without_copies(timeline: Timeline, outcome_bits: int) -> Direct | None:
    """None unless each measurement ends in exactly one bit of the outcome, and the other bits of that are 0."""
    held = [_ZERO] * timeline.program.bits
    measurements = depth = 0
    tests: dict[int, list[tuple[int, int]]] = {}
    for position, kind, a, b in timeline:
        if kind == IF:
            depth += 1
            tests[position] = [(held[literal >> 1], literal & 1) for literal in timeline.condition(a)]
        elif kind == END_IF:
            depth -= 1
        elif kind == NOISE:
            for _, bits in timeline.sites(a)[1]:
                for bit in bits:
                    held[bit] = _OTHER
        elif kind == MEASURE:
            held[b] = _OTHER if depth else position
            measurements += 1
        elif kind == SET and not (depth or b):
            held[a] = _ZERO
        elif kind == XOR and not (depth or b & 1) and held[a] == _ZERO:
            held[a] = held[b >> 1]
        elif kind in (SET, XOR, AND):
            held[a] = _OTHER
    written = [(source, bit) for bit, source in enumerate(held[:outcome_bits]) if source != _ZERO]
    homes = dict(written)
    if _OTHER in homes or not len(written) == len(homes) == measurements:
        return None
    if any(source not in homes for test in tests.values() for source, _ in test):
        return None
    conditions = {
        position: [2 * homes[source] + negated for source, negated in test]
        for position, test in tests.items()
    }
    return Direct(homes, conditions)
