// Weak simulation. The strings with a non-zero amplitude are an affine space, and a tape makes a uniform one
// from coin tosses.
//
// Each free output rides up the tree as a parameter: a column of right-hand sides. A null row solves one
// parameter in terms of the others. Parameters whose columns are sums of others' become coins, and the others
// then stand for their sum with them. Undoing those substitutions, last first, turns coins into outputs.
#pragma once

#include <optional>

#include "engines/ldl/factor.h"

namespace cliff::ldl {

// What a query wants of each output. The first two fix it.
enum Role : uint8_t { kZero, kOne, kReported, kHidden };

// The roles with which the outputs that `outcome` names are reported, and all literals of `fixed` hold; none
// if those contradict each other. A literal is 0, 1, or 2·(output + 1), plus one if it is negated.
std::optional<Bytes> roles_for(size_t outputs, std::span<const int32_t> outcome,
                               std::span<const int32_t> fixed);

// targets += matrix·sources, on variables. Every variable starts as a coin or as zero.
struct Substitution {
    Indices targets, sources;
    Matrix matrix;
};

// The variables are the outputs, and then one that is always 1.
struct Tape {
    size_t outputs = 0;
    bool possible = true;  // whether the fixed outputs can have their values
    size_t dimension = 0;  // the number of coins, counting those that no reported output depends on
    Indices coins;
    Indices ones;                             // the variables that are fixed to 1
    std::vector<Substitution> substitutions;  // in the order in which they run

    // The parameters that reach the kept vertices are neither solved nor coins: the caller chooses them.
    // Row i is parameter i's right-hand side on the remainder's rows, and the last row is the constant one.
    Indices parameters;
    Matrix sides;
};

// From a factor that was kept.
Tape make_tape(const Factor& factor, std::span<const uint8_t> roles, Job& job);

// While eliminating, so that no step outlives its front.
Tape make_tape(const Tree& tree, std::span<const uint8_t> diagonal, std::span<const uint8_t> roles, Job& job);

}  // namespace cliff::ldl
