#include "engines/density_matrix/evolve.h"
#include "modules/clifford/bindings.h"

namespace cliff {

void bind_density(nb::module_& module) {
    module.def("density_width", [](nb::handle source) { return density_matrix::width(program_of(source)); });
    module.def(
        "density_probability",
        [](nb::handle source, IntBuffer buffer, double operations, double bytes,
           nb::handle stage) -> nb::object {
            const Program program = program_of(source);
            const auto literals = span_as<BitLiteral>(span_of(buffer));
            const auto weight = run(stage, [&](Job& job) {
                return density_matrix::probability(program, literals, operations, bytes, job);
            });
            if (!weight) return nb::none();
            return nb::make_tuple(weight->mantissa, weight->exponent);
        },
        "program"_a, "literals"_a.noconvert(), "operations"_a, "memory"_a, "stage"_a);
}

}  // namespace cliff
