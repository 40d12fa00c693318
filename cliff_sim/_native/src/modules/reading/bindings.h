// What the files of bindings share.
#pragma once

#include "modules/binding.h"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "formats/qasm/host.h"

// Python sees a literal as its code.
template <>
struct nanobind::detail::type_caster<cliff::FoldedLiteral> {
    NB_TYPE_CASTER(cliff::FoldedLiteral, const_name("int"))

    bool from_python(handle source, uint8_t, cleanup_list*) noexcept { return try_cast(source, value.code); }
    static handle from_cpp(Value literal, rv_policy, cleanup_list*) noexcept {
        return PyLong_FromLong(literal.code);
    }
};

namespace cliff::qasm {

inline void check_index(int64_t index, int64_t size) {
    require(index >= 0 && index < size, "an index out of range");
}

inline FoldedLiteral checked_literal(const Builder& builder, FoldedLiteral literal) {
    require(literal.in_range(builder.built().bits), "an index out of range");
    return literal;
}

inline Conjunction checked_literals(const Builder& builder, Conjunction literals) {
    for (FoldedLiteral literal : literals) checked_literal(builder, literal);
    return literals;
}

void bind_builder(nb::module_& module);

}  // namespace cliff::qasm

namespace cliff::stim {

void bind_stim(nb::module_& module);

}  // namespace cliff::stim
