#include "support/gf2/algebra.h"
#include "support/gf2/kernel.h"

namespace cliff::gf2 {
namespace {

constexpr size_t kTile = 512;
constexpr double kSharedWork = 5e7;  // bit operations, below which handing out tiles costs more than it saves

size_t tiles_for(size_t size) { return (size + kTile - 1) / kTile; }

void multiply_classically(View c, View a, View b, Job& job) {
    const Kernel& loops = kernel();
    if (double(a.rows) * double(a.columns) * double(b.columns) < kSharedWork)
        return loops.multiply_add(c, a, b);
    const size_t across = tiles_for(b.columns), down = tiles_for(a.rows);
    const size_t bands = across >= 4 ? (down + 1) / 2 : down, band = (a.rows + bands - 1) / bands;
    job.parallel_for(bands * across, [&](size_t task, unsigned) {
        const size_t row = task / across * band, column = task % across * kTile;
        const size_t height = std::min(band, a.rows - row), width = std::min(kTile, b.columns - column);
        loops.multiply_add(c.block(row, height, column, width), a.band(row, height),
                           b.block(0, b.rows, column, width));
        job.advance();
    });
}

// to = x + y, where `to` may be x.
void sum(View to, View x, View y, Job& job) {
    job.parallel_for(tiles_for(to.rows), [&](size_t task, unsigned) {
        const size_t words = to.words();
        for (size_t i = task * kTile; i < std::min(to.rows, (task + 1) * kTile); i++) {
            Word* const row = to[i];
            const Word *const left = x[i], *const right = y[i];
            for (size_t w = 0; w < words; w++) row[w] = left[w] ^ right[w];
        }
    });
}

// One level of Winograd's form of Strassen's product: seven products of halves, on three temporaries.
// The halves must be whole words.
void multiply_halves(View c, View a, View b, Job& job, size_t crossover) {
    const auto quarter = [](View of, size_t i, size_t j) {
        return of.block(i * of.rows / 2, of.rows / 2, j * of.columns / 2, of.columns / 2);
    };
    const View a11 = quarter(a, 0, 0), a12 = quarter(a, 0, 1), a21 = quarter(a, 1, 0), a22 = quarter(a, 1, 1);
    const View b11 = quarter(b, 0, 0), b12 = quarter(b, 0, 1), b21 = quarter(b, 1, 0), b22 = quarter(b, 1, 1);
    const View c11 = quarter(c, 0, 0), c12 = quarter(c, 0, 1), c21 = quarter(c, 1, 0), c22 = quarter(c, 1, 1);
    Matrix s(a11.rows, a11.columns), t(b11.rows, b11.columns), shared(c11.rows, c11.columns);
    const auto multiply = [&](View to, View x, View y) { multiply_add(to, x, y, job, crossover); };
    const auto share_with = [&](View to) { sum(to, to, shared, job); };

    sum(s, a21, a22, job);
    sum(t, b11, b12, job);
    multiply(shared, s, t);
    share_with(c12);
    share_with(c22);

    shared.reset(c11.rows, c11.columns);
    multiply(shared, a11, b11);
    share_with(c11);
    multiply(c11, a12, b21);

    sum(s, s, a11, job);
    sum(t, t, b22, job);
    multiply(shared, s, t);
    share_with(c12);
    sum(s, s, a12, job);
    multiply(c12, s, b22);
    sum(t, t, b21, job);
    multiply(c21, a22, t);

    sum(s, a11, a21, job);
    sum(t, b12, b22, job);
    multiply(shared, s, t);
    share_with(c21);
    share_with(c22);
}

}  // namespace

void multiply_add(View c, View a, View b, Job& job, size_t crossover) {
    if (std::min({a.rows, a.columns, b.columns}) < std::max<size_t>(crossover, 128))
        return multiply_classically(c, a, b, job);
    const size_t m = a.rows / 2 * 2, k = a.columns / 128 * 128, n = b.columns / 128 * 128;
    multiply_halves(c.block(0, m, 0, n), a.block(0, m, 0, k), b.block(0, k, 0, n), job, crossover);
    multiply_classically(c.block(0, m, 0, n), a.block(0, m, k, a.columns - k),
                         b.block(k, a.columns - k, 0, n), job);
    multiply_classically(c.block(0, m, n, b.columns - n), a.band(0, m), b.block(0, b.rows, n, b.columns - n),
                         job);
    multiply_classically(c.band(m, a.rows - m), a.band(m, a.rows - m), b, job);
}

void multiply_add_symmetric(View c, View a, View b, Job& job) {
    const size_t size = a.rows, tiles = tiles_for(size);
    if (size < 2 * kTile || a.columns < 128) return multiply_add(c, a, b, job);
    if (size >= 2 * kStrassenCrossover && a.columns >= kStrassenCrossover) {
        const size_t half = size / 128 * 64, rest = size - half;
        const View left = b.block(0, b.rows, 0, half), right = b.block(0, b.rows, half, rest);
        multiply_add_symmetric(c.block(0, half, 0, half), a.band(0, half), left, job);
        multiply_add_symmetric(c.block(half, rest, half, rest), a.band(half, rest), right, job);
        multiply_add(c.block(half, rest, 0, half), a.band(half, rest), left, job);
        return transpose(c.block(0, half, half, rest), c.block(half, rest, 0, half), job);
    }
    // A task is a column of tiles from the diagonal down, so the longest ones start first.
    job.parallel_for(tiles, [&](size_t tile, unsigned) {
        const size_t first = tile * kTile, width = std::min(kTile, size - first),
                     below = size - first - width;
        kernel().multiply_add(c.block(first, size - first, first, width), a.band(first, size - first),
                              b.block(0, b.rows, first, width));
        if (below)
            transpose(c.block(first, width, first + width, below),
                      c.block(first + width, below, first, width));
        job.advance();
    });
}

}  // namespace cliff::gf2
