// Row reduction and triangular solves, a panel of 64 columns at a time.
#include "support/gf2/algebra.h"
#include "support/gf2/kernel.h"

namespace cliff::gf2 {
namespace {

// The reduced echelon form of one word's columns, indexed by leading bit.
struct Panel {
    Word leading = 0;
    Word reduced[64];
    Word recipes[64] = {};  // which of the rows inserted add up to each reduced one
    size_t rank = 0;

    // Returns whether the word is independent of those inserted before.
    bool insert(Word word) {
        Word recipe = Word(1) << rank;
        for (Word rest = word & leading; rest; rest &= rest - 1) {
            word ^= reduced[std::countr_zero(rest)];
            recipe ^= recipes[std::countr_zero(rest)];
        }
        if (!word) return false;
        const int lead = std::countr_zero(word);
        for (Word rest = leading & low_bits(lead); rest; rest &= rest - 1) {
            const int other = std::countr_zero(rest);
            const Word has_lead = Word(0) - (reduced[other] >> lead & 1);
            reduced[other] ^= word & has_lead;
            recipes[other] ^= recipe & has_lead;
        }
        reduced[lead] = word;
        recipes[lead] = recipe;
        leading |= Word(1) << lead;
        rank++;
        return true;
    }
};

}  // namespace

void row_reduce(View matrix, std::vector<int32_t>& pivots, Job& job) {
    pivots.clear();
    Matrix pivot_rows, multipliers;
    for (size_t first = 0; first < matrix.columns && pivots.size() < matrix.rows; first += 64) {
        const View rest = matrix.block(0, matrix.rows, first, matrix.columns - first);
        const size_t top = pivots.size(), width = std::min<size_t>(64, rest.columns);
        Panel panel;
        for (size_t i = top; i < rest.rows && panel.rank < width; i++) {
            const Word word = rest[i][0] & low_bits(width);
            if (!word || !panel.insert(word) || i == top + panel.rank - 1) continue;
            std::swap_ranges(rest[i], rest[i] + rest.words(), rest[top + panel.rank - 1]);
        }
        if (panel.rank == 0) continue;
        if (rest.words() == 1) {  // the panel is all there is, and only the rows above it need clearing
            const View reduced{panel.reduced, 64, width, 1};
            for (size_t i = 0; i < top; i++) kernel().add_rows(rest[i], reduced, rest[i][0] & panel.leading);
            for (size_t i = top; i < rest.rows; i++) rest[i][0] = 0;
            pivot_rows.destructive_resize(width, width);
            for_each_one(&panel.leading, width,
                         [&](size_t lead) { pivot_rows[lead][0] = panel.reduced[lead]; });
        } else {
            pivot_rows.reset(width, rest.columns);
            multiply_add(pivot_rows, {panel.recipes, width, panel.rank, 1}, rest.band(top, panel.rank), job);
            multipliers.destructive_resize(rest.rows, width);
            for (size_t i = 0; i < rest.rows; i++) multipliers[i][0] = rest[i][0] & panel.leading;
            multiply_add(rest, multipliers, pivot_rows, job);
        }
        for_each_one(&panel.leading, width, [&](size_t lead) {
            std::copy_n(pivot_rows[lead], rest.words(), rest[pivots.size()]);
            pivots.push_back(int32_t(first + lead));
        });
    }
}

void solve_lower(View lower, View x, Job& job) {
    if (lower.rows <= 64) {
        const Kernel& loops = kernel();
        for (size_t i = 1; i < lower.rows; i++) {
            if (const Word earlier = lower[i][0] & low_bits(i)) loops.add_rows(x[i], x, earlier);
        }
        return;
    }
    const size_t half = (lower.rows + 127) / 128 * 64, rest = lower.rows - half;
    solve_lower(lower.block(0, half, 0, half), x.band(0, half), job);
    multiply_add(x.band(half, rest), lower.block(half, rest, 0, half), x.band(0, half), job);
    solve_lower(lower.block(half, rest, half, rest), x.band(half, rest), job);
}

}  // namespace cliff::gf2
