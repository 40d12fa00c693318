#include "circuit/passes/idle_qubits.h"
#include "engines/noise/fault_table.h"
#include "engines/noise/reference.h"
#include "modules/clifford/noise_views.h"

namespace cliff::noise {
namespace {

Sampler* make_frame_sampler(const NoisyProgram& noisy, nb::handle outputs, nb::handle given, bool narrow) {
    std::optional<std::vector<uint8_t>> results;
    if (!given.is_none()) {
        const ByteBuffer buffer = nb::cast<ByteBuffer>(given, false);
        results.emplace(span_of(buffer).begin(), span_of(buffer).end());
    }
    return frame_sampler(noisy, outputs_of(outputs, noisy.program), std::move(results), narrow).release();
}

Sampler* make_table_sampler(const NoisyProgram& noisy, nb::handle wanted, double shots, double budget,
                            double memory, nb::handle stage) {
    const Outputs outputs = outputs_of(wanted, noisy.program);
    auto table =
        run(stage, [&](Job& job) { return compile_faults(noisy, outputs, shots, budget, memory, job); });
    return table ? table_sampler(noisy, std::move(*table)).release() : nullptr;
}

void bind_samplers(nb::module_& module) {
    module.def("without_idle_qubits", [](nb::handle source, nb::handle noise) {
        const Program program = program_of(source);
        passes::WithoutIdleQubits made(program, noise_of(noise, program));
        return nb::make_tuple(made.qubits, view_as<int32_t>(std::move(made.ops)),
                              view(std::move(made.targets)));
    });
    nb::class_<Sampler>(module, "NoisySampler")
        .def_prop_ro("block", &Sampler::block)
        .def_prop_ro("shot_bytes", &Sampler::shot_bytes)
        .def_ro("shot_cost", &Sampler::shot_cost)
        .def_ro("memory", &Sampler::memory)
        .def(
            "sample",
            [](Sampler& self, uint64_t seed, uint64_t first, size_t count, ByteBuffer offset,
               Buffer<uint8_t> out, nb::handle stage) {
                const size_t bytes =
                    (count + self.block() - 1) / self.block() * self.block() * self.shot_bytes();
                require(bytes <= out.size(), "a buffer does not fit the shots");
                run(stage, [&](Job& job) {
                    self.sample(seed, first, span_of(offset), span_of(out).first(bytes), job);
                });
                return count;
            },
            "seed"_a, "first"_a, "count"_a, "offset"_a.noconvert(), "out"_a.noconvert(), "stage"_a);
    nb::class_<NoisyProgram>(module, "NoisyProgram")
        .def(
            "__init__",
            [](NoisyProgram* self, nb::handle source, nb::handle noise) {
                const Program program = program_of(source);
                new (self) NoisyProgram(program, noise_of(noise, program));
            },
            nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
        .def_prop_ro("affine", [](const NoisyProgram& self) { return self.feedback == Feedback::Affine; })
        .def_ro("forks", &NoisyProgram::forks)
        .def_ro("pairs", &NoisyProgram::pairs)
        .def_ro("collapses", &NoisyProgram::collapses)
        .def_ro("measurements", &NoisyProgram::measurements)
        .def_prop_ro("tableau_bytes",
                     [](const NoisyProgram& self) { return Tableau::bytes(self.program.qubits); })
        .def_prop_ro("tableau_cost",
                     [](const NoisyProgram& self) {
                         return Tableau::cost(self.program.qubits, self.program.ops.size());
                     })
        .def_prop_ro("collapse_cost",
                     [](const NoisyProgram& self) {
                         return double(self.collapses) * TableauRun::collapse_cost(self.program.qubits);
                     })
        .def("reference_ops", [](const NoisyProgram& self) { return view_as<int32_t>(reference_ops(self)); })
        .def("results_by_tableau",
             [](const NoisyProgram& self, double budget, nb::handle stage) {
                 auto results = run(stage, [&](Job& job) { return results_by_tableau(self, budget, job); });
                 return results ? view(std::move(*results)) : nb::none();
             })
        .def("noiseless_outputs",
             [](const NoisyProgram& self, nb::handle wanted, ByteBuffer results, nb::handle stage) {
                 const Outputs outputs = outputs_of(wanted, self.program);
                 return view(run(stage, [&](Job& job) {
                     return noiseless_outputs(self, outputs, span_of(results), job);
                 }));
             })
        .def("frame_block_cost",
             [](const NoisyProgram& self, nb::handle outputs, bool narrow) {
                 return frame_block_cost(self, outputs_of(outputs, self.program), narrow);
             })
        .def("frame_sampler", &make_frame_sampler, "outputs"_a, "results"_a.none(), "narrow"_a,
             nb::keep_alive<0, 1>(), nb::keep_alive<0, 2>())
        .def(
            "shot_tableau_sampler",
            [](const NoisyProgram& self, nb::handle outputs) {
                return shot_tableau_sampler(self, outputs_of(outputs, self.program)).release();
            },
            nb::keep_alive<0, 1>(), nb::keep_alive<0, 2>())
        .def("table_sampler", &make_table_sampler, nb::keep_alive<0, 1>());
}

}  // namespace
}  // namespace cliff::noise

void cliff::bind_noise(nb::module_& module) { noise::bind_samplers(module); }
