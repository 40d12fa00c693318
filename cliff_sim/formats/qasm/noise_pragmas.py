"""Braket's noise pragmas, such as `#pragma braket noise bit_flip(0.1) q[0]`."""

import math
import re
from collections.abc import Callable

from cliff_sim.circuit.noise_model import PauliChannel, depolarizing, faults_of
from cliff_sim.formats.qasm.sources import suggestion
from cliff_sim.support.errors import InputError, quoted

_PRAGMA = re.compile(r"\s*braket\s+noise\s+(\w+)\s*\(([^()]*)\)")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_BETWEEN_MATRICES = re.compile(r"(?<=\])\s*,\s*(?=\[\s*\[)")
_SUM_ROUNDING = 1e-7
_KRAUS_ROUNDING = 2e-5  # as for a unitary matrix that is typed to six digits


def _phase_damping(gamma: float) -> PauliChannel:
    """It multiplies coherences by √(1 − γ), as a Z with half the chance of 1 − √(1 − γ) does."""
    return {"Z": gamma / (2 + 2 * math.sqrt(1 - gamma))}


def _amplitude_damping(gamma: float, ground: float = 1) -> PauliChannel | None:
    """It favours neither state only if it decays toward both equally."""
    if gamma and ground != 0.5:
        return None
    return {"X": gamma / 4, "Y": gamma / 4, "Z": _phase_damping(gamma)["Z"] ** 2}


# The numbers of parameters and of qubits, and the channel.
_CHANNELS: dict[str, tuple[int, int, Callable[..., PauliChannel | None]]] = {
    "bit_flip": (1, 1, lambda p: {"X": p}),
    "phase_flip": (1, 1, lambda p: {"Z": p}),
    "pauli_channel": (3, 1, lambda x, y, z: {"X": x, "Y": y, "Z": z}),
    "depolarizing": (1, 1, lambda p: depolarizing(1, p)),
    "two_qubit_depolarizing": (1, 2, lambda p: depolarizing(2, p)),
    "two_qubit_dephasing": (1, 2, lambda p: depolarizing(2, p, "IZ")),
    "phase_damping": (1, 1, _phase_damping),
    "amplitude_damping": (1, 1, _amplitude_damping),
    "generalized_amplitude_damping": (2, 1, _amplitude_damping),
}


def parse_noise(pragma: str) -> tuple[int, list[tuple[float, tuple[int, ...]]]]:
    """The channel's number of qubits, and its faults."""
    if not (found := _PRAGMA.match(pragma)):
        raise InputError("expected a noise pragma such as '#pragma braket noise bit_flip(0.1) q[0]'")
    name, arguments = found.groups()
    if name == "kraus":
        qubits, channel = _kraus(arguments)
    elif name in _CHANNELS:
        wanted, qubits, make = _CHANNELS[name]
        given = arguments.split(",") if arguments.strip() else []
        if len(given) != wanted:
            raise InputError(f"'{name}' takes {wanted} parameter{'s' * (wanted != 1)}, not {len(given)}")
        channel = make(*map(_probability, given))
    else:
        raise InputError(f"unknown noise {quoted(name)}{suggestion(name, [*_CHANNELS, 'kraus'])}")
    if channel is None:
        raise InputError(f"this '{name}' is not a Pauli channel, and only those can be simulated")
    if sum(channel.values()) > 1 + _SUM_ROUNDING:
        raise InputError(f"the probabilities of '{name}' add up to more than 1")
    return qubits, faults_of(channel)


def _probability(text: str) -> float:
    if not _NUMBER.fullmatch(text := text.strip()) or not 0 <= float(text) <= 1:
        raise InputError(f"expected a probability from 0 to 1, not {quoted(text)}")
    return float(text)


def _kraus(arguments: str) -> tuple[int, PauliChannel | None]:
    import numpy as np

    from cliff_sim.circuit.kraus import MAX_KRAUS_QUBITS, pauli_channel_of
    from cliff_sim.formats.qasm.unitary_pragma import parse_square

    operators = list(map(parse_square, _BETWEEN_MATRICES.split(arguments)))
    size = len(operators[0])
    if size > 2**MAX_KRAUS_QUBITS or any(len(operator) != size for operator in operators):
        raise InputError(f"Kraus operators must have one size, of at most {2**MAX_KRAUS_QUBITS}")
    with np.errstate(all="ignore"):
        error = np.abs(sum(operator.conj().T @ operator for operator in operators) - np.eye(size)).max()
    if not error <= _KRAUS_ROUNDING:
        raise InputError("these Kraus operators do not preserve the trace")
    if channel := pauli_channel_of(operators):
        total = sum(channel.values())
        channel = {pauli: chance / total for pauli, chance in channel.items()}
    return size.bit_length() - 1, channel
