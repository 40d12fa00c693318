"""Runs the classical statements and expressions that the scanner hands over."""

import math
import re
from collections.abc import Sequence
from functools import partial
from typing import NoReturn

from openqasm3 import ast

from cliff_sim._native.scanner import LIMITS, Scanner
from cliff_sim.circuit.builder import Builder
from cliff_sim.errors import InputError, LimitError
from cliff_sim.qasm import operators, syntax, values
from cliff_sim.qasm.expressions import CONSTANTS, Computed, Evaluator, Subroutine
from cliff_sim.qasm.inputs import input_value
from cliff_sim.qasm.sources import DIVISION_WARNING, Sources, Span, suggestion
from cliff_sim.qasm.storage import Cell, Field, Reference, Register, Storage
from cliff_sim.qasm.syntax import Fragment
from cliff_sim.qasm.values import Duration, Type, Value, Word
from cliff_sim.runtime import Runtime

MAX_EVALUATIONS = 1_000_000  # of what has been evaluated before; the size of the file bounds the rest
MAX_ELEMENTS = 1_000_000  # of an array
MAX_CALL_DEPTH = 50


class Interpreter:
    """`_native/src/scanner/host.h` describes the methods that the scanner calls."""

    def __init__(
        self, scanner: Scanner, builder: Builder, sources: Sources, inputs: dict[str, object]
    ) -> None:
        """Each input is removed from `inputs` as it is declared."""
        self.storage = Storage(scanner, builder.native)
        self.subroutines: dict[str, Subroutine] = {}
        self._scanner = scanner
        self._builder = builder
        self._sources = sources
        self._inputs = inputs
        self._parser = syntax.Parser(sources)
        self._logic = self.storage.logic
        self._externs: set[str] = set()
        self._loops: list[tuple[str, Type, Sequence[Value]]] = []
        self._results: list[tuple[Cell | None, list[bool]]] = []  # with whether it has been given
        self._evaluations = 0
        self._furthest = -1

    def real(self, span: Span, all_real: bool) -> float:
        evaluator = self._evaluator(span, syntax.EXPRESSION, all_real)
        result = values.real(evaluator.value(evaluator.fragment.tree), "a gate's parameter")
        if evaluator.truncated:
            self.warn_of_division()
        return result

    def warn_of_division(self) -> None:
        self._builder.warn_once("division", DIVISION_WARNING)

    def warn_of_overflow(self, width: int) -> None:
        if self._scanner.version != 2:  # where only Quantinuum's dialect computes, and in whole words
            self._builder.warn_once(
                "overflow",
                f"this arithmetic can outgrow the {width} bits of its operands; it is exact here, but Qiskit wraps "
                f"around. Cast the result to uint[{width}] to wrap, or an operand to int to say that it should not",
            )

    def integer(self, span: Span) -> int:
        # Any size this large is over a limit.
        return max(-(1 << 60), min(values.integer(self._value(span), "a size"), 1 << 60))

    def duration(self, span: Span) -> None:
        if not isinstance(self._value(span), Duration):
            raise InputError("expected a duration, such as 100ns", self._sources.place(span[0]))

    def qubits(self, span: Span) -> tuple[Sequence[int], bool]:
        evaluator = self._evaluator(span, syntax.EXPRESSION)
        try:
            register = evaluator.qubits(evaluator.fragment.tree)
        except InputError as error:
            raise InputError(error.message, error.place or self._sources.place(span[0])) from None
        return register.indices, register.scalar

    def condition(self, span: Span) -> list[int]:
        return values.conjunction(self._value(span), self._logic)

    def cases(self, target: Span, labels: list[Span]) -> list[list[int]]:
        value = self.storage.snapshot(self._value(target))
        if not isinstance(value, int | Word):
            raise InputError(f"cannot switch on {values.describe(value)}")
        seen: set[int] = set()
        matches = []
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
                    values.conjunction(operators.binary("==", value, label, self._logic), self._logic)
                )
            matches.append(self._logic.any(map(self._logic.all, equalities)))
        return [[match] for match in matches] + [[match ^ 1 for match in matches]]

    def begin_loop(self, header: Span) -> int:
        evaluator = self._evaluator(header, syntax.LOOP)
        loop = evaluator.fragment.tree
        assert isinstance(loop, ast.ForInLoop)
        items: Sequence[Value]
        if isinstance(loop.set_declaration, ast.RangeDefinition):
            items = evaluator.steps(loop.set_declaration)[: LIMITS["loop iterations"] + 1]
        else:
            collection = self.storage.snapshot(evaluator.value(loop.set_declaration))
            if isinstance(collection, Word) and collection.kind == "bit":
                collection = [Word([bit]) for bit in collection.bits]
            if not isinstance(collection, list):
                raise InputError(f"cannot loop over {values.describe(collection)}")
            items = collection
        self._loops.append((loop.identifier.name, evaluator.type(loop.type), items))
        return len(items)

    def bind_item(self, index: int) -> None:
        self._count()
        name, of, items = self._loops[-1]
        self.storage.bind(name, self.storage.variable(of, items[index]))

    def end_loop(self) -> None:
        self._loops.pop()

    def statement(self, span: Span) -> None:
        evaluator = self._evaluator(span, syntax.STATEMENT)
        match node := evaluator.fragment.tree:
            case ast.ClassicalAssignment():
                computed = evaluator.computed(node.rvalue)
                target = evaluator.reference(node.lvalue)
                value = self._bound_for(target, computed, evaluator)
                if symbol := node.op.name[:-1]:
                    value = operators.binary(symbol, self.storage.load(target), value, self._logic)
                self.storage.store(target, value)
            case ast.ExpressionStatement(expression=ast.FunctionCall() as call):
                self.invoke(call, evaluator)
            case ast.ExpressionStatement():
                evaluator.value(node.expression)
            case ast.ClassicalDeclaration(init_expression=initial):
                self._declare(
                    node, evaluator, None if initial is None else evaluator.value_for(node.type, initial)
                )
            case ast.ConstantDeclaration():
                cell = self.storage.cell(
                    evaluator.type(node.type), evaluator.value_for(node.type, node.init_expression), True
                )
                if isinstance(values.known(cell.value), Word):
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
                self.storage.bind(node.target.name, alias)
            case ast.ExternDeclaration():
                self._externs.add(node.name.name)
                self._scanner.declare_extern(node.name.name)
            case ast.QuantumGate(name=name) if name.name in self.subroutines:
                raise InputError(f"'{name.name}' is a subroutine: put all its arguments in parentheses")
            case _:
                raise InputError("this statement is not supported")

    def assign_measured(self, target: Span, bits: list[int]) -> None:
        evaluator = self._evaluator(target, syntax.EXPRESSION)
        self._store_measured(evaluator.reference(evaluator.fragment.tree), bits)

    def define(self, header: Span, body: int) -> None:
        fragment = self._parser.parse(header, syntax.SUBROUTINE)
        assert isinstance(fragment.tree, ast.SubroutineDefinition)
        self.subroutines[fragment.tree.name.name] = Subroutine(fragment.tree, fragment, body)

    def give(self, span: Span) -> None:
        if span[0] < span[1]:
            evaluator = self._evaluator(span, syntax.EXPRESSION)
            computed = evaluator.computed(evaluator.fragment.tree)
            result = self._result()
            self.storage.store(result, self._bound_for(result, computed, evaluator))
        elif self._results[-1][0] is not None:
            raise InputError("this subroutine must return a value")

    def give_measured(self, bits: list[int]) -> None:
        self._store_measured(self._result(), bits)

    def invoke(self, call: ast.FunctionCall, caller: Evaluator) -> Value | None:
        name = "pow" if call.name.name == syntax.POW else call.name.name
        subroutine = self.subroutines.get(name)
        if name in self._externs:
            raise InputError(f"'{name}' is extern: it has no definition to run")
        if subroutine is None and name not in operators.FUNCTIONS:
            raise InputError(
                f"unknown function '{name}'{suggestion(name, [*self.subroutines, *operators.FUNCTIONS])}"
            )
        wanted = len(subroutine.header.arguments) if subroutine else operators.FUNCTIONS[name]
        if len(call.arguments) != wanted:
            raise InputError(
                f"'{name}' takes {wanted} argument{'s' * (wanted != 1)}, not {len(call.arguments)}"
            )
        if subroutine is None:
            return operators.function(name, [caller.value(node) for node in call.arguments], self._logic)
        return self._run(subroutine, call, caller)

    def measure(self, qubits: Register) -> Word:
        return Word(self._scanner.measure(qubits.indices))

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
        visible = self._scanner.names(False)
        hint = suggestion(name, visible) or suggestion(name, CONSTANTS)
        raise InputError(f"unknown name '{name}'{hint}", place)

    def _count(self) -> None:
        self._evaluations += 1
        if self._evaluations > MAX_EVALUATIONS:
            raise LimitError(f"over the limit of {MAX_EVALUATIONS:,} repeated classical evaluations")

    def _evaluator(self, span: Span, frame: str, all_real: bool = False) -> Evaluator:
        if span[0] <= self._furthest:
            self._count()
        self._furthest = max(self._furthest, span[0])
        return Evaluator(self, self._parser.parse(span, frame, caret_is_power=all_real), all_real)

    def _value(self, span: Span) -> Value:
        evaluator = self._evaluator(span, syntax.EXPRESSION)
        return evaluator.value(evaluator.fragment.tree)

    def _bound_for(self, target: Reference, computed: Computed, evaluator: Evaluator) -> Value:
        """A value that is about to be stored, with the warnings that depend on where."""
        if _holds_fractions(target):
            if evaluator.truncated:
                self.warn_of_division()
        elif isinstance(target, Cell) and target.type.kind != "bool":
            return evaluator.settled(computed, target.type.bits)
        elif isinstance(target, Register | Field):
            return evaluator.settled(computed, len(target.indices))
        return evaluator.settled(computed)

    def _store_measured(self, target: Reference, bits: list[int]) -> None:
        if isinstance(target, Register) and len(target.indices) != len(bits):
            raise InputError(f"cannot measure {len(bits)} into {len(target.indices)}: the sizes differ")
        self.storage.store(target, Word(bits))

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
            if values.known(values.cast(value, of, self._logic)) != value:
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
        sizes = [evaluator.integer(size, "an array's size") for size in node.type.dimensions]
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

    def _result(self) -> Cell:
        cell, given = self._results[-1]
        if cell is None:
            raise InputError("this subroutine has no return type")
        given.append(True)
        return cell

    def _run(self, subroutine: Subroutine, call: ast.FunctionCall, caller: Evaluator) -> Value | None:
        if len(self._results) >= MAX_CALL_DEPTH:
            raise LimitError(f"over the limit of {MAX_CALL_DEPTH} nested calls of subroutines")
        header, callee = subroutine.header, Evaluator(self, subroutine.fragment)
        passed: list[Reference] = []
        for formal, node in zip(header.arguments, call.arguments, strict=True):
            if isinstance(formal, ast.QuantumArgument) or isinstance(formal.type, ast.ArrayReferenceType):
                passed.append(caller.reference(node))
            else:
                passed.append(
                    Cell(
                        Type("bit"),
                        self.storage.snapshot(caller.value_for(formal.type, node, foreign=True)),
                        0,
                    )
                )
        qubits = [q for each in passed if isinstance(each, Register) and each.quantum for q in each.indices]
        if len(set(qubits)) < len(qubits):
            raise InputError("the same qubit is given twice to one subroutine")
        given: list[bool] = []

        def bind() -> None:
            for formal, argument in zip(header.arguments, passed, strict=True):
                self.storage.bind(formal.name.name, self._bound(formal, argument, callee))
            result = self.storage.cell(callee.type(header.return_type)) if header.return_type else None
            self._results.append((result, given))

        self._scanner.run_subroutine(subroutine.body, bind)
        result, _ = self._results.pop()
        if result is not None and not given:
            raise InputError(f"'{header.name.name}' ends without returning a value")
        return None if result is None else result.value

    def _bound(
        self, formal: ast.ClassicalArgument | ast.QuantumArgument, argument: Reference, callee: Evaluator
    ) -> Reference:
        name = formal.name.name
        if isinstance(formal, ast.QuantumArgument):
            size = 1 if formal.size is None else callee.integer(formal.size, "a size")
            if not isinstance(argument, Register) or not argument.quantum or len(argument.indices) != size:
                raise InputError(f"the argument '{name}' must be {size} qubit{'s' * (size != 1)}")
            return Register(True, argument.indices, formal.size is None)
        if not isinstance(formal.type, ast.ArrayReferenceType):
            return self.storage.variable(callee.type(formal.type), self.storage.load(argument))
        sizes, element = [], argument
        while isinstance(element, list) and element:
            sizes.append(len(element))
            element = element[0]
        if isinstance(wanted := formal.type.dimensions, list):
            fits = sizes == [callee.integer(size, "a size") for size in wanted]
        else:
            fits = len(sizes) == callee.integer(wanted, "a number of dimensions")
        if not fits:
            raise InputError(f"the argument '{name}' must be an array of the declared shape")
        return argument if formal.access == ast.AccessControl["mutable"] else _read_only(argument)


def _holds_fractions(target: Reference) -> bool:
    if isinstance(target, list):
        return any(map(_holds_fractions, target[:1]))
    return isinstance(target, Cell) and target.type.kind in ("float", "angle", "complex")


def _read_only(array: Reference) -> Reference:
    if isinstance(array, list):
        return [_read_only(element) for element in array]
    return Cell(array.type, array.value, array.depth, constant=True) if isinstance(array, Cell) else array


def real_input(name: str, given: object, runtime: Runtime) -> float:
    """The value of an input that is an angle, outside any program."""
    builder = Builder(runtime)
    interpreter = Interpreter(Scanner(builder.native), builder, Sources(), {})
    value = input_value(name, given, partial(interpreter.evaluate_text, all_real=True), bits=False)
    return values.real(value, f"the input '{name}'")
