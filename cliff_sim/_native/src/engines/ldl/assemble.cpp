// Adding the children's remainders into a front.
#include "engines/ldl/front.h"

namespace cliff::ldl {

void Front::begin(size_t boundary, size_t finished, size_t inherited, Job& job) {
    boundary_ = boundary;
    first_inherited_ = next_inherited_ = boundary + finished;
    const size_t size = first_inherited_ + inherited;
    gf2::reset(matrix_, size, size, job);
    diagonal_.assign(size, 0);
    needs_mirror_ = false;
}

void Front::absorb(Remainder&& child, std::span<const int32_t> rows, Job& job) {
    const View from = child.matrix;
    targets_.assign(rows.begin(), rows.end());
    while (targets_.size() < from.rows) targets_.push_back(int32_t(next_inherited_++));
    for (size_t i = 0; i < from.rows; i++) add_diagonal(targets_[i], child.diagonal[i]);

    // Moving single bits costs the child's area; transposing costs this front's height, 64 columns at a time.
    if (from.rows * from.columns > 256 + 4 * matrix_.rows) {
        absorb_by_transposing(from, job);
        needs_mirror_ |= child.survivors() > 0;
    } else {
        for (size_t i = 0; i < from.rows; i++) {
            Word* const row = matrix_[targets_[i]];
            if (i < from.columns) {
                gf2::for_each_one(from[i], from.columns, [&](size_t j) { gf2::flip(row, targets_[j]); });
            } else {
                gf2::for_each_one(from[i], from.columns,
                                  [&](size_t j) { add_edge(targets_[i], targets_[j]); });
            }
        }
    }
    if (child.matrix.capacity() > spare_.capacity()) spare_ = std::move(child.matrix);
}

// Rows are cheap to permute and columns are not. The child is symmetric, so its rows, permuted and then
// transposed, are its columns permuted. That fills the boundary's rows; the survivors' are mirrored later.
void Front::absorb_by_transposing(View child, Job& job) {
    constexpr size_t kBand = 512, kAhead = 16;
    sources_.assign(matrix_.rows, -1);
    for (size_t i = 0; i < child.rows; i++) sources_[targets_[i]] = int32_t(i);
    tiles_.resize(std::max<size_t>(tiles_.size(), 2 * job.idle_threads()));
    job.parallel_for((matrix_.rows + kBand - 1) / kBand, [&](size_t band, unsigned worker) {
        Matrix &rows = tiles_[2 * worker], &columns = tiles_[2 * worker + 1];
        const size_t first = band * kBand, count = std::min(kBand, matrix_.rows - first);
        rows.destructive_resize(count, child.columns);
        for (size_t i = 0; i < count; i++) {
            const int32_t source = sources_[first + i];
            if (rows.words() == 1) {
                rows[i][0] = source < 0 ? 0 : child[source][0];
            } else if (source < 0) {
                std::fill_n(rows[i], rows.words(), 0);
            } else {
                std::copy_n(child[source], rows.words(), rows[i]);
            }
        }
        columns.destructive_resize(child.columns, count);
        gf2::transpose(columns, rows);
        const size_t words = columns.words();
        for (size_t j = 0; j < child.columns; j++) {
            gf2::prefetch(matrix_[targets_[std::min(j + kAhead, child.columns - 1)]] + first / 64);
            gf2::add(matrix_[targets_[j]] + first / 64, columns[j], words);
        }
        if (band > 0) job.advance();
    });
}

void Front::mirror_inherited(Job& job) {
    const size_t aligned = first_inherited_ / 64 * 64, inherited = matrix_.rows - first_inherited_;
    transposed_.destructive_resize(matrix_.rows - aligned, first_inherited_);
    gf2::transpose(transposed_, matrix_.block(0, first_inherited_, aligned, transposed_.rows), job);
    gf2::copy(matrix_.band(first_inherited_, inherited),
              transposed_.band(first_inherited_ - aligned, inherited));
}

}  // namespace cliff::ldl
