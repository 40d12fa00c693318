#include "engines/density_matrix/evolve.h"
#include "modules/clifford/noise_views.h"

namespace cliff {

namespace {

template <class Mean>
nb::object each_mean(const std::vector<Observable>& observables, nb::handle stage, Mean mean) {
    return view(run(stage, [&](Job& job) {
        std::vector<double> values;
        job.expect(double(observables.size()));
        for (const Observable& observable : observables) {
            values.push_back(mean(observable));
            job.advance(1);
        }
        return values;
    }));
}

}  // namespace

void bind_density(nb::module_& module) {
    using density_matrix::Distribution, density_matrix::FinalState;
    module.def(
        "density_width",
        [](nb::handle source, nb::handle tables, IntBuffer kept) {
            const Program program = program_of(source);
            return density_matrix::width(program, noise::noise_of(tables, program), span_of(kept));
        },
        "program"_a, "noise"_a, "kept"_a.noconvert());
    nb::class_<FinalState>(module, "DensityState")
        .def(
            "expectations",
            [](const FinalState& state, Buffer<const int64_t> codes, nb::handle stage) {
                return each_mean(observables_of(span_of(codes), state.slots.size(), false), stage,
                                 [&](const Observable& pauli) { return state.expectation(pauli); });
            },
            "codes"_a.noconvert(), "stage"_a);
    nb::class_<Distribution>(module, "DensityTable")
        .def("draw",
             [](const Distribution& table, uint64_t seed, uint64_t first, uint32_t count, nb::handle stage) {
                 return view(run(stage, [&](Job& job) { return table.draw(seed, first, count, job); }));
             })
        .def(
            "marginals",
            [](const Distribution& table, Buffer<const int64_t> codes, nb::handle stage) {
                return each_mean(observables_of(span_of(codes), table.places.size(), true), stage,
                                 [&](const Observable& pattern) { return table.marginal(pattern); });
            },
            "codes"_a.noconvert(), "stage"_a);
    module.def(
        "density_table",
        [](nb::handle source, nb::handle tables, IntBuffer buffer, bool blurred, double operations,
           double bytes, nb::handle stage) -> nb::object {
            const Program program = program_of(source);
            const Noise noise = noise::noise_of(tables, program);
            const auto kept = span_of(buffer);
            auto found = run(stage, [&](Job& job) {
                return density_matrix::distribution(program, noise, kept, blurred, operations, bytes, job);
            });
            return found ? nb::cast(std::move(*found)) : nb::none();
        },
        "program"_a, "noise"_a, "kept"_a.noconvert(), "blurred"_a, "operations"_a, "memory"_a, "stage"_a);
    module.def(
        "density_state",
        [](nb::handle source, nb::handle tables, IntBuffer buffer, double operations, double bytes,
           nb::handle stage) -> nb::object {
            const Program program = program_of(source);
            const Noise noise = noise::noise_of(tables, program);
            const auto kept = span_of(buffer);
            auto found = run(stage, [&](Job& job) {
                return density_matrix::final_state(program, noise, kept, operations, bytes, job);
            });
            return found ? nb::cast(std::move(*found)) : nb::none();
        },
        "program"_a, "noise"_a, "kept"_a.noconvert(), "operations"_a, "memory"_a, "stage"_a);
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
