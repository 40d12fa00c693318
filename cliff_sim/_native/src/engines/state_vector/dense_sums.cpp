#include "engines/state_vector/dense_sums.h"

#include <numeric>

#include "engines/state_vector/vector.h"
#include "support/loops.h"

namespace cliff::state_vector {
namespace {

// The innermost loops run over a strip of entries, with a sum for each, so that they vectorize.
constexpr size_t kTile = 1 << 10, kStrip = 8;
constexpr size_t kQueriesPerTask = 256;
constexpr size_t kTransformed =
    12;  // from so many Paulis with one X part, a transform is cheaper than their sums
constexpr size_t kTilesPerPoll = 16;

double sign_of(uint64_t bits) {
    constexpr double kSigns[] = {1, -1};
    return kSigns[std::popcount(bits) & 1];
}

// A state of less than a strip, with further qubits that are 0.
std::span<const Complex> padded(std::span<const Complex> amplitudes, std::array<Complex, kStrip>& strip) {
    if (amplitudes.size() >= kStrip) return amplitudes;
    std::ranges::copy(amplitudes, strip.begin());
    return strip;
}

// The real part of the sum of (-1)^|i & z| · conj(b[i ^ x]) · a[i], or the imaginary part if Swap is odd.
// The arrays hold pairs of doubles, and bit 1 of Swap is bit 0 of x.
template <size_t Swap>
double signed_overlap(const double* a, const double* b, size_t size, size_t x, size_t z) {
    // Within one tile, each pair of different strips adds the same from either side.
    const size_t skipped = a == b ? std::bit_floor(x & ~(kStrip - 1)) : 0;
    const double* partners[kStrip / 2];
    for (size_t pair = 0; pair < kStrip / 2; pair++) partners[pair] = b + 2 * ((2 * pair ^ x) & (kStrip - 2));
    Vector sums[kStrip / 2] = {};
    for (size_t first = 0; first < size; first = ((first | skipped) + kStrip) & ~skipped) {
        const double sign = sign_of(first & z);
        const size_t partner = 2 * (first ^ (x & ~(kStrip - 1)));
        for (size_t pair = 0; pair < kStrip / 2; pair++) {
            Vector ours, theirs;
            std::memcpy(&ours, a + 2 * first + kLanes * pair, sizeof ours);
            std::memcpy(&theirs, partners[pair] + partner, sizeof theirs);
            swap_lanes<Swap>(theirs);
            sums[pair] += ours * theirs * sign;
        }
    }
    double total = 0;
    for (size_t k = 0; k < kStrip; k++) {
        const double from_real = sums[k / 2][2 * (k % 2)], from_imag = sums[k / 2][2 * (k % 2) + 1];
        total += sign_of(k & z) * (Swap % 2 ? from_imag - from_real : from_imag + from_real);
    }
    return skipped ? 2 * total : total;
}

double tile_overlap(const Complex* a, const Complex* b, size_t size, IndexPauli pauli, bool imaginary) {
    const auto *first = reinterpret_cast<const double*>(a), *second = reinterpret_cast<const double*>(b);
    const size_t x = pauli.x & (size - 1);
    if (x % 2 == 0) {
        return imaginary ? signed_overlap<1>(first, second, size, x, pauli.z)
                         : signed_overlap<0>(first, second, size, x, pauli.z);
    }
    return imaginary ? signed_overlap<3>(first, second, size, x, pauli.z)
                     : signed_overlap<2>(first, second, size, x, pauli.z);
}

// The same sums for every z at once, by a Walsh-Hadamard transform.
void all_overlaps(const Complex* a, const Complex* b, size_t x, std::vector<Complex>& sums) {
    for (size_t i = 0; i < sums.size(); i += 2) {
        const Complex even = times(std::conj(b[i ^ x]), a[i]),
                      odd = times(std::conj(b[(i + 1) ^ x]), a[i + 1]);
        sums[i] = even + odd, sums[i + 1] = even - odd;
    }
    double* const parts = reinterpret_cast<double*>(sums.data());
    for (size_t half = kLanes; half < 2 * sums.size(); half *= 2) {
        for (size_t j = 0; j < 2 * sums.size(); j = ((j | half) + kLanes) & ~half) {
            Vector low, high;
            std::memcpy(&low, parts + j, sizeof low), std::memcpy(&high, parts + j + half, sizeof high);
            const Vector sum = low + high, difference = low - high;
            std::memcpy(parts + j, &sum, sizeof sum),
                std::memcpy(parts + j + half, &difference, sizeof difference);
        }
    }
}

// The X parts of the chosen Paulis pair the same tiles, and equal ones are adjacent.
void sum_paulis(std::span<const Complex> amplitudes, std::span<const IndexPauli> paulis,
                std::span<const size_t> chosen, std::span<double> sums, Job& job) {
    const size_t tile = std::min(kTile, amplitudes.size()), across = paulis[chosen[0]].x & ~(tile - 1);
    // A pair of different tiles adds the same from either side, so it is taken once and doubled.
    const size_t skipped = std::bit_floor(across);
    const double share = double(chosen.size()) * (across ? 2 : 1) / double(amplitudes.size() / tile);
    std::vector<Complex> transform;
    size_t done = 0;
    for (size_t base = 0; base < amplitudes.size(); base += tile) {
        if (base & skipped) continue;
        const Complex *a = &amplitudes[base], *b = &amplitudes[base ^ across];
        for (size_t first = 0, end = 0; first < chosen.size(); first = end) {
            const uint64_t x = paulis[chosen[first]].x;
            while (end < chosen.size() && paulis[chosen[end]].x == x) end++;
            const bool transformed = end - first >= kTransformed;
            if (transformed) transform.resize(tile);
            vectorized([&] {
                if (transformed) all_overlaps(a, b, x & (tile - 1), transform);
                for (size_t k = first; k < end; k++) {
                    const IndexPauli pauli = paulis[chosen[k]];
                    const int ys = std::popcount(x & pauli.z);  // Y is i·XZ
                    const size_t z = pauli.z & (tile - 1);
                    const double part = !transformed ? tile_overlap(a, b, tile, pauli, ys % 2)
                                        : ys % 2     ? transform[z].imag()
                                                     : transform[z].real();
                    sums[chosen[k]] +=
                        sign_of(base & pauli.z) * sign_of((ys + 1) & 2) * (across ? 2 : 1) * part;
                }
            });
        }
        if (++done % kTilesPerPoll == 0) job.advance(kTilesPerPoll * share);
    }
    job.advance(double(done % kTilesPerPoll) * share);
}

double matching_weight(std::span<const double> weights, IndexPattern pattern) {
    const size_t fixed = (pattern.mask & (weights.size() - 1)) | (kStrip - 1);
    const size_t wanted = pattern.wanted & (weights.size() - kStrip);
    double sums[kStrip] = {}, total = 0;
    for (size_t first = 0; first < weights.size(); first = ((first | fixed) + 1) & ~fixed) {
        const double* strip = &weights[first | wanted];
        for (size_t k = 0; k < kStrip; k++) sums[k] += strip[k];
    }
    for (size_t k = 0; k < kStrip; k++)
        total += (k ^ pattern.wanted) & pattern.mask & (kStrip - 1) ? 0 : sums[k];
    return total;
}

void sum_patterns(std::span<const Complex> amplitudes, std::span<const IndexPattern> patterns, double noise,
                  std::span<double> sums, Job& job) {
    const size_t tile = std::min(kTile, amplitudes.size());
    const size_t stride = std::min(kTilesPerPoll * tile, amplitudes.size());
    std::vector<double> weights(tile);
    for (size_t base = 0; base < amplitudes.size(); base += tile) {
        const auto reaches = [&](IndexPattern pattern) {
            return ((base ^ pattern.wanted) & pattern.mask) < tile;
        };
        if (base % stride == 0) job.advance(double(patterns.size()) / double(amplitudes.size() / stride));
        if (std::ranges::none_of(patterns, reaches)) continue;
        vectorized([&] {
            for (size_t i = 0; i < tile; i++) {
                const double weight = squared(amplitudes[base + i]);
                weights[i] = weight > noise ? weight : 0;
            }
            for (size_t k = 0; k < patterns.size(); k++) {
                if (reaches(patterns[k])) sums[k] += matching_weight(weights, patterns[k]);
            }
        });
    }
}

}  // namespace

std::vector<double> pauli_sums(std::span<const Complex> amplitudes, std::span<const IndexPauli> paulis,
                               Job& job) {
    std::array<Complex, kStrip> strip{};
    amplitudes = padded(amplitudes, strip);
    std::vector<size_t> order(paulis.size()), starts;
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](size_t k) { return paulis[k].x; });
    for (size_t k = 0; k < order.size(); k++) {
        const uint64_t change = k ? paulis[order[k]].x ^ paulis[order[k - 1]].x : kTile;
        if (change >= kTile || (change && k - starts.back() >= kQueriesPerTask)) starts.push_back(k);
    }
    starts.push_back(order.size());
    std::vector<double> sums(paulis.size());
    job.expect(double(paulis.size()));
    job.parallel_for(starts.size() - 1, [&](size_t task, unsigned) {
        const auto chosen = std::span(order).subspan(starts[task], starts[task + 1] - starts[task]);
        sum_paulis(amplitudes, paulis, chosen, sums, job);
    });
    return sums;
}

std::vector<double> pattern_sums(std::span<const Complex> amplitudes, std::span<const IndexPattern> patterns,
                                 double noise, Job& job) {
    std::array<Complex, kStrip> strip{};
    amplitudes = padded(amplitudes, strip);
    std::vector<double> sums(patterns.size());
    job.expect(double(patterns.size()));
    job.parallel_for((patterns.size() + kQueriesPerTask - 1) / kQueriesPerTask, [&](size_t task, unsigned) {
        const size_t first = task * kQueriesPerTask,
                     count = std::min(kQueriesPerTask, patterns.size() - first);
        sum_patterns(amplitudes, patterns.subspan(first, count), noise, std::span(sums).subspan(first, count),
                     job);
    });
    return sums;
}

}  // namespace cliff::state_vector
