#include "decomposition/adjacency.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "support/require.h"

namespace cliff::decomposition {

void require_below(std::span<const int32_t> indices, size_t size) {
    uint32_t largest = 0;
    for (const int32_t index : indices) largest = std::max(largest, uint32_t(index));
    require(indices.empty() || (largest < size && int32_t(largest) >= 0), "an index out of range");
}

Indices inverse(std::span<const int32_t> order) {
    require_below(order, order.size());
    Indices positions(order.size(), -1);
    for (size_t i = 0; i < order.size(); i++) positions[order[i]] = int32_t(i);
    require_below(positions, order.size());
    return positions;
}

void Lists::close() {
    if (items.size() > size_t(std::numeric_limits<int32_t>::max())) throw std::overflow_error("list size");
    starts.push_back(int32_t(items.size()));
}

Lists Lists::by_key(std::span<const int32_t> keys, size_t count) {
    require_below(keys, count);
    Lists lists{Indices(count + 1), Indices(keys.size())};
    for (const int32_t key : keys) lists.starts[key]++;
    std::partial_sum(lists.starts.begin(), lists.starts.end(), lists.starts.begin());
    for (size_t i = keys.size(); i-- > 0;) lists.items[--lists.starts[keys[i]]] = int32_t(i);
    return lists;
}

Adjacency Adjacency::from_edges(size_t size, std::span<const int32_t> edges, Job& job) {
    require(
        edges.size() % 2 == 0 && std::max(size, edges.size()) <= size_t(std::numeric_limits<int32_t>::max()),
        "malformed edges");
    require_below(edges, size);
    Adjacency graph{{Indices(size + 1), Indices(edges.size())}};
    Indices &starts = graph.starts, &items = graph.items;
    for (const int32_t end : edges) starts[end]++;
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (size_t i = edges.size(); i > 0; i -= 2) {
        const int32_t u = edges[i - 1], v = edges[i - 2];
        require(u != v, "an edge from a vertex to itself");
        items[--starts[u]] = v;
        items[--starts[v]] = u;
        breathe(job, i);
    }
    std::vector<uint8_t> odd(size);
    int32_t kept = 0;
    for (size_t v = 0; v < size; v++) {
        const auto listed = graph[v];
        starts[v] = kept;
        for (const int32_t u : listed) odd[u] ^= 1;
        for (const int32_t u : listed) {
            items[kept] = u;
            kept += odd[u];
            odd[u] = 0;
        }
        breathe(job, v);
    }
    starts[size] = kept;
    items.resize(kept);
    return graph;
}

Adjacency Adjacency::quotient(std::span<const int32_t> sites, size_t count, Job& job) const {
    require(sites.size() == size(), "each vertex needs a site");
    const Lists members = by_key(sites, count);
    Adjacency result;
    Indices seen_from(count, -1);
    for (int32_t site = 0; size_t(site) < count; site++) {
        seen_from[site] = site;
        for (const int32_t v : members[site]) {
            for (const int32_t u : (*this)[v]) {
                if (seen_from[sites[u]] != site) result.items.push_back(sites[u]);
                seen_from[sites[u]] = site;
            }
        }
        result.close();
        breathe(job, site);
    }
    return result;
}

}  // namespace cliff::decomposition
