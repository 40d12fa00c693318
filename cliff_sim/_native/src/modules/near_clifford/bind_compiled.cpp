#include "engines/near_clifford/run/sampler.h"
#include "modules/near_clifford/bindings.h"

namespace cliff::compiled {
namespace {

using namespace nb::literals;

struct OverBudget : std::runtime_error {
    using runtime_error::runtime_error;
};

CompiledSampler* compile(nb::handle source, nb::handle source_noise, nb::handle wanted,
                         ByteBuffer postselected, double shots, double budget, double memory,
                         nb::handle stage, int runner, size_t most_lanes) {
    const Program program = program_of(source);
    const Request request{program,
                          noise::noise_of(source_noise, program),
                          noise::outputs_of(wanted, program),
                          span_of(postselected),
                          shots,
                          memory,
                          Runner(runner),
                          most_lanes};
    require(request.postselected.size() <= request.outputs.bytes(), "a mask that is longer than a shot");
    require(shots >= 1 && can_pull_back(program, request.noise), "a job that cannot be compiled");
    return run(stage, [&](Job& job) -> CompiledSampler* {
        Effort effort(budget, request.compiling_memory(), job);
        try {
            std::optional<Schedule> schedule = best_schedule(pull_back(program, request.outputs, effort),
                                                             {!request.noise.ops.empty(), shots}, effort);
            return schedule ? new CompiledSampler(request, std::move(*schedule), effort, job) : nullptr;
        } catch (const Exhausted& exhausted) {
            if (exhausted.of_memory) return nullptr;
            throw OverBudget("compiling would take too long");
        }
    });
}

}  // namespace
}  // namespace cliff::compiled

void cliff::near_clifford::bind_compiled(nb::module_& module) {
    using namespace compiled;
    nb::exception<OverBudget>(module, "OverBudget");
    module.def("can_compile", [](nb::handle source, nb::handle noise) {
        const Program program = program_of(source);
        return can_pull_back(program, noise::noise_of(noise, program));
    });
    module.def("compile", &compile, "program"_a, "noise"_a, "outputs"_a, "postselected"_a.noconvert(),
               "shots"_a, "budget"_a, "memory"_a, "stage"_a, "runner"_a = 0, "most_lanes"_a = kMostLanes);
    nb::class_<Price>(module, "Price")
        .def_ro("first_shot", &Price::first_shot)
        .def_ro("least", &Price::least)
        .def_ro("most", &Price::most)
        .def_ro("shared_memory", &Price::shared_memory)
        .def_ro("thread_memory", &Price::thread_memory);
    nb::class_<CompiledSampler>(module, "CompiledSampler")
        .def_prop_ro("width", &CompiledSampler::width)
        .def_prop_ro("hurried", &CompiledSampler::hurried)
        .def_prop_ro("price", &CompiledSampler::price)
        .def_prop_ro("block", &CompiledSampler::block)
        .def_prop_ro("shot_bytes", &CompiledSampler::shot_bytes)
        .def(
            "sample",
            [](CompiledSampler& self, uint64_t seed, uint64_t first, size_t count, ByteBuffer offset,
               Buffer<uint8_t> out, nb::handle stage) {
                return run(stage, [&](Job& job) {
                    return self.sample(seed, first, count, span_of(offset), span_of(out), job);
                });
            },
            "seed"_a, "first"_a, "count"_a, "offset"_a.noconvert(), "out"_a.noconvert(), "stage"_a);
}
