"""Runs the classical statements and expressions that the scanner hands over."""

import math
import re
from collections.abc import Sequence
from functools import partial
from typing import NoReturn

from openqasm3 import ast

from cliff_sim._native.reading import LIMITS, Scanner
from cliff_sim.circuit.builder import Builder
from cliff_sim.circuit.logic import (
    Lit,
    negated,
)
from cliff_sim.formats.qasm import casts, operators, syntax, values
from cliff_sim.formats.qasm.dialects import foreign_feature
from cliff_sim.formats.qasm.expressions import CONSTANTS, Evaluator
from cliff_sim.formats.qasm.gate_calls import GateCalls
from cliff_sim.formats.qasm.inputs import input_value
from cliff_sim.formats.qasm.sources import DIVISION_WARNING, Sources, Span, suggestion
from cliff_sim.formats.qasm.storage import Cell, Chosen, Field, Reference, Register, Storage
from cliff_sim.formats.qasm.subroutines import Subroutines, check_arguments
from cliff_sim.formats.qasm.syntax import Fragment
from cliff_sim.formats.qasm.values import All, Type, Value, Word
from cliff_sim.formats.qasm.widths import Computed
from cliff_sim.support.errors import InputError, LimitError
from cliff_sim.support.runtime import Runtime

MAX_EVALUATIONS = 1_000_000  # counts only repeats, since the size of the file bounds first evaluations
MAX_ELEMENTS = 1_000_000  # of an array


class Interpreter:
    """`_native/src/formats/qasm/host.h` describes the methods that the scanner calls."""

    def __init__(
        self, scanner: Scanner, builder: Builder, sources: Sources, inputs: dict[str, object]
    ) -> None:
        """Each input is removed from `inputs` as it is declared."""
        self.storage = Storage(scanner, builder)
        self.warn_once = builder.warn_once
        self._scanner = scanner
        self._sources = sources
        self._inputs = inputs
        self._parser = syntax.Parser(sources, scanner)
        self._logic = self.storage.logic
        self._subroutines = Subroutines(scanner, self)
        self._gate_calls = GateCalls(scanner, builder, self.storage)
        self.call = self._gate_calls.call
        self.runs_subroutine = self._subroutines.called_in
        self._loops: list[tuple[str, Type | None, Sequence[Value]]] = []
        self._evaluations = 0
        self._furthest = -1

    @property
    def version(self) -> int:
        return self._scanner.version

    @property
    def registers_are_integers(self) -> bool:
        return self._sources.is_quantinuum and self.version == 2

    def real(self, span: Span, all_real: bool) -> float:
        evaluator = self._evaluator(span, syntax.EXPRESSION, all_real, is_data=False)
        value = evaluator.value(evaluator.fragment.tree)
        if evaluator.truncated:
            self.warn_of_division()
        return self._gate_calls.parameter(
            self.storage.snapshot(value) if self._subroutines.headers else value
        )

    def warn_of_division(self) -> None:
        self.warn_once("division", DIVISION_WARNING)

    def integer(self, span: Span) -> int:
        # Any size this large is over a limit.
        return max(-(1 << 60), min(values.integer(self._value(span, is_data=False), "a size"), 1 << 60))

    def duration(self, span: Span) -> None:
        if values.describe(self._value(span, is_data=False)) != "a duration":
            raise InputError("expected a duration, such as 100ns", self._sources.place(span[0]))

    def qubits(self, span: Span) -> tuple[Sequence[int], bool]:
        evaluator = self._evaluator(span, syntax.EXPRESSION, is_data=False)
        try:
            register = evaluator.qubits(evaluator.fragment.tree)
        except InputError as error:
            raise InputError(error.message, error.place or self._sources.place(span[0])) from None
        return register.indices, register.scalar

    def condition(self, span: Span) -> list[Lit]:
        evaluator = self._evaluator(span, syntax.EXPRESSION)
        return casts.conjunction(evaluator.truth(evaluator.fragment.tree), self._logic)

    def cases(self, target: Span, labels: list[Span]) -> list[list[Lit]]:
        value = self.storage.snapshot(self._value(target))
        if not isinstance(value, int | Word | All):
            raise InputError(f"cannot switch on {values.describe(value)}")
        seen: set[int] = set()
        matches: list[Lit] = []
        for span in labels:
            evaluator = self._evaluator(span, syntax.LIST)
            assert isinstance(evaluator.fragment.tree, ast.FunctionCall)
            equalities = []
            for node in evaluator.fragment.tree.arguments:
                label = evaluator.integer(node, "a case")
                if label in seen:
                    raise InputError("this case is given twice", self._sources.place(span[0]))
                seen.add(label)
                equalities.append(
                    casts.conjunction(operators.binary("==", value, label, self._logic), self._logic)
                )
            match = self._logic.any(map(self._logic.all, equalities))
            if isinstance(value, Word) and value.from_bits:  # it equals two numbers, and the first case wins
                match = self._logic.all([match, *map(negated, matches)])
            matches.append(match)
        return [[match] for match in matches] + [list(map(negated, matches))]

    def begin_loop(self, header: Span) -> int:
        evaluator = self._evaluator(header, syntax.LOOP, is_data=False)
        loop = evaluator.fragment.tree
        assert isinstance(loop, ast.ForInLoop)
        items: Sequence[Value]
        if isinstance(loop.set_declaration, ast.RangeDefinition):
            items = evaluator.indexer.members(loop.set_declaration)[: LIMITS["loop iterations"] + 1]
        else:
            collection = self.storage.snapshot(evaluator.value(loop.set_declaration))
            if isinstance(collection, Word) and collection.kind == "bit":
                collection = [Word([bit]) for bit in collection.bits]
            if not isinstance(collection, list):
                raise InputError(f"cannot loop over {values.describe(collection)}")
            items = collection
        of = None if evaluator.fragment.untyped else evaluator.type(loop.type)
        self._loops.append((loop.identifier.name, of, items))
        return len(items)

    def bind_item(self, index: int) -> None:
        self._count()
        name, of, items = self._loops[-1]
        self.storage.bind(name, self.storage.variable(of or _type_for(items[index]), items[index]))

    def end_loop(self) -> None:
        self._loops.pop()

    def statement(self, span: Span) -> None:
        evaluator = self._evaluator(span, syntax.STATEMENT)
        match node := evaluator.fragment.tree:
            case ast.ClassicalAssignment():
                computed = evaluator.computed(node.rvalue)
                if self.runs_subroutine(node.lvalue):
                    computed = computed._replace(value=self.storage.snapshot(computed.value))
                resizes = self.version == 2 and not isinstance(node.rvalue, ast.BitstringLiteral)
                self._assign(
                    evaluator.reference(node.lvalue), node.op.name[:-1], computed, evaluator, resizes
                )
            case ast.ExpressionStatement(expression=ast.FunctionCall() as call):
                self.invoke(call, evaluator, may_end=True)
            case ast.ExpressionStatement():
                evaluator.value(node.expression)
            case ast.ClassicalDeclaration(init_expression=initial):
                self._declare(
                    node, evaluator, None if initial is None else evaluator.value_for(node.type, initial)
                )
            case ast.ConstantDeclaration():
                value = evaluator.value_for(node.type, node.init_expression)
                of = _type_for(value) if evaluator.fragment.untyped else evaluator.type(node.type)
                cell = self.storage.cell(of, value, True)
                if values.measured_bits(cell.value):
                    raise InputError("a constant cannot depend on a measurement")
                self.storage.bind(node.identifier.name, cell, constant=True)
            case ast.IODeclaration():
                self._declare(
                    node,
                    evaluator,
                    self._input(node, evaluator) if node.io_identifier.name == "input" else None,
                )
            case ast.AliasStatement():
                alias = evaluator.reference(node.value)
                if not isinstance(alias, Register | list):
                    raise InputError("'let' names qubits, bits or a part of an array")
                self.storage.bind(node.target.name, self.storage.pinned(alias))
            case ast.ExternDeclaration():
                self._subroutines.declare_extern(node.name.name)
            case ast.QuantumGate(name=name) if self._scanner.defined_earlier(name.name):
                raise InputError(f"'{name.name}' is a subroutine: put all its arguments in parentheses")
            case _:
                raise InputError("this statement is not supported")

    def assign_measured(self, span: Span, qubits: Sequence[int]) -> None:
        text = self._sources.piece(span)
        symbol = text[len(text.rstrip("+-*/%&|^<>")) :]
        if symbol not in ("", "+", "-", "*", "/", "%", "**", *operators.BITWISE, *operators.SHIFTS):
            raise InputError(f"syntax error: unexpected '{symbol[:40]}='")
        evaluator = self._evaluator((span[0], span[1] - len(symbol)), syntax.EXPRESSION)
        target = evaluator.reference(evaluator.fragment.tree)
        if symbol or not isinstance(target, Register) or target.quantum:
            self._assign(target, symbol, Computed(self.measure(qubits)), evaluator)
        elif len(set(target.indices)) < len(target.indices):
            raise InputError("the same bit is assigned twice")
        else:
            self._scanner.measure_into(qubits, target.indices)

    def assign_bit(self, span: Span, adds: bool, value: Lit) -> None:
        evaluator = self._evaluator(span, syntax.EXPRESSION)
        target = evaluator.reference(evaluator.fragment.tree)
        self._assign(target, "^" if adds else "", Computed(Word([value])), evaluator)

    def define(self, header: Span, always_returns: bool) -> None:
        self._subroutines.define(self._parser.parse(header, syntax.SUBROUTINE), always_returns)

    def give(self, span: Span) -> None:
        if span[0] == span[1]:
            return self._subroutines.give_nothing()
        evaluator = self._evaluator(span, syntax.EXPRESSION)
        computed = evaluator.computed(evaluator.fragment.tree)
        return self._assign(self._subroutines.result(), "", computed, evaluator)

    def give_measured(self, bits: list[Lit]) -> None:
        self.storage.store(self._subroutines.result(), Word(bits))

    def invoke(self, call: ast.FunctionCall, caller: Evaluator, may_end: bool = False) -> Value | None:
        """`may_end` says that nothing of the statement is left to run after the call."""
        name = call.name.name
        if name in self._subroutines.headers and (
            self._scanner.defined_earlier(name) or name not in operators.FUNCTIONS
        ):
            return self._subroutines.run(call, caller, may_end)
        if name not in operators.FUNCTIONS:
            hint = suggestion(name, [*self._subroutines.headers, *operators.FUNCTIONS])
            raise InputError(f"unknown function '{name}'{foreign_feature(name) or hint}")
        check_arguments(call, operators.FUNCTIONS[name])
        if name not in ("popcount", "rotl", "rotr"):
            return operators.function(name, caller.in_order(call.arguments), self._logic)
        operand = caller.computed(call.arguments[0])
        value = caller.settled(caller.depending_on_width(name, operand) if name != "popcount" else operand)
        return operators.function(name, [value, *caller.in_order(call.arguments[1:])], self._logic)

    def measure(self, qubits: Sequence[int]) -> Word:
        return Word(list(map(Lit, self._scanner.measure(qubits))))

    def physical_qubit(self, name: str) -> Register:
        return Register(True, [self._scanner.physical_qubit(name)], True)

    def unknown(self, name: str, fragment: Fragment) -> NoReturn:
        place = None
        if fragment.span:
            text = self._sources.piece(fragment.span)
            found = re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text)
            place = self._sources.place(
                fragment.span[0] + len(text[: found.start() if found else 0].encode())
            )
        if self._scanner.is_declared(name):
            raise InputError(
                f"'{name}' cannot be used here: a gate sees only its own names and global constants, and a "
                "subroutine its own and the global ones",
                place,
            )
        visible = self._scanner.names(False)
        hint = foreign_feature(name) or suggestion(name, visible) or suggestion(name, CONSTANTS)
        raise InputError(f"unknown name '{name}'{hint}", place)

    def _count(self) -> None:
        self._evaluations += 1
        if self._evaluations > MAX_EVALUATIONS:
            raise LimitError(f"over the limit of {MAX_EVALUATIONS:,} repeated classical evaluations")

    def _evaluator(self, span: Span, frame: str, all_real: bool = False, is_data: bool = True) -> Evaluator:
        if span[0] <= self._furthest:
            self._count()
        self._furthest = max(self._furthest, span[0])
        return Evaluator(self, self._parser.parse(span, frame, caret_is_power=all_real), all_real, is_data)

    def _value(self, span: Span, is_data: bool = True) -> Value:
        evaluator = self._evaluator(span, syntax.EXPRESSION, is_data=is_data)
        return evaluator.value(evaluator.fragment.tree)

    def _assign(
        self, target: Reference, symbol: str, computed: Computed, evaluator: Evaluator, resizes: bool = False
    ) -> None:
        """`symbol` is the operator of a compound assignment. With `resizes`, as in Quantinuum's dialect, a bit
        string is cut or padded to fit.
        """
        if symbol:
            old = self.storage.load(target)
            divides_angles = symbol == "/" and isinstance(computed.value, values.Angle)
            computed = evaluator.combined(symbol, Computed(old, values.narrow_width(old)), computed)
            if divides_angles and isinstance(old, values.Angle):  # the quotient's bits become the angle's
                computed = Computed(casts.angle_of(computed.value, old.width, self._logic))
        of = _type_at(target)
        if of.kind in ("float", "angle", "complex") and evaluator.truncated:
            self.warn_of_division()
        value = evaluator.settled(computed, of.bits if of.kind in ("bit", "int", "uint") else math.inf)
        self.storage.store(target, values.untyped(value) if resizes and of.kind == "bit" else value)

    def _input(self, node: ast.IODeclaration, evaluator: Evaluator) -> Value:
        name = node.identifier.name
        if name not in self._inputs:
            given = f" (given: {', '.join(map(str, self._inputs))})" if self._inputs else ""
            raise InputError(f"the input '{name}' needs a value: pass --input {name}=VALUE{given}")
        element = node.type.base_type if isinstance(node.type, ast.ArrayType) else node.type
        evaluate = partial(self.evaluate_text, all_real=isinstance(element, ast.FloatType | ast.AngleType))
        value = input_value(name, self._inputs.pop(name), evaluate, bits=isinstance(element, ast.BitType))
        if isinstance(node.type, ast.IntType | ast.UintType | ast.BitType) and isinstance(value, int | float):
            value = values.integer(value, f"the input '{name}'")
            of = evaluator.type(node.type)
            if values.known(casts.cast(value, of, self._logic)) != value:
                raise InputError(f"the value of the input '{name}' does not fit its type, {of}")
        return value

    def evaluate_text(self, text: str, all_real: bool) -> Value:
        fragment = self._parser.parse_text(text, syntax.INITIALISER)
        return Evaluator(self, fragment, all_real).value(fragment.tree)

    def _declare(
        self, node: ast.ClassicalDeclaration | ast.IODeclaration, evaluator: Evaluator, value: Value | None
    ) -> None:
        if not isinstance(node.type, ast.ArrayType):
            return self.storage.bind(
                node.identifier.name, self.storage.variable(evaluator.type(node.type), value)
            )
        of = evaluator.type(node.type.base_type)
        sizes = [evaluator.size(size, "an array's size") for size in node.type.dimensions]
        if min(sizes) < 0:
            raise InputError("a size cannot be negative")
        if math.prod(max(size, 1) for size in sizes) > MAX_ELEMENTS:
            raise LimitError(f"over the limit of {MAX_ELEMENTS:,} elements in an array")
        self._evaluations += math.prod(sizes) // 10  # an element costs about a tenth of a statement

        def made(sizes: list[int]) -> Reference:
            return [made(sizes[1:]) for _ in range(sizes[0])] if sizes else self.storage.cell(of)

        array = made(sizes)
        if value is not None:
            self.storage.store(array, value)
        return self.storage.bind(node.identifier.name, array)


def _type_at(target: Reference) -> Type:
    """The type of a variable, or of the elements of an array."""
    if isinstance(target, Register | Field):
        return Type("bit", len(target.indices))
    if isinstance(target, Cell):
        return target.type
    parts = target.options if isinstance(target, Chosen) else target
    return _type_at(parts[0]) if parts else Type("int")


def _type_for(value: Value) -> Type:
    """The type of a constant or loop variable that is declared without one, as drafts of version 3 allowed."""
    if isinstance(value, Word) and value.kind == "bit":
        return Type("bit", len(value.bits) if len(value.bits) != 1 else None)
    if isinstance(value, values.Angle):
        return Type("angle", value.width)
    kinds = {"an integer": "int", "a duration": "duration", "a complex number": "complex"}
    return Type(kinds.get(values.describe(value), "float"))


def real_input(name: str, given: object, runtime: Runtime) -> float:
    """The value of an input that is an angle, outside any program."""
    builder = Builder(runtime)
    interpreter = Interpreter(Scanner(builder.native, {}), builder, Sources(), {})
    value = input_value(name, given, partial(interpreter.evaluate_text, all_real=True), bits=False)
    return float(values.real(value, f"the input '{name}'"))
