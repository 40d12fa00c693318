#include "circuit/tableau.h"

namespace cliff {

// Seen from before C, the measured Pauli is i^r·X^x·Z^z, whose Z part does nothing to |0…0⟩. If x is not
// zero, the result 0 leaves |0…0⟩ + i^r·|x⟩ there. An H and r S gates on one qubit of x, the pivot, and CX
// gates from it to the others prepare that, so they are put before C.
bool Tableau::measure(int qubit, double& work) {
    const Pauli& measured = z(qubit);
    work += double(measured.words.size() / 2);
    uint64_t any = 0;
    for (size_t k = 0; k < measured.words.size(); k += 2) any |= measured.words[k];
    if (!any) return measured.power & 2;

    std::vector<std::pair<size_t, uint64_t>> others;  // the words of x that are not zero
    for (size_t k = 0; k < measured.words.size(); k += 2) {
        if (measured.words[k]) others.emplace_back(k, measured.words[k]);
    }
    const size_t at = others[0].first;
    const uint64_t pivot = others[0].second & -others[0].second;
    const unsigned quarters = measured.power;
    others[0].second ^= pivot;
    for (Pauli& row : rows) {
        uint64_t* const words = row.words.data();
        const bool has_x = words[at] & pivot;
        uint64_t met = words[at + 1] & pivot;
        for (const auto& [k, bits] : others) met ^= words[k + 1] & bits;
        if (!has_x && !met && !(words[at + 1] & pivot)) continue;
        const bool has_z = odd(met) != (has_x && quarters % 2);
        if (has_x) {
            for (const auto& [k, bits] : others) words[k] ^= bits;
            row.power += 2 * has_z - quarters;
        }
        words[at] = (words[at] & ~pivot) | (has_z ? pivot : 0);
        words[at + 1] = (words[at + 1] & ~pivot) | (has_x ? pivot : 0);
    }
    work += double(rows.size() * (4 + others.size()));
    return false;
}

}  // namespace cliff
