"""The built-in gates, with Qiskit's matrices. Parameters are in half turns."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from cliff_sim.circuit.gates.modifiers import controlled
from cliff_sim.circuit.gates.steps import SWAP, SX, Steps, cx, h, inverse, moved, phase, u3, within, x

Real = TypeVar("Real")

ANY_NUMBER = -1  # of qubits; `steps` then takes that number after the parameters


class Definition(NamedTuple):
    names: str  # separated by spaces
    parameters: str  # one letter each
    qubits: int
    meaning: str
    steps: Callable[..., Steps]
    defaults: tuple[float, ...] = ()  # in half turns, for the last parameters, which a call may leave out
    takes_half_turns: bool = False  # calls give its parameters in half turns instead of radians

    def in_radians(self, written: list[Real], times_pi: Callable[[Real | float], Real]) -> list[Real]:
        """All parameters of a call in radians, with defaults for those that it leaves out."""
        if self.takes_half_turns:
            written = list(map(times_pi, written))
        missing = len(self.parameters) - len(written)
        return [*written, *map(times_pi, self.defaults[-missing:])] if missing else written


def _fixed(names: str, qubits: int, meaning: str, steps: Callable[[], Steps]) -> Definition:
    return Definition(names, "", qubits, meaning, steps)


def _sx() -> Steps:
    return [(SX, (0,), 0.0)]


def _y() -> Steps:
    return [phase(0.5), phase(1, 0), x(0)]


def _swap() -> Steps:
    return [(SWAP, (0, 1), 0.0)]


def _rotation(paulis: str, angle: float) -> Steps:
    """exp(−iπ·angle·P/2), for a Pauli P with a letter for each qubit."""
    basis: Steps = []
    for qubit, letter in enumerate(paulis):
        if letter == "Y":
            basis.append(phase(-0.5, qubit))
        if letter != "Z":
            basis.append(h(qubit))
    if len(paulis) == 2:
        basis.append(cx(0, 1))
    return within(basis, [phase(-angle / 2), phase(angle, len(paulis) - 1)])


def _rotation_about(names: str, paulis: str) -> Definition:
    meaning = f"exp(−iθ·{'⊗'.join(paulis)}/2)"
    return Definition(names, "θ", len(paulis), meaning, lambda angle: _rotation(paulis, angle))


def _r(theta: float, phi: float) -> Steps:
    return within([phase(-phi, 0)], _rotation("X", theta))


def _exchange(plus: float, minus: float) -> Steps:
    """rxx(plus) and ryy(minus)."""
    return _rotation("XX", plus) + _rotation("YY", minus)


def _multi_x(qubits: int) -> Steps:
    return within([h(qubits - 1)], [phase(1, *range(qubits))])


def _relative_toffoli() -> Steps:
    return within([h(2), phase(0.25, 2), cx(1, 2), phase(-0.25, 2)], [cx(0, 2)])


def _relative_three_controls() -> Steps:
    outer = [h(3), phase(0.25, 3), cx(2, 3), phase(-0.25, 3), h(3)]
    return outer + [cx(0, 3), phase(0.25, 3), cx(1, 3), phase(-0.25, 3)] * 2 + outer


def _phase_on(state: str) -> Callable[[float], Steps]:
    flips = [x(qubit) for qubit, bit in enumerate(state) if bit == "0"]
    return lambda angle: within(flips, [phase(angle, 0, 1)])


def _xyz(alpha: float, beta: float, gamma: float) -> Steps:
    return _exchange(alpha, beta) + _rotation("ZZ", gamma)


def _root_of(names: str, paulis: str, sign: int) -> Definition:
    """The square root of a Pauli, or with a sign of −1 its inverse."""
    minus = "−" if sign < 0 else ""
    meaning = f"exp({minus}iπ/4)·`r{paulis.lower()}({minus}π/2)`"
    return _fixed(names, 2, meaning, lambda: [phase(sign / 4), *_rotation(paulis, sign / 2)])


def _fsim(theta: float, phi: float) -> Steps:
    return [*_exchange(theta, theta), phase(-phi, 0, 1)]


def _phased_xz(about_x: float, about_z: float, axis: float) -> Steps:
    return [phase(about_x / 2), *_r(about_x, axis), phase(about_z, 0)]


def _diagonal(alpha: float, beta: float, gamma: float) -> Steps:
    return [phase(alpha, 1), phase(beta, 0), phase(gamma - alpha - beta, 0, 1)]


def _under_control(names: str, base: str, controls: int = 1) -> Definition:
    gate = GATES[base]
    meaning = f"`{base}` with {controls} control{'s' * (controls > 1)}"

    def steps(*angles: float) -> Steps:
        return controlled(gate.steps(*angles), gate.qubits, [True] * controls)

    return Definition(names, gate.parameters, gate.qubits + controls, meaning, steps)


GATES: dict[str, Definition] = {}
_SCHEDULING = " ".join(
    f"{kind}{size}" for kind in ("order", "group") for size in range(2, 21)
)  # Quantinuum's


def _define(*definitions: Definition) -> None:
    for definition in definitions:
        GATES.update(dict.fromkeys(definition.names.split(), definition))


_define(
    Definition("gphase global_phase", "γ", 0, "the global phase exp(iγ)", lambda angle: [phase(angle)]),
    _fixed("i", 1, "identity", list),
    Definition("id", "", ANY_NUMBER, "identity", lambda _: []),
    Definition("u0 delay sleep", "τ", 1, "identity", lambda _: []),
    _fixed("x", 1, "Pauli X", lambda: [x(0)]),
    _fixed("y", 1, "Pauli Y", _y),
    _fixed("z", 1, "Pauli Z", lambda: [phase(1, 0)]),
    _fixed("h", 1, "Hadamard", lambda: [h(0)]),
    _fixed("s", 1, "`p(π/2)`", lambda: [phase(0.5, 0)]),
    _fixed("sdg si", 1, "`p(−π/2)`", lambda: [phase(-0.5, 0)]),
    _fixed("t", 1, "`p(π/4)`", lambda: [phase(0.25, 0)]),
    _fixed("tdg ti", 1, "`p(−π/4)`", lambda: [phase(-0.25, 0)]),
    _fixed("st", 1, "`p(π/8)`", lambda: [phase(0.125, 0)]),
    _fixed("sx v", 1, "H·S·H", _sx),
    _fixed("sxdg vi", 1, "H·S†·H", lambda: inverse(_sx())),
    Definition("p u1 phase phaseshift", "λ", 1, "diag(1, exp(iλ))", lambda angle: [phase(angle, 0)]),
    _rotation_about("rx", "X"),
    _rotation_about("ry", "Y"),
    _rotation_about("rz Rz", "Z"),
    Definition("r U1q u1q prx", "θφ", 1, "exp(−iθ·(cos φ·X + sin φ·Y)/2)", _r),
    Definition("U u u3", "θφλ", 1, "`p(φ)`·`ry(θ)`·`p(λ)`", u3),
    Definition("u2", "φλ", 1, "`U(π/2, φ, λ)`", lambda phi, lam: u3(0.5, phi, lam)),
    Definition("gpi", "φ", 1, "cos φ·X + sin φ·Y", lambda phi: [phase(phi), phase(-2 * phi, 0), x(0)]),
    Definition("gpi2", "φ", 1, "`r(π/2, φ)`", lambda phi: _r(0.5, phi)),
    Definition("pxz", "xza", 1, "exp(iπx/2)·`p(πz)`·`r(πx, πa)`", _phased_xz, takes_half_turns=True),
    _fixed("cx CX cnot", 2, "`x` with 1 control", lambda: [cx(0, 1)]),
    _fixed("cz", 2, "`z` with 1 control", lambda: [phase(1, 0, 1)]),
    _fixed("swap", 2, "exchanges its qubits", _swap),
    _fixed("iswap", 2, "`pswap(π/2)`", lambda: [phase(0.5, 0), phase(0.5, 1), phase(1, 0, 1), *_swap()]),
    _fixed("dcx", 2, "`cx a, b; cx b, a`", lambda: [cx(0, 1), cx(1, 0)]),
    _fixed(
        "ecr", 2, "(X⊗I − Y⊗X)/√2", lambda: [phase(-0.25), phase(0.5, 0), *moved(_sx(), [1]), cx(0, 1), x(0)]
    ),
    _fixed("ZZ", 2, "`rzz(π/2)`", lambda: _rotation("ZZ", 0.5)),
    _rotation_about("rxx xx", "XX"),
    _rotation_about("ryy yy", "YY"),
    _rotation_about("rzz zz RZZ", "ZZ"),
    _rotation_about("rzx", "ZX"),
    *(_root_of(f"S{paulis}", paulis, 1) for paulis in ("XX", "YY", "ZZ")),
    *(_root_of(f"S{paulis}dg", paulis, -1) for paulis in ("XX", "YY", "ZZ")),
)
_define(
    _under_control("cy", "y"),
    _under_control("ch", "h"),
    _under_control("cs", "s"),
    _under_control("csdg", "sdg"),
    _under_control("ct", "t"),
    _under_control("csx cv", "sx"),
    _under_control("csxdg", "sxdg"),
    Definition("cp cu1 cphase cphaseshift", "λ", 2, "`p` with 1 control", lambda angle: [phase(angle, 0, 1)]),
    _under_control("crx", "rx"),
    _under_control("cry", "ry"),
    _under_control("crz", "rz"),
    _under_control("cu2", "u2"),
    _under_control("cu3", "U"),
    Definition(
        "cu",
        "θφλγ",
        2,
        "exp(iγ)·`U(θ, φ, λ)` with 1 control",
        lambda theta, phi, lam, gamma: controlled([phase(gamma), *u3(theta, phi, lam)], 1),
    ),
    *(
        Definition(f"cphaseshift{s}", "λ", 2, f"exp(iλ) on the string {s}", _phase_on(s))
        for s in ("00", "01", "10")
    ),
    Definition("diag", "αβγ", 2, "diag(1, exp(iα), exp(iβ), exp(iγ))", _diagonal),
    Definition(
        "pswap",
        "λ",
        2,
        "`swap`, with exp(iλ) on 01 and 10",
        lambda angle: within([cx(0, 1)], [phase(angle, 1)]) + _swap(),
    ),
    Definition("xy", "θ", 2, "exp(iθ·(X⊗X + Y⊗Y)/4)", lambda theta: _exchange(-theta / 2, -theta / 2)),
    _fixed("sqisw", 2, "`xy(π/2)`", lambda: _exchange(-0.25, -0.25)),
    Definition("fsim", "θφ", 2, "`xy(−2θ)`·`cp(−φ)`", _fsim),
    _fixed("syc", 2, "`fsim(π/2, π/6)`", lambda: _fsim(0.5, 1 / 6)),
    _fixed("b", 2, "`rxx(−π/2)`·`ryy(−π/4)`", lambda: _exchange(-0.5, -0.25)),
    Definition(
        "xx_plus_yy",
        "θβ",
        2,
        "`xy(−θ)` between `p(β)` and `p(−β)` on the first qubit",
        lambda theta, beta: within([phase(beta, 0)], _exchange(theta / 2, theta / 2)),
    ),
    Definition(
        "xx_minus_yy",
        "θβ",
        2,
        "exp(−iθ·(X⊗X − Y⊗Y)/4) between `p(−β)` and `p(β)` on the second qubit",
        lambda theta, beta: within([phase(-beta, 1)], _exchange(theta / 2, -theta / 2)),
    ),
    Definition(
        "ms",
        "αβθ",
        2,
        "exp(−iθ·`gpi(α)`⊗`gpi(β)`/2); θ is π/2 if it is left out",
        lambda alpha, beta, theta: within([phase(-alpha, 0), phase(-beta, 1)], _rotation("XX", theta)),
        defaults=(0.5,),
    ),
    Definition("Rxxyyzz", "αβγ", 2, "`rxx(α)`·`ryy(β)`·`rzz(γ)`", _xyz),
    _under_control("ccx ccnot", "x", 2),
    _under_control("ccz", "z", 2),
    _under_control("ccp", "p", 2),
    _fixed("iccx", 3, "i·X with 2 controls", lambda: [phase(0.5, 0, 1), *_multi_x(3)]),
    _under_control("cswap", "swap"),
    _fixed("rccx", 3, "`ccx` up to relative phases (Qiskit's `RCCXGate`)", _relative_toffoli),
    _under_control("c3x", "x", 3),
    _under_control("c3sqrtx c3sx", "sx", 3),
    _fixed("rc3x rcccx", 4, "`c3x` up to relative phases (Qiskit's `RC3XGate`)", _relative_three_controls),
    _under_control("c4x", "x", 4),
    Definition("mcx mcx_gray", "", ANY_NUMBER, "`x` on the last qubit, controlled by the others", _multi_x),
    Definition(_SCHEDULING, "", ANY_NUMBER, "identity", lambda _: []),
    Definition(
        "mcphase mcp mcu1",
        "λ",
        ANY_NUMBER,
        "exp(iλ) where all qubits are 1",
        lambda angle, qubits: [phase(angle, *range(qubits))],
    ),
)
