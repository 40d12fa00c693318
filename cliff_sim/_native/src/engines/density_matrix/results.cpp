#include "engines/density_matrix/results.h"

#include <bit>

#include "support/random.h"
#include "support/require.h"

namespace cliff::density_matrix {

double FinalState::expectation(const Observable& pauli) const {
    size_t x = 0, z = 0;
    for (const QubitFactor factor : pauli) {
        const int32_t slot = slots[factor.qubit];
        require(slot >= 0, "a qubit that was not kept");
        x |= size_t(factor.flips()) << slot, z |= size_t(factor.signs()) << slot;
    }
    return matrix.expectation(x, z);
}

std::vector<uint8_t> Distribution::draw(uint64_t seed, uint64_t first, size_t count, Job& job) const {
    constexpr double kRoundingNoise = 0x1p-46;
    std::vector<double> before(chances.size() + 1);
    for (size_t k = 0; k < chances.size(); k++)
        before[k + 1] = before[k] + (chances[k] > kRoundingNoise ? chances[k] : 0);
    const size_t bytes = size_t(std::countr_zero(chances.size()) + 7) / 8;
    std::vector<uint8_t> shots(count * bytes);
    job.for_ranges(count, [&](size_t start, size_t end) {
        for (size_t shot = start; shot < end; shot++) {
            const double point = ShotRandom(seed, first + shot).uniform(0) * before.back();
            size_t outcome = 0;
            for (size_t step = chances.size() / 2; step > 0; step /= 2)
                outcome += before[outcome + step] <= point ? step : 0;
            for (size_t k = 0; k < bytes; k++) shots[shot * bytes + k] = uint8_t(outcome >> 8 * k);
        }
    });
    return shots;
}

double Distribution::marginal(const Observable& pattern) const {
    size_t mask = 0, wanted = 0;
    for (const auto [bit, letter] : pattern) {
        require(places[bit] >= 0, "a bit that was not kept");
        mask |= size_t(1) << places[bit], wanted |= size_t(letter == Letter::One) << places[bit];
    }
    double sum = 0;
    for (size_t index = 0; index < chances.size(); index = ((index | mask) + 1) & ~mask)
        sum += chances[index | wanted];
    return sum;
}

}  // namespace cliff::density_matrix
