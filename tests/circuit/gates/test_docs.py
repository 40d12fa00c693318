"""docs/language.md must agree with the code. Run as a module, this rewrites its table of gates."""

import re
from pathlib import Path

from cliff_sim._native.reading import LIMITS
from cliff_sim.circuit.gates import matrices, modifiers
from cliff_sim.circuit.gates.library import ANY_NUMBER, GATES
from cliff_sim.formats.qasm import host, interpreter, subroutines, syntax, values, varying

PAGE = Path(__file__).parents[3] / "docs/language.md"
TABLE = re.compile(r"\| names \| parameters .*?\n(?=\n|\Z)", re.DOTALL)


def gate_table():
    rows = ["| names | parameters | qubits | matrix |", "| --- | --- | --- | --- |"]
    for gate in dict.fromkeys(GATES.values()):
        names = ", ".join(f"`{name}`" for name in gate.names.split())
        names = re.sub(r"(`(\w+?)2`), (?:`\2\d+`, )+(`\2\d+`)", r"\1 to \3", names)
        qubits = "any" if gate.qubits == ANY_NUMBER else gate.qubits
        rows.append(f"| {names} | {', '.join(gate.parameters)} | {qubits} | {gate.meaning} |")
    return "\n".join(rows) + "\n"


def test_the_table_of_gates_is_current():
    assert TABLE.search(PAGE.read_text("utf-8"))[0] == gate_table(), (
        "run: python -m tests.circuit.gates.test_docs"
    )


def test_every_limit_is_stated():
    rows = re.findall(r"^\| (.*?) \| ([\d,]+) \|$", PAGE.read_text("utf-8"), re.MULTILINE)
    stated = {name: int(number.replace(",", "")) for name, number in rows}
    assert all(stated[name] == most for name, most in LIMITS.items())
    assert {
        matrices.MAX_MATRIX_QUBITS,
        modifiers.MAX_MODIFIED_STEPS,
        host.MAX_INCLUDES,
        interpreter.MAX_EVALUATIONS,
        interpreter.MAX_ELEMENTS,
        subroutines.MAX_CALL_DEPTH,
        varying.MAX_TABLE_BITS,
        matrices.MAX_GIVEN_QUBITS,
        syntax.MAX_PARSED_TOKENS,
        values.MAX_WIDTH,
    } <= set(stated.values())


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(lambda _: gate_table(), PAGE.read_text("utf-8")), "utf-8")
