#include "decomposition/adjacency.h"

#include <algorithm>
#include <limits>
#include <numeric>

#include "support/require.h"

namespace cliff::decomposition {
namespace {

// Divides the lists among threads, where they hold enough items to be worth it.
struct Shares {
    static constexpr size_t kLeastItems = 1 << 15, kMost = 8;

    Shares(size_t lists, size_t items, const Job& job)
        : lists(lists),
          count(std::clamp<size_t>(items / kLeastItems, 1, std::min<size_t>(job.threads(), kMost))) {}

    uint32_t first(size_t share) const { return uint32_t(uint64_t(lists) * share / count); }

    size_t lists, count;
};

// A counting sort: list k holds value(i) for each i at which `keys` is k, by ascending i. Each thread fills a
// range of the lists. It reads all keys, except for the blocks of them that lie wholly outside that range.
template <class Value>
Lists grouped(std::span<const int32_t> keys, size_t count, Value value, Job& job) {
    constexpr size_t kBlock = 1 << 10;
    require(std::max(count, keys.size()) <= size_t(std::numeric_limits<int32_t>::max()), "too many items");
    std::vector<std::pair<uint32_t, uint32_t>> extents((keys.size() + kBlock - 1) / kBlock);
    job.for_ranges(keys.size(), [&](size_t first, size_t end) {
        for (size_t block = (first + kBlock - 1) / kBlock; block * kBlock < end; block++) {
            uint32_t least = UINT32_MAX, most = 0;
            for (const uint32_t key :
                 keys.subspan(block * kBlock, std::min(kBlock, keys.size() - block * kBlock)))
                least = std::min(least, key), most = std::max(most, key);
            require(most < count, "an index out of range");
            extents[block] = {least, most};
        }
    });

    const Shares shares(count, keys.size(), job);
    const auto for_each_key_backwards = [&](size_t share, auto visit) {
        const uint32_t first = shares.first(share), end = shares.first(share + 1);
        for (size_t block = extents.size(); block-- > 0;) {
            if (extents[block].second < first || extents[block].first >= end) continue;
            for (size_t i = std::min(keys.size(), (block + 1) * kBlock); i-- > block * kBlock;) {
                if (uint32_t(keys[i]) - first < end - first) visit(i);
            }
            if (block % 64 == 63) job.advance();
        }
    };
    Lists lists{Indices(count + 1), Indices(keys.size())};
    int32_t *const starts = lists.starts.data(), *const items = lists.items.data();
    std::vector<int32_t> before(shares.count + 1);
    job.parallel_for(shares.count, [&](size_t share, unsigned) {
        int32_t *const first = starts + shares.first(share), *const end = starts + shares.first(share + 1);
        std::fill(first, end, 0);
        for_each_key_backwards(share, [&](size_t i) { starts[keys[i]]++; });
        before[share + 1] = std::accumulate(first, end, 0);
    });
    std::partial_sum(before.begin(), before.end(), before.begin());
    job.parallel_for(shares.count, [&](size_t share, unsigned) {
        int32_t sum = before[share];
        for (size_t k = shares.first(share), end = shares.first(share + 1); k < end; k++)
            starts[k] = sum += starts[k];
        for_each_key_backwards(share, [&](size_t i) { items[--starts[keys[i]]] = value(i); });
    });
    starts[count] = before.back();
    return lists;
}

// Keeps one copy of each neighbour that is listed an odd number of times. Each thread packs its own lists,
// and the gaps between those are closed afterwards.
void cancel_pairs(Lists& lists, Job& job) {
    const Shares shares(lists.size(), lists.items.size(), job);
    int32_t *const starts = lists.starts.data(), *const items = lists.items.data();
    std::vector<int32_t> firsts(shares.count + 1), ends(shares.count);
    for (size_t share = 0; share <= shares.count; share++) firsts[share] = starts[shares.first(share)];
    job.parallel_for(shares.count, [&](size_t share, unsigned) {
        const LazyZeros<uint8_t> marks(lists.size());
        uint8_t* const odd = marks.data();
        int32_t kept = firsts[share];
        for (size_t v = shares.first(share), end = shares.first(share + 1); v < end; v++) {
            const std::span listed(items + starts[v],
                                   items + (v + 1 < end ? starts[v + 1] : firsts[share + 1]));
            starts[v] = kept;
            for (const int32_t u : listed) odd[u] ^= 1;
            for (const int32_t u : listed) {
                require(size_t(u) != v, "an edge from a vertex to itself");
                items[kept] = u;
                kept += odd[u];
                odd[u] = 0;
            }
            breathe(job, v);
        }
        ends[share] = kept;
    });
    int32_t kept = ends[0];
    for (size_t share = 1; share < shares.count; share++) {
        if (const int32_t gap = firsts[share] - kept) {
            std::copy(items + firsts[share], items + ends[share], items + kept);
            for (size_t v = shares.first(share), end = shares.first(share + 1); v < end; v++)
                starts[v] -= gap;
        }
        kept += ends[share] - firsts[share];
    }
    lists.starts.back() = kept;
    lists.items.resize(kept);
}

}  // namespace

void require_below(std::span<const int32_t> indices, size_t size) {
    uint32_t largest = 0;
    for (const int32_t index : indices) largest = std::max(largest, uint32_t(index));
    require(indices.empty() || (largest < size && int32_t(largest) >= 0), "an index out of range");
}

Indices inverse(std::span<const int32_t> order, Job& job) {
    Indices positions(order.size());
    job.for_ranges(order.size(), [&](size_t first, size_t end) {
        require_below(order.subspan(first, end - first), order.size());
        for (size_t i = first; i < end; i++) positions[order[i]] = int32_t(i);
    });
    job.for_ranges(order.size(), [&](size_t first, size_t end) {
        for (size_t i = first; i < end; i++)
            require(size_t(positions[order[i]]) == i, "an index is listed twice");
    });
    return positions;
}

Indices filled(size_t size, int32_t value, Job& job) {
    Indices values(size);
    job.for_ranges(size, [&](size_t first, size_t end) { std::fill_n(&values[first], end - first, value); });
    return values;
}

void Lists::close() {
    if (items.size() > size_t(std::numeric_limits<int32_t>::max())) throw std::overflow_error("list size");
    starts.push_back(int32_t(items.size()));
}

Lists Lists::by_key(std::span<const int32_t> keys, size_t count, Job& job) {
    return grouped(keys, count, [](size_t i) { return int32_t(i); }, job);
}

Adjacency Adjacency::from_edges(size_t size, std::span<const int32_t> edges, Job& job) {
    require(edges.size() % 2 == 0, "malformed edges");
    Adjacency graph{grouped(edges, size, [&](size_t i) { return edges[i ^ 1]; }, job)};
    cancel_pairs(graph, job);
    return graph;
}

Adjacency Adjacency::quotient(std::span<const int32_t> sites, size_t count, Job& job) const {
    require(sites.size() == size(), "each vertex needs a site");
    const Lists members = by_key(sites, count, job);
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
