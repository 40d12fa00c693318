// Moving and counting bits.
#include "support/gf2/algebra.h"
#include "support/gf2/kernel.h"

namespace cliff::gf2 {

constexpr size_t kBand = 512, kSharedBits = 1 << 20;  // a thread's share, and the least that is worth sharing

void reset(Matrix& matrix, size_t rows, size_t columns, Job& job) {
    if (rows * columns < kSharedBits) return matrix.reset(rows, columns);
    matrix.destructive_resize(rows, columns);
    job.parallel_for((rows + kBand - 1) / kBand, [&](size_t band, unsigned) {
        std::fill_n(matrix[band * kBand], std::min(kBand, rows - band * kBand) * matrix.stride, 0);
        job.advance();
    });
}

void transpose(View to, View from) {
    kernel().transpose(reinterpret_cast<uint8_t*>(to.data), to.stride * sizeof(Word),
                       words_for(from.rows) * sizeof(Word), from);
}

void transpose(View to, View from, Job& job) {
    if (from.rows * from.columns < kSharedBits) return transpose(to, from);
    const bool tall = from.rows > from.columns;
    const size_t length = tall ? from.rows : from.columns;
    job.parallel_for((length + kBand - 1) / kBand, [&](size_t task, unsigned) {
        const size_t first = task * kBand, count = std::min(kBand, length - first);
        if (tall) {
            transpose(to.block(0, from.columns, first, count), from.band(first, count));
        } else {
            transpose(to.band(first, count), from.block(0, from.rows, first, count));
        }
        job.advance();
    });
}

void select_columns(Matrix& to, View from, std::span<const int32_t> columns) {
    constexpr size_t kBitByBit = 1024;
    to.reset(from.rows, columns.size());
    if (from.rows * columns.size() <= kBitByBit) {
        for (size_t i = 0; i < from.rows; i++) {
            for (size_t j = 0; j < columns.size(); j++) flip(to[i], j, get(from[i], columns[j]));
        }
        return;
    }
    Matrix all, chosen;
    all.destructive_resize(from.columns, from.rows);
    chosen.destructive_resize(columns.size(), from.rows);
    transpose(all, from);
    for (size_t j = 0; j < columns.size(); j++) std::copy_n(all[columns[j]], all.words(), chosen[j]);
    transpose(to, chosen);
}

void complement(std::vector<int32_t>& others, std::span<const int32_t> list, size_t size) {
    others.clear();
    for (size_t number = 0, next = 0; number < size; number++) {
        if (next < list.size() && size_t(list[next]) == number) {
            next++;
        } else {
            others.push_back(int32_t(number));
        }
    }
}

bool is_zero(const Word* row, size_t columns) {
    for (size_t first = 0; first < columns; first += 64) {
        if (row[first / 64] & low_bits(columns - first)) return false;
    }
    return true;
}

size_t count_ones(View matrix) {
    size_t ones = 0;
    for (size_t i = 0; i < matrix.rows; i++) {
        for (size_t first = 0; first < matrix.columns; first += 64) {
            ones += std::popcount(matrix[i][first / 64] & low_bits(matrix.columns - first));
        }
    }
    return ones;
}

}  // namespace cliff::gf2
