#include "decomposition/orders.h"

#include <algorithm>
#include <cstdlib>

namespace cliff::decomposition {

Indices time_order(const Adjacency& graph) {
    Indices latest(graph.size());
    for (size_t v = 0; v < graph.size(); v++) {
        latest[v] = int32_t(v);
        for (const int32_t u : graph[v]) latest[v] = std::max(latest[v], u);
    }
    return Lists::by_key(latest, graph.size()).items;
}

std::pair<double, double> edge_spans(std::span<const int32_t> edges, std::span<const int32_t> sites) {
    require_below(edges, sites.size());
    int64_t by_number = 0, by_site = 0;
    for (size_t i = 0; i + 1 < edges.size(); i += 2) {
        by_number += std::abs(edges[i] - edges[i + 1]);
        by_site += std::abs(int64_t(sites[edges[i]]) - sites[edges[i + 1]]);
    }
    return {double(by_number), double(by_site)};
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
