#include "engines/tableau/expectations.h"

#include "engines/tableau/damping.h"

namespace cliff::tableau {

std::vector<double> expectations(const Folded& folded, const Queries& paulis, double memory, Job& job) {
    std::vector<double> values(paulis.size());
    const size_t words = gf2::words_for(paulis.size());
    job.expect(double(words));
    for_each_strip(folded, words, memory, job, [&](Strip& strip, size_t first) {
        const size_t lanes = std::min(64 * strip.words(), paulis.size() - 64 * first);
        for (size_t lane = 0; lane < lanes; lane++) {
            for (const auto [qubit, letter] : paulis[64 * first + lane])
                strip.add(qubit, Letter(letter), lane / 64, Word(1) << lane % 64);
        }
        Damping damping(folded.noise, strip.words(), lanes);
        strip.sweep(damping, true, job);
        damping.settle();
        for (size_t lane = 0; lane < lanes; lane++) {
            const double scale = damping.scale(lane);
            values[64 * first + lane] = (gf2::get(strip.negated(), lane) ? -scale : scale) + 0.0;
        }
    });
    return values;
}

}  // namespace cliff::tableau
