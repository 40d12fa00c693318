#pragma once

#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include "modules/binding.h"
#include "support/gf2/matrix.h"
#include "values/number.h"

namespace cliff::magic {

using namespace nb::literals;

void bind_core(nb::module_& module);
void bind_network(nb::module_& module);
void bind_evolution(nb::module_& module);
void bind_lines(nb::module_& module);

// (factor, root2), the first two arguments of cliff_sim.Amplitude.
inline nb::object to_python(const Value& value) {
    if (const Exact* exact = std::get_if<Exact>(&value)) {
        const auto [a, b, c, d] = exact->c;
        return nb::make_tuple(nb::make_tuple(a, b, c, d), 2 * exact->exponent);
    }
    const Rounded& number = std::get<Rounded>(value);
    return nb::make_tuple(nb::steal(PyComplex_FromDoubles(number.z.real(), number.z.imag())),
                          2 * number.exponent);
}

inline nb::list to_python(const std::vector<Value>& values) {
    nb::list result;
    for (const Value& value : values) result.append(to_python(value));
    return result;
}

// Bits cross the border as bytes, bit 0 the lowest of the first. This widens such a row to whole words.
inline std::vector<gf2::Word> row_of(const nb::bytes& bytes, size_t bits) {
    require(bytes.size() == (bits + 7) / 8, "a row of the wrong length");
    std::vector<gf2::Word> row(bits / 64 + 1);
    std::memcpy(row.data(), bytes.data(), bytes.size());
    row.back() &= gf2::low_bits(bits % 64);
    return row;
}

inline std::vector<std::vector<gf2::Word>> rows_of(const std::vector<nb::bytes>& strings, size_t bits) {
    std::vector<std::vector<gf2::Word>> rows;
    for (const nb::bytes& string : strings) rows.push_back(row_of(string, bits));
    return rows;
}

// The rows end to end, each padded to whole bytes.
inline nb::bytes bytes_of(gf2::View rows) {
    const size_t length = (rows.columns + 7) / 8;
    std::vector<char> packed(rows.rows * length + 1);
    for (size_t i = 0; length > 0 && i < rows.rows; i++) std::memcpy(&packed[i * length], rows[i], length);
    return nb::bytes(packed.data(), rows.rows * length);
}

}  // namespace cliff::magic
