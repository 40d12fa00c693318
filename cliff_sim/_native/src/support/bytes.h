// Between a bit to a byte and eight, bit 0 being the lowest of the first byte.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace cliff {

constexpr uint64_t kEachByte = 0x0101010101010101;

// Packs the lowest bit of each of `count` bytes, so that both '1' and 1 are one.
inline void pack_bits(uint8_t* to, const uint8_t* from, size_t count) {
    const auto gathered = [](uint64_t eight) {
        return uint8_t((eight & kEachByte) * 0x0102040810204080 >> 56);
    };
    uint64_t eight;
    for (size_t i = 0; i < count / 8; i++) {
        std::memcpy(&eight, from + 8 * i, 8);
        to[i] = gathered(eight);
    }
    if (count % 8 == 0) return;
    eight = 0;
    std::memcpy(&eight, from + count / 8 * 8, count % 8);
    to[count / 8] = gathered(eight);
}

// Writes `count` bits as the digits '0' and '1'.
inline void spell_bits(uint8_t* to, const uint8_t* from, size_t count) {
    const auto spread = [](uint64_t bits) {
        const uint64_t own_bit = bits * kEachByte & 0x8040201008040201;
        return ((own_bit + 0x7f * kEachByte) >> 7 & kEachByte) | '0' * kEachByte;
    };
    for (size_t i = 0; i < count / 8; i++) {
        const uint64_t eight = spread(from[i]);
        std::memcpy(to + 8 * i, &eight, 8);
    }
    for (size_t i = count / 8 * 8; i < count; i++) to[i] = uint8_t('0' + (from[i / 8] >> i % 8 & 1));
}

}  // namespace cliff
