// What the two files of bindings share.
#pragma once

#include "modules/binding.h"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "formats/qasm/host.h"

namespace cliff::scanner {

inline void check_index(int64_t index, int64_t size) {
    require(index >= 0 && index < size, "an index out of range");
}

inline Literal checked_literal(const Builder& builder, Literal literal) {
    check_index(int64_t(literal) - kFalse, 2 * int64_t(builder.built().bits) - kFalse);
    return literal;
}

inline Conjunction checked_literals(const Builder& builder, Conjunction literals) {
    for (Literal literal : literals) checked_literal(builder, literal);
    return literals;
}

void bind_builder(nb::module_& module);

}  // namespace cliff::scanner
