// What happens to a front after pivoting: its constraints are peeled, and the rest is handed on.
#include "engines/ldl/front.h"

namespace cliff::ldl {

Remainder Front::eliminate(Scalar& scalar, EliminationStep& step, bool record, bool peel_fully, Job& job) {
    if (needs_mirror_) mirror_inherited(job);
    pivot_all(scalar, job);
    peel(step, peel_fully, job);
    scalar.root2 += 2 * int64_t(nulls_.size());
    if (record) {
        record_step(step);
    } else {
        scalar.zero |= std::ranges::count(step.null_signs, 1) > 0;
    }
    return leave();
}

// Splits the constraints into survivors, at most as many as the boundary has vertices, and sums of those.
// Adding its summands to such a row leaves a null row. A few constraints are cheaper to carry than to reduce.
void Front::peel(EliminationStep& step, bool fully, Job& job) {
    std::ranges::reverse(constraints_);
    const size_t count = constraints_.size();
    independent_.clear();
    const bool reduces = count > (fully ? 0 : boundary_ / 2) && boundary_ > 0;
    if (reduces) {
        gathered_.destructive_resize(count, boundary_);
        for (size_t i = 0; i < count; i++)
            std::copy_n(matrix_[constraints_[i]], gathered_.words(), gathered_[i]);
        transposed_.destructive_resize(boundary_, count);
        gf2::transpose(transposed_, gathered_, job);
        gf2::row_reduce(transposed_, independent_, job);
    } else {
        for (size_t i = 0; i < count; i++) {
            if (!gf2::is_zero(matrix_[constraints_[i]], boundary_)) independent_.push_back(int32_t(i));
        }
    }
    gf2::complement(dependent_, independent_, count);
    survivors_.clear(), nulls_.clear();
    for (const int32_t i : independent_) survivors_.push_back(constraints_[i]);
    for (const int32_t i : dependent_) nulls_.push_back(constraints_[i]);

    step.peel.reset(nulls_.size(), reduces ? survivors_.size() : 0);
    if (reduces && !nulls_.empty()) {
        gathered_.destructive_resize(count, survivors_.size());
        gf2::transpose(gathered_, transposed_.band(0, survivors_.size()), job);
        for (size_t i = 0; i < nulls_.size(); i++)
            std::copy_n(gathered_[dependent_[i]], gathered_.words(), step.peel[i]);
    }
    step.null_signs.clear();
    for (size_t i = 0; i < nulls_.size(); i++) {
        int sum = diagonal_at(nulls_[i]);
        gf2::for_each_one(step.peel[i], step.peel.columns,
                          [&](size_t k) { sum ^= diagonal_at(survivors_[k]); });
        step.null_signs.push_back(uint8_t(sum / 2));
    }
}

void Front::record_step(EliminationStep& step) {
    step.places.resize(matrix_.rows);
    int32_t place = 0;
    for (const int32_t row : pivot_rows_) step.places[row] = place++;
    for (const int32_t row : nulls_) step.places[row] = place++;
    for (size_t row = 0; row < boundary_; row++) step.places[row] = place++;
    for (const int32_t row : survivors_) step.places[row] = place++;
    step.pivots = pivots_;
    step.lower.destructive_resize(matrix_.rows, pivots_.size());
    const size_t words = step.lower.words();
    for (size_t row = 0; row < matrix_.rows; row++) {
        for (size_t w = 0; w < words; w++) step.lower[step.places[row]][w] = lower_[row][w];
    }
}

Remainder Front::leave() {
    constexpr size_t kWorthMoving = 1 << 10;  // words
    Remainder remainder;
    remainder.diagonal.resize(boundary_ + survivors_.size());
    for (size_t row = 0; row < boundary_; row++) remainder.diagonal[row] = diagonal_at(row);
    for (size_t k = 0; k < survivors_.size(); k++) {
        remainder.diagonal[boundary_ + k] = diagonal_at(survivors_[k]);
        std::memmove(matrix_[boundary_ + k], matrix_[survivors_[k]],
                     gf2::words_for(boundary_) * sizeof(Word));
    }
    const View left = matrix_.block(0, remainder.diagonal.size(), 0, boundary_);
    const size_t size = left.rows * left.words();
    // The remainder takes over the front's storage if it fills enough of it. The front then uses the spare,
    // which is storage that a child gave back.
    if (size >= kWorthMoving && 4 * size >= matrix_.capacity()) {
        remainder.matrix = std::move(matrix_);
        remainder.matrix.crop(left.rows, left.columns);
        matrix_ = std::move(spare_);
    } else if (left.rows > 0) {
        remainder.matrix.assign(left);
    }
    return remainder;
}

}  // namespace cliff::ldl
