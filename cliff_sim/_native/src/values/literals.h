// A literal is a Boolean variable or its negation, packed into an integer whose lowest bit says which.
//
// The same integer means different things for different kinds of variable, so each kind has a type of its
// own, and mixing two does not compile. `code` is that integer, as Python sees it.
#pragma once

#include <compare>
#include <cstdint>

namespace cliff {

// Variable 0 has the code kFirst. Constants, in the types that have them, take the two codes below that: they
// are the literals of a variable -1 whose value is always 0.
template <class Variable, int32_t kFirst, bool kHasConstants>
struct BasicLiteral {
    constexpr BasicLiteral() = default;
    constexpr explicit BasicLiteral(int32_t packed) : code(packed) {}

    static constexpr BasicLiteral of(int32_t index, bool negated = false) {
        return BasicLiteral(kFirst + 2 * index + negated);
    }
    static constexpr BasicLiteral constant(bool value)
        requires kHasConstants
    {
        return of(-1, value);
    }

    constexpr int32_t index() const { return (code - kFirst) >> 1; }
    constexpr bool negated() const { return code & 1; }
    constexpr bool is_constant() const
        requires kHasConstants
    {
        return code < kFirst;
    }
    // Of a constant.
    constexpr bool value() const
        requires kHasConstants
    {
        return negated();
    }

    // Whether it is a constant, or a literal of one of the first `count` variables.
    constexpr bool in_range(int64_t count) const {
        return code >= kFirst - 2 * kHasConstants && index() < count;
    }

    constexpr BasicLiteral operator^(bool negate) const { return BasicLiteral(code ^ negate); }
    constexpr BasicLiteral operator~() const { return *this ^ true; }
    constexpr auto operator<=>(const BasicLiteral&) const = default;

    int32_t code = 0;
};

using BitLiteral = BasicLiteral<struct OfBit, 0, false>;  // of a program's classical bit
using FoldedLiteral =
    BasicLiteral<struct OfBit, 0, true>;  // the same while building, or a constant: -2 or -1
using VertexLiteral = BasicLiteral<struct OfVertex, 0, false>;  // of a phased graph's vertex, in a term
using OutputLiteral = BasicLiteral<struct OfOutput, 2, true>;   // of a phased graph's output, or 0 or 1
using QubitLiteral = BasicLiteral<struct OfQubit, 2, true>;     // of a qubit's final measurement, or 0 or 1

}  // namespace cliff
