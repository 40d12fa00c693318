// One factor of a sparse state.
#pragma once

#include <vector>

#include "support/gf2/matrix.h"

namespace cliff::state_vector {

using gf2::Word;

// Qubits that may be entangled with each other but with no others. Each has a column of the keys.
template <class Number>
struct QubitGroup {
    std::vector<int32_t> qubits;  // by column; -1 in a free column, which is all zeros
    std::vector<uint32_t> free;
    size_t words = 1;
    std::vector<Word> keys;
    std::vector<Number> amplitudes;  // times √2^root2, they have norm 1
    int64_t root2 = 0;

    size_t size() const { return amplitudes.size(); }
    Word* key(size_t entry) { return &keys[entry * words]; }
    double bytes() const { return double(size()) * double(sizeof(Number) + words * sizeof(Word)); }

    template <class Keep>
    void filter(Keep keep) {
        size_t count = 0;
        for (size_t entry = 0; entry < size(); entry++) {
            if (!keep(entry)) continue;
            if (count != entry) std::copy_n(key(entry), words, key(count));
            amplitudes[count++] = amplitudes[entry];
        }
        amplitudes.resize(count);
        keys.resize(count * words);
    }
};

}  // namespace cliff::state_vector
