#include "circuit/passes/final_measurements.h"
#include "circuit/passes/light_cone.h"
#include "circuit/passes/phases.h"
#include "circuit/passes/structure.h"
#include "modules/clifford/bindings.h"

namespace cliff {
namespace {

nb::dict fields_of(passes::OwnedProgram&& program) {
    nb::dict fields;
    fields["qubits"] = program.qubits;
    fields["bits"] = program.bits;
    fields["ops"] = view_as<int32_t>(std::move(program.ops));
    fields["angles"] = view(std::move(program.angles));
    fields["condition_starts"] = view(std::move(program.condition_starts));
    fields["condition_literals"] = view(std::move(program.condition_literals));
    return fields;
}

}  // namespace

void bind_passes(nb::module_& module) {
    module.def("without_final_measurements", [](nb::handle source) {
        return fields_of(passes::without_final_measurements(program_of(source)));
    });
    module.def(
        "light_cones",
        [](nb::handle source, IntBuffer buffer) {
            const auto numbers = span_of(buffer);
            require(numbers.size() % 2 == 0, "targets come in pairs");
            std::vector<passes::Target> targets;
            for (size_t i = 0; i < numbers.size(); i += 2)
                targets.push_back({passes::Target::Sort(numbers[i]), numbers[i + 1]});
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
