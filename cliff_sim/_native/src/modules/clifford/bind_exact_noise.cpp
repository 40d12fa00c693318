#include <cstring>

#include "circuit/passes/noisy_state.h"
#include "engines/noise/coin_span.h"
#include "engines/noise/trellis.h"
#include "modules/clifford/noise_views.h"

namespace cliff::noise::exact {
namespace {

struct Marginal {
    // The checks that these values of the bits violate. `reference` has the outputs of a noiseless run.
    std::vector<uint8_t> syndrome(std::span<const uint8_t> values, std::span<const uint8_t> reference) const {
        require(values.size() == bits.size(), "the wrong number of values");
        std::vector<uint8_t> violated;
        for (const std::vector<int32_t>& parity : checks.parities) {
            int sum = 0;
            for (const int32_t k : parity) {
                require(size_t(bits[k] / 8) < reference.size(), "a reference that is too short");
                sum ^= values[k] ^ reference[bits[k] / 8] >> bits[k] % 8;
            }
            violated.push_back(uint8_t(sum & 1));
        }
        return violated;
    }

    std::vector<int32_t> bits;
    Checks checks;
    Trellis trellis;
};

nb::object plan_marginal(const NoisyProgram& noisy, IntBuffer buffer, double time, double memory,
                         nb::handle stage) {
    const auto bits = span_of(buffer);
    Marginal marginal{{bits.begin(), bits.end()}, {}, {}};
    for (size_t k = 0; k < bits.size(); k++)
        require(bits[k] > (k ? bits[k - 1] : -1) && bits[k] < noisy.program.bits, "bits that do not ascend");
    require(noisy.feedback == Feedback::Affine, "a program that is not affine");
    try {
        run(stage, [&](Job& job) {
            marginal.checks = find_checks(noisy, bits, time, memory, job);
            marginal.trellis =
                plan_trellis(find_syndromes(noisy, bits, marginal.checks, {time, memory, job}), job);
        });
    } catch (const Exhausted& exhausted) {
        return nb::str(exhausted.of_memory ? "memory" : "time");
    }
    return nb::cast(std::move(marginal));
}

void bind_marginal(nb::module_& module) {
    nb::class_<Marginal>(module, "NoisyMarginal")
        .def_prop_ro("coins", [](const Marginal& self) { return self.checks.coins; })
        .def_prop_ro("checks", [](const Marginal& self) { return self.checks.parities.size(); })
        .def_prop_ro("width", [](const Marginal& self) { return self.trellis.width; })
        .def_prop_ro("tables", [](const Marginal& self) { return self.trellis.tables; })
        .def_prop_ro("cost", [](const Marginal& self) { return self.trellis.cost; })
        .def("excludes",
             [](const Marginal& self, ByteBuffer values, ByteBuffer reference) {
                 return self.trellis.excludes(self.syndrome(span_of(values), span_of(reference)));
             })
        .def("chance",
             [](const Marginal& self, ByteBuffer values, ByteBuffer reference, bool wide,
                nb::handle stage) -> nb::object {
                 const auto syndrome = self.syndrome(span_of(values), span_of(reference));
                 const auto found =
                     run(stage, [&](Job& job) { return self.trellis.chance(syndrome, wide, job); });
                 if (!found) return nb::none();
                 return nb::make_tuple(found->mantissa, found->exponent);
             });
    module.def("noisy_marginal", &plan_marginal, "noisy"_a, "bits"_a.noconvert(), "time"_a, "memory"_a,
               "stage"_a);
}

void bind_coin_span(nb::module_& module) {
    nb::class_<CoinSpan>(module, "CoinSpan")
        .def("__init__",
             [](CoinSpan* self, ByteBuffer mask) {
                 require(mask.size() > 0, "an empty mask");
                 CoinSpan::Words words((mask.size() + 7) / 8);
                 std::memcpy(words.data(), mask.data(), mask.size());
                 new (self) CoinSpan(std::move(words));
             })
        .def_prop_ro("rank", &CoinSpan::rank)
        .def("add_shots",
             [](CoinSpan& self, ByteBuffer shots, size_t bytes, nb::handle stage) {
                 run(stage, [&](Job& job) { self.add_shots(span_of(shots), bytes, job); });
             })
        .def(
            "keep_matching",
            [](const CoinSpan& self, Buffer<uint8_t> shots, ByteBuffer wanted, nb::handle stage) {
                return run(stage, [&](Job& job) {
                    return self.keep_matching(span_of(shots), span_of(wanted), job);
                });
            },
            "shots"_a.noconvert(), "wanted"_a, "stage"_a);
}

void bind_noisy_state(nb::module_& module) {
    module.def("noisy_state", [](nb::handle source, nb::handle noise) {
        const Program program = program_of(source);
        passes::NoisyState state(program, noise_of(noise, program));
        return nb::make_tuple(fields_of(std::move(state.program)), view_as<int32_t>(std::move(state.ops)),
                              view(std::move(state.targets)));
    });
}

}  // namespace
}  // namespace cliff::noise::exact

void cliff::bind_exact_noise(nb::module_& module) {
    noise::exact::bind_marginal(module);
    noise::exact::bind_coin_span(module);
    noise::exact::bind_noisy_state(module);
}
