// Weak simulation. The strings with a non-zero amplitude form an affine space. A tape is a list of XORs that
// makes a uniform sample of that space from random bits.
//
// Each free output is passed up the tree as a parameter: a column of right-hand sides. A null row solves one
// parameter in terms of the others. A parameter whose column is a sum of other columns becomes a random bit,
// and each of those others then stands for its sum with that bit. Undoing these substitutions, last first,
// gives the outputs.
#pragma once

#include <optional>

#include "engines/ldl/factor.h"
#include "values/literals.h"

namespace cliff::ldl {

// What a query wants of each output. The first two fix it.
enum Role : uint8_t { kZero, kOne, kReported, kHidden };

// Reports the outputs that `outcome` names, and fixes outputs so that all literals of `fixed` hold. Returns
// nothing if those contradict each other.
std::optional<Bytes> roles_for(size_t outputs, std::span<const OutputLiteral> outcome,
                               std::span<const OutputLiteral> fixed);

// targets += matrix·sources, on variables. Every variable starts as a random bit or as zero.
struct Substitution {
    Indices targets, sources;
    Matrix matrix;
};

// The variables are the outputs, and then one that is always 1.
struct Tape {
    size_t outputs = 0;
    bool possible = true;  // whether the fixed outputs can have their values
    size_t dimension = 0;  // the number of random bits, counting those that no reported output depends on
    Indices random_bits;
    Indices ones;                             // the variables that are fixed to 1
    std::vector<Substitution> substitutions;  // in the order in which they run

    // The parameters that reach the kept vertices are neither solved nor random: the caller chooses them.
    // Row i is parameter i's right-hand side on the remainder's rows, and the last row is the constant one.
    Indices parameters;
    Matrix rhs;
};

// From a factor that was kept.
Tape make_tape(const Factor& factor, std::span<const uint8_t> roles, Job& job);

// While eliminating, so that no step outlives its front.
Tape make_tape(const Tree& tree, std::span<const uint8_t> diagonal, std::span<const uint8_t> roles, Job& job);

}  // namespace cliff::ldl
