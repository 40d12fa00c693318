"""Bitstrings, patterns and Paulis, and how people write them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeAlias

from cliff_sim.support.errors import InputError, counted, quoted

if TYPE_CHECKING:
    from numpy.typing import NDArray

    PatternLike: TypeAlias = str | Mapping[int, int] | Sequence[int] | NDArray[Any]

Pattern = Mapping[int, int]  # the values of some bits of the outcome
Pauli = Mapping[int, str]  # X, Y or Z on some qubits
PauliKey = bytes | tuple[tuple[int, str], ...]  # a hashable Pauli: a letter for every qubit, or its factors

_SHORT = 64  # letters in a Pauli
_VALUES = bytes.maketrans(b"01", b"\0\1")
_MOST_EXACT_STRINGS = 1 << 12  # a larger batch goes to the cheapest method, even if that rounds
_IGNORED = " \t_"
_DIGITS = bytes(ord("0") + (byte & 1) for byte in range(256))


class DensePauli(Mapping[int, str]):
    """A long Pauli with a letter for every qubit. Its factors are listed only if they are asked for."""

    def __init__(self, letters: bytes) -> None:
        self.letters = letters

    def __len__(self) -> int:
        return len(self._factors)

    def __iter__(self) -> Iterator[int]:
        return iter(self._factors)

    def __getitem__(self, qubit: int) -> str:
        return self._factors[qubit]

    @cached_property
    def _factors(self) -> dict[int, str]:
        return _factors_of(self.letters)


class Bitstrings:
    """A number of strings end to end, with a byte for each qubit, of which only the lowest bit counts."""

    def __init__(self, data: bytes | memoryview, number: int, exact: bool = False) -> None:
        """`exact` says that closed forms are wanted, however many strings there are."""
        self.data, self.number = data, number
        self.prefers_exact = exact or number <= _MOST_EXACT_STRINGS

    @classmethod
    def zeros(cls, qubits: int) -> Bitstrings:
        return cls(bytes(qubits), 1)

    @property
    def distinct(self) -> list[bytes]:
        return self._distinct[0]

    @property
    def index(self) -> list[int]:
        """Each string's position among the distinct ones."""
        return self._distinct[1]

    @cached_property
    def _distinct(self) -> tuple[list[bytes], list[int]]:
        data, length = bytes(self.data), len(self.data) // max(self.number, 1)
        found: dict[bytes, int] = {}
        index = [
            found.setdefault(data[k * length : (k + 1) * length], len(found)) for k in range(self.number)
        ]
        return list(found), index


def packed(string: bytes) -> bytes:
    """From a byte for each bit to eight bits a byte, the first lowest."""
    return int(string.translate(_DIGITS)[::-1] or b"0", 2).to_bytes(-(-len(string) // 8), "little")


def parse_bits(text: str, length: int, *, reverse: bool = False) -> bytes:
    """The digits of a string such as `0101`, qubit 0 first."""
    return _dense(text, "01", length, "bitstring", "qubit", reverse)


def parse_basis(text: str, length: int, *, reverse: bool = False) -> bytes:
    """X, Y or Z for each vertex, from one letter for all of them or a letter for each."""
    if text.strip().upper() in ("X", "Y", "Z"):
        return text.strip().upper().encode() * length
    return _dense(text, "XYZxyz", length, "basis", "qubit", reverse).upper()


def parse_pattern(pattern: PatternLike, length: int, *, reverse: bool = False) -> Pattern:
    """The bits that `01xx1`, `3=1,17=0`, a mapping or a whole shot fixes."""
    if not isinstance(pattern, str | Mapping):
        return dict(enumerate(_row(pattern, length)))
    if not isinstance(pattern, str):
        for bit, value in pattern.items():
            if bit not in range(length) or value not in (0, 1):
                raise InputError(
                    f"cannot fix bit {bit!r} to {value!r}: the outcome has {counted(length, 'bit')}, each 0 or 1"
                )
        return {int(bit): int(value) for bit, value in pattern.items()}
    if "=" not in pattern:
        digits = _dense(pattern, "01xX", length, "pattern", "outcome bit", reverse)
        if not (others := digits.translate(_VALUES, b"xX")) or len(others) == length:
            return dict(enumerate(others))
        runs = re.finditer(rb"[01]+", digits)
        return dict(zip(chain.from_iterable(range(*run.span()) for run in runs), others, strict=True))
    fixed: dict[int, int] = {}
    for part in pattern.split(","):
        if not (match := re.fullmatch(r"\s*([0-9]{1,18})\s*=\s*([01])\s*", part)):
            raise InputError(f"pattern {quoted(pattern)}: expected BIT=0 or BIT=1, found {quoted(part)}")
        if (bit := int(match[1])) >= length:
            raise _out_of_range(bit, length, f"pattern {quoted(pattern)}", "outcome bit")
        if fixed.setdefault(bit, int(match[2])) != int(match[2]):
            raise InputError(f"pattern {quoted(pattern)} gives bit {bit} two values")
    return fixed


def parse_pauli(text: str, length: int, *, reverse: bool = False) -> tuple[int, Pauli]:
    """The sign and the factors of `XIZY` or `X0*Z17`, either of which may start with + or -."""
    sign, key = parse_pauli_key(text, length, reverse=reverse)
    return sign, pauli_of(key)


def pauli_of(key: PauliKey) -> Pauli:
    if isinstance(key, tuple):
        return dict(key)
    return DensePauli(key) if len(key) > _SHORT else _factors_of(key)


def parse_pauli_key(text: str, length: int, *, reverse: bool = False) -> tuple[int, PauliKey]:
    if not isinstance(text, str):
        raise TypeError(f"expected a Pauli such as 'XIZ' or 'X0*Z2', not {type(text).__name__}")
    body = text.strip()
    sign, body = (-1, body[1:]) if body.startswith("-") else (1, body.removeprefix("+"))
    if body[:2] in ("iI", "iX", "iY", "iZ"):
        raise InputError(f"Pauli {quoted(text)} starts with a factor of i; only + and - are allowed")
    if not any(map(body.__contains__, "*0123456789")):
        return sign, _dense(body, "IXYZixyz", length, "Pauli", "qubit", reverse).upper()
    factors: dict[int, str] = {}
    for piece in body.split("*"):
        for part in piece.split() or [""]:
            letter, digits = part[:1], part[1:]
            if not (digits.isascii() and digits.isdigit() and len(digits) <= 18 and letter in "IXYZixyz"):
                raise InputError(f"Pauli {quoted(text)}: expected a factor such as X0, found {quoted(part)}")
            if (qubit := int(digits)) >= length:
                raise _out_of_range(qubit, length, f"Pauli {quoted(text)}", "qubit")
            if qubit in factors:
                raise InputError(f"Pauli {quoted(text)} names qubit {qubit} twice")
            factors[qubit] = letter.upper()
    return sign, tuple(sorted([factor for factor in factors.items() if factor[1] != "I"]))


def _row(shot: Any, length: int) -> bytes:
    """A byte for each bit of a list, tuple or array."""
    if not isinstance(shot, list | tuple) and not getattr(shot, "ndim", 0):
        raise TypeError(f"expected a pattern such as '01x', {{0: 1}} or [0, 1], not {type(shot).__name__}")
    if getattr(shot, "ndim", 1) != 1:
        raise InputError(f"a pattern is one row of bits, not an array of shape {shot.shape}")
    if len(shot) != length:
        hint = "; unpack a packed shot first" * (len(shot) == -(-length // 8))
        raise InputError(
            f"the row has length {len(shot)}, but the outcome has {counted(length, 'bit')}{hint}"
        )
    values = shot.tolist() if hasattr(shot, "tolist") else shot
    for bit, value in enumerate(values):
        if getattr(value, "ndim", 0) or value not in (0, 1):
            raise InputError(f"bit {bit} of the row is {quoted(str(value))}, but must be the number 0 or 1")
    return bytes(map(bool, values))


def _factors_of(letters: bytes) -> dict[int, str]:
    return {qubit: letter for qubit, letter in enumerate(letters.decode()) if letter != "I"}


def _dense(text: str, alphabet: str, length: int, kind: str, unit: str, reverse: bool) -> bytes:
    letters = text.encode("ascii", "replace")  # bytes are checked far faster than text
    if letters.translate(None, alphabet.encode()):
        if stray := text.lstrip(alphabet + _IGNORED):
            allowed = ", ".join(alphabet[: 4 if kind == "Pauli" else 3])
            raise InputError(f"{kind} {quoted(text)} contains {stray[0]!r}; only {allowed} are allowed")
        letters = letters.translate(None, _IGNORED.encode())
    if len(letters) != length:
        hint = "; '_' is ignored, so write I" * (kind == "Pauli" and len(letters) + text.count("_") == length)
        raise InputError(
            f"{kind} {quoted(text)} has length {len(letters)}, but needs one character for each of "
            f"{counted(length, unit)}{hint}"
        )
    return letters[::-1] if reverse else letters


def _out_of_range(index: int, length: int, subject: str, unit: str) -> InputError:
    return InputError(f"{subject} names {unit} {index}, out of {counted(length, unit)} numbered from 0")
