#include "engines/near_clifford/compile/components.h"

#include <algorithm>

namespace cliff::compiled {
namespace {

using Graph = std::vector<std::vector<int32_t>>;

// The strongly connected component of each vertex, by Gabow's path-based search. No edge leads to a higher
// one.
std::vector<int32_t> strong_components(const Graph& graph) {
    std::vector<int32_t> component(graph.size(), -1), place(graph.size(), -1), open, bounds;
    std::vector<std::pair<int32_t, size_t>> path;
    int32_t found = 0;
    const auto enter = [&](int32_t vertex) {
        bounds.push_back(place[vertex] = int32_t(open.size()));
        open.push_back(vertex), path.emplace_back(vertex, 0);
    };
    for (int32_t root = int32_t(graph.size()); root-- > 0;) {
        if (place[root] < 0) enter(root);
        while (!path.empty()) {
            const auto [vertex, edge] = path.back();
            if (path.back().second++ < graph[vertex].size()) {
                const int32_t next = graph[vertex][edge];
                if (place[next] < 0) enter(next);
                while (component[next] < 0 && bounds.back() > place[next]) bounds.pop_back();
                continue;
            }
            path.pop_back();
            if (bounds.back() != place[vertex]) continue;
            for (bounds.pop_back(); int32_t(open.size()) > place[vertex]; open.pop_back())
                component[open.back()] = found;
            found++;
        }
    }
    return component;
}

}  // namespace

std::vector<std::vector<int32_t>> find_components(const MagicForm& form, const std::vector<Event>& events,
                                                  Effort& effort) {
    // The events that are needed form trees, numbered from the last.
    std::vector<int32_t> tree_of(events.size(), -1), tree_of_row(size_t(form.rows()), -1);
    Graph sources;  // for each tree, those whose results flip its rotations
    for (size_t k = events.size(); k-- > 0;) {
        const Event& event = events[k];
        int32_t& tree = tree_of[k];
        if (event.next >= 0) tree = tree_of[event.next];
        effort.spend(100 + 2 * double(event.effect.size()));
        event.effect.for_each([&](Row row) {
            if (row >= form.outputs && tree_of_row[row] < 0) return;
            if (tree < 0) tree = int32_t(sources.size()), sources.emplace_back();
            if (row < form.outputs) return;
            std::vector<int32_t>& known = sources[tree_of_row[row]];
            if (known.empty() || known.back() != tree) known.push_back(tree);
        });
        if (event.type == Event::Type::Rotate) tree_of_row[event.row] = tree;
    }
    const std::vector<int32_t> component_of = strong_components(sources);
    std::vector<std::vector<int32_t>> components(
        sources.empty() ? 0 : size_t(std::ranges::max(component_of)) + 1);
    for (size_t k = 0; k < events.size(); k++) {
        if (tree_of[k] >= 0) components[component_of[tree_of[k]]].push_back(int32_t(k));
    }
    return components;
}

}  // namespace cliff::compiled
