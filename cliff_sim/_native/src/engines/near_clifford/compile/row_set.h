// A set of rows, as the words of a bit vector that are not zero.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace cliff::compiled {

// A rotation or an output. Rows are numbered against time, so that the next to act is the highest.
using Row = int32_t;

struct RowSet {
    struct Word {
        uint32_t index;
        uint64_t bits;

        bool operator==(const Word&) const = default;
    };

    bool empty() const { return words.empty(); }
    Row lowest() const { return Row(64 * words[0].index) + std::countr_zero(words[0].bits); }

    size_t size() const {
        size_t count = 0;
        for (const Word word : words) count += size_t(std::popcount(word.bits));
        return count;
    }

    // -1 if there is none.
    Row highest() const {
        return empty() ? -1 : Row(64 * words.back().index) + 63 - std::countl_zero(words.back().bits);
    }

    // Adds or removes a row that is not below the highest.
    void flip_last(Row row) {
        if (empty() || words.back().index != uint32_t(row / 64)) words.push_back({uint32_t(row / 64), 0});
        if ((words.back().bits ^= uint64_t(1) << row % 64) == 0) words.pop_back();
    }

    // Removes the row if it is the highest.
    bool pop(Row row) { return highest() == row && (flip_last(row), true); }

    // The part below a row.
    RowSet below(Row end) const {
        RowSet part;
        for (const auto [index, bits] : words) {
            if (Row(64 * index) >= end) break;
            const uint64_t kept = Row(64 * index + 64) <= end ? bits : bits & ((uint64_t(1) << end % 64) - 1);
            if (kept) part.words.push_back({index, kept});
        }
        return part;
    }

    // In ascending order.
    template <class Visit>
    void for_each(Visit&& visit) const {
        for (const auto [index, bits] : words) {
            for (uint64_t rest = bits; rest; rest &= rest - 1)
                visit(Row(64 * index) + std::countr_zero(rest));
        }
    }

    // `other` may not be this set.
    RowSet& operator^=(const RowSet& other);
    bool operator==(const RowSet&) const = default;

    std::vector<Word> words;  // ascending
};

// Adds up rows that come in any order.
class RowSum {
  public:
    explicit RowSum(Row rows) : words_(size_t(rows) / 64 + 1) {}

    void flip(Row row) { add(uint32_t(row / 64), uint64_t(1) << row % 64); }

    void add(const RowSet& set) {
        for (const auto [index, bits] : set.words) add(index, bits);
    }

    // The sum so far. The next one starts from nothing.
    RowSet take();

  private:
    void add(uint32_t index, uint64_t bits) {
        if (!words_[index]) used_.push_back(index);
        words_[index] ^= bits;
    }

    std::vector<uint64_t> words_;
    std::vector<uint32_t> used_;
};

}  // namespace cliff::compiled
