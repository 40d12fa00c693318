"""What Qiskit's transpiler writes, and layouts."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from cliff_sim import CliffSimWarning, InputError, equivalent, from_qiskit, loads

pytestmark = pytest.mark.filterwarnings("ignore:up to a global phase the circuits differ")

GATES = {"h": (0, 1), "s": (0, 1), "cx": (0, 2), "swap": (0, 2), "t": (0, 1), "ccx": (0, 3)}
GATES |= {"ry": (1, 1), "u": (3, 1), "cp": (1, 2), "rxx": (1, 2)}
CLIFFORD = ["h", "s", "cx", "cx", "swap"]
FAMILIES = {"clifford": CLIFFORD, "toffoli": [*CLIFFORD, "t", "ccx"], "angles": list(GATES)}


def random_circuit(rng, qubits, size, names):
    circuit = QuantumCircuit(qubits)
    for name in rng.choices(names, k=size):
        angles, width = GATES[name]
        getattr(circuit, name)(
            *(rng.uniform(-3, 3) for _ in range(angles)), *rng.sample(range(qubits), width)
        )
    return circuit


def routed(circuit, level, basis="rz sx x cx"):
    device = CouplingMap.from_grid(6, circuit.num_qubits // 6 + 1)
    options = {"optimization_level": level, "seed_transpiler": 1, "qubits_initially_zero": False}
    return transpile(circuit, coupling_map=device, basis_gates=basis.split(), **options)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "level, basis", [(0, "u cx"), (1, "rz sx x cz"), (2, "rz sx x ecr"), (3, "rz sx x cx")]
)
def test_a_routed_circuit_is_equivalent_until_it_is_changed(rng, family, level, basis):
    source = random_circuit(rng, 32, 200, FAMILIES[family])
    a, result = from_qiskit(source), routed(source, level, basis)
    end = result.layout.final_index_layout()

    def verdict(circuit, **options):
        return equivalent(a, from_qiskit(circuit), layout=result.layout, **options)

    assert verdict(result) == (True, 0.0)
    assert not verdict(result, final_layout=[end[1], end[0], *end[2:]], up_to_phase=True)
    turned, nudged, dirty = (result.copy() for _ in range(3))
    turned.global_phase += 0.25
    assert verdict(turned) == (False, pytest.approx(0.25))
    nudged.rx(1e-7, end[3])
    dirty.cx(end[0], min(set(range(result.num_qubits)) - set(end)))
    for changed in (nudged, dirty):
        assert verdict(changed, up_to_phase=True) == (False, None)
    # The gate is taken from the source, since one in the result may be controlled by an ancilla and do nothing.
    del source.data[rng.choice([k for k, gate in enumerate(source.data) if gate.name == "cx"])]
    shorter = equivalent(from_qiskit(source), from_qiskit(result), layout=result.layout, up_to_phase=True)
    assert shorter == (False, None)


def test_an_export_is_equivalent_up_to_its_phase(rng):
    source = random_circuit(rng, 40, 400, list(GATES))
    result = transpile(source, basis_gates=["rz", "sx", "cz"], optimization_level=3, seed_transpiler=1)
    same, phase = equivalent(
        from_qiskit(source), loads(qasm2.dumps(result)), layout=result.layout, up_to_phase=True
    )
    assert same and np.exp(-1j * phase) == pytest.approx(np.exp(1j * result.global_phase))


@pytest.mark.parametrize("level", [1, 3])
def test_multi_controlled_gates_that_borrow_qubits(rng, level):
    source = QuantumCircuit(40)
    for _ in range(6):
        *controls, target = rng.sample(range(40), 8)
        source.mcx(controls, target)
        source.h(controls[0])
    result = routed(source, level)
    assert equivalent(from_qiskit(source), from_qiskit(result), layout=result.layout) == (True, 0.0)


@pytest.mark.parametrize("controls", [3, 40])
@pytest.mark.filterwarnings("ignore:without --layout")
def test_a_chain_of_clean_ancillas(controls):
    a = loads(
        f"qubit[{controls + 1}] q; ctrl({controls}) @ x {', '.join(f'q[{k}]' for k in range(controls + 1))};"
    )
    held = [0, *range(controls + 1, 2 * controls)]  # the conjunction of the first k + 1 controls
    compute = [f"rccx q[{held[k - 1]}], q[{k}], q[{held[k]}];" for k in range(1, controls)]

    def chain(undo):
        return loads(
            "\n".join([f"qreg q[{2 * controls}];", *compute, f"cx q[{held[-1]}], q[{controls}];", *undo])
        )

    assert equivalent(a, chain(compute[::-1])) == (True, 0.0)
    assert equivalent(a, chain(compute[-2::-1]), up_to_phase=True) == (False, None)


@pytest.mark.parametrize("family", FAMILIES)
def test_layouts_against_matrices(rng, family):
    verdicts = set()
    for _ in range(40):
        a, start = random_circuit(rng, 3, 6, FAMILIES[family]), rng.sample(range(5), 3)
        b, end = QuantumCircuit(5).compose(a, start), list(start)
        for x, y in (rng.sample(range(5), 2) for _ in range(3)):
            b.swap(x, y)
            end = [{x: y, y: x}.get(place, place) for place in end]
        b.compose(random_circuit(rng, 5, 1, FAMILIES[family]), inplace=True)
        inputs, outputs = (
            np.eye(32)[:, [sum((k >> j & 1) << place for j, place in enumerate(places)) for k in range(8)]]
            for places in (start, end)
        )
        same = np.allclose(Operator(b).data @ inputs, outputs @ Operator(a).data)
        assert equivalent(from_qiskit(a), from_qiskit(b), layout=start, final_layout=end).equivalent == same
        verdicts.add(same)
    assert verdicts == {True, False}


def test_measurements_give_the_final_layout(rng):
    source = random_circuit(rng, 10, 60, list(GATES))
    source.measure_all()
    result = routed(source, 1)
    a, b, start = (
        from_qiskit(source),
        from_qiskit(result),
        result.layout.initial_index_layout(filter_ancillas=True),
    )
    with warnings.catch_warnings(action="error"):
        assert equivalent(a, b, layout=start, final_layout="measured")
    with pytest.warns(CliffSimWarning, match="--final-layout measured"):
        assert not equivalent(a, b, layout=start)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"layout": [0]}, "2, not 1"),
        ({"layout": [1, 1]}, "qubit 1 twice"),
        ({"final_layout": [0, 3]}, "final layout lists qubit 3"),
        ({"layout": [-1, 0]}, "qubits 0 to 2"),
        ({"final_layout": "last"}, "or 'measured'"),
        ({"final_layout": "measured"}, "qubit 1 of the first circuit is not measured"),
        ({"tolerance": float("nan")}, "the tolerance must be"),
    ],
)
def test_options_that_do_not_fit(options, message):
    a, b = loads("qubit[2] q; bit c; c = measure q[0];"), loads("qubit[3] q; bit c; c = measure q[1];")
    with pytest.raises(InputError, match=message):
        equivalent(a, b, **options)


def test_the_command(cli):
    Path("a.qasm").write_text("qreg q[2]; t q[0]; cx q[0], q[1];")
    Path("b.qasm").write_text("qreg q[3]; t q[2]; swap q[1], q[2]; cx q[1], q[0];")
    assert (
        cli("equiv", "a.qasm", "b.qasm", "--layout", "2,0", "--final-layout", "[1, 0]").text == "equivalent\n"
    )
    assert cli("equiv", "a.qasm", "b.qasm", "--layout", "2,0", status=1).text == "not equivalent\n"
    assert "such as 4,0,7" in cli("equiv", "a.qasm", "b.qasm", "--layout", "2;0", status=2).error
    assert (
        "measures nothing" in cli("equiv", "a.qasm", "b.qasm", "--final-layout", "measured", status=2).error
    )


def test_a_layout_may_list_idle_physical_qubits():
    source = loads("qubit[2] q; t q[0];")
    assert equivalent(source, loads("t $0;")) and equivalent(source, loads("t $3;"), layout=[3, 5])
    assert not equivalent(source, loads("t $3;"), layout=[5, 3])
    with pytest.raises(TypeError, match="list of qubit numbers"):
        equivalent(source, source, layout={0: 1, 1: 0})


def test_a_unitary_gate_is_compared_as_its_matrix():
    nudge = np.diag(np.exp(4e-9j * np.array([1, -1, -1, 1])))
    flip = np.eye(4)[[0, 3, 2, 1]]
    whole, parts = QuantumCircuit(2), QuantumCircuit(2)
    whole.unitary(flip @ nudge, [0, 1])
    parts.rzz(-8e-9, 0, 1)
    parts.cx(0, 1)
    assert equivalent(from_qiskit(whole), from_qiskit(parts))


def test_a_forgotten_layout_is_pointed_out():
    with pytest.warns(CliffSimWarning, match="without --layout"):
        assert not equivalent(loads("qubit q; t q;"), loads("qubit[2] q; t q[1];"))
