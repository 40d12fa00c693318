"""Finds the `else` branches of a program. Qiskit reads those, but not the flags that they are lowered to."""

from collections import Counter

from cliff_sim.formats.writing.timeline import AND, END_IF, IF, MEASURE, NOISE, SET, XOR, Timeline


def else_flags(timeline: Timeline, outcome_bits: int) -> set[int]:
    """The positions of the SETs that end an IF, and only keep the IF right after it from running."""
    mentions: Counter[int] = Counter()
    flags: dict[int, int] = {}
    earlier = last = (END_IF, 0, 0)
    for position, kind, a, b in timeline:
        if kind == IF:
            literals = list(timeline.condition(a))
            mentions.update(literal >> 1 for literal in literals)
            bit = earlier[1]
            if earlier == (SET, bit, 1) and last[0] == END_IF and literals == [2 * bit + 1]:
                flags[position - 2] = bit
        elif kind == NOISE:
            mentions.update(bit for _, bits in timeline.sites(a)[1] for bit in bits)
        elif kind in (MEASURE, SET):
            mentions[b if kind == MEASURE else a] += 1
        elif kind in (XOR, AND):
            mentions.update((a, b >> 1))
        earlier, last = last, (kind, a, b)
    return {position for position, bit in flags.items() if bit >= outcome_bits and mentions[bit] == 2}
