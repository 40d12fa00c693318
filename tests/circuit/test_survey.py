from cliff_sim.circuit.ops import Op
from cliff_sim.circuit.survey import Survey
from tests.builder import Builder


def test_counts():
    builder = Builder(7, 2)
    builder.add(Op.CX, 0, 1)
    builder.phase(1.0, 0, 2, 3)
    builder.add(Op.MEASURE, 5, 0)
    builder.add(Op.RESET, 6)
    builder.add(Op.AND, 1, 0)
    builder.begin_if(0)
    builder.phase(0.25, 4)
    builder.add(Op.END_IF)
    survey = Survey(builder.circuit())
    assert (survey.size, survey.used_qubits, survey.entangling, survey.non_clifford) == (10, 5, 2, 2)
    assert (survey.measurements, survey.conditions, survey.eighths, survey.static) == (2, 2, True, False)
    builder.phase(0.125, 0)
    assert not Survey(builder.circuit()).eighths
