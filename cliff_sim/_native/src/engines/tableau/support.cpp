#include "engines/tableau/support.h"

#include "engines/tableau/strip.h"
#include "support/gf2/algebra.h"
#include "support/require.h"

namespace cliff::tableau {
namespace {

// The coins that one strip meets.
struct CoinRows final : Listener {
    void coin(size_t number, const Word* flipped) override {
        numbers.push_back(number);
        lanes.insert(lanes.end(), flipped, flipped + words);
    }

    size_t words = 0;
    std::vector<size_t> numbers;  // ascending
    std::vector<Word> lanes;
};

// A row for each coin that flips any of the bits.
gf2::Matrix coin_matrix(const Folded& folded, std::span<const int32_t> bits, double memory, Job& job) {
    const size_t words = gf2::words_for(bits.size());
    std::vector<CoinRows> found(words);  // by the first word of the strip
    for_each_strip(folded, words, memory, job, [&](Strip& strip, size_t first) {
        found[first].words = std::min(strip.words(), words - first);
        for (size_t k = 64 * first; k < std::min(bits.size(), 64 * (first + strip.words())); k++)
            strip.add(folded.qubits + bits[k], kZ, k / 64 - first, Word(1) << k % 64);
        strip.sweep(found[first], false, job);
    });
    std::vector<size_t> numbers, merged;
    for (const CoinRows& strip : found) {
        if (strip.numbers.empty()) continue;
        merged.clear();
        std::ranges::set_union(numbers, strip.numbers, std::back_inserter(merged));
        numbers.swap(merged);
    }
    gf2::Matrix matrix;
    gf2::reset(matrix, numbers.size(), bits.size(), job);
    for (size_t first = 0; first < words; first++) {
        const CoinRows strip = std::move(found[first]);
        for (size_t k = 0, row = 0; k < strip.numbers.size(); k++) {
            while (numbers[row] != strip.numbers[k]) row++;
            std::copy_n(&strip.lanes[k * strip.words], strip.words, matrix[row] + first);
        }
    }
    return matrix;
}

struct NoCoins final : Listener {
    void coin(size_t, const Word*) override { throw std::logic_error("a coin flips a fixed parity"); }
};

}  // namespace

Support::Support(const Folded& folded, std::span<const int32_t> bits, double memory, Job& job) {
    for (const int32_t bit : bits) require(bit >= 0 && bit < folded.bits, "a bit out of range");
    job.expect(2.0 * double(gf2::words_for(bits.size())));
    gf2::Matrix by_free_bit;  // the bound bits that each free bit is a part of, and then the constants
    {
        gf2::Matrix coins = coin_matrix(folded, bits, memory, job);
        gf2::row_reduce(coins, free_, job);
        gf2::complement(bound_, free_, bits.size());
        gf2::Matrix chosen;
        gf2::select_columns(chosen, coins.band(0, free_.size()), bound_);
        coins = {};
        by_free_bit.reset(free_.size() + 1, bound_.size());
        gf2::copy(by_free_bit, chosen);
    }
    const size_t words = by_free_bit.words();
    for_each_strip(folded, words, memory, job, [&](Strip& strip, size_t first) {
        const size_t width = std::min(strip.words(), words - first);
        for (size_t k = 64 * first; k < std::min(bound_.size(), 64 * (first + width)); k++)
            strip.add(folded.qubits + bits[bound_[k]], kZ, k / 64 - first, Word(1) << k % 64);
        for (size_t i = 0; i < free_.size(); i++) {
            for (size_t w = 0; w < width; w++) {
                if (const Word lanes = by_free_bit[i][first + w])
                    strip.add(folded.qubits + bits[free_[i]], kZ, w, lanes);
            }
        }
        NoCoins listener;
        strip.sweep(listener, true, job);
        std::copy_n(strip.negated(), width, by_free_bit[free_.size()] + first);
    });
    parities_.reset(bound_.size(), free_.size() + 1);
    if (!bound_.empty()) gf2::transpose(parities_, by_free_bit, job);
}

bool Support::allows(std::span<const uint8_t> values) const {
    require(values.size() <= size(), "more values than bits");
    std::vector<Word> known(parities_.words());
    for (size_t i = 0; i < free_.size() && size_t(free_[i]) < values.size(); i++)
        gf2::flip(known.data(), i, values[free_[i]]);
    gf2::flip(known.data(), free_.size());
    for (size_t k = 0; k < bound_.size() && size_t(bound_[k]) < values.size(); k++) {
        Word sum = values[bound_[k]] != 0;
        for (size_t w = 0; w < known.size(); w++) sum ^= parities_[k][w] & known[w];
        if (std::popcount(sum) % 2) return false;
    }
    return true;
}

std::vector<uint8_t> Support::point() const {
    std::vector<uint8_t> values(size());
    for (size_t k = 0; k < bound_.size(); k++) values[bound_[k]] = gf2::get(parities_[k], free_.size());
    return values;
}

ldl::Tape Support::tape(std::span<const uint8_t> given) const {
    ldl::Tape tape;
    tape.outputs = size();
    tape.possible = allows(given);
    for (const int32_t bit : free_) {
        if (size_t(bit) >= given.size()) {
            tape.random_bits.push_back(bit);
        } else if (given[bit]) {
            tape.ones.push_back(bit);
        }
    }
    tape.dimension = tape.random_bits.size();
    tape.ones.push_back(int32_t(size()));
    ldl::Substitution& sums = tape.substitutions.emplace_back();
    sums.targets.assign(bound_.begin(), bound_.end());
    sums.sources.assign(free_.begin(), free_.end());
    sums.sources.push_back(int32_t(size()));
    sums.matrix.assign(parities_);
    return tape;
}

}  // namespace cliff::tableau
