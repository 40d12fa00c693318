"""Arithmetic on measured bits, compiled to XORs and ANDs of scratch bits.

A literal is as in `Op`, or a constant; `literal ^ 1` negates either. A word is a list of literals, lowest first.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, reduce

from cliff_sim._native.reading import Builder
from cliff_sim.circuit.model import Op
from cliff_sim.support.errors import InputError

FALSE, TRUE = -2, -1

Literals = Sequence[int]


def constant_word(value: int, width: int) -> list[int]:
    digits = format(value & ((1 << width) - 1), f"0{width}b")[::-1][:width]
    return [TRUE if digit == "1" else FALSE for digit in digits]


def word_value(word: Literals) -> int | None:
    """The unsigned value, if every bit is known."""
    if word and max(word) >= 0:
        return None
    return int("0" + "".join(["1" if bit == TRUE else "0" for bit in reversed(word)]), 2)


def resized(word: Literals, width: int, signed: bool = False) -> list[int]:
    return [*word[:width], *[word[-1] if signed and word else FALSE] * (width - len(word))]


class Logic:
    """Results may be the very literals that came in, so they are copied before those bits can change."""

    def __init__(self, builder: Builder, trap: Callable[[Literals, str], None] | None = None) -> None:
        """`trap` takes a mistake that depends on measurements. Without it, such a mistake is refused at once."""
        self._builder = builder
        self._trap = trap
        self._assumed: list[int] = []

    def trap(self, literals: Literals, mistake: str) -> None:
        """Report a mistake where all the literals hold."""
        if self._trap is None:
            raise InputError(mistake)
        self._trap([*self._assumed, *literals], mistake)

    @contextmanager
    def assuming(self, literals: Literals) -> Iterator[None]:
        """What is computed within is used only where all the literals hold, so elsewhere it makes no mistake."""
        before, self._assumed = self._assumed, [*self._assumed, *literals]
        yield
        self._assumed = before

    def xor(self, a: int, b: int) -> int:
        return self._builder.combine(Op.XOR, a, b)

    def both(self, a: int, b: int) -> int:
        return self._builder.combine(Op.AND, a, b)

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def all(self, literals: Iterable[int]) -> int:
        distinct = dict.fromkeys(literals)
        result = FALSE if FALSE in distinct else TRUE
        for literal in distinct:
            result = self.both(result, literal)
        return result

    def any(self, literals: Iterable[int]) -> int:
        return self.all(literal ^ 1 for literal in literals) ^ 1

    def taken(self) -> int:
        """A literal that holds where the open branches are taken."""
        return self._builder.scratch(TRUE)

    def select(self, literal: int, then: Literals, otherwise: Literals) -> list[int]:
        """One of two words of one width."""
        if literal < 0:
            return list(then if literal == TRUE else otherwise)
        return [self.xor(b, self.both(literal, self.xor(a, b))) for a, b in zip(then, otherwise, strict=True)]

    def look_up(self, bits: Sequence[int], rows: Sequence[Literals]) -> list[int]:
        """The row of a table of known words that some bits of the circuit pick, the first of them lowest.

        Each column becomes a XOR of products of the bits, so a column that is a parity takes no AND.
        """

        @cache
        def product(subset: int) -> int:
            last = subset.bit_length() - 1
            return self.both(product(subset ^ 1 << last), 2 * bits[last]) if subset else TRUE

        @cache
        def polynomial(column: tuple[int, ...]) -> int:
            terms = [entry == TRUE for entry in column]
            for place in range(len(bits)):
                terms = [
                    term ^ terms[k ^ 1 << place] if k >> place & 1 else term for k, term in enumerate(terms)
                ]
            return reduce(self.xor, [product(subset) for subset, term in enumerate(terms) if term], FALSE)

        return list(map(polynomial, zip(*rows, strict=True)))

    def agreements(self, a: Literals, b: Literals) -> list[int]:
        """Literals that all hold where two words of one width are equal."""
        return [self.xor(*pair) ^ 1 for pair in dict.fromkeys(zip(a, b, strict=True))]

    def add(self, a: Literals, b: Literals, carry: int = FALSE) -> list[int]:
        """The sum of two words of one width, in that width."""
        total = []
        for k, (p, q) in enumerate(zip(a, b, strict=True)):
            differ = self.xor(p, q)
            total.append(self.xor(differ, carry))
            if k + 1 < len(a):
                carry = self.xor(self.both(p, q), self.both(differ, carry))
        return total

    def subtract(self, a: Literals, b: Literals) -> list[int]:
        return self.add(a, [bit ^ 1 for bit in b], TRUE)

    def multiply(self, a: Literals, b: Literals) -> list[int]:
        """The product of two words of one width, in that width."""
        total = [FALSE] * len(a)
        for shift, factor in enumerate(b):
            if factor != FALSE:
                total[shift:] = self.add(
                    total[shift:], [self.both(bit, factor) for bit in a[: len(a) - shift]]
                )
        return total

    def divide(self, a: Literals, b: Literals) -> tuple[list[int], list[int]]:
        """The quotient and remainder of unsigned words, by long division."""
        quotient: list[int] = []
        rest = [FALSE] * len(b)
        for bit in reversed(a):
            rest = [bit, *rest, FALSE]
            fits = self.subtract(rest, resized(b, len(rest)))[-1] ^ 1
            rest = self.subtract(rest[: len(b)], [self.both(digit, fits) for digit in b])
            quotient.append(fits)
        return quotient[::-1], rest

    def count(self, word: Literals) -> list[int]:
        """The number of ones."""
        total: list[int] = []
        for seen, carry in enumerate((bit for bit in word if bit != FALSE), 1):
            total = resized(total, seen.bit_length())
            total = self.add(total, [FALSE] * len(total), carry)
        return total or [FALSE]

    def copy(self, word: Literals) -> list[int]:
        """The word as it is now, in bits that nothing else writes."""
        copies = {literal: self._builder.scratch(literal) for literal in dict.fromkeys(word) if literal >= 0}
        return [copies.get(literal, literal) for literal in word]

    def copy_each(self, word: Literals) -> list[int]:
        """As `copy`, but with a bit of its own for each place, as `overwrite` needs."""
        return [bit if bit < 0 else self._builder.scratch(bit) for bit in word]

    def write(self, bits: Sequence[int], word: Literals) -> None:
        """Store a word in bits that it may itself be made of."""
        sources = {literal // 2 for bit, literal in zip(bits, word, strict=True) if literal // 2 != bit}
        for bit, literal in zip(bits, word if sources.isdisjoint(bits) else self.copy(word), strict=True):
            self._builder.write(bit, literal)

    def overwrite(self, old: Literals, new: Literals) -> list[int]:
        """A word that is `new` where the open branches are taken and `old` elsewhere. It takes over `old`'s bits."""
        # A new scratch bit is 0 outside the branches, so a known bit can be replaced by one, negated if need be.
        result = [
            was if was >= 0 or was == now else self._builder.scratch(now ^ (was & 1)) ^ (was & 1)
            for was, now in zip(old, new, strict=True)
        ]
        kept = [(was, now) for was, now in zip(old, new, strict=True) if was >= 0]
        self.write([was // 2 for was, _ in kept], [now ^ (was & 1) for was, now in kept])
        return result
