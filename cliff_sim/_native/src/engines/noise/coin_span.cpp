#include "engines/noise/coin_span.h"

#include <bit>
#include <cstring>
#include <utility>

#include "support/require.h"

namespace cliff::noise::exact {
namespace {

constexpr size_t kWordsBetweenPolls = 1 << 18;

}  // namespace

CoinSpan::CoinSpan(Words mask) : mask_(std::move(mask)), row_at_(64 * mask_.size(), -1) {}

int64_t CoinSpan::reduce(uint64_t* vector, size_t& additions) const {
    const size_t words = mask_.size();
    for (size_t word = 0; word < words; word++) {
        while (const uint64_t left = vector[word] & mask_[word]) {
            const size_t bit = 64 * word + size_t(std::countr_zero(left));
            if (row_at_[bit] < 0) return int64_t(bit);
            const uint64_t* const row = rows_[row_at_[bit]].data();
            for (size_t k = 0; k < words; k++) vector[k] ^= row[k];
            additions++;
        }
    }
    return -1;
}

size_t CoinSpan::add(Words effect) {
    size_t additions = 0;
    if (const int64_t bit = reduce(effect.data(), additions); bit >= 0) {
        row_at_[bit] = int32_t(rows_.size());
        rows_.push_back(std::move(effect));
    }
    return additions;
}

std::vector<std::vector<int32_t>> CoinSpan::even_parities(size_t bits, Effort& effort) const {
    std::vector<std::vector<int32_t>> parities;
    std::vector<int32_t> pivots;
    for (int32_t bit = 0; size_t(bit) < bits; bit++) {
        if (row_at_[bit] >= 0) {
            pivots.push_back(bit);
            continue;
        }
        // Back substitution. No row has a bit below its pivot, and the parity has none above this one.
        const size_t words = size_t(bit) / 64 + 1;
        Words parity(words);
        std::vector<int32_t>& members = parities.emplace_back();
        const auto include = [&](int32_t member) {
            parity[member / 64] |= uint64_t(1) << member % 64;
            members.push_back(member);
        };
        include(bit);
        for (auto pivot = pivots.rbegin(); pivot != pivots.rend(); ++pivot) {
            uint64_t sum = 0;
            for (size_t k = size_t(*pivot) / 64; k < words; k++) sum ^= rows_[row_at_[*pivot]][k] & parity[k];
            if (std::popcount(sum) % 2) include(*pivot);
        }
        effort.spend(double((pivots.size() + 1) * (words / 4 + 8)));
        effort.hold(double(2 * sizeof(int32_t) * members.size()));
    }
    return parities;
}

void CoinSpan::add_shots(std::span<const uint8_t> shots, size_t bytes, Job& job) {
    require(bytes > 0 && (bytes + 7) / 8 == mask_.size() && shots.size() % bytes == 0,
            "shots of the wrong length");
    for (size_t start = 0; start < shots.size(); start += bytes, job.advance()) {
        Words effect(mask_.size());
        std::memcpy(effect.data(), &shots[start], bytes);
        add(std::move(effect));
    }
}

size_t CoinSpan::keep_matching(std::span<uint8_t> shots, std::span<const uint8_t> wanted, Job& job) const {
    const size_t bytes = wanted.size(), words = mask_.size();
    require(bytes > 0 && (bytes + 7) / 8 == words && shots.size() % bytes == 0, "shots of the wrong length");
    Words target(words), shot(words);
    std::memcpy(target.data(), wanted.data(), bytes);
    size_t kept = 0, passes = 0;
    for (size_t start = 0; start < shots.size(); start += bytes) {
        // Whole words are quicker to load. Their last bytes are the next shot's, and do not count.
        if (start + 8 * words <= shots.size()) {
            for (size_t k = 0; k < words; k++) {
                uint64_t word;
                std::memcpy(&word, &shots[start + 8 * k], 8);
                shot[k] = word ^ target[k];
            }
        } else {
            std::memcpy(shot.data(), &shots[start], bytes);
            for (size_t k = 0; k < words; k++) shot[k] ^= target[k];
        }
        if (reduce(shot.data(), passes) < 0) {
            for (size_t k = 0; k < words; k++) shot[k] ^= target[k];
            std::memcpy(&shots[kept++ * bytes], shot.data(), bytes);
        }
        if (++passes * words > kWordsBetweenPolls) job.advance(), passes = 0;
    }
    return kept;
}

}  // namespace cliff::noise::exact
