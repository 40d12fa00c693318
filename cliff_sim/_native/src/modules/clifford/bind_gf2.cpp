#include <nanobind/ndarray.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "decomposition/adjacency.h"
#include "modules/clifford/bindings.h"
#include "modules/clifford/faulty_kernel.h"
#include "support/gf2/algebra.h"
#include "support/gf2/kernel.h"

namespace cliff {
namespace {

using Packed = nb::ndarray<gf2::Word, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

gf2::View view_of(const Packed& packed, size_t columns) {
    require(packed.shape(1) == gf2::words_for(columns), "the matrices' shapes do not match");
    require(reinterpret_cast<uintptr_t>(packed.data()) % alignof(gf2::Word) == 0, "a misaligned array");
    return {packed.data(), packed.shape(0), columns, packed.shape(1)};
}

}  // namespace

void bind_gf2(nb::module_& module) {
    module.def("kernels", [] {
        std::vector<std::string_view> names;
        for (const gf2::Kernel* kernel : gf2::available_kernels()) names.push_back(kernel->name);
        return names;
    });
    module.def("kernel", [] { return gf2::kernel().name; });
    module.def("use_kernel", [](std::string_view name) { require(gf2::use_kernel(name), "no such kernel"); });
    module.def("take_failed_kernels", &gf2::take_failed_kernels);
    module.def("offer_faulty_kernel", [](std::string_view function) {
        std::vector<const gf2::Kernel*> candidates = gf2::available_kernels();
        candidates.push_back(faulty_kernel(function));
        require(candidates.back() != nullptr, "a kernel has no such function");
        gf2::select_kernel(candidates);
    });
    module.def(
        "multiply_add",
        [](Packed c, Packed a, Packed b, nb::handle stage, size_t crossover) {
            require(c.shape(0) == a.shape(0), "the matrices' shapes do not match");
            const size_t width = 64 * b.shape(1);
            const gf2::View to = view_of(c, width), left = view_of(a, b.shape(0)), right = view_of(b, width);
            run(stage, [&](Job& job) { gf2::multiply_add(to, left, right, job, crossover); });
        },
        "c"_a.noconvert(), "a"_a.noconvert(), "b"_a.noconvert(), "stage"_a,
        "crossover"_a = gf2::kStrassenCrossover);
    module.def(
        "transpose",
        [](Packed to, Packed from, nb::handle stage) {
            const gf2::View target = view_of(to, from.shape(0)), source = view_of(from, to.shape(0));
            run(stage, [&](Job& job) { gf2::transpose(target, source, job); });
        },
        "to"_a.noconvert(), "source"_a.noconvert(), "stage"_a);
    module.def(
        "add_rows",
        [](Packed to, Packed from, IntBuffer pairs, nb::handle stage) {
            const size_t words = to.shape(1);
            const gf2::View target = view_of(to, 64 * words), source = view_of(from, 64 * words);
            const auto rows = span_of(pairs);
            require(target.rows == source.rows && rows.size() % 2 == 0, "the shapes do not match");
            decomposition::require_below(rows, target.rows);
            run(stage, [&](Job& job) {
                for (size_t i = 0; i < rows.size(); i += 2) {
                    for (size_t w = 0; w < words; w++) target[rows[i]][w] ^= source[rows[i + 1]][w];
                    decomposition::breathe(job, i);
                }
            });
        },
        "to"_a.noconvert(), "source"_a.noconvert(), "pairs"_a.noconvert(), "stage"_a);
    module.def(
        "row_reduce",
        [](Packed packed, nb::handle stage) {
            const gf2::View matrix = view_of(packed, 64 * packed.shape(1));
            std::vector<int32_t> pivots;
            run(stage, [&](Job& job) { gf2::row_reduce(matrix, pivots, job); });
            return view(std::move(pivots));
        },
        "matrix"_a.noconvert(), "stage"_a);
}

}  // namespace cliff
