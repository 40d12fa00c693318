#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "support/job.h"
#include "support/pages.h"

namespace cliff::decomposition {

using Indices = UninitializedVector<int32_t>;

// Lists of integers, end to end.
struct Lists {
    Indices starts{0}, items;

    size_t size() const { return starts.size() - 1; }
    std::span<const int32_t> operator[](size_t list) const {
        return {items.data() + starts[list], items.data() + starts[list + 1]};
    }

    // Makes a list of the items added since the last one.
    void close();

    // List k holds the positions at which `keys` is k, ascending. Keys must be below `count`.
    static Lists by_key(std::span<const int32_t> keys, size_t count, Job& job);
};

// A simple graph: list v holds the neighbours of v.
struct Adjacency : Lists {
    // From pairs of distinct vertices. An edge that is listed twice cancels.
    static Adjacency from_edges(size_t size, std::span<const int32_t> edges, Job& job);

    // The graph of the sites: two are neighbours if any of their vertices are.
    Adjacency quotient(std::span<const int32_t> sites, size_t count, Job& job) const;
};

void require_below(std::span<const int32_t> indices, size_t size);

// The position of each number in `order`, which must be a permutation.
Indices inverse(std::span<const int32_t> order, Job& job);

Indices filled(size_t size, int32_t value, Job& job);

// Polls the job now and then, for a loop whose steps are too short to read the clock in each.
inline void breathe(Job& job, size_t step) {
    if (step % (1 << 14) == 0) job.advance();
}

}  // namespace cliff::decomposition
