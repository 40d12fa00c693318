"""Decides which calls of gates get which noise. `_native/src/circuit/builder/noise_rules.h` has how it is applied."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache

from cliff_sim._native import reading
from cliff_sim.circuit.gates.library import GATES
from cliff_sim.circuit.noise_model import (
    NamedErrors,
    NoiseModel,
    PauliChannel,
    Qubits,
    depolarizing,
    faults_of,
)
from cliff_sim.support.errors import InputError, quoted

RulesOnQubits = list[tuple[int, Sequence[int]]]

_NO_RULE = -1
_PAULIS = ("x", "y", "z", "X", "Y", "Z", "pauli")
# These only schedule other gates. `order2` shares its definition with the rest of Quantinuum's.
_NOISELESS = {"delay", "sleep", *GATES["order2"].names.split()}


class Placement(ABC):
    """In each method, `width` is a call's number of qubits, with the controls among its modifiers."""

    by_name = False
    # The chance that a bit flips in the readout of a circuit that does not measure. None if no one number says that.
    readout: float | None = 0.0

    def __init__(self, native: reading.Builder) -> None:
        self._native = native
        self._empty = cache(lambda width: native.add_gate(width, [], 0, 0))

    @abstractmethod
    def is_one_call(self, name: str, width: int) -> bool:
        """Whether a gate with a definition gets noise as a whole. If not, the calls in its body do."""

    @abstractmethod
    def _rules_after(self, name: str, width: int, modified: bool) -> RulesOnQubits: ...

    def called(self, template: int, name: str, modified: bool = False) -> int:
        """A copy of a template, with the noise of one call of the gate and none of that of its body."""
        return self._native.as_one_call(
            template, self._rules_after(name, self._native.width(template), modified)
        )

    @contextmanager
    def one_call(self, name: str, qubits: Sequence[int], modified: bool = False) -> Iterator[None]:
        """What is added within counts as one call of the gate."""
        self._native.open_calls += 1
        yield
        self._native.open_calls -= 1
        self._native.apply(self.called(self._empty(len(qubits)), name, modified), qubits)

    def _bit_flip(self, chance: float) -> int:
        return self._native.add_channel(0, 1, [(chance, [0])])

    def _channel(self, width: int, channel: PauliChannel) -> int:
        return self._native.add_channel(width, 0, faults_of(channel))


class _ByRates(Placement):
    def __init__(self, native: reading.Builder, model: NoiseModel) -> None:
        super().__init__(native)
        self.readout = model.measure
        # By the number of qubits, and by whether the gate is a Pauli.
        self._rules = {
            (width, is_pauli): native.add_rule(
                width, self._channel(width, depolarizing(width, rate)), [], unconditional_only=is_pauli
            )
            for width, rate in ((1, model.one_qubit), (2, model.two_qubit))
            for is_pauli in (False, True)
            if rate
        }
        flip = self._channel(1, {"X": model.reset})
        native.set_instruction_rules(
            readout=native.add_rule(1, self._bit_flip(model.measure), []),
            reset=native.add_rule(1, flip, [], within_calls=True) if model.reset else _NO_RULE,
        )

    def is_one_call(self, name: str, width: int) -> bool:
        return width <= 2

    def _rules_after(self, name: str, width: int, modified: bool) -> RulesOnQubits:
        if name in _NOISELESS:
            return []
        size = 1 if width == 1 or (name == "id" and not modified) else 2
        if (rule := self._rules.get((size, name in _PAULIS and not modified))) is None:
            return []
        return [(rule, range(first, first + size)) for first in range(width - size + 1)]


class _ByName(Placement):
    by_name = True

    def __init__(self, native: reading.Builder, errors: NamedErrors) -> None:
        super().__init__(native)
        self._errors = errors
        self._rules: dict[tuple[str, int], int] = {}
        uniform = "measure" not in errors.channels and errors.readout.keys() <= {()}
        self.readout = errors.readout.get((), 0.0) if uniform else None
        readout = {qubits: self._bit_flip(chance) for qubits, chance in errors.readout.items()}
        native.set_instruction_rules(
            before_measure=self._rule("measure", 1),
            readout=self._rule_of(1, readout),
            reset=self._rule("reset", 1),
            delay=self._rule("delay", 1),
        )

    def is_one_call(self, name: str, width: int) -> bool:
        return name in self._errors.channels or name in self._errors.instructions

    def _rules_after(self, name: str, width: int, modified: bool) -> RulesOnQubits:
        if modified and width:
            raise InputError(
                "an Aer noise model has no name for a gate under modifiers; transpile the circuit to the model's gates"
            )
        if name not in self._errors.channels:
            name = self._errors.aliases.get(name, name)
        if name not in self._errors.channels or not width:
            return []
        if name == "id":
            return [(self._rule(name, 1), [qubit]) for qubit in range(width)]
        return [(self._rule(name, width), range(width))]

    def _rule(self, name: str, width: int) -> int:
        if (errors := self._errors.channels.get(name)) is None:
            return _NO_RULE
        if (name, width) not in self._rules:
            if (size := len(next(iter(errors.get((), ())), "I" * width))) != width:
                raise InputError(
                    f"the noise model's error for {quoted(name)} is on {size} qubit{'s' * (size != 1)}, "
                    f"but the instruction is on {width}"
                )
            fitting = {
                qubits: self._channel(width, channel)
                for qubits, channel in errors.items()
                if len(qubits) in (0, width)
            }
            self._rules[name, width] = self._rule_of(width, fitting)
        return self._rules[name, width]

    def _rule_of(self, width: int, channels: Mapping[Qubits, int]) -> int:
        elsewhere = channels.get((), self._channel(width, {}))
        return self._native.add_rule(width, elsewhere, [entry for entry in channels.items() if entry[0]])


def placement_for(native: reading.Builder, model: NoiseModel) -> Placement | None:
    """None if the model has no noise for any instruction."""
    if model.named:
        return _ByName(native, model.named)
    has_rates = model.one_qubit or model.two_qubit or model.measure or model.reset
    return _ByRates(native, model) if has_rates else None
