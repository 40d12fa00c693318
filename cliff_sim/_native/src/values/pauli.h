// A Pauli operator with its phase.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace cliff {

using Words = std::vector<uint64_t>;

inline bool odd(uint64_t bits) { return std::popcount(bits) & 1; }

// Whether two Paulis of `size` words anticommute.
inline bool anticommute(const uint64_t* a, const uint64_t* b, size_t size) {
    uint64_t sum = 0;
    for (size_t k = 0; k < size; k += 2) sum ^= (a[k] & b[k + 1]) ^ (a[k + 1] & b[k]);
    return odd(sum);
}

// i^power · X^x · Z^z. For each 64 qubits there is a word of x and then one of z.
struct Pauli {
    Words words;
    unsigned power = 0;  // only its value modulo 4 counts

    static size_t words_for(int qubits) { return 2 * size_t((qubits + 63) / 64); }

    static Pauli x_on(int qubit, int qubits) {
        Pauli result{Words(words_for(qubits))};
        result.flip_x(qubit);
        return result;
    }

    static Pauli z_on(int qubit, int qubits) {
        Pauli result{Words(words_for(qubits))};
        result.flip_z(qubit);
        return result;
    }

    bool x(int qubit) const { return words[qubit / 64 * 2] >> qubit % 64 & 1; }
    bool z(int qubit) const { return words[qubit / 64 * 2 + 1] >> qubit % 64 & 1; }
    void flip_x(int qubit) { words[qubit / 64 * 2] ^= uint64_t(1) << qubit % 64; }
    void flip_z(int qubit) { words[qubit / 64 * 2 + 1] ^= uint64_t(1) << qubit % 64; }

    // The qubits on which it is not the identity, in ascending order.
    std::vector<int> support() const {
        std::vector<int> qubits;
        for (size_t k = 0; k < words.size(); k += 2) {
            for (uint64_t bits = words[k] | words[k + 1]; bits; bits &= bits - 1) {
                qubits.push_back(int(32 * k) + std::countr_zero(bits));
            }
        }
        return qubits;
    }

    // Whether it has a bit that `mask` has too.
    bool meets(const Words& mask) const {
        for (size_t k = 0; k < words.size(); k++) {
            if (words[k] & mask[k]) return true;
        }
        return false;
    }

    void erase(const Words& mask) {
        for (size_t k = 0; k < words.size(); k++) words[k] &= ~mask[k];
    }

    bool anticommutes(const Pauli& other) const {
        return anticommute(words.data(), other.words.data(), words.size());
    }

    // Multiplies from the right.
    Pauli& operator*=(const Pauli& other) {
        uint64_t crossings = 0;
        for (size_t k = 0; k < words.size(); k += 2) {
            crossings ^= words[k + 1] & other.words[k];
            words[k] ^= other.words[k];
            words[k + 1] ^= other.words[k + 1];
        }
        power += other.power + 2 * odd(crossings);
        return *this;
    }

    // Drops the factor in front, leaving a plain product of the letters X, Y and Z. For a Hermitian Pauli
    // that factor is 1 or -1, and is returned.
    int take_sign() {
        unsigned ys = 0;
        for (size_t k = 0; k < words.size(); k += 2) ys += std::popcount(words[k] & words[k + 1]);
        const int sign = (power - ys) % 4 == 0 ? 1 : -1;
        power = ys % 4;
        return sign;
    }

    // Makes it K†·P·K, where K is the rotation by `quarters` quarter turns about `axis`.
    void conjugate(const Pauli& axis, unsigned quarters) {
        if (!anticommutes(axis)) return;
        if (quarters % 2) *this *= axis;
        power += quarters % 2 ? 4 - quarters % 4 : quarters;
    }

    bool operator==(const Pauli& other) const {
        return words == other.words && (power - other.power) % 4 == 0;
    }
};

}  // namespace cliff
