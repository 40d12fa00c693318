"""Qiskit's classical variables and expressions, as logic on a circuit's bits.

Bools and unsigned integers are words of literals, and wrap around at their type's width. Floats and durations
are worked out here, so they must not depend on a measurement.
"""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from qiskit.circuit import CASE_DEFAULT, Clbit
from qiskit.circuit.classical import expr, types

from cliff_sim._native.reading import Builder
from cliff_sim.circuit.logic import (
    FALSE,
    TRUE,
    Lit,
    Logic,
    constant_word,
    holding,
    is_wide,
    negated,
    resized,
    word_value,
)
from cliff_sim.formats.qiskit.wires import Wires
from cliff_sim.support.errors import InputError

# A float, or a duration in seconds. None stands for what is unknown beforehand: a measured value, or `dt`.
Real = float | Fraction | None

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9, "ps": 10**12}
_REAL_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
    "DIV": operator.truediv,
    "EQUAL": operator.eq,
    "NOT_EQUAL": operator.ne,
    "LESS": operator.lt,
    "LESS_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_EQUAL": operator.ge,
}


class Expressions:
    def __init__(self, native: Builder) -> None:
        self._native = native
        self._logic = Logic(native)
        self._bits: dict[Any, range] = {}  # of each bool or integer variable
        self._wide_variables: dict[Any, Callable[[int], list[Lit]]] = {}
        self._reals: dict[Any, Real] = {}
        self._depths: dict[Any, int] = {}  # the branches that were open where a real variable was declared

    def declare(self, variable: Any) -> None:
        if _is_real(variable):
            self._reals[variable], self._depths[variable] = None, self._native.depth
        else:
            first = self._native.add_bits(width := _width(variable), False)
            self._bits[variable] = range(first, first + width)
            self._wide_variables.pop(variable, None)

    def declare_index(self, variable: Any, value: int) -> None:
        """The variable of a `for_loop`, for one iteration."""
        if not 0 <= value < 1 << _width(variable):
            raise InputError(
                f"the loop variable '{variable.name}' of type {variable.type} cannot hold {value}"
            )
        self.declare(variable)
        self._logic.write(self._bits[variable], constant_word(int(value), _width(variable)))

    def store(self, target: Any, value: Any, wires: Wires) -> None:
        logic = self._logic
        if _is_real(target):
            certain = self._native.depth == self._depths[target]
            self._reals[target] = self._real(value, wires) if certain else None
        elif isinstance(target, expr.Index):
            bits = self._storage(target.target, wires)
            new = self._word(value, wires)
            choices = self._choices(target.index, len(bits), wires)
            word = [logic.select(chosen, new, [logic.read(bits[k])])[0] for k, chosen in choices.items()]
            logic.write([bits[k] for k in choices], word)
        else:
            logic.write(self._storage(target, wires), self._word(value, wires))

    def condition(self, node: Any, wires: Wires) -> list[Lit]:
        """Literals that all hold where a condition does."""
        if isinstance(node, tuple):
            target, value = expr.lift(node[0]), int(node[1])
            return holding(self._narrowed(target, value, wires) or self._word(target, wires), value)
        if isinstance(node, expr.Binary) and node.op.name == "LOGIC_AND":
            return self.condition(node.left, wires) + self.condition(node.right, wires)
        if isinstance(node, expr.Binary) and node.op.name == "EQUAL" and not _is_real(node.left):
            return self._logic.agreements(*self._operands(node, wires))
        return [self._logic.any(self._word(node, wires))]

    def cases(self, switch: Any, wires: Wires) -> Iterator[tuple[list[Lit], Any]]:
        """For each case of a switch, the literals that all hold where it runs, and its block."""
        logic = self._logic
        target = logic.copy(self._word(expr.lift(switch.target), wires))
        matches: list[Lit] = []
        for labels, block in switch.cases_specifier():
            if CASE_DEFAULT in labels:
                yield list(map(negated, matches)), block
            else:
                matches.append(logic.any(logic.all(holding(target, label)) for label in labels))
                yield matches[-1:], block

    def _storage(self, node: Any, wires: Wires) -> Sequence[int]:
        if node.standalone:
            return self._bits[node]
        return [wires[bit] for bit in ([node.var] if isinstance(node.var, Clbit) else node.var)]

    def _narrowed(self, node: Any, number: int, wires: Wires) -> list[Lit] | None:
        """If the node is a wide register or variable, a word that compares with the number as it does."""
        if not (isinstance(node, expr.Var) and is_wide(_width(node)) and number >= 0):
            return None
        known = self._wide_variables if node.standalone else wires.wide_registers
        if node not in known:
            known[node] = self._logic.wide_register(self._storage(node, wires))
        return known[node](number)

    def _operands(self, node: Any, wires: Wires) -> tuple[list[Lit], list[Lit]]:
        """Those of a binary operator. For a comparison, they may be narrower than their type."""
        if node.op.name.endswith(("EQUAL", "LESS", "GREATER")):
            for register, other in ((node.left, node.right), (node.right, node.left)):
                if isinstance(other, expr.Value) and (
                    word := self._narrowed(register, int(other.value), wires)
                ):
                    number = constant_word(int(other.value), len(word))
                    return (word, number) if isinstance(node.right, expr.Value) else (number, word)
        return self._word(node.left, wires), self._word(node.right, wires)

    def _choices(self, index: Any, size: int, wires: Wires) -> dict[int, Lit]:
        """For each value that an index may have, the literal that holds where it does."""
        word = self._word(index, wires)
        largest = sum(1 << k for k, bit in enumerate(word) if bit != FALSE)
        if word_value(word) is not None:
            if largest >= size:
                raise InputError(f"index {largest} is out of range for a size of {size}")
            return {largest: TRUE}
        if largest >= size:
            raise InputError(f"a measured index may be {largest}, which is out of range for a size of {size}")
        return {value: self._logic.all(holding(word, value)) for value in range(largest + 1)}

    def _word(self, node: Any, wires: Wires) -> list[Lit]:
        logic, width = self._logic, _width(node)
        if isinstance(node, expr.Value):
            return constant_word(int(node.value), width)
        if isinstance(node, expr.Var):
            return [logic.read(bit) for bit in self._storage(node, wires)]
        if isinstance(node, expr.Index):
            word = self._word(node.target, wires)
            choices = self._choices(node.index, len(word), wires)
            return [logic.any(logic.both(chosen, word[k]) for k, chosen in choices.items())]
        if isinstance(node, expr.Cast):
            return self._cast(node, wires)
        if isinstance(node, expr.Unary) and node.op.name in ("BIT_NOT", "LOGIC_NOT"):
            return list(map(negated, self._word(node.operand, wires)))
        if isinstance(node, expr.Binary) and _is_real(node.left):
            left, right = self._known_real(node.left, wires), self._known_real(node.right, wires)
            return [TRUE if _REAL_OPERATORS[node.op.name](left, right) else FALSE]
        if isinstance(node, expr.Binary):
            return self._binary(node, wires)
        raise InputError(f"Qiskit's expression {node} is not supported")

    def _cast(self, node: Any, wires: Wires) -> list[Lit]:
        to_bool, width = node.type.kind is types.Bool, _width(node)
        if not _is_real(node.operand):
            operand = (to_bool and self._narrowed(node.operand, 0, wires)) or self._word(node.operand, wires)
            return [self._logic.any(operand)] if to_bool else resized(operand, width)
        value = self._known_real(node.operand, wires)
        if not to_bool and not 0 <= value < 1 << width:
            raise InputError(f"{value} cannot be cast to {node.type}")
        return constant_word(bool(value) if to_bool else int(value), width)

    def _binary(self, node: Any, wires: Wires) -> list[Lit]:
        logic, name = self._logic, node.op.name
        a, b = self._operands(node, wires)
        if name == "SHIFT_LEFT":
            return logic.shift_left(a, b, len(a))
        if name == "SHIFT_RIGHT":
            return logic.shift_right(a, b)
        if gate := {"AND": logic.both, "OR": logic.either, "XOR": logic.xor}.get(name.partition("_")[2]):
            return list(map(gate, a, b))
        if name in ("EQUAL", "NOT_EQUAL"):
            return [negated(logic.all(logic.agreements(a, b)), name == "NOT_EQUAL")]
        if name.startswith(("LESS", "GREATER")):
            low, high = (a, b) if name in ("LESS", "GREATER_EQUAL") else (b, a)
            return [negated(logic.subtract([*low, FALSE], [*high, FALSE])[-1], name.endswith("EQUAL"))]
        if arithmetic := {"ADD": logic.add, "SUB": logic.subtract, "MUL": logic.multiply}.get(name):
            return arithmetic(a, b)
        if name == "DIV":
            if TRUE not in b:
                raise InputError("division by zero" if word_value(b) == 0 else "a measured divisor may be 0")
            return logic.divide(a, b)[0]
        raise InputError(f"Qiskit's expression {node} is not supported")

    def _known_real(self, node: Any, wires: Wires) -> float | Fraction:
        if (value := self._real(node, wires)) is None:
            raise InputError(
                "a float or a duration has no value here: it depends on a measurement, a stretch or dt, "
                "or was never set"
            )
        return value

    def _real(self, node: Any, wires: Wires) -> Real:
        if not _is_real(node):
            return word_value(self._word(node, wires))
        if isinstance(node, expr.Value):
            if node.type.kind is types.Float:
                return float(node.value)
            scale = _PER_SECOND.get(node.value.unit())
            return _decimal(node.value.value()) / scale if scale else None
        if isinstance(node, expr.Var):
            return self._reals[node]
        if isinstance(node, expr.Stretch):
            return None
        operands = [node.left, node.right] if isinstance(node, expr.Binary) else [node.operand]
        values = [value for operand in operands if (value := self._real(operand, wires)) is not None]
        if len(values) < len(operands):
            return None
        if node.type.kind is types.Duration:
            values = [_decimal(value) for value in values]
        if isinstance(node, expr.Binary):
            if node.op.name == "DIV" and not values[1]:
                raise InputError("division by zero")
            result = _REAL_OPERATORS[node.op.name](*values)
        else:
            result = values[0] if isinstance(node, expr.Cast) else -values[0]
        return float(result) if node.type.kind is types.Float else Fraction(result)


def _decimal(number: float | Fraction) -> Fraction:
    """The number as it was typed, so that durations add up exactly."""
    if not math.isfinite(number):
        raise InputError(f"{number} cannot be part of a duration")
    return Fraction(str(number))


def _is_real(node: Any) -> bool:
    return node.type.kind in (types.Float, types.Duration)


def _width(node: Any) -> int:
    if node.type.kind not in (types.Bool, types.Uint):
        raise InputError(f"Qiskit's classical type {node.type} is not supported")
    return getattr(node.type, "width", 1)
