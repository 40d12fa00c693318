// Bit matrices, packed by rows: entry (i, j) is bit j % 64 of word j / 64 of row i.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <utility>

#include "support/pages.h"

namespace cliff::gf2 {

static_assert(std::endian::native == std::endian::little, "packed rows are read as bytes too");

using Word = uint64_t;

constexpr size_t words_for(size_t bits) { return (bits + 63) / 64; }
constexpr Word low_bits(size_t count) { return count >= 64 ? ~Word(0) : (Word(1) << count) - 1; }

inline bool get(const Word* row, size_t column) { return row[column / 64] >> column % 64 & 1; }
inline void flip(Word* row, size_t column, bool by = true) { row[column / 64] ^= Word(by) << column % 64; }

inline void add(Word* to, const Word* from, size_t words) {
    for (size_t w = 0; w < words; w++) to[w] ^= from[w];
}

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
    __builtin_prefetch(address);
#endif
}

// Calls visit(column) for each one among a row's first `columns` bits.
template <class Visit>
void for_each_one(const Word* row, size_t columns, Visit&& visit) {
    for (size_t first = 0; first < columns; first += 64) {
        for (Word rest = row[first / 64] & low_bits(columns - first); rest; rest &= rest - 1) {
            visit(first + std::countr_zero(rest));
        }
    }
}

// A window on rows that something else owns. The bits after `columns` in a row's last word are zero in a
// whole Matrix, but belong to the neighbours in a block of one.
struct View {
    Word* data = nullptr;
    size_t rows = 0, columns = 0;
    size_t stride = 0;  // words from one row to the next

    Word* operator[](size_t row) const { return data + row * stride; }
    size_t words() const { return words_for(columns); }

    // `column` must be a multiple of 64.
    View block(size_t row, size_t height, size_t column, size_t width) const {
        return {(*this)[row] + column / 64, height, width, stride};
    }
    View band(size_t row, size_t height) const { return block(row, height, 0, columns); }
};

// Copies `from` into the first columns of `to`, and zeroes the rest of the last word that it writes.
inline void copy(View to, View from) {
    const size_t words = from.words();
    if (words == 0) return;
    const Word last = low_bits(from.columns - 64 * (words - 1));
    for (size_t i = 0; i < from.rows; i++) {
        if (words > 1) std::memcpy(to[i], from[i], (words - 1) * sizeof(Word));
        to[i][words - 1] = from[i][words - 1] & last;
    }
}

class Matrix : public View {
  public:
    Matrix() = default;
    Matrix(size_t height, size_t width) { reset(height, width); }
    Matrix(Matrix&& other) noexcept { *this = std::move(other); }
    Matrix& operator=(Matrix&& other) noexcept {
        std::swap<View>(*this, other);
        std::swap(storage_, other.storage_);
        std::swap(capacity_, other.capacity_);
        return *this;
    }

    // Takes a new shape, reusing the storage where it is large enough. The entries are left undefined.
    void destructive_resize(size_t height, size_t width) {
        rows = height;
        columns = width;
        stride = words();
        // Long rows take an odd number of cache lines, so that a column of them spreads over the cache's
        // sets.
        if (stride > 4 * kLineWords) stride = ((stride + kLineWords - 1) / kLineWords | 1) * kLineWords;
        const size_t size = rows * stride;
        if (size <= capacity_ && data) return;
        const size_t grown = capacity_ ? size + size / 4 : size;
        const size_t slack = size >= 8 * kLineWords ? kLineWords - 1 : 0;
        storage_.reset();
        data = nullptr;
        storage_.reset(new Word[grown + slack]);
        capacity_ = grown;
        if (size >= kLargeWords) prefer_huge_pages(storage_.get(), size * sizeof(Word));
        data = storage_.get() + (-reinterpret_cast<uintptr_t>(storage_.get()) / sizeof(Word) & slack);
    }

    // Becomes a zero matrix of this shape.
    void reset(size_t height, size_t width) {
        destructive_resize(height, width);
        std::memset(data, 0, rows * stride * sizeof(Word));
    }

    // Keeps the upper left block. The bits after its last column stay as they were.
    void crop(size_t height, size_t width) { rows = height, columns = width; }

    size_t capacity() const { return capacity_; }

    void assign(View from) {
        destructive_resize(from.rows, from.columns);
        copy(*this, from);
    }

  private:
    static constexpr size_t kLineWords = 8, kLargeWords = 1 << 20;

    std::unique_ptr<Word[]> storage_;
    size_t capacity_ = 0;
};

}  // namespace cliff::gf2
