"""Batches of Paulis and of marginals, in the form that the native code reads."""

from array import array
from collections.abc import Iterable, Mapping
from typing import Any

_LETTERS = {0: 0, 1: 1, "X": 2, "Y": 3, "Z": 4}  # as `Letter` in values/factors.h


def coded(observables: Iterable[Mapping[int, Any]]) -> "array[int]":
    """Each maps at least one qubit to its letter in a Pauli, or to its value in a marginal."""
    codes = array("q")
    for factors in observables:
        codes.extend([8 * qubit + _LETTERS[letter] for qubit, letter in factors.items()])
        codes.append(-1)
    return codes
