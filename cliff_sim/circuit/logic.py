"""Arithmetic on measured bits, compiled to XORs and ANDs of scratch bits.

A literal is a bit of the circuit or its negation, encoded as in `Op`, or one of the constants FALSE and TRUE, which
are the only negative ones. A word is a list of literals, the least significant first.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial, reduce
from typing import NewType, cast

from cliff_sim._native.reading import WIDEST_PLAIN_REGISTER, Builder
from cliff_sim.circuit.ops import Op
from cliff_sim.support.errors import InputError

Lit = NewType("Lit", int)
Literals = Sequence[Lit]

FALSE, TRUE = Lit(-2), Lit(-1)


def is_wide(bits: int) -> bool:
    """Whether a register of this size is for `Logic.wide_register`."""
    return bits > WIDEST_PLAIN_REGISTER


def literal_of(bit: int) -> Lit:
    """The literal that holds where a bit of the circuit is 1."""
    return Lit(2 * bit)


def bit_of(literal: Lit) -> int:
    return literal >> 1


def is_negated(literal: Lit) -> int:
    """1 or 0. TRUE counts as the negation of FALSE."""
    return literal & 1


def negated(literal: Lit, flip: int = 1) -> Lit:
    """The opposite literal, or the same one if `flip` is 0."""
    return Lit(literal ^ flip)


def word_of(bits: Iterable[int]) -> list[Lit]:
    return list(map(literal_of, bits))


def holding(word: Literals, value: int) -> list[Lit]:
    """Literals that all hold where an unsigned word has this value."""
    if value >> len(word):
        return [FALSE]
    digits = reversed(format(value, f"0{len(word)}b"))
    return [bit if digit == "1" else negated(bit) for bit, digit in zip(word, digits, strict=False)]


def constant_word(value: int, width: int) -> list[Lit]:
    digits = format(value & ((1 << width) - 1), f"0{width}b")[::-1][:width]
    return [TRUE if digit == "1" else FALSE for digit in digits]


def word_value(word: Literals) -> int | None:
    """The unsigned value, if every bit is known."""
    if word and max(word) >= 0:
        return None
    return int("0" + "".join(["1" if bit == TRUE else "0" for bit in reversed(word)]), 2)


def resized(word: Literals, width: int, signed: bool = False) -> list[Lit]:
    return [*word[:width], *[word[-1] if signed and word else FALSE] * (width - len(word))]


class Logic:
    """A result may be one of the literals that came in. `copy` it if those bits may change before it is used."""

    def __init__(self, builder: Builder, trap: Callable[[Literals, str], None] | None = None) -> None:
        """`trap` takes an error that depends on measurements. Without it, such an error is raised at once."""
        # The native builder sees literals as plain integers.
        self.read = cast("Callable[[int], Lit]", builder.read)
        self.xor = cast("Callable[[Lit, Lit], Lit]", partial(builder.combine, Op.XOR))
        self.both = cast("Callable[[Lit, Lit], Lit]", partial(builder.combine, Op.AND))
        self._scratch = cast("Callable[[Lit], Lit]", builder.scratch)
        self._write: Callable[[int, Lit], None] = builder.write
        self._builder = builder
        self._trap = trap
        self._assumed: list[Lit] = []

    def trap(self, literals: Literals, message: str) -> None:
        """Report a run-time error where all the literals hold."""
        if self._trap is None:
            raise InputError(message)
        self._trap([*self._assumed, *literals], message)

    @contextmanager
    def assuming(self, literals: Literals) -> Iterator[None]:
        """Errors within this block count only where all the literals hold, as on the right side of `&&`."""
        before, self._assumed = self._assumed, [*self._assumed, *literals]
        yield
        self._assumed = before

    def wide_register(self, bits: Sequence[int]) -> Callable[[int], list[Lit]]:
        """A function from a number, which is not negative, to a word that compares with it as the register then does.

        After many comparisons, the word is far shorter than the register.
        """
        narrow = partial(self._builder.narrow, self._builder.add_wide_register(bits))
        return lambda number: cast("list[Lit]", narrow(number.bit_length()))

    def either(self, a: Lit, b: Lit) -> Lit:
        return negated(self.both(negated(a), negated(b)))

    def all(self, literals: Iterable[Lit]) -> Lit:
        distinct = dict.fromkeys(literals)
        result = FALSE if FALSE in distinct else TRUE
        for literal in distinct:
            result = self.both(result, literal)
        return result

    def any(self, literals: Iterable[Lit]) -> Lit:
        return negated(self.all(map(negated, literals)))

    def taken(self) -> Lit:
        """A literal that holds where the open branches are taken."""
        return self._scratch(TRUE)

    def select(self, literal: Lit, then: Literals, otherwise: Literals) -> list[Lit]:
        """`then` where the literal holds, and `otherwise` elsewhere. The words have the same width."""
        if literal < 0:
            return list(then if literal == TRUE else otherwise)
        return [self.xor(b, self.both(literal, self.xor(a, b))) for a, b in zip(then, otherwise, strict=True)]

    def look_up(self, bits: Sequence[int], rows: Sequence[Literals]) -> list[Lit]:
        """The row of a table of constant words whose index is given by bits of the circuit, lowest first.

        Each column becomes a XOR of products of the bits, so a column that is a parity takes no AND.
        """

        @cache
        def product(subset: int) -> Lit:
            last = subset.bit_length() - 1
            return self.both(product(subset ^ 1 << last), literal_of(bits[last])) if subset else TRUE

        @cache
        def polynomial(column: tuple[Lit, ...]) -> Lit:
            terms = [entry == TRUE for entry in column]
            for place in range(len(bits)):
                terms = [
                    term ^ terms[k ^ 1 << place] if k >> place & 1 else term for k, term in enumerate(terms)
                ]
            return reduce(self.xor, [product(subset) for subset, term in enumerate(terms) if term], FALSE)

        return list(map(polynomial, zip(*rows, strict=True)))

    def agreements(self, a: Literals, b: Literals) -> list[Lit]:
        """Literals that all hold where two words of the same width are equal."""
        return [negated(self.xor(*pair)) for pair in dict.fromkeys(zip(a, b, strict=True))]

    def add(self, a: Literals, b: Literals, carry: Lit = FALSE) -> list[Lit]:
        """The sum of two words of the same width, in that width."""
        total = []
        for k, (p, q) in enumerate(zip(a, b, strict=True)):
            differ = self.xor(p, q)
            total.append(self.xor(differ, carry))
            if k + 1 < len(a):
                carry = self.xor(self.both(p, q), self.both(differ, carry))
        return total

    def subtract(self, a: Literals, b: Literals) -> list[Lit]:
        return self.add(a, list(map(negated, b)), TRUE)

    def multiply(self, a: Literals, b: Literals) -> list[Lit]:
        """The product of two words of the same width, in that width."""
        total = [FALSE] * len(a)
        for shift, factor in enumerate(b):
            if factor != FALSE:
                total[shift:] = self.add(
                    total[shift:], [self.both(bit, factor) for bit in a[: len(a) - shift]]
                )
        return total

    def divide(self, a: Literals, b: Literals) -> tuple[list[Lit], list[Lit]]:
        """The quotient and remainder of unsigned words, by long division."""
        quotient: list[Lit] = []
        rest = [FALSE] * len(b)
        for bit in reversed(a):
            rest = [bit, *rest, FALSE]
            fits = negated(self.subtract(rest, resized(b, len(rest)))[-1])
            rest = self.subtract(rest[: len(b)], [self.both(digit, fits) for digit in b])
            quotient.append(fits)
        return quotient[::-1], rest

    def shift_left(self, word: Literals, distance: Literals, width: int, signed: bool = False) -> list[Lit]:
        """The word grows as it needs, up to `width`. Each bit of the distance shifts by its own weight."""
        for place, bit in enumerate(distance):
            if bit != FALSE:
                moved = [*[FALSE] * min(1 << place, width), *word][:width]
                word = self.select(bit, moved, resized(word, len(moved), signed))
        return list(word)

    def shift_right(self, word: Literals, distance: Literals, signed: bool = False) -> list[Lit]:
        for place, bit in enumerate(distance):
            if bit != FALSE:
                dropped = min(1 << place, len(word))
                word = self.select(bit, resized(word, len(word) + dropped, signed)[dropped:], word)
        return list(word)

    def count(self, word: Literals) -> list[Lit]:
        """The number of ones."""
        total: list[Lit] = []
        for seen, carry in enumerate((bit for bit in word if bit != FALSE), 1):
            total = resized(total, seen.bit_length())
            total = self.add(total, [FALSE] * len(total), carry)
        return total or [FALSE]

    def copy(self, word: Literals) -> list[Lit]:
        """The word as it is now, in bits that nothing else writes."""
        copies = {literal: self._scratch(literal) for literal in dict.fromkeys(word) if literal >= 0}
        return [copies.get(literal, literal) for literal in word]

    def copy_each(self, word: Literals) -> list[Lit]:
        """As `copy`, but with a bit of its own for each place, as `overwrite` needs."""
        return [bit if bit < 0 else self._scratch(bit) for bit in word]

    def write(self, bits: Sequence[int], word: Literals) -> None:
        """Store a word in bits of the circuit. The word may read those same bits."""
        sources = {source for bit, source in zip(bits, map(bit_of, word), strict=True) if source != bit}
        for bit, literal in zip(bits, word if sources.isdisjoint(bits) else self.copy(word), strict=True):
            self._write(bit, literal)

    def overwrite(self, old: Literals, new: Literals) -> list[Lit]:
        """A word that is `new` where the open branches are taken and `old` elsewhere. It takes over `old`'s bits."""
        # A new scratch bit is 0 outside the branches, so a known bit can be replaced by one, negated if need be.
        result = [
            was
            if was >= 0 or was == now
            else negated(self._scratch(negated(now, is_negated(was))), is_negated(was))
            for was, now in zip(old, new, strict=True)
        ]
        kept = [(was, now) for was, now in zip(old, new, strict=True) if was >= 0]
        self.write([bit_of(was) for was, _ in kept], [negated(now, is_negated(was)) for was, now in kept])
        return result
