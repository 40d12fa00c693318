#include "engines/state_vector/environments.h"

#include <numeric>

namespace cliff::state_vector {
namespace {

// What a factor does to a value of its qubit: it multiplies by this, and flips the value if it is X or Y.
Complex factor_entry(QubitFactor factor, size_t value) {
    if (factor.projects()) return (factor.letter == Letter::One) == bool(value) ? 1 : 0;
    const double sign = factor.signs() && value ? -1 : 1;
    return factor.letter == Letter::Y ? Complex(0, sign) : sign;
}

// The rows of an environment are the conjugate's bond, and its columns the state's. This is the environment
// times the site, with the factor applied if there is one.
Block half_step(const Block& environment, const Block& site, const QubitFactor* factor) {
    Block plain = product(environment, site);
    if (!factor) return plain;
    const size_t bond = site.columns / 2, flip = factor->flips();
    Block result(plain.rows, plain.columns);
    for (size_t i = 0; i < plain.rows; i++) {
        for (size_t value = 0; value < 2; value++) {
            add_multiple(result[i] + (value ^ flip) * bond, factor_entry(*factor, value),
                         plain[i] + value * bond, bond);
        }
    }
    return result;
}

// The environment on the other side of the site.
Block full_step(const Block& environment, const Block& site, const QubitFactor* factor, Meter& meter) {
    Block half = half_step(environment, site, factor), conjugate = site;
    for (Complex& entry : conjugate.entries) entry = std::conj(entry);
    meter.spend(double(site.entries.size()) * double(site.rows + site.columns / 2));
    return product(conjugate.reshape(2 * site.rows).transposed(), half.reshape(2 * site.rows));
}

}  // namespace

std::vector<double> Environments::means(std::span<const Block> sites, std::span<const Observable> products,
                                        double negligible, Meter& meter) {
    std::vector<size_t> order(products.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](size_t k) -> const Observable& { return products[k]; });
    if (plain_.empty()) plain_.emplace_back(1, 1)[0][0] = 1 / weight_of(sites[0][0], sites[0].entries.size());
    std::vector<double> values(products.size());
    std::vector<Block> path;  // the environments after each site of the previous product, from its first on
    const Observable* previous = nullptr;
    meter.job.expect(double(products.size()));
    for (const size_t k : order) {
        const Observable& factors = products[k];
        const size_t first = factors.front().qubit, last = factors.back().qubit;
        while (plain_.size() <= first)
            plain_.push_back(full_step(plain_.back(), sites[plain_.size() - 1], nullptr, meter));
        size_t agreed = first;  // the two products are alike on the sites before this one
        if (previous && previous->front() == factors.front()) {
            const auto [ours, theirs] = std::ranges::mismatch(factors, *previous);
            agreed = std::min(ours == factors.end() ? last : ours->qubit,
                              theirs == previous->end() ? last : theirs->qubit);
        }
        path.resize(std::min(path.size(), agreed - first));
        previous = &factors;
        for (size_t index = first + path.size();; index++) {
            const Block& left = path.empty() ? plain_[first] : path.back();
            // What is still to come has a norm of at most 1, so the environment's trace norm bounds the
            // value.
            if (weight_of(left[0], left.entries.size()) * double(left.rows) < negligible * negligible) break;
            const auto next = std::ranges::lower_bound(factors, int32_t(index), {}, &QubitFactor::qubit);
            const QubitFactor* factor = size_t(next->qubit) == index ? &*next : nullptr;
            if (index == last) {
                const Block half = half_step(left, sites[last], factor);
                values[k] = inner(sites[last][0], half[0], half.entries.size()).real();
                break;
            }
            path.push_back(full_step(left, sites[index], factor, meter));
        }
        meter.job.advance(1);
    }
    return values;
}

}  // namespace cliff::state_vector
