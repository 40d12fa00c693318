// Elimination orders for contracting a tensor network, where a bag of w vertices costs 2^w.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "support/job.h"

namespace cliff::contraction {

using Vertices = std::vector<int32_t>;

constexpr size_t kMaxBoundary = 34;

// A tree decomposition with one bag for each vertex: the vertex and its boundary, the neighbours that it
// has when it is eliminated.
struct Order {
    Vertices vertices;
    std::vector<Vertices> boundaries;
    double entries = 0;  // of all bags together
};

// The cheapest of least fill, time order and site order, or none if each has a boundary over kMaxBoundary.
// Lists of neighbours are sorted; only the vertices in `present` take part.
std::optional<Order> find_order(std::vector<Vertices> neighbours, const Vertices& present,
                                std::span<const int32_t> sites, Job& job);

}  // namespace cliff::contraction
