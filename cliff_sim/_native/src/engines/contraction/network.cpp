#include "engines/contraction/network.h"

#include <limits>

#include "support/require.h"

namespace cliff::contraction {
namespace {

constexpr size_t kTaskBits = 13, kSharedWidth = 16;

void require_below(std::span<const int32_t> indices, size_t size) {
    for (int32_t index : indices) require(index >= 0 && size_t(index) < size, "a vertex out of range");
}

void validate(const GraphView& graph) {
    const size_t size = graph.diagonal.size();
    require(graph.sites.size() == size && graph.edges.size() % 2 == 0, "a malformed graph");
    require_below(graph.edges, size);
    require_below(graph.outputs, size);
    for (VertexLiteral literal : graph.term_literals)
        require(literal.in_range(int64_t(size)), "a vertex out of range");
    const auto starts = graph.term_starts;
    require(starts.size() == graph.term_angles.size() + 1 && starts[0] == 0 &&
                std::is_sorted(starts.begin(), starts.end()) &&
                size_t(starts.back()) == graph.term_literals.size(),
            "malformed terms");
    for (double angle : graph.term_angles) require(std::isfinite(angle), "an angle that is not finite");
}

std::span<const VertexLiteral> literals_of(const GraphView& graph, size_t term) {
    return graph.term_literals.subspan(graph.term_starts[term],
                                       graph.term_starts[term + 1] - graph.term_starts[term]);
}

// The bits of `index` at the ones of `mask`, packed together.
uint64_t extract(uint64_t index, uint64_t mask) {
    uint64_t result = 0;
    for (uint64_t bit = 1; mask; mask &= mask - 1, bit *= 2) result |= index & mask & (0 - mask) ? bit : 0;
    return result;
}

}  // namespace

Network::Network(const GraphView& graph, Job& job)
    : neighbours_(graph.diagonal.size()), outputs_(graph.outputs.begin(), graph.outputs.end()) {
    validate(graph);
    exact_ = std::all_of(graph.term_angles.begin(), graph.term_angles.end(), is_eighths);
    for (uint8_t entry : graph.diagonal) quarters_.push_back((4 - entry) & 3);
    for (size_t k = 0; k < graph.edges.size(); k++) neighbours_[graph.edges[k]].push_back(graph.edges[k ^ 1]);
    for (Vertices& list : neighbours_) {  // an edge that is listed twice cancels
        std::sort(list.begin(), list.end());
        size_t count = 0;
        for (int32_t v : list) {
            if (count > 0 && list[count - 1] == v) {
                count--;
            } else {
                list[count++] = v;
            }
        }
        list.resize(count);
    }

    const Vertices present = propagate(graph);
    std::vector<bool> is_present(neighbours_.size());
    for (int32_t v : present) is_present[v] = true;
    std::vector<Vertices> joined(neighbours_.size());
    for (int32_t v : present) joined[v] = neighbours_[v];
    entries = std::numeric_limits<double>::infinity();
    for (size_t term = 0; term < graph.term_angles.size(); term++) {
        Vertices open;
        for (VertexLiteral literal : literals_of(graph, term)) {
            if (is_present[literal.index()]) open.push_back(literal.index());
        }
        if (open.size() > kMaxBoundary) return;
        for (int32_t v : open) joined[v].insert(joined[v].end(), open.begin(), open.end());
    }
    for (int32_t v : present) {
        Vertices& list = joined[v];
        std::erase_if(list, [&](int32_t u) { return u == v || !is_present[u]; });
        std::sort(list.begin(), list.end());
        list.erase(std::unique(list.begin(), list.end()), list.end());
    }
    if (auto order = find_order(std::move(joined), present, graph.sites, job))
        fill_bags(graph, std::move(*order));
}

// Carries the input's and the outputs' definite values as far as they go. Returns the vertices left.
Vertices Network::propagate(const GraphView& graph) {
    const size_t size = neighbours_.size();
    std::vector<bool> in_term(size), gone(size);
    for (VertexLiteral literal : graph.term_literals) in_term[literal.index()] = true;
    std::vector<size_t> degrees;
    Vertices candidates, present;
    for (size_t v = 0; v < size; v++) {
        degrees.push_back(neighbours_[v].size());
        candidates.push_back(int32_t(v));
    }
    while (!candidates.empty()) {
        const int32_t leaf = candidates.back();
        candidates.pop_back();
        if (gone[leaf] || degrees[leaf] != 1 || in_term[leaf] || quarters_[leaf] % 2) continue;
        const Vertices& around = neighbours_[leaf];
        const int32_t fixed =
            *std::find_if(around.begin(), around.end(), [&](int32_t v) { return !gone[v]; });
        fixes_.push_back({leaf, fixed});
        gone[leaf] = gone[fixed] = true;
        for (int32_t v : neighbours_[fixed]) {
            if (--degrees[v] == 1) candidates.push_back(v);
        }
    }
    for (size_t v = 0; v < size; v++) {
        if (!gone[v]) present.push_back(int32_t(v));
    }
    return present;
}

void Network::fill_bags(const GraphView& graph, Order order) {
    constexpr size_t kFixed = std::numeric_limits<size_t>::max();
    std::vector<size_t> bag_of(neighbours_.size(), kFixed);
    for (size_t index = 0; index < order.vertices.size(); index++) {
        bag_of[order.vertices[index]] = index;
        bags_.push_back({order.vertices[index], order.boundaries[index].size(), 0, {}, {}});
    }
    const auto earlier = [&](int32_t a, int32_t b) { return bag_of[a] < bag_of[b]; };
    for (Vertices& boundary : order.boundaries) std::sort(boundary.begin(), boundary.end(), earlier);
    const auto bit_of = [&](int32_t v, size_t bag) {
        const Vertices& boundary = order.boundaries[bag];
        if (bag_of[v] == bag) return uint64_t(1);
        return uint64_t(2) << (std::lower_bound(boundary.begin(), boundary.end(), v, earlier) -
                               boundary.begin());
    };

    double held = 0;
    for (size_t index = 0; index < bags_.size(); index++) {
        Bag& bag = bags_[index];
        for (int32_t v : neighbours_[bag.vertex]) {
            if (bag_of[v] != kFixed && bag_of[v] > index) bag.edges |= bit_of(v, index);
        }
        width = std::max(width, bag.boundary);
        held += std::exp2(bag.boundary);
        peak_bytes = std::max(peak_bytes, held * double(exact_ ? sizeof(Exact) : sizeof(Rounded)));
        for (const Child& child : bag.children) held -= std::exp2(bags_[child.bag].boundary);
        if (bag.boundary == 0) continue;
        const size_t parent = bag_of[order.boundaries[index][0]];
        uint64_t mask = 0;
        for (int32_t v : order.boundaries[index]) mask |= bit_of(v, parent);
        bags_[parent].children.push_back({index, mask});
    }

    for (size_t term = 0; term < graph.term_angles.size(); term++) {
        size_t first = kFixed;
        for (VertexLiteral literal : literals_of(graph, term))
            first = std::min(first, bag_of[literal.index()]);
        Phase phase{PhaseFactor(graph.term_angles[term]), 0, 0, {}};
        for (VertexLiteral literal : literals_of(graph, term)) {
            if (bag_of[literal.index()] == kFixed) {
                phase.fixed_literals.push_back(literal);
                continue;
            }
            phase.mask |= bit_of(literal.index(), first);
            if (!literal.negated()) phase.wanted |= bit_of(literal.index(), first);
        }
        (first == kFixed ? constant_phases_ : bags_[first].phases).push_back(std::move(phase));
    }
    entries = order.entries;
}

template <class Number>
Number Network::contract_as(const gf2::Word* bits, Job& job) const {
    std::vector<uint8_t> quarters = quarters_, values(quarters.size());
    for (size_t k = 0; k < outputs_.size(); k++) quarters[outputs_[k]] ^= 2 * gf2::get(bits, k);
    const PhaseFactor powers_of_i[] = {PhaseFactor(0), PhaseFactor(0.5), PhaseFactor(1), PhaseFactor(1.5)};
    Number result = Number::one().scaled(2 * int64_t(fixes_.size()));
    for (const auto [leaf, fixed] : fixes_) {
        if ((values[fixed] = quarters[leaf] / 2) == 0) continue;
        result = result.phased(powers_of_i[quarters[fixed]]);
        for (int32_t v : neighbours_[fixed]) quarters[v] ^= 2;
    }
    const auto applies = [&](const Phase& phase) {
        const auto holds = [&](VertexLiteral literal) {
            return values[literal.index()] != literal.negated();
        };
        return std::all_of(phase.fixed_literals.begin(), phase.fixed_literals.end(), holds);
    };
    for (const Phase& phase : constant_phases_) {
        if (applies(phase)) result = result.phased(phase.factor);
    }

    job.expect(entries);
    double unreported = 0;
    std::vector<std::vector<Number>> tensors(bags_.size());
    std::vector<const Phase*> phases;
    std::vector<std::vector<uint32_t>> offsets;  // for each child, by the index within a task
    for (size_t index = 0; index < bags_.size() && !result.is_zero(); index++) {
        const Bag& bag = bags_[index];
        phases.clear();
        for (const Phase& phase : bag.phases) {
            if (applies(phase)) phases.push_back(&phase);
        }
        const size_t task_bits = std::min(bag.boundary + 1, kTaskBits), task_size = size_t(1) << task_bits;
        offsets.resize(std::max(offsets.size(), bag.children.size()));
        for (size_t k = 0; k < bag.children.size(); k++) {
            offsets[k].resize(task_size);
            for (size_t filled = 1; filled < task_size; filled *= 2) {
                const uint32_t step = uint32_t(extract(filled, bag.children[k].mask));
                for (size_t j = 0; j < filled; j++) offsets[k][filled + j] = offsets[k][j] | step;
            }
        }
        std::vector<Number>& tensor = tensors[index];
        tensor.resize(size_t(1) << bag.boundary);
        const size_t tasks = 2 * tensor.size() / task_size;
        job.parallel_for(tasks, [&](size_t task, unsigned) {
            const uint64_t base = task * task_size;
            std::vector<Number> summands(task_size, Number::one());
            for (size_t k = 0; k < bag.children.size(); k++) {
                const Number* child = &tensors[bag.children[k].bag][extract(base, bag.children[k].mask)];
                for (size_t j = 0; j < task_size; j++) {
                    summands[j] = k == 0 ? child[offsets[k][j]] : summands[j] * child[offsets[k][j]];
                }
            }
            for (const Phase* phase : phases) {
                for (size_t j = 0; j < task_size; j++) {
                    if (((base + j) & phase->mask) == phase->wanted)
                        summands[j] = summands[j].phased(phase->factor);
                }
            }
            for (size_t j = 0; j < task_size; j += 2) {
                const int power = (quarters[bag.vertex] + 2 * std::popcount((base + j) & bag.edges)) & 3;
                tensor[(base + j) / 2] = summands[j] + summands[j + 1].phased(powers_of_i[power]);
            }
            if (tasks > 1) job.advance(double(task_size));
        });
        if (tasks == 1 && (unreported += double(task_size)) > 1e4) job.advance(std::exchange(unreported, 0));
        for (const Child& child : bag.children) tensors[child.bag] = std::vector<Number>();
        if (bag.boundary == 0) result = result * tensor[0];
    }
    return result;
}

std::vector<Value> Network::contract(std::span<const std::vector<gf2::Word>> strings, Job& job) const {
    require(std::isfinite(entries), "the graph is too wide to contract");
    std::vector<Value> values(strings.size());
    job.expect(double(strings.size()));
    const auto contract_one = [&](size_t k, unsigned) {
        double reported = 0;
        // An exception ends a job for good, so each attempt has one of its own.
        const auto attempt = [&](auto number) {
            Job own(job.idle_threads(),
                    [&](double done) { job.advance(done - std::exchange(reported, done)); });
            values[k] = contract_as<decltype(number)>(strings[k].data(), own);
        };
        try {
            exact_ ? attempt(Exact()) : attempt(Rounded());
        } catch (const Overflow&) {
            attempt(Rounded());
        }
        job.advance(1 - reported);
    };
    // Threads share the bags of a wide graph, and the strings of a narrow one.
    if (width < kSharedWidth) {
        job.parallel_for(strings.size(), contract_one);
    } else {
        for (size_t k = 0; k < strings.size(); k++) contract_one(k, 0);
    }
    return values;
}

}  // namespace cliff::contraction
