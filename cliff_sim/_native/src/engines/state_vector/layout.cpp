#include "engines/state_vector/layout.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace cliff::state_vector {
namespace {

using Sites = std::vector<size_t>;
using Neighbours = std::vector<std::vector<size_t>>;

// Which qubits share a gate, each named by where it started, since a swap moves nothing in an MPS.
Neighbours interactions(const Program& program) {
    Neighbours neighbours(program.qubits);
    Sites origin(program.qubits);
    std::iota(origin.begin(), origin.end(), 0);
    for (size_t at = 0; at < program.ops.size(); at++) {
        const auto [kind, a, b] = program.ops[at];
        if (kind == Kind::Swap) std::swap(origin[a], origin[b]);
        if (kind == Kind::Swap || !(b_is_qubit(kind) || kind == Kind::Control)) continue;
        const size_t u = origin[a], v = origin[kind == Kind::Control ? program.ops[at + 1].a : b];
        neighbours[u].push_back(v);
        neighbours[v].push_back(u);
    }
    for (auto& list : neighbours) {
        std::sort(list.begin(), list.end());
        list.erase(std::unique(list.begin(), list.end()), list.end());
    }
    return neighbours;
}

// The sum of the squared numbers of pairs that each bond separates.
double crossings(const Neighbours& neighbours, const Sites& sites) {
    std::vector<double> change(sites.size());
    for (size_t u = 0; u < sites.size(); u++) {
        for (size_t v : neighbours[u]) change[sites[u]] += sites[u] < sites[v] ? 1 : -1;
    }
    double open = 0, total = 0;
    for (double step : change) total += std::pow(open += step, 2);
    return total;
}

// Cuthill-McKee: each component breadth first, from the far end of a first such pass.
Sites breadth_first(Neighbours neighbours) {
    for (auto& list : neighbours) {
        std::stable_sort(list.begin(), list.end(),
                         [&](size_t a, size_t b) { return neighbours[a].size() < neighbours[b].size(); });
    }
    Sites sites(neighbours.size()), queue;
    std::vector<int> passes(neighbours.size());
    for (size_t first = 0, placed = 0; first < neighbours.size(); first++) {
        if (passes[first]) continue;
        for (const int pass : {1, 2}) {
            queue.assign(1, pass == 1 ? first : size_t(queue.back()));
            passes[queue[0]] = pass;
            for (size_t next = 0; next < queue.size(); next++) {
                for (size_t v : neighbours[queue[next]]) {
                    if (std::exchange(passes[v], pass) != pass) queue.push_back(v);
                }
            }
        }
        for (size_t v : queue) sites[v] = placed++;
    }
    return sites;
}

}  // namespace

std::vector<size_t> lay_out(const Program& program) {
    const Neighbours neighbours = interactions(program);
    Sites own(program.qubits), found = breadth_first(neighbours);
    std::iota(own.begin(), own.end(), 0);
    return crossings(neighbours, found) < crossings(neighbours, own) ? found : own;
}

}  // namespace cliff::state_vector
