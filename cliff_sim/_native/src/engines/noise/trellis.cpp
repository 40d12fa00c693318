#include "engines/noise/trellis.h"

#include <bit>
#include <cmath>
#include <type_traits>

#include "support/require.h"

namespace cliff::noise::exact {
namespace {

constexpr size_t kChunk = 1 << 15;  // entries for one thread at a time

Scaled normalized(double mantissa, int64_t exponent) {
    int shift = 0;
    mantissa = std::frexp(mantissa, &shift);
    return {mantissa, exponent + shift};
}

// A product is left for the sum that follows to normalize.
Scaled operator*(const Scaled& a, const Scaled& b) {
    return {a.mantissa * b.mantissa, a.exponent + b.exponent};
}

Scaled operator+(Scaled a, Scaled b) {
    if (a.mantissa == 0 || (b.mantissa != 0 && b.exponent > a.exponent)) std::swap(a, b);
    const int64_t gap = a.exponent - b.exponent;
    if (b.mantissa != 0 && gap < 64) a.mantissa += b.mantissa / double(uint64_t(1) << gap);
    return normalized(a.mantissa, a.exponent);
}

// The index with a 0 put in at the place of this bit.
size_t with_gap(size_t index, size_t bit) { return index + (index & ~(bit - 1)); }

template <class Number>
class ChanceTable {
  public:
    ChanceTable(const Trellis& trellis, Job& job) : job_(job) {
        entries_.reserve(size_t(1) << trellis.width);
        if (trellis.tables > 1) spare_.reserve(size_t(1) << trellis.width);
        entries_.push_back(number(1));
    }

    void open() { entries_.resize(2 * entries_.size()); }

    void close(int32_t slot, bool value) {
        const size_t bit = size_t(1) << slot, half = entries_.size() / 2, chosen = value ? bit : 0;
        Number* const entries = entries_.data();
        if (bit == half) {
            if (value) std::copy_n(entries + half, half, entries);
        } else {
            for (size_t k = 0; k < half / 2; k++) {
                const size_t index = with_gap(k, bit);
                entries[index] = entries[index | chosen];
                entries[index | bit] = entries[index | chosen | half];
            }
        }
        entries_.resize(half);
    }

    // False if an entry might underflow.
    bool convolve(double none, std::span<const Trellis::Term> terms) {
        if constexpr (kShared) {
            double least = none > 0 ? none : 1;
            for (const auto& [slots, chance] : terms) least = std::min(least, chance > 0 ? chance : 1);
            if (floor_ * least < kSmallest) rescale();
            if ((floor_ *= least) < kSmallest) return false;
        }
        const Number stay = number(none);
        Number* const entries = entries_.data();
        if (terms.size() == 1) {
            const size_t slots = terms[0].slots, top = std::bit_floor(slots);
            const Number move = number(terms[0].chance);
            in_chunks(entries_.size() / 2, 2, [=](size_t first, size_t end) {
                for (size_t k = first; k < end; k++) {
                    const size_t index = with_gap(k, top);
                    const Number a = entries[index], b = entries[index ^ slots];
                    entries[index] = stay * a + move * b, entries[index ^ slots] = stay * b + move * a;
                }
            });
            return true;
        }
        spare_.resize(entries_.size());
        Number* const sums = spare_.data();
        in_chunks(entries_.size(), terms.size(), [=](size_t first, size_t end) {
            for (size_t k = first; k < end; k++) sums[k] = stay * entries[k];
            for (const Trellis::Term& term : terms) {
                const Number move = number(term.chance);
                for (size_t k = first; k < end; k++) sums[k] = sums[k] + move * entries[k ^ term.slots];
            }
        });
        entries_.swap(spare_);
        return true;
    }

    Scaled result() const {
        if constexpr (kShared) {
            return normalized(entries_[0], exponent_);
        } else {
            return entries_[0];
        }
    }

  private:
    static constexpr bool kShared = std::is_same_v<Number, double>;
    static constexpr double kSmallest = 0x1p-1000;

    static Number number(double chance) {
        if constexpr (kShared) {
            return chance;
        } else {
            return normalized(chance, 0);
        }
    }

    template <class Body>
    void in_chunks(size_t count, size_t passes, Body body) {
        if (count > kChunk) {
            return job_.parallel_for(count / kChunk, [&](size_t chunk, unsigned) {
                body(chunk * kChunk, (chunk + 1) * kChunk);
                job_.advance(double(kChunk * passes));
            });
        }
        body(0, count);
        if ((unreported_ += count * passes) > kChunk) job_.advance(double(std::exchange(unreported_, 0)));
    }

    // Brings the largest entry near 1, and finds the smallest that is not 0.
    void rescale() {
        const double largest = std::ranges::max(entries_);
        floor_ = 1;
        if (largest == 0) return;
        const int shift = std::ilogb(largest) + 1;
        const double scale = std::ldexp(1.0, -shift);
        exponent_ += shift;
        for (double& entry : entries_) {
            if ((entry *= scale) > 0) floor_ = std::min(floor_, entry);
        }
    }

    Job& job_;
    std::vector<Number> entries_, spare_;
    int64_t exponent_ = 0;
    double floor_ = 1;  // no entry is between this and 0
    size_t unreported_ = 0;
};

template <class Number>
std::optional<Scaled> walk_trellis(const Trellis& trellis, std::span<const uint8_t> syndrome, Job& job) {
    ChanceTable<Number> table(trellis, job);
    const Trellis::Term* term = trellis.terms.data();
    const Trellis::Close* close = trellis.closes.data();
    job.expect(trellis.cost);
    for (const Trellis::Step& step : trellis.steps) {
        for (int32_t k = 0; k < step.opens; k++) table.open();
        if (!table.convolve(step.none, {term, size_t(step.terms)})) return {};
        term += step.terms;
        for (int32_t k = 0; k < step.closes; k++, close++) table.close(close->slot, syndrome[close->check]);
    }
    return table.result();
}

// Returns false if a check that nothing flips is violated.
bool change_basis(const Trellis& trellis, std::span<uint8_t> syndrome) {
    for (const auto& [to, from] : trellis.additions) syndrome[to] ^= syndrome[from];
    return std::ranges::none_of(trellis.silent, [&](int32_t check) { return syndrome[check]; });
}

}  // namespace

bool Trellis::excludes(std::vector<uint8_t> syndrome) const { return !change_basis(*this, syndrome); }

std::optional<Scaled> Trellis::chance(std::vector<uint8_t> syndrome, bool wide, Job& job) const {
    if (!change_basis(*this, syndrome)) return Scaled{};
    require(width <= kMostWidth, "a trellis that is too wide");
    return wide ? walk_trellis<Scaled>(*this, syndrome, job) : walk_trellis<double>(*this, syndrome, job);
}

}  // namespace cliff::noise::exact
