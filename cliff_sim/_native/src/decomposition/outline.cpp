#include "decomposition/outline.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "support/require.h"

namespace cliff::decomposition {
namespace {

constexpr double kPerFront = 900, kPerPivot = 110, kPerPivotAndRow = 0.4, kPerEntry = 0.08, kPerUpdate = 2e-4;

// Longer runs of pivots save assembly but widen the front; the two balance near a multiple of √boundary.
int32_t most_finished(int32_t boundary) {
    return boundary <= 32 ? 64 - boundary : 64 * std::max(1, int32_t(std::sqrt(boundary) / 7));
}

constexpr int32_t kLeastRun = 1 << 11, kRunsWanted = 32;

// The vertices in a subtree that is worth a thread.
int32_t run_size(int32_t vertices) { return std::max(kLeastRun, vertices / kRunsWanted); }

// What is left of a tree in postorder without the forks and their ancestors, in runs of whole subtrees.
Runs runs_below(const Indices& forks, const Indices& parent, int32_t loose) {
    if (forks.empty()) return {};
    std::vector<bool> above(loose);
    Indices gap_ends{loose};
    for (const int32_t fork : forks) {
        for (int32_t i = fork; i < loose && !above[i]; i = parent[i]) above[i] = true, gap_ends.push_back(i);
    }
    std::ranges::sort(gap_ends);
    Runs runs;
    int32_t first = 0;
    for (const int32_t gap_end : gap_ends) {
        while (gap_end - first >= kLeastRun / 8) {
            int32_t last = first + std::min(run_size(loose), gap_end - first) - 1;
            while (parent[last] < gap_end) last++;
            runs.push_back({first, last + 1});
            first = last + 1;
        }
        first = gap_end + 1;
    }
    return runs;
}

}  // namespace

double front_cost(double finished, double boundary) {
    const double rows = finished + boundary;
    const double updates = finished * (boundary * boundary + finished * (boundary + finished / 1.5));
    return kPerFront + finished * (kPerPivot + kPerPivotAndRow * rows) + kPerEntry * rows * rows +
           kPerUpdate * updates;
}

void Totals::add(const Totals& other) {
    width = std::max(width, other.width);
    front_bytes = std::max(front_bytes, other.front_bytes);
    factor_cost += other.factor_cost;
    bag_entries += other.bag_entries;
    record_bits += other.record_bits;
    parameter_work += other.parameter_work;
    tape_bits += other.tape_bits;
}

Outline::Outline(const Adjacency& graph, const Request& request, Job& job)
    : outputs(request.outputs.begin(), request.outputs.end()), kept(request.kept.size()) {
    require(request.order.size() == graph.size(), "the order must list every vertex");
    for (const auto vertices : {request.outputs, request.kept}) require_below(vertices, graph.size());
    const Indices breaks = take_order(request, job);
    position = inverse(order, job);
    for (Indices& array : scratch_) array.resize(graph.size() + 1);

    const Indices forks = arrange_subtrees(find_tree(graph, breaks, job), job);
    runs = runs_below(forks, parent, loose_);
    count_boundaries(graph, job);
    if (request.merge) join_small_components();
    merge_fronts(request.merge, job);
    for (Indices& array : scratch_) array = Indices();
}

// Moves the root's vertices to the end. Returns the breaks that are far enough apart, from 0 to loose_.
Indices Outline::take_order(const Request& request, Job& job) {
    const auto given = request.order;
    require(std::ranges::is_sorted(request.breaks), "the breaks must ascend");
    require_below(request.breaks, given.size() + 1);
    order.reserve(given.size() + 1);
    Indices breaks{0};
    for (const int32_t at : request.breaks) {
        if (std::min(at - breaks.back(), int32_t(given.size()) - at) >= kLeastRun) breaks.push_back(at);
    }
    breaks.push_back(int32_t(given.size()));
    if (request.kept.empty() && !request.outputs_last) {
        order.resize(given.size());
        job.for_ranges(given.size(), [&](size_t first, size_t end) {
            std::copy_n(&given[first], end - first, &order[first]);
        });
    } else {
        require_below(given, given.size());
        enum : uint8_t { kLoose, kLast, kKept };
        std::vector<uint8_t> roles(given.size(), kLoose);
        if (request.outputs_last) {
            for (const int32_t v : outputs) roles[v] = kLast;
        }
        for (const int32_t v : request.kept) roles[v] = kKept;
        int32_t i = 0;
        for (int32_t& at : breaks) {
            for (; i < at; i++) {
                if (roles[given[i]] == kLoose) order.push_back(given[i]);
            }
            at = int32_t(order.size());
        }
        std::ranges::copy_if(given, std::back_inserter(order), [&](int32_t v) { return roles[v] == kLast; });
        order.insert(order.end(), request.kept.begin(), request.kept.end());
        require(order.size() == given.size(), "a vertex is listed twice");
    }
    loose_ = breaks.back();
    return breaks;
}

// Liu's algorithm: a vertex adopts the roots of its earlier neighbours' trees. A thread starts at each break,
// and stops at the first vertex with a neighbour before that. Returns the runs that the threads got through.
Runs Outline::find_tree(const Adjacency& graph, const Indices& breaks, Job& job) {
    const int32_t root = int32_t(order.size());
    parent = filled(root + 1, root, job);
    int32_t* const ancestor = scratch_[0].data();
    // The vertex at which this stops may be half done. Doing it again later does no harm.
    const auto grow = [&](int32_t first, int32_t end, int32_t earliest) {
        for (int32_t i = first; i < end; i++) {
            ancestor[i] = root;
            for (const int32_t neighbour : graph[order[i]]) {
                int32_t j = position[neighbour];
                if (j < earliest) return i;
                while (j < i) {
                    const int32_t next = std::exchange(ancestor[j], i);
                    if (next == root) parent[j] = i;
                    j = next;
                }
            }
            breathe(job, i);
        }
        return end;
    };
    Runs independent(breaks.size() - 1);
    job.parallel_for(independent.size(), [&](size_t k, unsigned) {
        independent[k] = {breaks[k], grow(breaks[k], breaks[k + 1], breaks[k])};
    });
    for (size_t k = 0; k < independent.size(); k++) grow(independent[k].end, breaks[k + 1], 0);
    return independent;
}

// Renumbers so that subtrees are runs. The largest child goes first, so few Schur complements wait at once.
// Returns the forks: the vertices whose other children together are worth a thread.
Indices Outline::arrange_subtrees(const Runs& independent, Job& job) {
    const int32_t root = int32_t(order.size()), loose = loose_, least_fork = run_size(loose);
    Indices &sizes = scratch_[0], &largest = scratch_[1], &moved = scratch_[2];
    job.for_ranges(root + 1, [&](size_t first, size_t end) {
        std::fill_n(&sizes[first], end - first, 1);
        std::fill_n(&largest[first], end - first, -1);
    });
    Sweep sweep(independent, parent, loose, job);
    sweep.children_first([&](int32_t i, size_t) {
        const int32_t p = parent[i];
        sizes[p] += sizes[i];
        if (largest[p] < 0 || sizes[i] > sizes[largest[p]]) largest[p] = i;
    });
    // Each child takes its run from the end of its parent's. The largest child takes what is left at the
    // start, and so is eliminated first.
    Indices unfilled(root + 1);
    moved[root] = root, unfilled[root] = loose;
    std::vector<Indices> forks(sweep.lanes());
    sweep.parents_first([&](int32_t i, size_t lane) {
        const int32_t p = parent[i];
        if (largest[p] == i) {
            moved[i] = (p == root ? 0 : moved[p] + 1 - sizes[p]) + sizes[i] - 1;
            if (sizes[p] - sizes[i] > least_fork) forks[lane].push_back(moved[p]);
        } else {
            moved[i] = unfilled[p] - 1;
            unfilled[p] -= sizes[i];
        }
        unfilled[i] = moved[i];
    });
    Indices &new_order = largest, &new_parent = unfilled;
    job.for_ranges(root, [&](size_t first, size_t end) {
        for (int32_t i = int32_t(first); size_t(i) < end; i++) {
            const int32_t to = i < loose ? moved[i] : i;
            new_order[to] = order[i];
            new_parent[to] = moved[parent[i]];
            position[order[i]] = to;
        }
    });
    order.swap(new_order), parent.swap(new_parent);
    order.pop_back(), parent.pop_back();
    // The old arrays serve again.
    scratch_[1].resize(root + 1);
    boundary = std::move(unfilled);

    Indices all;
    for (const Indices& found : forks) all.insert(all.end(), found.begin(), found.end());
    return all;
}

// Vertex j is in the boundary of the vertices on the paths from its earlier neighbours up to j. Marking where
// those paths start, meet and end makes each count a sum over a subtree (Gilbert, Ng and Peyton, 1994).
void Outline::count_boundaries(const Adjacency& graph, Job& job) {
    const int32_t root = int32_t(order.size());
    int32_t *const ancestor = scratch_[0].data(), *const previous = scratch_[1].data();
    job.for_ranges(root + 1, [&](size_t first, size_t end) {
        std::fill_n(&boundary[first], end - first, 0);
        std::fill(previous + first, previous + end, -1);
        std::iota(ancestor + first, ancestor + end, int32_t(first));
    });
    // The lowest ancestor that has not been counted: where the path from `i` meets the current vertex's.
    const auto meeting = [&](int32_t i) {
        while (ancestor[i] != i) i = ancestor[i] = ancestor[ancestor[i]];
        return i;
    };

    // What a run does to the vertices above it, which other runs share.
    struct Effects {
        std::vector<std::pair<int32_t, int32_t>> last_neighbours, additions;
        int32_t widest = 0;
    };
    // `outside` stands in for `previous` from `shared` on, with each entry one larger.
    const auto count = [&](Run run, int32_t shared, int32_t* outside, Effects& effects) {
        const auto add = [&](int32_t to, int32_t amount) {
            if (to < shared) {
                boundary[to] += amount;
            } else {
                effects.additions.emplace_back(to, amount);
            }
        };
        int32_t widest = effects.widest;
        for (int32_t i = run.first; i < run.end; i++) {
            int32_t total = boundary[i] - (previous[i] >= 0);
            for (const int32_t neighbour : graph[order[i]]) {
                const int32_t j = position[neighbour];
                if (j < i) continue;
                total++;
                const int32_t before =
                    j < shared ? std::exchange(previous[j], i) : std::exchange(outside[j], i + 1) - 1;
                if (before < 0) {
                    if (j >= shared) effects.last_neighbours.emplace_back(j, i);
                } else if (const int32_t met = meeting(before); met == i) {
                    total--;
                } else {
                    add(met, -1);
                }
            }
            boundary[i] = total;
            ancestor[i] = parent[i];
            if (parent[i] != root) add(parent[i], total);
            widest = std::max(widest, total);
            breathe(job, i);
        }
        effects.widest = widest;
    };

    std::vector<Effects> effects(runs.size() + 1);
    std::vector<LazyZeros<int32_t>> outside(job.threads());
    job.parallel_for(runs.size(), [&](size_t k, unsigned worker) {
        if (!outside[worker].data()) outside[worker] = LazyZeros<int32_t>(root);
        count(runs[k], runs[k].end, outside[worker].data(), effects[k]);
        for (auto& [j, last] : effects[k].last_neighbours) last = std::exchange(outside[worker][j], 0) - 1;
    });
    in_order(
        runs, loose_, [&](Run between) { count(between, root + 1, nullptr, effects.back()); },
        [&](size_t k) {
            for (const auto& [to, amount] : effects[k].additions) boundary[to] += amount;
            for (const auto& [j, last] : effects[k].last_neighbours) {
                if (const int32_t before = std::exchange(previous[j], last); before >= 0)
                    boundary[meeting(before)]--;
            }
        });
    boundary[root] = int32_t(kept);
    width = std::max(0, root - loose_ - 1);
    for (const Effects& each : effects) width = std::max<int64_t>(width, each.widest);
}

// A small component joins the next one, instead of paying for a front of its own.
void Outline::join_small_components() {
    const int32_t root = int32_t(order.size());
    int32_t previous_root = -1;
    const auto join = [&](Run run) {
        for (int32_t i = run.first; i < run.end; i++) {
            if (parent[i] == root && i - std::exchange(previous_root, i) < 32 && i + 1 < run.end)
                parent[i] = i + 1;
        }
    };
    in_order(runs, loose_, join, [&](size_t k) { join(runs[k]); });
}

void Outline::merge_fronts(bool merge, Job& job) {
    const int32_t root = int32_t(order.size()), loose = loose_;
    Indices &widest = scratch_[0], &own_outputs = scratch_[1], &outputs_below = scratch_[2];
    finished = filled(root + 1, 1, job);
    job.for_ranges(root + 1, [&](size_t first, size_t end) {
        for (Indices& array : scratch_) std::fill_n(&array[first], end - first, 0);
    });
    finished[root] = root - loose - int32_t(kept);
    for (const int32_t v : outputs) own_outputs[position[v] < loose ? position[v] : root]++;
    const auto account = [&](int32_t i, Totals& sum) {
        const double f = finished[i], m = boundary[i], rows = f + m;
        sum.factor_cost += front_cost(f, m);
        sum.bag_entries += m;
        sum.front_bytes = std::max(sum.front_bytes, (3 * rows + 2 * f) * rows / 8);
        const double parameters = std::min<double>(own_outputs[i] + outputs_below[i], own_outputs[i] + 2 * m);
        if (own_outputs[i] + outputs_below[i] == 0) return;
        sum.record_bits += rows * std::max(f, 64.0);
        sum.parameter_work += rows * f * parameters;
        sum.tape_bits += own_outputs[i] * std::min(parameters, rows) / 2;
    };

    top.resize(root);
    std::fill(top.begin() + loose, top.end(), root);
    Sweep sweep(runs, parent, loose, job);
    struct alignas(128) LaneTotals : Totals {};
    std::vector<LaneTotals> sums(sweep.lanes());
    sweep.children_first([&](int32_t i, size_t lane) {
        const int32_t p = parent[i], f = finished[i], joint = f + finished[p];
        const int32_t added_rows = boundary[p] + finished[p] - boundary[i];
        // Past the balanced size, a front may still grow while it is hardly larger than a bag that it
        // contains.
        const int32_t largest_bag = std::max({widest[i], widest[p], boundary[i] + 1});
        const bool fits =
            joint <= most_finished(boundary[p]) || joint + boundary[p] <= largest_bag + largest_bag / 8;
        const auto pays = [&] {
            return joint + boundary[p] <= 64 ||
                   front_cost(joint, boundary[p]) <
                       front_cost(f, boundary[i]) + front_cost(finished[p], boundary[p]);
        };
        if (added_rows == 0 || (merge && fits && pays())) {
            top[i] = p;
            finished[p] = joint;
            widest[p] = largest_bag;
            own_outputs[p] += own_outputs[i];
            outputs_below[p] += outputs_below[i];
        } else {
            top[i] = i;
            outputs_below[p] += own_outputs[i] + outputs_below[i];
            account(i, sums[lane]);
        }
    });
    for (const Totals& sum : sums) add(sum);
    account(root, *this);
    sweep.parents_first([&](int32_t i, size_t) { top[i] = top[i] == root ? root : top[top[i]]; });
}

}  // namespace cliff::decomposition
