"""One table says what each kind of operation is, and no code goes by the order of the kinds."""

import re
from pathlib import Path

import pytest

from cliff_sim.circuit.ops import GATES, TRAITS, Op

PACKAGE = Path(__file__).parents[2] / "cliff_sim"
NATIVE = [path for pattern in ("*.h", "*.cpp") for path in (PACKAGE / "_native/src").rglob(pattern)]
KIND = r"\b(?:Kind::[A-Z]\w*|Op\.[A-Z_]+\b)"
BY_ORDER = re.compile(rf" [<>]=? (?:\w+\()?{KIND}|{KIND}\)? (?:[<>]=?|[-+]) |\[ ?: ?{KIND}")


def test_python_and_the_table_list_the_same_kinds():
    assert [(traits.name, index) for index, traits in enumerate(TRAITS.values())] == [
        (kind.name, kind.value) for kind in Op
    ]


def test_the_case_labels_follow_the_table():
    text = (PACKAGE / "_native/src/circuit/ops.h").read_text().replace("\\\n", "")
    for macro, kinds in (("CLIFF_GATES", GATES), ("CLIFF_NON_GATES", set(Op) - set(GATES))):
        labels = re.findall(r"Kind::(\w+)", re.search(f"#define {macro} .*", text)[0])
        assert {label.upper() for label in labels} == {kind.name.replace("_", "") for kind in kinds}


@pytest.mark.parametrize(
    "line", ["kind <= Kind::Swap", "Op.CZ <= kind", "int32_t(Kind::Phase) + 1", "list(Op)[: Op.PHASE]"]
)
def test_the_search_finds_comparisons_of_order(line):
    assert BY_ORDER.search(line)


def test_no_code_compares_the_order_of_kinds():
    lines = [
        f"{path.name}: {line}"
        for path in (*NATIVE, *PACKAGE.rglob("*.py"))
        for line in path.read_text().splitlines()
    ]
    assert not list(filter(BY_ORDER.search, lines))


def test_no_switch_over_kinds_has_a_default():
    switch = re.compile(r"^( *)switch \(.*?^\1}", re.MULTILINE | re.DOTALL)
    bodies = [found[0] for path in NATIVE for found in switch.finditer(path.read_text())]
    over_kinds = [body for body in bodies if "case Kind::" in body]
    assert over_kinds and not [body for body in over_kinds if "default:" in body]
