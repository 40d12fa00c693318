"""The amplitude of all zeros of a unitary program, which is how a trace or a sum over paths is evaluated."""

from cliff_sim.api.planner import Planner
from cliff_sim.circuit.model import Circuit, Program
from cliff_sim.circuit.survey import Survey
from cliff_sim.engines.problem import Problem
from cliff_sim.planning.options import Options
from cliff_sim.planning.plans import feasible
from cliff_sim.values.amplitude import Amplitude
from cliff_sim.values.queries import Bitstrings

ON_GRAPHS = ("core", "contraction")  # the engines that keep an amplitude's digits, and need no trial


def planner_for(unitary: Program, options: Options, among: tuple[str, ...] | None = None) -> Planner:
    return Planner(Problem(Survey(Circuit(unitary)), options), clifford=False, among=among)


def amplitude_within(planner: Planner, cost: float) -> Amplitude | None:
    """None if it is estimated to cost more."""
    zeros = Bitstrings.zeros(planner.problem.survey.circuit.num_qubits)
    plan = planner.plan(lambda engine, budget: engine.amplitudes(zeros, budget), cost)
    if plan is None or plan.cost > cost or not feasible(plan, planner.problem.options):
        return None
    return plan.run()[0]
