"""Evaluates the expressions, types and indices of a parsed fragment."""

import math
from collections.abc import Sequence
from typing import NamedTuple, NoReturn, Protocol, TypeVar

from openqasm3 import ast

from cliff_sim.circuit.logic import FALSE, constant_word
from cliff_sim.errors import InputError
from cliff_sim.qasm import operators, values
from cliff_sim.qasm.storage import Cell, Field, Reference, Register, Storage
from cliff_sim.qasm.syntax import Fragment
from cliff_sim.qasm.values import All, Duration, Type, Value, Word

Item = TypeVar("Item")
Index = ast.Expression | ast.RangeDefinition | ast.DiscreteSet

CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "euler": math.e, "ℇ": math.e}
_SECONDS = {"dt": math.nan, "ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}
_MODULAR = ("+", "-", "*", "&", "|", "^", "<<")  # their low bits depend on the operands' low bits alone


class Subroutine(NamedTuple):
    header: ast.SubroutineDefinition
    fragment: Fragment
    body: int  # its position


class Computed(NamedTuple):
    """An exact value. Qiskit would wrap it around at `width`, that of its narrow, unsigned operands."""

    value: Value
    width: int | None = None


class Context(Protocol):
    """What an expression needs of the program around it."""

    storage: Storage
    subroutines: dict[str, Subroutine]

    def invoke(self, call: ast.FunctionCall, caller: "Evaluator") -> Value | None: ...
    def measure(self, qubits: Register) -> Word: ...
    def warn_of_division(self) -> None: ...
    def warn_of_overflow(self, width: int) -> None: ...
    def physical_qubit(self, name: str) -> Register: ...
    def unknown(self, name: str, fragment: Fragment) -> NoReturn: ...


class Evaluator:
    def __init__(self, context: Context, fragment: Fragment, all_real: bool = False) -> None:
        """With `all_real`, as in the angles of version 2, there are no integers."""
        self.fragment = fragment
        self.truncated = False  # an integer division dropped a remainder
        self._context = context
        self._storage = context.storage
        self._logic = context.storage.logic
        self._all_real = all_real

    def value(self, node: ast.QASMNode) -> Value:
        match node:
            case ast.IntegerLiteral():
                number = self.fragment.numbers[node.value]
                return float(number) if self._all_real else number
            case ast.Identifier() | ast.IndexExpression() | ast.IndexedIdentifier() | ast.Concatenation():
                return self._storage.load(self.reference(node))
            case ast.BinaryExpression() | ast.UnaryExpression():
                return self.settled(self.computed(node))
            case ast.Cast():
                return self._cast(node)
            case ast.FunctionCall():
                if (result := self._context.invoke(node, self)) is None:
                    raise InputError(f"'{node.name.name}' returns no value")
                return result
            case ast.BooleanLiteral() | ast.FloatLiteral():
                return node.value
            case ast.ImaginaryLiteral():
                return complex(0, node.value)
            case ast.BitstringLiteral():
                return Word(constant_word(node.value, node.width))
            case ast.DurationLiteral():
                return Duration(node.value * _SECONDS[node.unit.name])
            case ast.DurationOf():
                return Duration(math.nan)
            case ast.ArrayLiteral() | ast.DiscreteSet():
                return [self.value(element) for element in node.values]
            case ast.SizeOf():
                return self._size(node)
            case ast.QuantumMeasurement():
                return self._context.measure(self.qubits(node.qubit))
        raise InputError("this kind of expression is not supported")

    def computed(self, node: ast.QASMNode) -> Computed:
        if isinstance(node, ast.BinaryExpression):
            return self._binary(node)
        if isinstance(node, ast.UnaryExpression):
            operand = self.computed(node.expression)
            if node.op.name != "~":
                operand = Computed(self.settled(operand))
            return operand._replace(value=operators.unary(node.op.name, operand.value, self._logic))
        value = self.value(node)
        return Computed(value, values.narrow_width(value))

    def settled(self, computed: Computed, kept: float = math.inf) -> Value:
        """The value, of which `kept` bits will matter. If wrapping around could change those, it is pointed out."""
        value, width = computed
        if width and kept > width and not values.fits(value, width):
            self._context.warn_of_overflow(width)
        return value

    def value_for(self, of: ast.QASMNode | None, node: ast.QASMNode, *, foreign: bool = False) -> Value:
        """A value that is about to take a type. Where that holds fractions, one lost on the way is pointed out.

        A `foreign` type stands in another fragment, so its width cannot be evaluated here.
        """
        element = of.base_type if isinstance(of, ast.ArrayType) else of
        earlier, self.truncated = self.truncated, False
        computed = self.computed(node)
        has_bits = computed.width and not foreign and isinstance(of, ast.IntType | ast.UintType | ast.BitType)
        value = self.settled(computed, self.type(of).bits if of and has_bits else math.inf)
        if self.truncated and isinstance(element, ast.FloatType | ast.AngleType | ast.ComplexType):
            self._context.warn_of_division()
        self.truncated |= earlier
        return value

    def integer(self, node: ast.QASMNode, use: str) -> int:
        earlier = self.truncated  # rounding is what an index or a size asks for
        result = values.integer(self.value(node), use)
        self.truncated = earlier
        return result

    def qubits(self, node: ast.QASMNode) -> Register:
        register = self.reference(node)
        if not isinstance(register, Register) or not register.quantum:
            raise InputError("expected qubits here, but this is classical")
        return register

    def type(self, node: ast.QASMNode) -> Type:
        kind = type(node).__name__.removesuffix("Type").lower()
        if kind.startswith("array"):
            raise InputError("an array type cannot be used here")
        size = getattr(node, "size", None)
        if size is None:
            return Type(kind)
        width = self.integer(size, "a width")
        if width < (kind != "bit"):
            raise InputError("a width must be positive")
        values.check_width(width)
        return Type(kind, width)

    def reference(self, node: ast.QASMNode) -> Reference:
        match node:
            case ast.Identifier(name=name):
                if (found := self._storage.find(name)) is not None:
                    return found
                if name in CONSTANTS:
                    return Cell(Type("float"), CONSTANTS[name], 0, constant=True)
                if name.startswith("$"):
                    return self._context.physical_qubit(name)
                self._context.unknown(name, self.fragment)
            case ast.IndexedIdentifier():
                reference = self.reference(node.name)
                for index in node.indices:
                    reference = self._indexed(reference, index if isinstance(index, list) else [index])
                return reference
            case ast.IndexExpression(index=index):
                return self._indexed(
                    self.reference(node.collection), index if isinstance(index, list) else [index]
                )
            case ast.Concatenation():
                return _joined(self.reference(node.lhs), self.reference(node.rhs))
        return _temporary(self.value(node))

    def steps(self, node: ast.RangeDefinition, size: int | None = None) -> range:
        """The members of a range, both ends included. With a size, they are indices and the ends may be left out."""
        step = 1 if node.step is None else self.integer(node.step, "a step")
        if step == 0:
            raise InputError("a step cannot be 0")
        if size is None:
            if node.start is None or node.end is None:
                raise InputError("this range needs both its ends")
            first, last = self.integer(node.start, "a loop's range"), self.integer(node.end, "a loop's range")
        else:
            first, last = (0, size - 1) if step > 0 else (size - 1, 0)
            first = first if node.start is None else self.integer(node.start, "an index")
            last = last if node.end is None else self.integer(node.end, "an index")
            first, last = first + size * (first < 0), last + size * (last < 0)
        members = range(first, last + (1 if step > 0 else -1), step)
        if size is not None and members:
            for end in members[0], members[-1]:
                _checked(end - size * (end < 0), size)
        return members

    def runs_subroutine(self, node: object) -> bool:
        """Whether evaluating a node might change qubits or bits."""
        if isinstance(node, ast.FunctionCall) and node.name.name in self._context.subroutines:
            return True
        if not self._context.subroutines or not isinstance(node, list | ast.QASMNode):
            return False
        return any(map(self.runs_subroutine, node if isinstance(node, list) else vars(node).values()))

    def _binary(self, node: ast.BinaryExpression) -> Computed:
        symbol, left = node.op.name, self.computed(node.lhs)
        if symbol in ("&&", "||"):
            return Computed(self._logical(symbol == "||", self.settled(left), node.rhs))
        if isinstance(left.value, Word | All) and self.runs_subroutine(node.rhs):
            left = left._replace(value=self._storage.snapshot(left.value))
        right = self.computed(node.rhs)
        if symbol in ("<<", ">>"):
            width = left.width
        else:
            left, right = (
                self._beside(node.lhs, left, right, symbol),
                self._beside(node.rhs, right, left, symbol),
            )
            width = left.width and right.width and max(left.width, right.width)
        a = self.settled(left, width if width and symbol in _MODULAR else math.inf)
        b = self.settled(right, width if width and symbol in _MODULAR and symbol != "<<" else math.inf)
        result = operators.binary(symbol, a, b, self._logic)
        if symbol == "/" and isinstance(a, int) and isinstance(b, int):
            self.truncated |= a % b != 0
        return Computed(result, None if symbol in operators.COMPARISONS else width)

    def _beside(self, node: ast.Expression, own: Computed, other: Computed, symbol: str) -> Computed:
        """A literal takes the width of the other operand if it fits; under a bitwise operator, its type too."""
        if not isinstance(node, ast.IntegerLiteral) or self._all_real:
            return own
        of = values.integer_type(other.value) if symbol in ("&", "|", "^") else None
        if of and values.fits(own.value, of.bits - (of.kind == "int")):
            return Computed(values.cast(own.value, of, self._logic), other.width)
        return (
            Computed(own.value, other.width) if other.width and values.fits(own.value, other.width) else own
        )

    def _logical(self, either: bool, left: Value, right: ast.Expression) -> Value:
        """`a || b` is `!(!a && !b)`. The right side runs only where the left one leaves the result open."""

        def undecided(value: Value) -> list[int]:
            return values.conjunction(
                operators.unary("!", value, self._logic) if either else value, self._logic
            )

        literals = undecided(left)
        if FALSE not in literals:
            if max(literals, default=FALSE) >= 0 and self.runs_subroutine(right):
                raise InputError(
                    "whether this subroutine runs would depend on a measurement; use 'if' for that"
                )
            literals = literals + undecided(self.value(right))
        return operators.unary("!", All(literals), self._logic) if either else values.known(All(literals))

    def _cast(self, node: ast.Cast) -> Value:
        return values.cast(self.value_for(node.type, node.argument), self.type(node.type), self._logic)

    def _size(self, node: ast.SizeOf) -> int:
        target = self.reference(node.target)
        dimension = 0 if node.index is None else self.integer(node.index, "a dimension")
        if isinstance(target, Register) and dimension == 0:
            return len(target.indices)
        while dimension > 0 and isinstance(target, list) and target:
            target, dimension = target[0], dimension - 1
        if dimension or not isinstance(target, list):
            raise InputError("'sizeof' needs an array with that many dimensions")
        return len(target)

    def _indexed(self, reference: Reference, indices: Sequence[Index]) -> Reference:
        if not indices:
            return reference
        index, rest = indices[0], indices[1:]
        single = isinstance(index, ast.Expression)
        if isinstance(reference, list):
            elements = [self._indexed(element, rest) for element in self._picked(reference, index)]
            return elements[0] if single else elements
        if rest:
            raise InputError("too many indices")
        if isinstance(reference, Register):
            if reference.scalar:
                raise InputError(f"a single {'qubit' if reference.quantum else 'bit'} cannot be indexed")
            return Register(reference.quantum, self._picked(reference.indices, index), single)
        if isinstance(reference, Cell):
            if (wide := values.widened(reference.value, self._logic)) is not reference.value:
                reference = Cell(Type("int"), wide, 0, True)
            reference = Field(reference, range(len(values.word(reference.value, self._logic).bits)))
        return Field(reference.cell, self._picked(reference.indices, index))

    def _picked(self, items: Sequence[Item], index: Index) -> Sequence[Item]:
        if isinstance(index, ast.RangeDefinition):
            members = self.steps(index, len(items))
            if not members:
                raise InputError("this slice is empty")
            return items[members.start : members.stop if members.stop >= 0 else None : members.step]
        nodes = index.values if isinstance(index, ast.DiscreteSet) else [index]
        return [items[_checked(self.integer(node, "an index"), len(items))] for node in nodes]


def _checked(index: int, size: int) -> int:
    if not -size <= index < size:
        shown = index if abs(index) < 10**30 else "this large"
        raise InputError(f"index {shown} is out of range for a size of {size}")
    return index


def _temporary(value: Value) -> Reference:
    return (
        [_temporary(item) for item in value] if isinstance(value, list) else Cell(Type("bit"), value, 0, True)
    )


def _joined(left: Reference, right: Reference) -> Reference:
    if isinstance(left, list) and isinstance(right, list):
        values.check_width(len(left) + len(right))
        return left + right
    if not (isinstance(left, Register) and isinstance(right, Register) and left.quantum == right.quantum):
        raise InputError("'++' joins two registers of one kind, or two arrays")
    values.check_width(len(left.indices) + len(right.indices))
    if not set(left.indices).isdisjoint(right.indices):
        raise InputError("a register cannot be joined to a part of itself")
    return Register(left.quantum, [*left.indices, *right.indices], False)
