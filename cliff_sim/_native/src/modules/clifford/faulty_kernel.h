// Kernels that are wrong on purpose, with which tests see that the check of kernels rejects them.
#pragma once

#include <string>

#include "support/gf2/kernel.h"

namespace cliff {

// The portable kernel, except that the function of this name gets one bit wrong. Null for any other name.
inline const gf2::Kernel* faulty_kernel(std::string_view function) {
    using namespace gf2;
    static const auto kernels = [] {
        std::vector<Kernel> all(4, kPortableKernel);
        all[0].name = "faulty multiply_add";
        all[0].multiply_add = [](View c, View a, View b) {
            kPortableKernel.multiply_add(c, a, b);
            if (c.rows && c.columns) flip(c[c.rows - 1], c.columns - 1);
        };
        all[1].name = "faulty add_rows";
        all[1].add_rows = [](Word* to, View from, Word chosen) {
            kPortableKernel.add_rows(to, from, chosen);
            if (from.columns) flip(to, from.columns - 1);
        };
        all[2].name = "faulty transpose";
        all[2].transpose = [](uint8_t* to, size_t stride, size_t length, View from) {
            kPortableKernel.transpose(to, stride, length, from);
            if (from.columns && length) to[(from.columns - 1) * stride] ^= 1;
        };
        all[3].name = "faulty randomize";
        all[3].randomize = [](View to, const int32_t* rows, size_t count, Generators& generators) {
            kPortableKernel.randomize(to, rows, count, generators);
            if (count && to.columns) flip(to[rows[count - 1]], 0);
        };
        return all;
    }();
    for (const Kernel& candidate : kernels) {
        if (candidate.name == "faulty " + std::string(function)) return &candidate;
    }
    return nullptr;
}

}  // namespace cliff
