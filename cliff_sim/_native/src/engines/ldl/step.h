// What eliminating one front does to right-hand sides: one block column of the factor L.
#pragma once

#include <vector>

#include "support/gf2/algebra.h"

namespace cliff::ldl {

using gf2::Matrix;
using gf2::View;
using gf2::Word;
using Indices = std::vector<int32_t>;
using Bytes = std::vector<uint8_t>;

// A step takes the front's rows in this order: the pivots as they were chosen, the null rows, the boundary,
// and the surviving constraints. The last two groups go on to the parent.
struct EliminationStep {
    Indices places;    // of each row of the front in that order
    Bytes pivots;      // their diagonals: an odd one is a 1×1 pivot, and even ones come in 2×2 pairs
    Matrix lower;      // by place and pivot: whether the pivot's right-hand side is added to the row's
    Matrix peel;       // by null row and survivor: the survivors that add up to the null row
    Bytes null_signs;  // what each null row's right-hand side must be for the amplitude not to vanish

    size_t rank() const { return pivots.size(); }
    size_t nulls() const { return null_signs.size(); }
    size_t passed() const { return places.size() - rank() - nulls(); }

    // Runs the step on right-hand sides, one to a column, with the rows by place.
    void apply(View rhs, Job& job) const {
        const size_t rest = rhs.rows - rank();
        gf2::solve_lower(lower.band(0, rank()), rhs.band(0, rank()), job);
        gf2::multiply_add(rhs.band(rank(), rest), lower.band(rank(), rest), rhs.band(0, rank()), job);
        gf2::multiply_add(rhs.band(rank(), nulls()), peel, rhs.band(rhs.rows - peel.columns, peel.columns),
                          job);
    }
};

// √2^root2 · ω^eighths, or zero.
struct Scalar {
    int64_t root2 = 0, eighths = 0;
    bool zero = false;
};

// What a front leaves: the Schur complement on its boundary, and below it the constraints that survived.
// A constraint is a finished vertex with an even diagonal and no edges but to the boundary.
struct Remainder {
    Matrix matrix;   // its diagonal, and the bits after its last column, are undefined
    Bytes diagonal;  // modulo 4, for every row

    size_t survivors() const { return matrix.rows - matrix.columns; }
};

}  // namespace cliff::ldl
