"""Calls of subroutines whose arguments or results the scanner cannot handle."""

from typing import NamedTuple

from openqasm3 import ast

from cliff_sim._native.reading import Scanner
from cliff_sim.circuit.logic import (
    negated,
)
from cliff_sim.formats.qasm import syntax, values
from cliff_sim.formats.qasm.expressions import Context, Evaluator
from cliff_sim.formats.qasm.storage import Cell, Chosen, Reference, Register
from cliff_sim.formats.qasm.syntax import Fragment
from cliff_sim.formats.qasm.values import Type, Value
from cliff_sim.support.errors import InputError, LimitError

MAX_CALL_DEPTH = 50


class _Call(NamedTuple):
    result: Cell | None
    returned: Cell  # a bool


def check_arguments(call: ast.FunctionCall, wanted: int) -> None:
    if len(call.arguments) != wanted:
        raise InputError(
            f"'{call.name.name}' takes {wanted} argument{'s' * (wanted != 1)}, not {len(call.arguments)}"
        )


class Subroutines:
    def __init__(self, scanner: Scanner, context: Context) -> None:
        self._scanner = scanner
        self._context = context
        self._storage = context.storage
        self.headers: dict[str, Fragment | None] = {}  # None for an extern
        self._always_return: set[str] = set()  # those whose text shows that every path returns
        self._calls: list[_Call] = []

    def define(self, header: Fragment, always_returns: bool) -> None:
        assert isinstance(header.tree, ast.SubroutineDefinition)
        self.headers[header.tree.name.name] = header
        if always_returns:
            self._always_return.add(header.tree.name.name)

    def declare_extern(self, name: str) -> None:
        self.headers[name] = None
        self._scanner.declare_extern(name)

    def called_in(self, tree: object) -> bool:
        """Whether evaluating a tree might change qubits or bits."""
        return bool(self.headers) and any(
            isinstance(node, ast.FunctionCall) and node.name.name in self.headers
            for node in syntax.nodes(tree)
        )

    def result(self) -> Cell:
        """Where `return` stores its value."""
        result, returned = self._calls[-1]
        if result is None:
            raise InputError("this subroutine has no return type")
        self._storage.store(returned, True)
        return result

    def give_nothing(self) -> None:
        if self._calls[-1].result is not None:
            raise InputError("this subroutine must return a value")

    def run(self, call: ast.FunctionCall, caller: Evaluator, may_end: bool) -> Value | None:
        name = call.name.name
        if (fragment := self.headers[name]) is None:
            raise InputError(f"'{name}' is extern: it has no definition to run")
        header, callee = fragment.tree, Evaluator(self._context, fragment)
        assert isinstance(header, ast.SubroutineDefinition)
        check_arguments(call, len(header.arguments))
        if len(self._calls) >= MAX_CALL_DEPTH:
            raise LimitError(f"over the limit of {MAX_CALL_DEPTH} nested calls of subroutines")
        passed = [self._passed(*pair, caller) for pair in zip(header.arguments, call.arguments, strict=True)]
        qubits = [q for each in passed if isinstance(each, Register) and each.quantum for q in each.indices]
        if len(set(qubits)) < len(qubits):
            raise InputError("the same qubit is given twice to one subroutine")

        def bind() -> None:
            for formal, argument in zip(header.arguments, passed, strict=True):
                self._storage.bind(formal.name.name, self._bound(formal, argument, callee))
            result = self._storage.cell(callee.type(header.return_type)) if header.return_type else None
            self._calls.append(_Call(result, self._storage.cell(Type("bool"))))

        ends = self._scanner.run_subroutine(name, bind)
        result, returned = self._calls.pop()
        if ends and not may_end:
            raise InputError(f"'{name}' can reach 'end', so it must be called in a statement of its own")
        if result is not None and not ends and name not in self._always_return:
            message = f"'{name}' ends without returning a value"
            if returned.value is False:
                raise InputError(message)
            logic = self._storage.logic
            logic.trap(list(map(negated, values.word(returned.value, logic).bits)), message)
        return None if result is None else self._storage.load(result)

    def _passed(
        self, formal: ast.ClassicalArgument | ast.QuantumArgument, node: ast.Expression, caller: Evaluator
    ) -> Reference:
        if isinstance(formal, ast.QuantumArgument):
            with caller.not_data():
                return caller.reference(node)
        if isinstance(formal.type, ast.ArrayReferenceType):
            return self._storage.pinned(caller.reference(node))
        return Cell(Type("bit"), self._storage.snapshot(caller.value_for(formal.type, node, foreign=True)), 0)

    def _bound(
        self, formal: ast.ClassicalArgument | ast.QuantumArgument, argument: Reference, callee: Evaluator
    ) -> Reference:
        name = formal.name.name
        if isinstance(formal, ast.QuantumArgument):
            size = 1 if formal.size is None else callee.size(formal.size, "a size")
            if not isinstance(argument, Register) or not argument.quantum or len(argument.indices) != size:
                raise InputError(f"the argument '{name}' must be {size} qubit{'s' * (size != 1)}")
            return Register(True, argument.indices, formal.size is None)
        if not isinstance(formal.type, ast.ArrayReferenceType):
            return self._storage.variable(callee.type(formal.type), self._storage.load(argument))
        sizes, element = [], argument
        while isinstance(element, list):
            sizes.append(len(element))
            element = element[0] if element else Register(False, [], False)
        is_empty = 0 in sizes  # its further dimensions are then unknown
        if isinstance(wanted := formal.type.dimensions, list):
            declared = [callee.size(size, "a size") for size in wanted]
            fits = sizes == (declared[: len(sizes)] if is_empty else declared)
        else:
            dimensions = callee.size(wanted, "a number of dimensions")
            fits = len(sizes) == dimensions or (is_empty and len(sizes) < dimensions)
        if not fits:
            raise InputError(f"the argument '{name}' must be an array of the declared shape")
        kinds = (
            {element.type.kind, callee.type(formal.type.base_type).kind}
            if isinstance(element, Cell)
            else set()
        )
        if len(kinds) > 1 and not kinds <= {"bit", "bool", "int", "uint"}:
            raise InputError(f"the argument '{name}' must be an array of the declared type")
        return argument if formal.access == ast.AccessControl["mutable"] else self._read_only(argument)

    def _read_only(self, array: Reference) -> Reference:
        if isinstance(array, list):
            return [self._read_only(element) for element in array]
        if isinstance(array, Chosen):
            return Chosen(array.bits, list(map(self._read_only, array.options)))
        if isinstance(array, Cell):
            return Cell(array.type, self._storage.load(array), array.depth, constant=True)
        return array
