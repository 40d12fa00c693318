#include "decomposition/orders.h"

#include <algorithm>
#include <cstdlib>

namespace cliff::decomposition {

Indices time_order(const Adjacency& graph, Job& job) {
    Indices latest(graph.size());
    job.for_ranges(graph.size(), [&](size_t first, size_t end) {
        for (size_t v = first; v < end; v++) {
            latest[v] = int32_t(v);
            for (const int32_t u : graph[v]) latest[v] = std::max(latest[v], u);
        }
    });
    return Lists::by_key(latest, graph.size(), job).items;
}

std::pair<double, double> edge_spans(std::span<const int32_t> edges, std::span<const int32_t> sites,
                                     Job& job) {
    std::atomic<int64_t> all_by_number = 0, all_by_site = 0;
    job.for_ranges(edges.size() / 2, [&](size_t first, size_t end) {
        const auto ends = edges.subspan(2 * first, 2 * (end - first));
        if (!sites.empty()) require_below(ends, sites.size());
        int64_t by_number = 0, by_site = 0;
        for (size_t i = 0; i < ends.size(); i += 2) {
            by_number += std::abs(int64_t(ends[i]) - ends[i + 1]);
            if (!sites.empty()) by_site += std::abs(int64_t(sites[ends[i]]) - sites[ends[i + 1]]);
        }
        all_by_number += by_number, all_by_site += sites.empty() ? by_number : by_site;
    });
    return {double(all_by_number), double(all_by_site)};
}

Order inward_order(size_t size) {
    Order order{Indices(size), {int32_t(size / 2)}};
    for (size_t i = 0, half = size / 2; i < size; i++)
        order.vertices[i] = int32_t(i < half ? i : size - 1 - (i - half));
    return order;
}

Order lifted_order(std::span<const int32_t> sites, std::span<const int32_t> site_order,
                   std::span<const int32_t> site_breaks, Job& job) {
    require_below(site_breaks, site_order.size() + 1);
    const Indices positions = inverse(site_order, job);
    Indices keys(sites.size());
    job.for_ranges(sites.size(), [&](size_t first, size_t end) {
        require_below(sites.subspan(first, end - first), site_order.size());
        for (size_t v = first; v < end; v++) keys[v] = positions[sites[v]];
    });
    Lists lists = Lists::by_key(keys, site_order.size(), job);
    Order order{std::move(lists.items), {}};
    for (const int32_t at : site_breaks) order.breaks.push_back(lists.starts[at]);
    return order;
}

}  // namespace cliff::decomposition
