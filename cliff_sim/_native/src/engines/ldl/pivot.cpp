// Symmetric elimination of a front's finished rows, from the last one up, so that the live columns shrink.
//
// A row is brought up to date only when it is looked at (Crout's order). Every 64 pivots, one product updates
// the finished rows that are left; the boundary gets all the updates in a single product at the end.
#include "engines/ldl/front.h"
#include "support/gf2/kernel.h"

namespace cliff::ldl {

void Front::pivot_all(Scalar& scalar, Job& job) {
    const size_t size = matrix_.rows, words = matrix_.words();
    low_.assign(words, 0);
    high_.assign(words, 0);
    for (size_t i = 0; i < size; i++) {
        gf2::flip(low_.data(), i, diagonal_[i] & 1);
        gf2::flip(high_.data(), i, diagonal_[i] & 2);
    }
    live_.resize(words);
    for (size_t w = 0; w < words; w++) live_[w] = gf2::low_bits(size - 64 * w);
    upper_.destructive_resize(size - boundary_ + 1, size);
    partners_.destructive_resize(65, size);
    gf2::reset(lower_, size, size - boundary_, job);
    pivot_rows_.clear(), pivots_.clear(), constraints_.clear();
    width_ = size, flushed_ = 0;

    for (size_t unvisited = size; unvisited > boundary_;) {
        const size_t v = unvisited - 1, rank = pivots_.size();
        if (!gf2::get(live_.data(), v)) {
            unvisited--;
            continue;
        }
        Word* const row = upper_[rank];
        load_row(v, row);
        size_t w = v / 64;
        while (w > boundary_ / 64 && !row[w]) w--;
        const size_t past_neighbour = 64 * w + 64 - std::countl_zero(row[w]);  // one past the last

        if (diagonal_at(v) % 2) {
            pivot_single(v, scalar);
        } else if (past_neighbour <= boundary_) {
            // No later pivot is its neighbour, so this row is final.
            std::copy_n(row, gf2::words_for(boundary_), matrix_[v]);
            gf2::flip(live_.data(), v);
            constraints_.push_back(int32_t(v));
        } else if (const size_t u = past_neighbour - 1; diagonal_at(u) % 2) {
            load_row(u, row);
            pivot_single(u, scalar);  // which makes v odd for the next round
        } else {
            load_row(u, upper_[rank + 1]);
            pivot_pair(v, u, scalar);
        }
        if (pivots_.size() >= flushed_ + 64) flush_panel(64, unvisited, job);
    }
    flush_panel(pivots_.size() - flushed_, boundary_, job);
    gf2::multiply_add_symmetric(matrix_.block(0, boundary_, 0, boundary_),
                                lower_.block(0, boundary_, 0, flushed_),
                                upper_.block(0, flushed_, 0, boundary_), job);
}

// The row as it is after all pivots so far, on the live columns other than its own.
void Front::load_row(size_t row, Word* to) {
    const size_t words = gf2::words_for(width_), open = pivots_.size() - flushed_;
    const Word* const from = matrix_[row];
    const Word* const column = partners_.data + row / 64;
    if (words == 1) {
        const Word* const earlier = upper_[flushed_];
        Word sum = from[0];
        for (size_t i = 0; i < open; i++)
            sum ^= earlier[i * upper_.stride] & (Word(0) - (column[i * partners_.stride] >> row & 1));
        to[0] = sum & live_[0] & ~(Word(1) << row);
        return;
    }
    Word chosen = 0;
    for (size_t i = open; i-- > 0;) chosen = 2 * chosen + (column[i * partners_.stride] >> row % 64 & 1);
    std::copy_n(from, words, to);
    gf2::kernel().add_rows(to, upper_.block(flushed_, open, 0, width_), chosen);
    for (size_t w = 0; w < words; w++) to[w] &= live_[w];
    to[row / 64] &= ~(Word(1) << row % 64);
}

// A -= a·rrᵀ, for the odd diagonal a and the row r. The sum over the vertex is √2·ω^(∓1).
void Front::pivot_single(size_t v, Scalar& scalar) {
    const size_t rank = pivots_.size();
    const Word* const r = upper_[rank];
    const Word subtracts = diagonal_at(v) == 1 ? ~Word(0) : 0;
    scalar.root2 += 1;
    scalar.eighths += subtracts ? 7 : 1;
    record_pivot(v, rank);
    for (size_t w = 0, words = gf2::words_for(width_); w < words; w++) {
        high_[w] ^= r[w] & (low_[w] ^ subtracts);
        low_[w] ^= r[w];
    }
}

// A += rsᵀ + srᵀ + 2·diag(βr + αs), for the diagonals 2α and 2β. The sum over both is 2·(-1)^(αβ).
void Front::pivot_pair(size_t u, size_t v, Scalar& scalar) {
    const size_t rank = pivots_.size();
    Word *const r = upper_[rank], *const s = upper_[rank + 1];
    gf2::flip(r, v);
    gf2::flip(s, u);
    const Word alpha = diagonal_at(u) ? ~Word(0) : 0, beta = diagonal_at(v) ? ~Word(0) : 0;
    scalar.root2 += 2;
    scalar.eighths += alpha & beta & 4;
    record_pivot(u, rank + 1);
    record_pivot(v, rank);
    for (size_t w = 0, words = gf2::words_for(width_); w < words; w++)
        high_[w] ^= (r[w] & s[w]) ^ (r[w] & beta) ^ (s[w] & alpha);
}

void Front::record_pivot(size_t row, size_t partner) {
    const Word* const from = upper_[partner];
    Word* const to = partners_[pivots_.size() - flushed_];
    to[0] = from[0];
    if (width_ > 64) std::copy_n(from, gf2::words_for(width_), to);
    pivots_.push_back(diagonal_at(row));
    pivot_rows_.push_back(int32_t(row));
    gf2::flip(live_.data(), row);
}

// Closes a panel of `count` pivots. The second half of a pair may be left over for the next.
void Front::flush_panel(size_t count, size_t unvisited, Job& job) {
    if (count == 0) return;
    const View panel = lower_.block(0, width_, flushed_, count);
    gf2::transpose(panel, partners_.block(0, count, 0, width_));
    const size_t waiting = unvisited - boundary_;
    gf2::multiply_add(matrix_.block(boundary_, waiting, 0, unvisited), panel.band(boundary_, waiting),
                      upper_.block(flushed_, count, 0, unvisited), job);
    flushed_ += count;
    if (pivots_.size() > flushed_) std::copy_n(partners_[count], gf2::words_for(width_), partners_[0]);
    width_ = unvisited;
}

}  // namespace cliff::ldl
