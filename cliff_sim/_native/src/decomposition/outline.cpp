#include "decomposition/outline.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "support/require.h"

namespace cliff::decomposition {
namespace {

constexpr double kPerFront = 900, kPerPivot = 110, kPerPivotAndRow = 0.4, kPerEntry = 0.08, kPerUpdate = 2e-4;

// Longer runs of pivots save assembly but widen the front; the two balance near a multiple of √boundary.
int32_t most_finished(int32_t boundary) {
    return boundary <= 32 ? 64 - boundary : 64 * std::max(1, int32_t(std::sqrt(boundary) / 7));
}

}  // namespace

double front_cost(double finished, double boundary) {
    const double rows = finished + boundary;
    const double updates = finished * (boundary * boundary + finished * (boundary + finished / 1.5));
    return kPerFront + finished * (kPerPivot + kPerPivotAndRow * rows) + kPerEntry * rows * rows +
           kPerUpdate * updates;
}

Outline::Outline(const Adjacency& graph, const Request& request, Job& job)
    : outputs(request.outputs.begin(), request.outputs.end()), kept(request.kept.size()) {
    require(request.order.size() == graph.size(), "the order must list every vertex");
    for (const auto vertices : {request.order, request.outputs, request.kept})
        require_below(vertices, graph.size());
    enum : uint8_t { kLoose, kLast, kKept };
    std::vector<uint8_t> roles(graph.size(), kLoose);
    if (request.outputs_last) {
        for (const int32_t v : outputs) roles[v] = kLast;
    }
    for (const int32_t v : request.kept) roles[v] = kKept;
    order.reserve(graph.size());
    std::ranges::copy_if(request.order, std::back_inserter(order),
                         [&](int32_t v) { return roles[v] == kLoose; });
    loose_ = order.size();
    std::ranges::copy_if(request.order, std::back_inserter(order),
                         [&](int32_t v) { return roles[v] == kLast; });
    order.insert(order.end(), request.kept.begin(), request.kept.end());
    require(order.size() == graph.size(), "a vertex is listed twice");
    position_ = inverse(order);

    find_tree(graph, job);
    arrange_subtrees();
    count_boundaries(graph, job);
    merge_fronts(request.merge);
    position_ = {};
}

// Liu's algorithm: a vertex adopts the roots of its earlier neighbours' trees.
void Outline::find_tree(const Adjacency& graph, Job& job) {
    const int32_t root = int32_t(order.size());
    parent.assign(root, root);
    Indices ancestor(loose_, root);
    for (int32_t i = 0; size_t(i) < loose_; i++) {
        for (const int32_t neighbour : graph[order[i]]) {
            for (int32_t j = position_[neighbour]; j < i;) {
                const int32_t next = std::exchange(ancestor[j], i);
                if (next == root) parent[j] = i;
                j = next;
            }
        }
        breathe(job, i);
    }
}

// Renumbers so that subtrees are runs. The largest child goes first, so few Schur complements wait at once.
void Outline::arrange_subtrees() {
    const int32_t root = int32_t(order.size()), loose = int32_t(loose_);
    Indices sizes(root + 1, 1), largest(root + 1, -1);
    for (int32_t i = 0; i < loose; i++) {
        const int32_t p = parent[i];
        sizes[p] += sizes[i];
        if (largest[p] < 0 || sizes[i] > sizes[largest[p]]) largest[p] = i;
    }
    // Each child takes its run from the end of its parent's. The largest child takes what is left at the
    // start, and so is eliminated first.
    Indices moved(root + 1, root), unfilled(root + 1, loose);
    for (int32_t i = loose; i-- > 0;) {
        const int32_t p = parent[i];
        if (largest[p] == i) {
            moved[i] = (p == root ? 0 : moved[p] + 1 - sizes[p]) + sizes[i] - 1;
        } else {
            moved[i] = unfilled[p] - 1;
            unfilled[p] -= sizes[i];
        }
        unfilled[i] = moved[i];
    }
    Indices &new_order = largest, &new_parent = unfilled;
    for (int32_t i = 0; i < loose; i++) {
        new_order[moved[i]] = order[i];
        new_parent[moved[i]] = moved[parent[i]];
        position_[order[i]] = moved[i];
    }
    std::copy_n(new_order.begin(), loose, order.begin());
    std::copy_n(new_parent.begin(), loose, parent.begin());
}

// Vertex j is in the boundary of the vertices on the paths from its earlier neighbours up to j. Marking where
// those paths start, meet and end makes each count a sum over a subtree (Gilbert, Ng and Peyton, 1994).
void Outline::count_boundaries(const Adjacency& graph, Job& job) {
    const int32_t root = int32_t(order.size());
    boundary.assign(root + 1, 0);
    Indices previous(root, -1), ancestor(root + 1);
    std::iota(ancestor.begin(), ancestor.end(), 0);
    for (int32_t i = 0; size_t(i) < loose_; i++) {
        boundary[i] -= previous[i] >= 0;
        for (const int32_t neighbour : graph[order[i]]) {
            const int32_t j = position_[neighbour];
            if (j < i) continue;
            boundary[i]++;
            int32_t meeting = std::exchange(previous[j], i);
            if (meeting < 0) continue;
            while (ancestor[meeting] != meeting) meeting = ancestor[meeting] = ancestor[ancestor[meeting]];
            boundary[meeting]--;
        }
        ancestor[i] = parent[i];
        if (parent[i] != root) boundary[parent[i]] += boundary[i];
        width = std::max<int64_t>(width, boundary[i]);
        breathe(job, i);
    }
    boundary[root] = int32_t(kept);
    width = std::max<int64_t>(width, root - int64_t(loose_) - 1);
}

void Outline::merge_fronts(bool merge) {
    const int32_t root = int32_t(order.size()), loose = int32_t(loose_);
    Indices finished(root + 1, 1), widest(root + 1), own_outputs(root + 1), outputs_below(root + 1);
    finished[root] = root - loose - int32_t(kept);
    for (const int32_t v : outputs) own_outputs[position_[v] < loose ? position_[v] : root]++;
    const auto account = [&](int32_t i) {
        const double f = finished[i], m = boundary[i], rows = f + m;
        factor_cost += front_cost(f, m);
        bag_entries += m;
        front_bytes = std::max(front_bytes, (3 * rows + 2 * f) * rows / 8);
        const double parameters = std::min<double>(own_outputs[i] + outputs_below[i], own_outputs[i] + 2 * m);
        if (own_outputs[i] + outputs_below[i] == 0) return;
        record_bits += rows * std::max(f, 64.0);
        parameter_work += rows * f * parameters;
        tape_bits += own_outputs[i] * std::min(parameters, rows) / 2;
    };

    top.assign(root, root);
    for (int32_t i = 0, previous_root = -1; i < loose; i++) {
        // A small component joins the next one, instead of paying for a front of its own.
        if (parent[i] == root && i - std::exchange(previous_root, i) < 32 && merge && i + 1 < loose)
            parent[i] = i + 1;
        const int32_t p = parent[i], f = finished[i], joint = f + finished[p];
        const int32_t added_rows = boundary[p] + finished[p] - boundary[i];
        // Past the balanced size, a front may still grow while it is hardly larger than a bag that it
        // contains.
        const int32_t largest_bag = std::max({widest[i], widest[p], boundary[i] + 1});
        const bool fits =
            joint <= most_finished(boundary[p]) || joint + boundary[p] <= largest_bag + largest_bag / 8;
        const auto pays = [&] {
            return joint + boundary[p] <= 64 ||
                   front_cost(joint, boundary[p]) <
                       front_cost(f, boundary[i]) + front_cost(finished[p], boundary[p]);
        };
        if (added_rows == 0 || (merge && fits && pays())) {
            top[i] = p;
            finished[p] = joint;
            widest[p] = largest_bag;
            own_outputs[p] += own_outputs[i];
            outputs_below[p] += outputs_below[i];
        } else {
            top[i] = i;
            outputs_below[p] += own_outputs[i] + outputs_below[i];
            account(i);
        }
    }
    account(root);
    for (int32_t i = loose; i-- > 0;) top[i] = top[i] == root ? root : top[top[i]];
}

}  // namespace cliff::decomposition
