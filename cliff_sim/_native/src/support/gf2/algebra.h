// Linear algebra over GF(2), blocked into the kernel's products and spread over the job's idle threads.
#pragma once

#include <span>
#include <vector>

#include "support/gf2/matrix.h"
#include "support/job.h"

namespace cliff::gf2 {

// Products recurse by Strassen-Winograd while all three sizes are at least this (docs/performance.md).
constexpr size_t kStrassenCrossover = 4096;

// c += a·b. Reads a's columns exactly, but works on whole words of b and c.
void multiply_add(View c, View a, View b, Job& job, size_t crossover = kStrassenCrossover);

// The same, where c and a·b are both known to be symmetric: nearly half the work is then a mirror image.
// Bits after c.columns in its last word are left undefined.
void multiply_add_symmetric(View c, View a, View b, Job& job);

// Makes `matrix` a zero matrix of this shape.
void reset(Matrix& matrix, size_t rows, size_t columns, Job& job);

// Overwrites whole words of `to`, which has from.columns rows.
void transpose(View to, View from);
void transpose(View to, View from, Job& job);

// Reduced row echelon form, in place. Lists each non-zero row's leading column: these are the first columns
// that are independent, and column j of the result says how column j is made of them.
void row_reduce(View matrix, std::vector<int32_t>& pivots, Job& job);

// x = (I + lower)⁻¹·x, where `lower` is square and zero from its diagonal on.
void solve_lower(View lower, View x, Job& job);

// to = the listed columns of `from`, in that order.
void select_columns(Matrix& to, View from, std::span<const int32_t> columns);

// The numbers below `size` that are not in the ascending list.
void complement(std::vector<int32_t>& others, std::span<const int32_t> list, size_t size);

bool is_zero(const Word* row, size_t columns);
size_t count_ones(View matrix);

}  // namespace cliff::gf2
