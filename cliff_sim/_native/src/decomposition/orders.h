// Elimination orders. Each lists every vertex once, the first to go first.
#pragma once

#include <optional>

#include "decomposition/adjacency.h"

namespace cliff::decomposition {

// A vertex goes as soon as all its neighbours exist, vertices being numbered as they were made.
Indices time_order(const Adjacency& graph);

// From both ends of a line towards its middle: as narrow as one sweep, but two independent halves.
Indices inward_order(size_t size);

// The vertices of each site together, by the order of the sites.
Indices lifted_order(std::span<const int32_t> sites, std::span<const int32_t> site_order);

// How far apart the edges' ends are, summed: by their numbers, and by their sites. Divided by the number of
// vertices or sites, that is how many edges a sweep cuts on average.
std::pair<double, double> edge_spans(std::span<const int32_t> edges, std::span<const int32_t> sites);

// Approximate minimum degree (Amestoy, Davis and Duff, 1996). The vertices of `last` stay to the end. Gives
// up once the fill shows that it will take more than about `budget` nanoseconds, as it does on expanders.
std::optional<Indices> minimum_degree_order(const Adjacency& graph, std::span<const int32_t> last,
                                            double budget, Job& job);

}  // namespace cliff::decomposition
