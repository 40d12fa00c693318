// The outputs that a fault flips, as a sparse set.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "support/random.h"

namespace cliff::noise {

// A byte of a shot and the bits to flip in it: 256·index + mask.
using ByteFlip = uint32_t;
constexpr size_t kMostEffectBytes = size_t(1) << 24;

// A hash of a set that is linear over GF(2), so that of a sum is known without making the sum. Sets with
// equal keys are taken as equal. Among a billion sets, the chance that this is ever wrong is below 1e-20.
struct Key {
    uint64_t low = 0, high = 0;

    explicit operator bool() const { return low | high; }
    Key operator^(const Key& other) const { return {low ^ other.low, high ^ other.high}; }
    bool operator==(const Key&) const = default;
};

// Writes the sum of two ascending lists, and returns its end. `to` needs room for both.
inline ByteFlip* add_flips(ByteFlip* to, std::span<const ByteFlip> first, std::span<const ByteFlip> second) {
    const ByteFlip *a = first.data(), *const a_end = a + first.size();
    const ByteFlip *b = second.data(), *const b_end = b + second.size();
    while (a != a_end && b != b_end) {
        const bool from_a = *a >> 8 <= *b >> 8, from_b = *b >> 8 <= *a >> 8;
        *to = from_a ? *a ^ (from_b ? *b & 255 : 0) : *b;
        to += (*to & 255) != 0;
        a += from_a, b += from_b;
    }
    while (a != a_end) *to++ = *a++;
    while (b != b_end) *to++ = *b++;
    return to;
}

struct Effect {
    // Outputs must be flipped in ascending order.
    void flip(size_t output) {
        if (bytes.empty() || bytes.back() >> 8 != output / 8) bytes.push_back(ByteFlip(output / 8 << 8));
        if (((bytes.back() ^= 1 << output % 8) & 255) == 0) bytes.pop_back();
        key = key ^ Key{splitmix64(0, 2 * output), splitmix64(0, 2 * output + 1)};
    }

    Effect& operator^=(const Effect& other) {
        if (other.bytes.empty()) return *this;
        // Its own list moves up by the other's length, where the sum cannot overtake it.
        const size_t size = bytes.size(), shift = other.bytes.size();
        bytes.resize(size + shift);
        for (size_t k = size; k-- > 0;) bytes[k + shift] = bytes[k];
        bytes.resize(
            size_t(add_flips(bytes.data(), {bytes.data() + shift, size}, other.bytes) - bytes.data()));
        key = key ^ other.key;
        return *this;
    }

    void clear() { bytes.clear(), key = {}; }

    std::vector<ByteFlip> bytes;  // ascending, and no mask is zero
    Key key;
};

}  // namespace cliff::noise
