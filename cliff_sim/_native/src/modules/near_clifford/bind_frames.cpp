#include "engines/near_clifford/frames/sampler.h"
#include "engines/noise/reference.h"
#include "modules/near_clifford/bindings.h"

namespace cliff::near_clifford {
namespace {

// A type of its own, so that Python cannot hand it to what takes only Clifford programs.
struct FrameProgram {
    noise::NoisyProgram noisy;

    noise::Outputs outputs(nb::handle wanted) const { return noise::outputs_of(wanted, noisy.program); }
};

nb::object dry_run_of(const FrameProgram& self, size_t lanes, double budget, nb::handle stage) {
    auto pilot = run(stage, [&](Job& job) { return frames::dry_run(self.noisy, lanes, budget, job); });
    if (!pilot) return nb::none();
    return nb::make_tuple(pilot->width, pilot->cut_short, pilot->spent, view(std::move(pilot->work)));
}

nb::object reference_of(const FrameProgram& self, nb::handle wanted, bool probes, double memory,
                        nb::handle stage) {
    const noise::Outputs outputs = self.outputs(wanted);
    return view(run(stage, [&](Job& job) {
        return frames::reference_outputs(self.noisy, outputs, probes, memory, job);
    }));
}

}  // namespace

void bind_frames(nb::module_& module) {
    nb::class_<FrameProgram>(module, "FrameProgram")
        .def(
            "__init__",
            [](FrameProgram* self, nb::handle source, nb::handle noise) {
                const Program program = program_of(source);
                new (self) FrameProgram{{program, noise::noise_of(noise, program), noise::Gates::Any}};
            },
            nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>())
        .def_prop_ro("forks", [](const FrameProgram& self) { return self.noisy.forks; })
        .def_prop_ro("probes", [](const FrameProgram& self) { return self.noisy.probes; })
        .def_prop_ro("tableau_bytes",
                     [](const FrameProgram& self) { return Tableau::bytes(self.noisy.program.qubits); })
        .def("frame_block_cost",
             [](const FrameProgram& self, nb::handle outputs, bool narrow) {
                 return noise::frame_block_cost(self.noisy, self.outputs(outputs), narrow);
             })
        .def("dry_run", &dry_run_of)
        .def("reference", &reference_of)
        .def(
            "sampler",
            [](const FrameProgram& self, nb::handle outputs, size_t lanes, double memory) {
                return frames::sampler(self.noisy, self.outputs(outputs), lanes, memory).release();
            },
            nb::keep_alive<0, 1>(), nb::keep_alive<0, 2>());
}

}  // namespace cliff::near_clifford
