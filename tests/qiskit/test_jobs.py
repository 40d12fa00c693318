import subprocess
import sys

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.providers import JobStatus

from cliff_sim import InputError
from cliff_sim.qiskit import Backend, Estimator, Sampler

every_class = pytest.mark.parametrize(
    "run",
    [Backend().run, lambda each: Sampler().run([each]), lambda each: Estimator().run([(each, "Z")])],
    ids=["backend", "sampler", "estimator"],
)


def calling(gate):
    circuit = QuantumCircuit(1, 1)
    circuit.append(gate, [0])
    return circuit


@every_class
def test_a_job_has_ended_well_or_badly(run):
    good, bad = run(QuantumCircuit(1, 1)), run(calling(Gate("opaque", 1, [])))
    assert (good.status(), good.done(), bad.status(), bad.done()) == (
        JobStatus.DONE,
        True,
        JobStatus.ERROR,
        False,
    )
    for job in (good, bad):
        assert job.in_final_state() and not (job.running() or job.cancel() or job.cancelled())
    assert good.job_id() != bad.job_id() and good.result() is good.result()
    with pytest.raises(InputError, match="0: Qiskit's 'opaque' has no definition"):
        bad.result()


@every_class
def test_an_interrupt_leaves_run(run):
    class Interrupting(Gate):
        def _define(self):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(calling(Interrupting("slow", 1, [])))


def test_a_job_knows_its_backend():
    job = (backend := Backend()).run(QuantumCircuit(1))
    job.wait_for_final_state()
    assert job.backend() is backend and job.result().job_id == job.job_id()


def test_without_qiskit_the_error_names_the_extra():
    script = "import sys; sys.modules['qiskit'] = None; import cliff_sim.qiskit"
    last = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr.splitlines()[
        -1
    ]
    assert last.startswith("ModuleNotFoundError") and "cliff-sim[qiskit]" in last
