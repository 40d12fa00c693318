// Elimination orders. Each lists every vertex once, the first to go first.
#pragma once

#include <optional>

#include "decomposition/adjacency.h"

namespace cliff::decomposition {

struct Order {
    Indices vertices;
    // Ascending positions at which a stretch starts that has no edge to the vertices before it, as the second
    // half of a dissection does. They only tell an outline where threads can start, so they may be wrong.
    Indices breaks;
};

// A vertex goes as soon as all its neighbours exist, vertices being numbered as they were made.
Indices time_order(const Adjacency& graph, Job& job);

// From both ends of a line towards its middle: as narrow as one sweep, but two independent halves.
Order inward_order(size_t size);

// The vertices of each site together, by the order of the sites.
Order lifted_order(std::span<const int32_t> sites, std::span<const int32_t> site_order,
                   std::span<const int32_t> site_breaks, Job& job);

// How far apart the edges' ends are, summed: by their numbers, and by their sites. Divided by the number of
// vertices or sites, that is how many edges a sweep cuts on average. Without sites, each vertex is its own.
std::pair<double, double> edge_spans(std::span<const int32_t> edges, std::span<const int32_t> sites,
                                     Job& job);

// Approximate minimum degree (Amestoy, Davis and Duff, 1996). The vertices of `last` stay to the end. Gives
// up once the fill shows that it will take more than about `budget` nanoseconds, as it does on expanders.
std::optional<Indices> minimum_degree_order(const Adjacency& graph, std::span<const int32_t> last,
                                            double budget, Job& job);

// Nested dissection along the levels of breadth-first searches (after George and Liu, 1978).
Order level_order(const Adjacency& graph, Job& job);

}  // namespace cliff::decomposition
