#include "engine/decomposition/orders.h"

#include <algorithm>

namespace cliff::decomposition {

Indices time_order(const Adjacency& graph) {
    Indices latest(graph.size());
    for (size_t v = 0; v < graph.size(); v++) {
        latest[v] = int32_t(v);
        for (const int32_t u : graph[v]) latest[v] = std::max(latest[v], u);
    }
    return Lists::by_key(latest, graph.size()).items;
}

Indices inward_order(size_t size) {
    Indices order(size);
    for (size_t i = 0, half = size / 2; i < size; i++)
        order[i] = int32_t(i < half ? i : size - 1 - (i - half));
    return order;
}

Indices lifted_order(std::span<const int32_t> sites, std::span<const int32_t> site_order) {
    require_below(sites, site_order.size());
    const Indices positions = inverse(site_order);
    Indices keys(sites.size());
    for (size_t v = 0; v < sites.size(); v++) keys[v] = positions[sites[v]];
    return Lists::by_key(keys, site_order.size()).items;
}

}  // namespace cliff::decomposition
