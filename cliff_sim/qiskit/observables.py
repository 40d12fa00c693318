"""The observables of a pub, as weights on their distinct terms."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cliff_sim.api.opening import open_circuit
from cliff_sim.circuit.model import Circuit
from cliff_sim.planning.options import Options
from cliff_sim.qiskit.projectors import by_probabilities, expanded, has_projectors
from cliff_sim.support.errors import InputError
from cliff_sim.values.queries import parse_pauli


def sums_of(observables: Any) -> list[dict[str, float]]:
    """For each observable of an ObservablesArray, in flattened order, the weight of each label."""
    sums = []
    for index in np.ndindex(observables.shape):
        weights: defaultdict[str, float] = defaultdict(float)
        for label, coefficient in observables[index].items():
            if not np.isfinite(coefficient):
                raise InputError(f"an observable has the coefficient {coefficient}")
            for term, weight in expanded(label):
                weights[term] += coefficient * weight
        sums.append(dict(weights))
    return sums


class Batch:
    """Observables that are evaluated together, each of their terms once."""

    def __init__(self, sums: Sequence[dict[str, float]]) -> None:
        labels = dict.fromkeys(label for weights in sums for label in weights)
        paulis = [label for label in labels if not has_projectors(label)]
        self._paulis = [parse_pauli(label, len(label), reverse=True)[1] for label in paulis]
        self._projecting = list(filter(has_projectors, labels))
        positions = {label: position for position, label in enumerate(paulis + self._projecting)}
        # A sparse matrix, with a row for each observable and a column for each term.
        self._rows = np.repeat(np.arange(len(sums)), list(map(len, sums)))
        self._columns = np.array([positions[label] for weights in sums for label in weights], np.intp)
        self._weights = np.array([weight for weights in sums for weight in weights.values()], np.float64)
        self._size = len(sums)

    def expectations(self, circuit: Circuit, options: Options) -> NDArray[np.float64]:
        # Even if no Pauli is needed, asking for the identity refuses a circuit that may not run to its end.
        values = open_circuit(circuit, options).expectations(self._paulis or [{}])[: len(self._paulis)]
        if self._projecting:
            values += by_probabilities(circuit, self._projecting, options)
        terms = self._weights * np.array(values)[self._columns]
        return np.bincount(self._rows, terms, self._size).astype(np.float64)
