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
            fields["outcome"] = view_as<int32_t>(std::move(graph.outcome));
            fields["sites"] = view(std::move(graph.sites));
            fields["root2"] = graph.root2;
            fields["half_turns"] = double(graph.eighths) / 4;
            fields["term_angles"] = view(std::move(graph.term_angles));
            fields["term_starts"] = view(std::move(graph.term_starts));
            fields["term_literals"] = view_as<int32_t>(std::move(graph.term_literals));
            fields["decisions"] = view(std::move(graph.decisions));
            fields["decision_positions"] = view(std::move(graph.decision_positions));
            return fields;
        },
        "program"_a, "clbits"_a, "phases"_a, "choices"_a.noconvert(), "stage"_a);
}

}  // namespace cliff
