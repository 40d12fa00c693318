// Eliminating a vertex makes a clique of its neighbours. Cliques are kept as lists under the name of the
// vertex that made them, never as edges, and vertices that have become indistinguishable move as one.
#include <algorithm>
#include <cmath>

#include "decomposition/orders.h"

namespace cliff::decomposition {
namespace {

class MinimumDegree {
  public:
    MinimumDegree(const Adjacency& graph, std::span<const int32_t> last)
        : size_(int32_t(graph.size())),
          pool_(graph.items),
          nodes_(size_),
          links_(size_),
          heads_(size_ + 1, -1) {
        // A hub would be rescanned at nearly every step, and belongs at the end anyway.
        const size_t hub_degree = 16 + size_t(10 * std::sqrt(size_));
        for (const int32_t v : last) nodes_[v].held = true;
        for (int32_t v = size_; v-- > 0;) {
            Node& node = nodes_[v];
            node.start = graph.starts[v];
            node.length = node.degree = int32_t(graph[v].size());
            links_[v].last_twin = v;
            if (graph[v].size() > hub_degree) node.weight = 0, node.held = true;
            if (!node.held) enqueue(v);
        }
    }

    std::optional<Indices> run(double budget, Job& job) {
        constexpr double kPerEdgeLeft = 400;
        order_.reserve(size_);
        job.expect(size_);
        for (size_t reported = 0, scanned = 0;;) {
            while (lowest_ <= size_ && heads_[lowest_] < 0) lowest_++;
            if (lowest_ > size_) break;
            scanned += eliminate(heads_[lowest_]) + 1;
            if (scanned < 1 << 12) continue;
            if (kPerEdgeLeft * lowest_ * double(size_ - order_.size()) > budget) return {};
            job.advance(double(order_.size() - reported));
            reported = order_.size(), scanned = 0;
        }
        for (int32_t v = 0; v < size_; v++) {
            if (nodes_[v].held) order_.push_back(v);
        }
        return std::move(order_);
    }

  private:
    struct Node {
        size_t start =
            0;  // of its list in the pool: a vertex's cliques then neighbours, or a clique's members
        int32_t length = 0;
        int32_t cliques = 0;  // how many entries of a vertex's list are cliques
        int32_t weight = 1;   // the vertices that it stands for; 0 once it is eliminated or merged
        int32_t degree = 0;   // a vertex's bound on its degree; a clique's weight, or 0 once it is absorbed
        int32_t step = -1;    // the last pivot whose clique held the vertex or met the clique
        int32_t outside = 0;  // the clique's weight outside that pivot's
        bool held = false;
    };
    struct Links {
        int32_t previous = -1, next = -1;        // among vertices of one degree
        int32_t next_twin = -1, last_twin = -1;  // the vertices merged into this one
    };

    std::span<int32_t> list(int32_t v) { return {pool_.data() + nodes_[v].start, size_t(nodes_[v].length)}; }

    void enqueue(int32_t v) {
        const int32_t degree = nodes_[v].degree;
        links_[v].previous = -1;
        links_[v].next = heads_[degree];
        if (heads_[degree] >= 0) links_[heads_[degree]].previous = v;
        heads_[degree] = v;
        lowest_ = std::min(lowest_, degree);
    }

    void dequeue(int32_t v) {
        const int32_t previous = links_[v].previous, next = links_[v].next;
        (previous < 0 ? heads_[nodes_[v].degree] : links_[previous].next) = next;
        if (next >= 0) links_[next].previous = previous;
    }

    void emit(int32_t v) {
        nodes_[v].weight = 0;
        for (; v >= 0; v = links_[v].next_twin) order_.push_back(v);
    }

    size_t eliminate(int32_t pivot) {
        dequeue(pivot);
        emit(pivot);
        collect_members(pivot);
        for (const int32_t v : members_) {
            for (const int32_t c : list(v).first(nodes_[v].cliques)) {
                Node& clique = nodes_[c];
                if (clique.step != pivot) clique.step = pivot, clique.outside = clique.degree;
                clique.outside -= nodes_[v].weight;
            }
        }
        signatures_.clear();
        for (const int32_t v : members_) update(v, pivot);
        merge_twins();

        std::erase_if(members_, [&](int32_t v) { return nodes_[v].weight == 0; });
        int32_t weight = 0;
        for (const int32_t v : members_) weight += nodes_[v].weight;
        for (const int32_t v : members_) {
            Node& node = nodes_[v];
            node.degree =
                int32_t(std::min(int64_t(node.degree) + weight, int64_t(size_) - int64_t(order_.size())) -
                        node.weight);
            if (!node.held) enqueue(v);
        }
        store_clique(pivot, weight);
        return members_.size();
    }

    // The pivot's neighbours, directly or through cliques, which its own clique absorbs.
    void collect_members(int32_t pivot) {
        members_.clear();
        const auto take = [&](int32_t v) {
            if (nodes_[v].weight == 0 || nodes_[v].step == pivot) return;
            nodes_[v].step = pivot;
            members_.push_back(v);
            if (!nodes_[v].held) dequeue(v);
        };
        for (const int32_t c : list(pivot).first(nodes_[pivot].cliques)) {
            for (const int32_t v : list(c)) take(v);
            nodes_[c].degree = nodes_[c].length = 0;
        }
        for (const int32_t v : list(pivot).subspan(nodes_[pivot].cliques)) take(v);
    }

    // Drops from a member's list what the new clique covers, and bounds its degree outside that clique.
    void update(int32_t v, int32_t pivot) {
        Node& node = nodes_[v];
        const auto entries = list(v);
        int64_t outside = 0;
        uint32_t signature = 0;
        int32_t kept = 0;
        for (const int32_t c : entries.first(node.cliques)) {
            if (nodes_[c].outside <= 0) {
                nodes_[c].degree = nodes_[c].length = 0;
                continue;
            }
            outside += nodes_[c].outside, signature += c, entries[kept++] = c;
        }
        const int32_t cliques = kept;
        for (const int32_t u : entries.subspan(node.cliques)) {
            if (nodes_[u].weight == 0 || nodes_[u].step == pivot) continue;
            outside += nodes_[u].weight, signature += u, entries[kept++] = u;
        }
        if (kept == 0 && !node.held) return emit(v);
        // There is room: the member has lost the pivot or one of the pivot's cliques.
        entries[kept] = entries[cliques];
        entries[cliques] = pivot;
        node.cliques = cliques + 1;
        node.length = kept + 1;
        node.degree = int32_t(std::min<int64_t>(node.degree, outside));
        if (!node.held) signatures_.push_back(uint64_t(signature) << 32 | uint32_t(v));
    }

    void merge_twins() {
        std::sort(signatures_.begin(), signatures_.end());
        for (size_t i = 0, first = 0; i < signatures_.size(); i++) {
            const int32_t v = int32_t(signatures_[first]), u = int32_t(signatures_[i]);
            if (i == first || signatures_[i] >> 32 != signatures_[first] >> 32 || !same_lists(u, v)) {
                first = i;
                continue;
            }
            nodes_[v].weight += nodes_[u].weight;
            nodes_[u].weight = 0;
            links_[links_[v].last_twin].next_twin = u;
            links_[v].last_twin = links_[u].last_twin;
        }
    }

    bool same_lists(int32_t u, int32_t v) {
        if (nodes_[u].length != nodes_[v].length || nodes_[u].cliques != nodes_[v].cliques) return false;
        for (const int32_t w : {u, v}) {
            std::ranges::sort(list(w).first(nodes_[w].cliques));
            std::ranges::sort(list(w).subspan(nodes_[w].cliques));
        }
        return std::ranges::equal(list(u), list(v));
    }

    void store_clique(int32_t pivot, int32_t weight) {
        Node& clique = nodes_[pivot];
        if (members_.size() > size_t(clique.length)) {
            clique.length = 0;
            if (pool_.size() + members_.size() > pool_.capacity()) compact_pool();
            clique.start = pool_.size();
            pool_.resize(pool_.size() + members_.size());
        }
        clique.length = int32_t(members_.size());
        clique.degree = weight;
        clique.step = -1;
        std::ranges::copy(members_, list(pivot).begin());
    }

    void compact_pool() {
        size_t live = members_.size();
        for (const Node& node : nodes_) live += node.length;
        Indices fresh;
        fresh.reserve(2 * live + size_);
        for (int32_t v = 0; v < size_; v++) {
            const auto entries = list(v);
            nodes_[v].start = fresh.size();
            fresh.insert(fresh.end(), entries.begin(), entries.end());
        }
        pool_ = std::move(fresh);
    }

    const int32_t size_;
    Indices pool_;
    std::vector<Node> nodes_;
    std::vector<Links> links_;
    Indices heads_;  // the first vertex of each degree
    int32_t lowest_ = 0;
    Indices members_, order_;
    std::vector<uint64_t> signatures_;  // a sum over a member's list, then the member
};

}  // namespace

std::optional<Indices> minimum_degree_order(const Adjacency& graph, std::span<const int32_t> last,
                                            double budget, Job& job) {
    require_below(last, graph.size());
    return MinimumDegree(graph, last).run(budget, job);
}

}  // namespace cliff::decomposition
