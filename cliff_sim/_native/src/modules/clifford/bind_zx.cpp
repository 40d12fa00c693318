#include "circuit/survey.h"
#include "modules/clifford/bindings.h"
#include "zx/reduce.h"

namespace cliff {

void bind_zx(nb::module_& module) {
    module.def(
        "reduce",
        [](nb::handle source, int32_t clbits, bool phases, ByteBuffer choices, nb::handle stage) {
            const Program program = program_of(source);
            const zx::Reading reading{clbits, phases, span_of(choices)};
            zx::PhasedGraph graph = run(stage, [&](Job& job) { return zx::reduce(program, reading, job); });
            nb::dict fields;
            fields["diagonal"] = view(std::move(graph.diagonal));
            fields["edges"] = view(std::move(graph.edges));
            fields["outputs"] = view(std::move(graph.outputs));
            fields["outcome"] = view(std::move(graph.outcome));
            fields["sites"] = view(std::move(graph.sites));
            fields["root2"] = graph.root2;
            fields["half_turns"] = double(graph.eighths) / 4;
            fields["term_angles"] = view(std::move(graph.term_angles));
            fields["term_starts"] = view(std::move(graph.term_starts));
            fields["term_literals"] = view(std::move(graph.term_literals));
            fields["decisions"] = view(std::move(graph.decisions));
            fields["decision_positions"] = view(std::move(graph.decision_positions));
            return fields;
        },
        "program"_a, "clbits"_a, "phases"_a, "choices"_a.noconvert(), "stage"_a);
    module.def("survey", [](nb::handle source) {
        Survey survey(program_of(source));
        nb::dict fields;
        fields["non_clifford"] = survey.non_clifford;
        fields["used_qubits"] = survey.used_qubits;
        fields["entangling"] = survey.entangling;
        fields["measurements"] = survey.measurements;
        fields["conditions"] = survey.conditions;
        fields["eighths"] = survey.eighths;
        fields["obstacle"] = survey.obstacle;
        fields["leading_gates"] = survey.leading_gates;
        fields["later_gates"] = view_as<int32_t>(std::move(survey.later_gates));
        fields["bits"] = view(std::move(survey.bits));
        return fields;
    });
}

}  // namespace cliff
