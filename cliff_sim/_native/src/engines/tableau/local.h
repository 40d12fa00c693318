// One-qubit Clifford gates as maps of Paulis, P → U†·P·U, in seven bits.
#pragma once

#include <array>

#include "circuit/ops.h"
#include "support/gf2/matrix.h"

namespace cliff::tableau {

using gf2::Word;

// A letter has a bit for X and a bit for Z. Both together are Y, so every Pauli here is Hermitian.
enum Letter : unsigned { kI, kX, kZ, kY };

// Bits 0 and 1 are the image of X, and bits 2 and 3 that of Z. Bit 3 + P says that the image of P is negated.
using Local = uint8_t;
constexpr size_t kLocals = 128;

constexpr Local local_of(Letter of_x, Letter of_z, bool minus_x, bool minus_z, bool minus_y) {
    return Local(of_x | of_z << 2 | minus_x << 4 | minus_z << 5 | minus_y << 6);
}

constexpr Letter image(Local map, Letter letter) {
    return Letter((letter & kX ? map & 3 : 0) ^ (letter & kZ ? map >> 2 & 3 : 0));
}

constexpr bool negates(Local map, Letter letter) { return letter != kI && (map >> (3 + letter) & 1); }

constexpr Local composed(Local first, Local second) {
    const auto minus = [&](Letter letter) {
        return negates(first, letter) != negates(second, image(first, letter));
    };
    return local_of(image(second, image(first, kX)), image(second, image(first, kZ)), minus(kX), minus(kZ),
                    minus(kY));
}

constexpr Local kIdentity = local_of(kX, kZ, false, false, false);
constexpr Local kHadamard = local_of(kZ, kX, false, false, true);

// kFollowed[kind][b][map] is the map followed by that of a one-qubit gate, which comes before it in time.
inline constexpr auto kFollowed = [] {
    constexpr Local kS = local_of(kY, kZ, true, false, false), kNot = local_of(kX, kZ, false, true, true),
                    kRootOfNot = local_of(kX, kY, false, false, true);
    std::array<std::array<std::array<Local, kLocals>, 4>, kKinds> table{};
    Local power_of_s = kIdentity;
    for (size_t b = 0; b < 4; b++, power_of_s = composed(power_of_s, kS)) {
        for (Local map = 0; map < kLocals; map++) {
            table[size_t(Kind::H)][b][map] = composed(map, kHadamard);
            table[size_t(Kind::S)][b][map] = composed(map, power_of_s);
            table[size_t(Kind::X)][b][map] = composed(map, kNot);
            table[size_t(Kind::SX)][b][map] = composed(map, kRootOfNot);
        }
    }
    return table;
}();

// A map as masks of all zeros or all ones, which apply it to 64 Paulis without a branch.
struct alignas(64) Masks {
    Word x_from_x, x_from_z, z_from_x, z_from_z, sign_from_x, sign_from_z, sign_from_both;

    Word x(Word old_x, Word old_z) const { return (old_x & x_from_x) ^ (old_z & x_from_z); }
    Word z(Word old_x, Word old_z) const { return (old_x & z_from_x) ^ (old_z & z_from_z); }
    Word sign(Word old_x, Word old_z) const {
        return (old_x & sign_from_x) ^ (old_z & (sign_from_z ^ (old_x & sign_from_both)));
    }
};

inline constexpr auto kMasks = [] {
    std::array<Masks, kLocals> table{};
    const auto all = [](bool set) { return set ? ~Word(0) : 0; };
    for (Local map = 0; map < kLocals; map++) {
        const Word minus_x = all(negates(map, kX)), minus_z = all(negates(map, kZ));
        table[map] = {all(image(map, kX) & kX),
                      all(image(map, kZ) & kX),
                      all(image(map, kX) & kZ),
                      all(image(map, kZ) & kZ),
                      minus_x,
                      minus_z,
                      minus_x ^ minus_z ^ all(negates(map, kY))};
    }
    return table;
}();

}  // namespace cliff::tableau
