#include <algorithm>

#include "circuit/passes/final_measurements.h"
#include "circuit/passes/light_cone.h"
#include "circuit/passes/phases.h"
#include "circuit/passes/structure.h"
#include "circuit/survey.h"
#include "modules/clifford/bindings.h"

namespace cliff {

nb::dict fields_of(OwnedProgram&& program) {
    nb::dict fields;
    fields["qubits"] = program.qubits;
    fields["bits"] = program.bits;
    fields["ops"] = view_as<int32_t>(std::move(program.ops));
    fields["angles"] = view(std::move(program.angles));
    fields["condition_starts"] = view(std::move(program.condition_starts));
    fields["condition_literals"] = view_as<int32_t>(std::move(program.condition_literals));
    return fields;
}

namespace {

nb::list op_traits() {
    constexpr const char* kOperands[] = {"none",  "qubit",     "bit",      "literal",
                                         "angle", "condition", "quarters", "boolean"};
    constexpr std::pair<Flag, const char*> kFlags[] = {{kGate, "gate"},
                                                       {kClifford, "clifford"},
                                                       {kDiagonal, "diagonal"},
                                                       {kCollapses, "collapses"},
                                                       {kLogic, "logic"},
                                                       {kOpensBlock, "opens block"},
                                                       {kClosesBlock, "closes block"}};
    nb::list table;
    for (size_t kind = 0; kind < kKinds; kind++) {
        const auto [name, a, b, flags] = traits_of(Kind(kind));
        nb::list words;
        for (const auto& [flag, word] : kFlags) {
            if (flags & flag) words.append(word);
        }
        table.append(nb::make_tuple(name, kOperands[size_t(a)], kOperands[size_t(b)], nb::tuple(words)));
    }
    return table;
}

}  // namespace

void bind_circuit(nb::module_& module) {
    module.def("op_traits", &op_traits);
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
        const auto is_unknown = [](QubitLiteral bit) { return bit.code < 0; };
        fields["known_bits"] = std::ranges::find_if(survey.bits, is_unknown) - survey.bits.begin();
        fields["bits"] = view_as<int32_t>(std::move(survey.bits));
        return fields;
    });
    module.def("qubit_literals", [](int32_t qubits) {
        require(qubits >= 0 && qubits < 1 << 29, "a size out of range");
        std::vector<QubitLiteral> literals(qubits);
        for (int32_t qubit = 0; qubit < qubits; qubit++) literals[qubit] = QubitLiteral::of(qubit);
        return view_as<int32_t>(std::move(literals));
    });
    module.def(
        "light_cone",
        [](nb::handle source, IntBuffer targets) {
            return view_as<int32_t>(
                passes::light_cone(program_of(source), span_as<passes::Target>(span_of(targets))));
        },
        "unitary"_a, "targets"_a.noconvert());
    module.def("without_final_measurements", [](nb::handle source) {
        return fields_of(passes::without_final_measurements(program_of(source)));
    });
    module.def(
        "light_cones",
        [](nb::handle source, IntBuffer buffer) {
            const auto targets = span_as<passes::Target>(span_of(buffer));
            nb::list cones;
            for (passes::Cone& cone : passes::light_cones(program_of(source), targets)) {
                cones.append(nb::make_tuple(fields_of(std::move(cone.program)), view(std::move(cone.targets)),
                                            view(std::move(cone.qubits)), cone.branchings));
            }
            return cones;
        },
        "program"_a, "targets"_a.noconvert());
    module.def("clifford_form", [](nb::handle source) -> nb::object {
        auto form = passes::clifford_form(program_of(source));
        if (!form) return nb::none();
        return nb::make_tuple(view_as<int32_t>(std::move(form->ops)), view(std::move(form->gaps)));
    });
    module.def("last_writes",
               [](nb::handle source) { return view(passes::last_writes(program_of(source))); });
}

}  // namespace cliff
