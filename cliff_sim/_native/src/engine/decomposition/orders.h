// Elimination orders. Each lists every vertex once, the first to go first.
#pragma once

#include "engine/decomposition/adjacency.h"

namespace cliff::decomposition {

// A vertex goes as soon as all its neighbours exist, vertices being numbered as they were made.
Indices time_order(const Adjacency& graph);

// From both ends of a line towards its middle: as narrow as one sweep, but two independent halves.
Indices inward_order(size_t size);

// The vertices of each site together, by the order of the sites.
Indices lifted_order(std::span<const int32_t> sites, std::span<const int32_t> site_order);

// Approximate minimum degree (Amestoy, Davis and Duff, 1996). The vertices of `last` stay to the end.
Indices minimum_degree_order(const Adjacency& graph, std::span<const int32_t> last, Job& job);

}  // namespace cliff::decomposition
