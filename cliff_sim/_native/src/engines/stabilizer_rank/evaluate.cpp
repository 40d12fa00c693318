#include "engines/stabilizer_rank/evaluate.h"

#include <deque>
#include <type_traits>

#include "engines/stabilizer_rank/decompose.h"
#include "engines/stabilizer_rank/enumerate.h"
#include "support/random.h"

namespace cliff::stabilizer_rank {
namespace {

constexpr size_t kRoundedLeafVariables = 7;
constexpr size_t kPolledVariables = 20;  // a smaller core is done within milliseconds
constexpr int kProbes = 24;
constexpr double kHopelessLog2 = 60;
constexpr double kLeafOperations = 2000;

bool is_leaf(const Core& core) {
    return core.variables() <= (core.is_exact() ? kBlockVariables : kRoundedLeafVariables);
}

double step_operations(const Core& core) {
    return 1000 + double(core.columns + core.form_count()) * (80 + 4.0 * double(core.columns));
}

// The sum without its `phase`.
template <class Number>
Number value_of(const Core& core, Job& job) {
    if (core.zero) return {};
    const auto enumerated = [](const Core& leaf) {
        if constexpr (std::is_same_v<Number, Exact>) {
            return enumerate_exact(leaf);
        } else {
            return enumerate_rounded(leaf);
        }
    };
    const auto decomposed = [&](const Core& part) {
        if (part.variables() > kPolledVariables) job.advance();
        Number sum;
        for (const Core& term : decompose(part)) {
            const Number value = value_of<Number>(term, job);
            sum = sum + (term.phase ? value.phased(PhaseFactor(term.phase)) : value);
        }
        return sum;
    };
    const Number scalar = Number::one().phased(PhaseFactor(core.eighths / 4.0)).scaled(core.root2);
    if (is_leaf(core)) return scalar * enumerated(core);
    std::vector<Core> parts = core.components();
    // Cheap factors go first: if one is zero, the others need not be evaluated.
    std::stable_sort(parts.begin(), parts.end(),
                     [](const Core& a, const Core& b) { return a.columns < b.columns; });
    Number product = scalar;
    for (size_t k = 0; k < parts.size() && !product.is_zero(); k++) {
        product = product * (is_leaf(parts[k]) ? enumerated(parts[k]) : decomposed(parts[k]));
    }
    return product;
}

double log2_sum(double a, double b) { return std::max(a, b) + std::log2(1 + std::exp2(-std::abs(a - b))); }

// `above` is the logarithm of the number of nodes that this one stands for. Each step uses up some `effort`.
double probe(const Core& core, double above, uint64_t& random, double& effort, Job& job) {
    double total = above + std::log2(kLeafOperations);
    if (is_leaf(core)) return total;
    if (above > kHopelessLog2 || effort < 0) return total + worst_case_log2(core);
    job.advance();
    for (const Core& part : core.components()) {
        total = log2_sum(total, above + std::log2(step_operations(part)));
        if (is_leaf(part)) continue;
        effort -= step_operations(part);
        std::vector<Core> sum = decompose(part);
        if (sum.empty()) continue;
        // Large terms hold most of the work, so they are followed more often and weighted less.
        const auto weight = [&](const Core& term) {
            return std::exp2(std::max(worst_case_log2(term) - worst_case_log2(part), -20.0) * 0.8);
        };
        double weights = 0;
        for (const Core& term : sum) weights += weight(term);
        double rest = weights * ShotRandom(random++, 0).uniform(0);
        while (sum.size() > 1 && (rest -= weight(sum.back())) >= 0) sum.pop_back();
        const double below = above + std::log2(weights / weight(sum.back()));
        sum.erase(sum.begin(), sum.end() - 1);
        total = log2_sum(total, probe(sum[0], below, random, effort, job));
    }
    return total;
}

}  // namespace

double estimate_log2(const Core& core, double effort, Job& job) {
    uint64_t random = 0;
    double left = effort, total = probe(core, 0, random, left, job);
    const double each = effort - left;
    // Probe again only if the job is feasible, and the probes so far have cost little compared with it.
    int probes = 1;
    for (; probes < kProbes && each > 0 && left > 2 * each; probes++) {
        const double mean = total - std::log2(probes);
        if (mean > kHopelessLog2 || mean < std::log2(10 * probes * each)) break;
        total = log2_sum(total, probe(core, 0, random, left, job));
    }
    return total - std::log2(probes);
}

std::vector<Core> pieces(const Core& core, size_t count, Job& job) {
    const auto smaller = [](const Core& a, const Core& b) { return a.columns < b.columns; };
    std::vector<Core> done;
    std::deque<Core> open{core};
    while (!open.empty() && done.size() + open.size() < count) {
        job.advance();
        std::iter_swap(open.begin(), std::max_element(open.begin(), open.end(), smaller));
        Core next = std::move(open.front());
        open.pop_front();
        const std::vector<Core> parts = next.components();
        if (std::count_if(parts.begin(), parts.end(), std::not_fn(is_leaf)) != 1) {
            done.push_back(std::move(next));
            continue;
        }
        for (Core& term : decompose(next)) open.push_back(std::move(term));
    }
    std::move(open.begin(), open.end(), std::back_inserter(done));
    return done;
}

std::vector<std::optional<Value>> evaluate(std::span<const Core* const> cores, Job& job) {
    std::vector<std::optional<Value>> values(cores.size());
    job.expect(double(cores.size()));
    job.parallel_for(cores.size(), [&](size_t k, unsigned) {
        try {
            if (cores[k]->is_exact()) {
                values[k] = value_of<Exact>(*cores[k], job);
            } else {
                values[k] = value_of<Rounded>(*cores[k], job);
            }
        } catch (const Overflow&) {
            values[k].reset();
        }
        job.advance(1);
    });
    return values;
}

}  // namespace cliff::stabilizer_rank
