#include "engines/ldl/traversal.h"

#include <algorithm>
#include <array>
#include <map>
#include <queue>
#include <utility>

namespace cliff::ldl {
namespace {

constexpr double kSmallestTask = 2e5;  // nanoseconds
constexpr double kPiecesOfShare = 6;

struct Run {
    double cost;
    size_t first, end;  // fronts, making up whole subtrees

    bool operator<(const Run& other) const { return cost < other.cost; }
};

// Splits the costliest subtree until it is no more than one thread's share (after Geist and Ng, 1989).
// Subtrees too small for a task join their small neighbours, or are left to the last, serial pass. Costs are
// rough and cores differ, so it then splits further, for a wave of smaller tasks that goes first.
std::array<std::vector<Run>, 2> waves_of(const Tree& tree, const std::vector<double>& before,
                                         unsigned threads) {
    std::vector<size_t> first(tree.size());
    for (size_t front = 0; front < tree.size(); front++)
        first[front] = tree.children(front).empty() ? front : first[tree.children(front)[0]];
    std::priority_queue<Run> open;
    std::vector<Run> runs;
    double total = 0;
    const auto split = [&](size_t front) {
        Run small{0, first[front], first[front]};
        for (const size_t child : tree.children(front)) {
            const Run run{before[child + 1] - before[first[child]], first[child], child + 1};
            if (run.cost >= kSmallestTask) {
                open.push(run), total += run.cost;
                continue;
            }
            small = small.end == run.first ? Run{small.cost + run.cost, small.first, run.end} : run;
            if (small.cost < kSmallestTask) continue;
            runs.push_back(small), total += small.cost;
            small = {0, run.end, run.end};
        }
    };
    split(tree.size() - 1);
    const auto wave_within = [&](auto most) {
        while (!open.empty() && open.top().cost > most()) {
            const Run largest = open.top();
            open.pop(), total -= largest.cost;
            split(largest.end - 1);
        }
        std::vector<Run> wave = runs;
        for (auto rest = open; !rest.empty(); rest.pop()) wave.push_back(rest.top());
        std::sort(wave.rbegin(), wave.rend());
        return wave;
    };
    std::vector<Run> shares = wave_within([&] { return 1.05 * total / threads; });
    const double piece = total / threads / kPiecesOfShare;
    return {wave_within([&] { return piece; }), std::move(shares)};
}

}  // namespace

void for_each_front(const Tree& tree, Job& job, const std::function<void(size_t, unsigned)>& visit) {
    std::vector<double> before(tree.size() + 1);
    for (size_t front = 0; front < tree.size(); front++) {
        before[front + 1] = before[front] + decomposition::front_cost(double(tree.finished(front).size()),
                                                                      double(tree.boundary(front).size()));
    }
    job.expect(before.back());
    const auto visit_all = [&](size_t first, size_t end, unsigned worker) {
        for (size_t front = first, reported = first; front < end; front++) {
            visit(front, worker);
            if (front + 1 < end && before[front + 1] - before[reported] < kSmallestTask) continue;
            job.advance(before[front + 1] - before[std::exchange(reported, front + 1)]);
        }
    };

    if (job.idle_threads() == 1 || before.back() < kSmallestTask) return visit_all(0, tree.size(), 0);
    std::map<size_t, size_t> done;  // ranges of fronts, of which one may lie within another
    const auto visit_rest = [&](size_t next, size_t end, unsigned worker) {
        for (auto range = done.lower_bound(next); range != done.end() && range->first < end; ++range) {
            if (range->first >= next) visit_all(std::exchange(next, range->second), range->first, worker);
        }
        visit_all(next, end, worker);
    };
    for (const std::vector<Run>& wave : waves_of(tree, before, job.idle_threads())) {
        job.parallel_for(wave.size(), [&](size_t task, unsigned worker) {
            visit_rest(wave[task].first, wave[task].end, worker);
        });
        for (const Run& run : wave) done[run.first] = run.end;
    }
    visit_rest(0, tree.size(), 0);
}

}  // namespace cliff::ldl
