"""Qiskit Aer's NoiseModel, if all its errors are Pauli channels or symmetric readout errors."""

from collections import defaultdict
from typing import Any

from qiskit.circuit.library import IGate, PauliGate, XGate, YGate, ZGate, get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Chi, Pauli
from qiskit_aer import noise as aer

from cliff_sim.circuit.gates.library import GATES
from cliff_sim.circuit.kraus import MAX_KRAUS_QUBITS, diagonal_of
from cliff_sim.circuit.noise_model import NamedErrors, PauliChannel, Qubits
from cliff_sim.support.errors import InputError, quoted

# Besides Qiskit's standard gates, Aer runs these without expanding them.
_AER_INSTRUCTIONS = (
    "unitary diagonal multiplexer pauli initialize mcx mcx_gray mcy mcz mcsx mcp mcphase mcr mcrx mcry mcrz "
    "mcu mcu1 mcu2 mcu3 mcswap"
)
_ROUNDING = 1e-13
_LETTERS = {IGate: "I", XGate: "X", YGate: "Y", ZGate: "Z"}


def named_errors(model: Any) -> NamedErrors:
    if not isinstance(model, aer.NoiseModel):
        raise InputError(f"expected an Aer NoiseModel, not {type(model).__name__}; add the error to one")
    # The model has no public way to list its errors as objects, and `to_dict` leaves out the passes.
    channels: defaultdict[str, dict[Qubits, PauliChannel]] = defaultdict(dict)
    for name, error in model._default_quantum_errors.items():
        channels[name][()] = _pauli_channel(error, f"for {quoted(name)}")
    for name, errors in model._local_quantum_errors.items():
        for qubits, error in errors.items():
            channels[name][tuple(qubits)] = _pauli_channel(error, f"for {quoted(name)}{_on(qubits)}")
    readout = {tuple(qubits): _flip(error, qubits) for qubits, error in model._local_readout_errors.items()}
    if model._default_readout_error is not None:
        readout[()] = _flip(model._default_readout_error, ())
    if passes := model._custom_noise_passes:
        raise InputError(
            f"the noise model adds errors by a {type(passes[0]).__name__}, which is not supported; "
            "give NoiseModel.from_backend thermal_relaxation=False"
        )
    standard = get_standard_gate_name_mapping().keys()
    aliases = {
        name: known
        for name, definition in GATES.items()
        for known in reversed(definition.names.split())
        if name not in standard and known in standard
    }
    instructions = frozenset([*standard, *_AER_INSTRUCTIONS.split(), *model.basis_gates])
    return NamedErrors(dict(channels), readout, instructions, aliases | {"i": "id"})


def _on(qubits: Qubits) -> str:
    return f" on qubit{'s' * (len(qubits) > 1)} {', '.join(map(str, qubits))}" if qubits else ""


def _flip(error: Any, qubits: Qubits) -> float:
    if error.number_of_qubits > 1:
        raise InputError(f"the noise model's readout error{_on(qubits)} is joint, which is not supported")
    up, down = float(error.probabilities[0][1]), float(error.probabilities[1][0])
    if abs(up - down) > _ROUNDING:
        raise InputError(
            f"the noise model's readout error{_on(qubits)} is not symmetric: "
            f"0 flips with probability {up:.12g}, and 1 with {down:.12g}"
        )
    return min(max(up, 0.0), 1.0)


def _label(circuit: Any) -> str:
    """The Pauli that a circuit applies, without its phase. Most are one gate, which is quicker to read than to convert."""
    if len(circuit.data) == 1 and list((only := circuit.data[0]).qubits) == circuit.qubits:
        kind = getattr(only.operation, "base_class", None)
        if label := only.params[0] if kind is PauliGate else _LETTERS.get(kind):
            return str(label)
    return str(Pauli(circuit).to_label()).lstrip("-i")


def _pauli_channel(error: Any, where: str) -> PauliChannel:
    """In Qiskit's labels and matrices the first qubit comes last, so each Pauli is reversed."""
    if not isinstance(error, aer.QuantumError):  # a PauliError or a PauliLindbladError
        error = error.to_quantum_error()
    chances: defaultdict[str, float] = defaultdict(float)
    try:
        for circuit, chance in zip(error.circuits, error.probabilities, strict=True):
            chances[_label(circuit)] += float(chance)
        channel: PauliChannel | None = chances
    except QiskitError:
        size = error.num_qubits
        process = Chi(error.to_quantumchannel()).data / 2**size if size <= MAX_KRAUS_QUBITS else None
        channel = None if process is None else diagonal_of(process)
    if channel is None:
        names = {each.operation.name for circuit in error.circuits for each in circuit.data}
        others = ", ".join(sorted(names - {"id", "x", "y", "z", "pauli"}))
        hint = "; NoiseModel.from_backend needs thermal_relaxation=False" * bool(names & {"reset", "kraus"})
        raise InputError(f"the noise model's error {where} is not a Pauli channel: it applies {others}{hint}")
    total = sum(channel.values())
    return {pauli[::-1]: chance / total for pauli, chance in channel.items()}
