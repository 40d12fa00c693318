#include "engines/density_matrix/evolve.h"
#include "modules/clifford/noise_views.h"

namespace cliff {

void bind_density(nb::module_& module) {
    module.def("density_width", [](nb::handle source, nb::handle tables) {
        const Program program = program_of(source);
        return density_matrix::width(program, noise::noise_of(tables, program));
    });
    module.def(
        "density_probability",
        [](nb::handle source, nb::handle tables, IntBuffer buffer, double operations, double bytes,
           nb::handle stage, int32_t orders, bool blurred) -> nb::object {
            const Program program = program_of(source);
            const Noise noise = noise::noise_of(tables, program);
            const auto literals = span_as<BitLiteral>(span_of(buffer));
            const auto found = run(stage, [&](Job& job) {
                return density_matrix::probability(program, noise, {orders, blurred}, literals, operations,
                                                   bytes, job);
            });
            if (!found) return nb::none();
            return nb::make_tuple(found->weight.mantissa, found->weight.exponent, found->share_apart);
        },
        "program"_a, "noise"_a, "literals"_a.noconvert(), "operations"_a, "memory"_a, "stage"_a,
        "orders"_a = 0, "blurred"_a = false);
}

}  // namespace cliff
