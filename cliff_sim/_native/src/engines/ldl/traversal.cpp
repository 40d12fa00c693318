#include "engines/ldl/traversal.h"

#include <algorithm>
#include <queue>
#include <utility>

namespace cliff::ldl {
namespace {

constexpr double kSmallestTask = 2e5;  // nanoseconds

struct Run {
    double cost;
    size_t first, end;  // fronts, making up whole subtrees

    bool operator<(const Run& other) const { return cost < other.cost; }
};

// Splits the costliest subtree until it is no more than one thread's share (after Geist and Ng, 1989).
// Subtrees too small for a task join their small neighbours, or are left to the last, serial pass.
std::vector<Run> independent_runs(const Tree& tree, const std::vector<double>& before, unsigned threads) {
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
    while (!open.empty() && open.top().cost > 1.05 * total / threads) {
        const Run largest = open.top();
        open.pop(), total -= largest.cost;
        split(largest.end - 1);
    }
    for (; !open.empty(); open.pop()) runs.push_back(open.top());
    std::sort(runs.rbegin(), runs.rend());
    return runs;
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

    std::vector<Run> runs;
    if (job.idle_threads() > 1) runs = independent_runs(tree, before, job.idle_threads());
    job.parallel_for(runs.size(), [&](size_t task, unsigned worker) {
        visit_all(runs[task].first, runs[task].end, worker);
    });
    std::ranges::sort(runs, {}, &Run::first);
    size_t next = 0;
    for (const Run& run : runs) visit_all(std::exchange(next, run.end), run.first, 0);
    visit_all(next, tree.size(), 0);
}

}  // namespace cliff::ldl
