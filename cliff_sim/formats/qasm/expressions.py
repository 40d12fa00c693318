"""Evaluates the expressions and types of a parsed fragment."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn, Protocol

from openqasm3 import ast

from cliff_sim.circuit.logic import (
    FALSE,
    Lit,
    constant_word,
    resized,
)
from cliff_sim.formats.qasm import casts, operators, symbolic, syntax, values, widths
from cliff_sim.formats.qasm.indexing import Indexer, joined, temporary
from cliff_sim.formats.qasm.storage import Cell, Reference, Register, Storage
from cliff_sim.formats.qasm.syntax import Fragment
from cliff_sim.formats.qasm.values import All, Duration, Type, Value, Word
from cliff_sim.formats.qasm.widths import Computed
from cliff_sim.support.errors import InputError

_TAU = 2 * symbolic.PI
# Braket writes E, as SymPy does.
CONSTANTS = {
    "pi": symbolic.PI,
    "π": symbolic.PI,
    "tau": _TAU,
    "τ": _TAU,
    "euler": math.e,
    "ℇ": math.e,
    "E": math.e,
}
_PER_SECOND = {"ns": 10**9, "us": 10**6, "ms": 10**3, "s": 1}


class Context(Protocol):
    """What an expression needs of the program around it."""

    storage: Storage

    @property
    def version(self) -> int: ...
    @property
    def registers_are_integers(self) -> bool:
        """As in Quantinuum's dialect, where `~` and `<<` do not keep to a register's width."""

    def invoke(self, call: ast.FunctionCall, caller: "Evaluator") -> Value | None: ...
    def runs_subroutine(self, node: object) -> bool: ...
    def measure(self, qubits: Sequence[int]) -> Word: ...
    def warn_of_division(self) -> None: ...
    def warn_once(self, topic: str, message: str) -> None: ...
    def physical_qubit(self, name: str) -> Register: ...
    def unknown(self, name: str, fragment: Fragment) -> NoReturn: ...


class Evaluator:
    def __init__(
        self, context: Context, fragment: Fragment, all_real: bool = False, is_data: bool = True
    ) -> None:
        """With `all_real`, as in the angles of version 2, division does not round. Without `is_data`, the
        fragment is a size, a range, qubits or a gate's parameter, where no tool wraps arithmetic around.
        """
        self.fragment = fragment
        self.truncated = False  # an integer division dropped a remainder
        self._context = context
        self._storage = context.storage
        self._logic = context.storage.logic
        self._all_real = all_real
        self._wraps_elsewhere = is_data and context.version != 2  # in version 2, Quantinuum does not wrap

    @property
    def indexer(self) -> Indexer:
        return Indexer(self._storage, self._whole, self._context.runs_subroutine)

    def value(self, node: ast.QASMNode) -> Value:
        match node:
            case ast.IntegerLiteral():
                return self.fragment.numbers[node.value]
            case ast.Identifier() | ast.IndexExpression() | ast.IndexedIdentifier() | ast.Concatenation():
                reference = self.reference(node)
                is_no_number = isinstance(reference, Register) and (reference.quantum or self._all_real)
                if is_no_number and isinstance(node, ast.Identifier) and node.name in CONSTANTS:
                    return CONSTANTS[node.name]  # exporters do not rename a register called pi
                return self._storage.load(reference)
            case ast.BinaryExpression() | ast.UnaryExpression():
                return self.settled(self.computed(node))
            case ast.Cast():
                return self._cast(node)
            case ast.FunctionCall(name=ast.Identifier(name=syntax.JOIN)):
                return self._storage.load(self.reference(node))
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
            case ast.DurationLiteral(unit=unit):
                size = symbolic.as_fraction(values.real(node.value, "a duration"))
                return Duration(ticks=size) if unit.name == "dt" else Duration(size / _PER_SECOND[unit.name])
            case ast.DurationOf():
                return Duration(fixed=False)
            case ast.ArrayLiteral() | ast.DiscreteSet():
                return self.in_order(node.values)
            case ast.SizeOf():
                return self._size(node)
            case ast.QuantumMeasurement():
                return self._context.measure(self.qubits(node.qubit).indices)
        raise InputError("this kind of expression is not supported")

    def truth(self, node: ast.QASMNode) -> Value:
        """The value, where all that matters is whether it is 0."""
        return self._storage.narrowed(bits, 0) if (bits := self._wide_bits(node)) else self.value(node)

    def in_order(self, nodes: Sequence[ast.QASMNode]) -> list[Value]:
        """Evaluate from left to right. Values are copied if a later expression may overwrite their bits."""
        changes = len(nodes) > 1 and self._context.runs_subroutine(list(nodes[1:]))
        return [self._storage.snapshot(self.value(node)) if changes else self.value(node) for node in nodes]

    def computed(self, node: ast.QASMNode) -> Computed:
        if isinstance(node, ast.BinaryExpression):
            if node.op.name in operators.COMPARISONS and (compared := self._wide_comparison(node)):
                return compared
            symbol, left = node.op.name, self.computed(node.lhs)
            if symbol in ("&&", "||"):
                return Computed(self._logical(symbol == "||", self.settled(left), node.rhs))
            if self._context.runs_subroutine(node.rhs):
                left = left._replace(value=self._storage.snapshot(left.value))
            return self.combined(symbol, left, self.computed(node.rhs))
        if isinstance(node, ast.UnaryExpression):
            if node.op.name == "!" and (bits := self._wide_bits(node.expression)):
                return Computed(operators.unary("!", self._storage.narrowed(bits, 0), self._logic))
            operand = self.computed(node.expression)
            if node.op.name != "~":
                return Computed(operators.unary(node.op.name, self.settled(operand), self._logic))
            operand = self.depending_on_width("~", operand)
            return operand._replace(value=operators.unary("~", operand.value, self._logic))
        value = self.value(node)
        if isinstance(node, ast.IntegerLiteral) and isinstance(value, int):
            return Computed(value, literal=max(value.bit_length(), 1))
        return Computed(value, values.narrow_width(value))

    def combined(self, symbol: str, left: Computed, right: Computed) -> Computed:
        """The result of any binary operator but && and ||."""
        if symbol == "<<" and right.value != 0:
            left = self.depending_on_width(symbol, left)
        a, b = left.value, right.value
        whole = symbol == "/" and isinstance(a, int | Word | All) and isinstance(b, int | Word | All)
        if whole and self._all_real:
            return Computed(self._real_quotient(a, b))
        if symbol in ("<", "<=", ">", ">="):
            self._warn(widths.of_order(a, b, self._logic) + widths.of_order(b, a, self._logic))
        result, doubts = widths.combined(symbol, left, right, operators.binary(symbol, a, b, self._logic))
        self._warn(doubts)
        if whole:
            a, b = values.known(a), values.known(b)
            self.truncated |= a % b != 0 if isinstance(a, int) and isinstance(b, int) else b != 1
        return result

    def depending_on_width(self, symbol: str, operand: Computed) -> Computed:
        """The operand of an operator or a function whose result depends on its width."""
        doubt = operand.doubt or widths.of_operand(symbol, operand, self._context.version)
        of = values.type_of(operand.value)
        grows = of and of.kind == "bit" and (symbol == "<<" or (symbol == "~" and of.bits > 1))
        if grows and self._context.registers_are_integers:
            operand = operand._replace(value=values.untyped(operand.value))
        return operand._replace(doubt=doubt)

    def settled(self, computed: Computed, kept: float = math.inf) -> Value:
        """The value, of which the low `kept` bits will be used. Warn if other tools would differ in those."""
        self._warn(widths.due(computed, kept))
        return computed.value

    def value_for(self, of: ast.QASMNode | None, node: ast.QASMNode, *, foreign: bool = False) -> Value:
        """Evaluate a value that will be cast to a type. Warn if the type is real and integer division truncated.

        A `foreign` type is written in another fragment, so its width cannot be evaluated here.
        """
        return self._for_type(of, node, foreign).value

    def integer(self, node: ast.QASMNode, use: str) -> int:
        return values.integer(self._whole(node), use)

    def size(self, node: ast.QASMNode, use: str) -> int:
        with self.not_data():
            return self.integer(node, use)

    @contextmanager
    def not_data(self) -> Iterator[None]:
        """For the part of a statement that is a size or names qubits."""
        before, self._wraps_elsewhere = self._wraps_elsewhere, False
        yield
        self._wraps_elsewhere = before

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
        width = self.size(size, "a width")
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
                    reference = self.indexer.indexed(reference, index if isinstance(index, list) else [index])
                return reference
            case ast.IndexExpression(index=index):
                return self.indexer.indexed(
                    self.reference(node.collection), index if isinstance(index, list) else [index]
                )
            case ast.Concatenation():
                return joined([self.reference(node.lhs), self.reference(node.rhs)])
            case ast.FunctionCall(name=ast.Identifier(name=syntax.JOIN)):
                return joined([self.reference(part) for part in node.arguments])
        return temporary(self.value(node))

    def _wide_bits(self, node: ast.QASMNode) -> range | None:
        if isinstance(node, ast.Identifier) and node.name not in CONSTANTS:
            return self._storage.wide_bits(node.name)
        return None

    def _wide_comparison(self, node: ast.BinaryExpression) -> Computed | None:
        """None unless one side is a wide register. Beside a known number, not all of its bits need be read."""
        for register, other in ((node.lhs, node.rhs), (node.rhs, node.lhs)):
            if (bits := self._wide_bits(register)) and not self._context.runs_subroutine(other):
                number = self.computed(other)
                if isinstance(number.value, int) and number.value >= 0:
                    word = self._storage.narrowed(bits, number.value).bits
                    # The padding keeps it from the warnings about narrow types.
                    own = Computed(Word(resized(word, max(len(word), values.DEFAULT_WIDTH + 1))))
                else:
                    own = self.computed(register)
                return self.combined(
                    node.op.name, *((own, number) if register is node.lhs else (number, own))
                )
        return None

    def _warn(self, doubts: list[widths.Doubt]) -> None:
        for doubt in doubts:
            if doubt.topic != "overflow" or self._wraps_elsewhere:
                self._context.warn_once(doubt.topic, doubt.message)

    def _real_quotient(self, a: Value, b: Value) -> Value:
        a, b = values.known(a), values.known(b)
        if isinstance(a, int) and isinstance(b, int) and b:
            return symbolic.ratio(a, b)
        return operators.binary("/", casts.cast(a, Type("float"), self._logic), b, self._logic)

    def _whole(self, node: ast.QASMNode) -> Value:
        earlier = self.truncated  # rounding is what an index or a size asks for
        result = self.value(node)
        self.truncated = earlier
        return result

    def _for_type(self, of: ast.QASMNode | None, node: ast.QASMNode, foreign: bool = False) -> Computed:
        element = of.base_type if isinstance(of, ast.ArrayType) else of
        earlier, self.truncated = self.truncated, False
        computed, kept = self.computed(node), math.inf
        if (computed.width or computed.doubt) and isinstance(of, ast.IntType | ast.UintType | ast.BitType):
            kept = values.MAX_WIDTH if foreign else self.type(of).bits
        self.settled(computed, kept)
        if self.truncated and isinstance(element, ast.FloatType | ast.AngleType | ast.ComplexType):
            self._context.warn_of_division()
        self.truncated |= earlier
        return computed

    def _logical(self, either: bool, left: Value, right: ast.Expression) -> Value:
        """`a || b` is `!(!a && !b)`. The right side runs only where the left one leaves the result open."""

        def undecided(value: Value) -> list[Lit]:
            return casts.conjunction(
                operators.unary("!", value, self._logic) if either else value, self._logic
            )

        literals = undecided(left)
        if self._context.runs_subroutine(right):
            if (runs := self._logic.all(literals)) != FALSE:
                with self._storage.branch([runs]):
                    literals = self._logic.copy(undecided(self.value(right)))
                    literals += [self._logic.taken()] if runs >= 0 else []
        elif FALSE not in literals:
            with self._logic.assuming(literals):
                literals = literals + undecided(self.value(right))
        return operators.unary("!", All(literals), self._logic) if either else values.known(All(literals))

    def _cast(self, node: ast.Cast) -> Value:
        computed, to = self._for_type(node.type, node.argument), self.type(node.type)
        if computed.doubt is widths.LITERAL_COMPLEMENT and to.kind == "uint" and to.bits > computed.literal:
            self.settled(computed)  # Qiskit writes such a cast to widen the complement
        return casts.cast(computed.value, to, self._logic)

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
