// Passes over an elimination tree on several threads. The runs depend on the tree alone, and each vertex gets
// its children in the same order as on one thread, so the number of threads changes no result.
#pragma once

#include "decomposition/adjacency.h"

namespace cliff::decomposition {

// Consecutive vertices that include all their descendants.
struct Run {
    int32_t first, end;
};
using Runs = std::vector<Run>;  // disjoint and ascending

// Goes through the vertices below `size`: calls between(stretch) outside the runs, and at_run(k) for run k.
template <class Between, class AtRun>
void in_order(const Runs& runs, int32_t size, Between between, AtRun at_run) {
    int32_t next = 0;
    for (size_t k = 0; k < runs.size(); next = runs[k++].end) {
        between(Run{next, runs[k].first});
        at_run(k);
    }
    between(Run{next, size});
}

// Calls step(vertex, lane) for each vertex below `size`. A step may change the vertex and its parent. Calls
// with the same lane, which is below lanes(), never overlap.
class Sweep {
  public:
    Sweep(const Runs& runs, const Indices& parent, int32_t size, Job& job)
        : runs_(runs), parent_(parent.data()), size_(size), job_(job), tops_(runs.size()) {}

    size_t lanes() const { return runs_.size() + 1; }

    template <class Step>
    void children_first(Step step) {
        job_.parallel_for(runs_.size(), [&](size_t k, unsigned) {
            Indices tops;
            for (int32_t i = runs_[k].first, end = runs_[k].end; i < end; i++)
                parent_[i] < end ? step(i, k) : tops.push_back(i);
            tops_[k] = std::move(tops);
            if (k > 0) job_.advance();
        });
        in_order(
            runs_, size_,
            [&](Run between) {
                for (int32_t i = between.first; i < between.end; i++) step(i, runs_.size());
            },
            [&](size_t k) {
                for (const int32_t i : tops_[k]) step(i, runs_.size());
            });
    }

    // Only after children_first.
    template <class Step>
    void parents_first(Step step) {
        int32_t next = size_;
        for (size_t k = runs_.size(); k-- > 0; next = runs_[k].first) {
            while (next > runs_[k].end) step(--next, runs_.size());
            for (size_t t = tops_[k].size(); t-- > 0;) step(tops_[k][t], runs_.size());
        }
        while (next > 0) step(--next, runs_.size());
        job_.parallel_for(runs_.size(), [&](size_t k, unsigned) {
            const auto [first, end] = runs_[k];
            for (int32_t i = end; i-- > first;) {
                if (parent_[i] < end) step(i, k);
            }
        });
    }

  private:
    const Runs& runs_;
    const int32_t* const parent_;
    const int32_t size_;
    Job& job_;
    std::vector<Indices> tops_;  // each run's vertices whose parents are outside it
};

}  // namespace cliff::decomposition
