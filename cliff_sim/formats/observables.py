"""Observables, as text or as objects of Stim and Qiskit, to sums of Paulis. Neither library is imported here: a user
who has such an object has imported it already.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias

from cliff_sim.support.errors import InputError, counted, quoted
from cliff_sim.values.pauli_sums import LARGEST_COEFFICIENT, PauliSum, parse_sum
from cliff_sim.values.queries import PauliKey

if TYPE_CHECKING:
    import stim
    from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

    Observable: TypeAlias = str | stim.PauliString | Pauli | SparsePauliOp | SparseObservable

_QISKIT = "qiskit.quantum_info"
_ROUNDING = 1e-12  # in the imaginary part of a coefficient, as a share of the largest coefficient
_LETTERS_AT_ONCE = 1 << 22
_SPARSE_SHARE = 1 / 64  # Paulis on fewer of the qubits than this are quicker to handle by their factors
_LETTER_OF_CODE = bytes.maketrans(b"\0\1\2\3", b"IXZY")


def sum_of(observable: object, qubits: int) -> PauliSum:
    if isinstance(observable, str):
        return parse_sum(observable, qubits)
    if _is(observable, "stim", "PauliString"):
        return [_stim_term(observable, qubits)]
    if _is(observable, _QISKIT, "Pauli", "SparsePauliOp", "SparseObservable"):
        keys, coefficients = _qiskit_terms(observable, qubits)
        totals: dict[PauliKey, complex] = {}
        for key, coefficient in zip(keys, coefficients, strict=True):
            totals[key] = totals.get(key, 0) + coefficient
        return _real_terms(totals.items(), coefficients, keys)
    advice = "; `expectations` takes a list" if isinstance(observable, list | tuple) else ""
    advice = "; `expectations` takes a PauliList" if _is(observable, _QISKIT, "PauliList") else advice
    raise TypeError(
        "expected a Pauli or a sum such as 'XIZ' or '0.5*X0*Z2 + 1', a stim.PauliString, or Qiskit's Pauli or "
        f"SparsePauliOp, not {type(observable).__name__}{advice}"
    )


def sums_of(observables: Iterable[object], qubits: int) -> list[PauliSum]:
    """Qiskit's lists and operators give each of their terms, as they do in a loop."""
    if _is(observables, _QISKIT, "PauliList", "SparsePauliOp", "SparseObservable"):
        keys, coefficients = _qiskit_terms(observables, qubits)
        return [[term] for term in _real_terms(zip(keys, coefficients, strict=True), coefficients, keys)]
    if (
        isinstance(observables, str)
        or _is(observables, "stim", "PauliString")
        or _is(observables, _QISKIT, "Pauli")
    ):
        kind = "string" if isinstance(observables, str) else type(observables).__name__
        raise TypeError(f"expected a list of Paulis, not one {kind}; `expectation` takes one")
    sums: list[PauliSum] = []
    try:
        for observable in observables:
            sums.append(sum_of(observable, qubits))
    except InputError as error:
        raise InputError(f"{error.message} (at index {len(sums)} of the list)") from None
    return sums


def _is(value: object, module: str, *classes: str) -> bool:
    return isinstance(value, tuple(getattr(sys.modules.get(module), name, ()) for name in classes))


def _stim_term(pauli: Any, qubits: int) -> tuple[float, PauliKey]:
    """As in Stim, a string acts as the identity past its end."""
    text = str(pauli)
    if pauli.sign.imag:
        raise InputError(f"Pauli {quoted(text)} has an imaginary sign, so it is not Hermitian")
    if (last := len(text.rstrip("_")) - 2) >= qubits:
        raise InputError(
            f"Pauli {quoted(text)} acts on qubit {last}, out of {counted(qubits, 'qubit')} numbered from 0"
        )
    return pauli.sign.real, text[1 : qubits + 1].replace("_", "I").ljust(qubits, "I").encode()


def _qiskit_terms(operator: Any, qubits: int) -> tuple[list[PauliKey], list[complex]]:
    import numpy as np

    kind = type(operator).__name__
    if operator.num_qubits != qubits:
        raise InputError(
            f"the {kind} has {counted(operator.num_qubits, 'qubit')}, but the circuit has {qubits}; "
            "for a transpiled circuit, use its `apply_layout`"
        )
    if _is(operator, _QISKIT, "SparseObservable"):
        terms = operator.to_sparse_list()
        if any(letters.strip("XYZ") for letters, _, _ in terms):
            raise InputError(f"the {kind} has projectors; its `as_paulis()` expands them")
        keys: list[PauliKey] = [tuple(sorted(zip(on, letters, strict=True))) for letters, on, _ in terms]
        return keys, [coefficient for _, _, coefficient in terms]
    paulis = getattr(operator, "paulis", operator)
    try:
        weights = np.asarray(getattr(operator, "coeffs", 1), complex)
    except (TypeError, RuntimeError):
        raise InputError(f"the {kind} has unbound parameters; assign them first") from None
    if not np.isfinite(weights).all():
        raise InputError(f"the {kind} has a coefficient that is not finite")
    coefficients = weights * np.array([1, -1j, -1, 1j])[np.atleast_1d(paulis.phase) % 4]
    return list(_keys(np.atleast_2d(paulis.x), np.atleast_2d(paulis.z))), coefficients.tolist()


def _keys(x: Any, z: Any) -> Iterator[PauliKey]:
    """From boolean arrays with a row for each Pauli. All get the same kind of key, so that repeats are found."""
    import numpy as np

    count, qubits = x.shape
    is_sparse = np.count_nonzero(x) + np.count_nonzero(z) <= _SPARSE_SHARE * x.size
    step = 1 + _LETTERS_AT_ONCE // (qubits + 1)
    for first in range(0, count, step):
        xs, zs = x[first : first + step], z[first : first + step]
        if is_sparse:
            rows, columns = np.divmod(np.flatnonzero(xs | zs), max(qubits, 1))
            factors = zip(
                columns.tolist(), _letters(xs[rows, columns], zs[rows, columns]).decode(), strict=True
            )
            yield from (
                tuple(islice(factors, size)) for size in np.bincount(rows, minlength=len(xs)).tolist()
            )
        else:
            letters = _letters(xs, zs)
            yield from (letters[start : start + qubits] for start in range(0, len(letters), qubits))


def _letters(x: Any, z: Any) -> bytes:
    return bytes((x.view("u1") + 2 * z.view("u1")).tobytes()).translate(_LETTER_OF_CODE)


def _real_terms(
    terms: Iterable[tuple[PauliKey, complex]], coefficients: list[complex], keys: list[PauliKey]
) -> PauliSum:
    """`coefficients` and `keys` are those of the operator as it was given, before repeats were added up."""
    largest, found = max(map(abs, coefficients), default=0), []
    for key, coefficient in terms:
        if not abs(coefficient) <= LARGEST_COEFFICIENT:
            raise InputError(
                f"the term at index {keys.index(key)} has the coefficient {coefficient}, which is out of range"
            )
        if abs(coefficient.imag) > _ROUNDING * largest:
            raise InputError(
                f"the operator is not Hermitian: its term at index {keys.index(key)} has the coefficient {coefficient:g}"
            )
        found.append((coefficient.real, key))
    return found
