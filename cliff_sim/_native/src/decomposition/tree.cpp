#include "decomposition/tree.h"

#include <algorithm>

#include "support/require.h"

namespace cliff::decomposition {
namespace {

class Builder {
  public:
    Builder(Tree& tree, const Adjacency& graph, const Outline& outline)
        : tree_(tree),
          graph_(graph),
          outline_(outline),
          position_(inverse(outline.order)),
          outputs_at_(Lists::by_key(outline.outputs, graph.size())),
          row_(graph.size(), -1) {
        tree.finished.items.reserve(graph.size());
        tree.edges.items.reserve(graph.items.size());
    }

    void run(Job& job) {
        const int32_t root = int32_t(graph_.size());
        const Lists members = Lists::by_key(outline_.top, root + 1);
        for (int32_t top = 0; top < root; top++) {
            if (outline_.top[top] != top) continue;
            add_front(members[top], {}, top);
            const int32_t parent = outline_.parent[top] == root ? root : outline_.top[outline_.parent[top]];
            // Each child may pass up as many constraints as its boundary has vertices. Many children
            // would make a front large, so they are peeled in groups first, by fronts that finish no vertex.
            const size_t rows = members[parent].size() + (parent == root ? 0 : outline_.boundary[parent]);
            if (wait_for(parent) > 3 * rows + 64) {
                add_front({}, {}, parent);
                wait_for(parent);
            }
            if (tree_.size() % 256 == 0 || rows > 1024) job.advance();
        }
        const auto last = members[root];
        add_front(last.first(last.size() - outline_.kept), last.last(outline_.kept), root);
    }

  private:
    struct Waiting {
        int32_t front, parent;
        size_t load;  // of this front and its siblings before it
    };

    size_t wait_for(int32_t parent) {
        const int32_t front = int32_t(tree_.size() - 1);
        const size_t before =
            !waiting_.empty() && waiting_.back().parent == parent ? waiting_.back().load : 0;
        waiting_.push_back({front, parent, before + tree_.boundary[front].size() + 1});
        return waiting_.back().load;
    }

    // Adds a front whose children are those waiting for `name`. Vertices come as positions in the order.
    void add_front(std::span<const int32_t> finished, std::span<const int32_t> kept, int32_t name) {
        const size_t front = tree_.size();
        const auto first_child = std::find_if(waiting_.rbegin(), waiting_.rend(), [&](const Waiting& w) {
                                     return w.parent != name;
                                 }).base();
        for (auto child = first_child; child != waiting_.end(); ++child)
            tree_.children.items.push_back(child->front);
        tree_.children.close();
        waiting_.erase(first_child, waiting_.end());

        // Until the boundary's size is known, a finished vertex only needs to look seen.
        for (const int32_t i : finished) {
            tree_.finished.items.push_back(outline_.order[i]);
            row_[outline_.order[i]] = 0;
        }
        tree_.finished.close();
        int32_t rows = 0;
        const auto share = [&](int32_t v) {
            if (row_[v] >= 0) return;
            row_[v] = rows++;
            shared_.push_back(v);
        };
        shared_.clear();
        for (const int32_t i : kept) share(outline_.order[i]);
        for (const int32_t child : tree_.children[front]) {
            for (const int32_t v : tree_.boundary[child]) share(v);
        }
        const size_t first_end = tree_.edges.items.size();
        for (const auto owners : {finished, kept}) {
            for (const int32_t i : owners) add_own(i, share);
        }
        tree_.boundary.items.insert(tree_.boundary.items.end(), shared_.begin(), shared_.end());
        for (Lists* lists : {&tree_.boundary, &tree_.edges, &tree_.outputs}) lists->close();
        for (const int32_t v : tree_.finished[front]) row_[v] = rows++;

        name_rows(front, first_end);
        for (const Lists* lists : {&tree_.boundary, &tree_.finished}) {
            for (const int32_t v : (*lists)[front]) row_[v] = -1;
        }
    }

    // Lists a vertex's edges to later vertices, and its outputs.
    template <class Share>
    void add_own(int32_t position, Share share) {
        const int32_t v = outline_.order[position];
        for (const int32_t u : graph_[v]) {
            if (position_[u] < position) continue;
            share(u);
            tree_.edges.items.push_back(v);
            tree_.edges.items.push_back(u);
        }
        for (const int32_t output : outputs_at_[v]) {
            tree_.outputs.items.push_back(output);
            tree_.outputs.items.push_back(v);
        }
    }

    // Replaces the front's vertices by its rows, wherever they are listed.
    void name_rows(size_t front, size_t first_end) {
        for (int32_t& end : std::span(tree_.edges.items).subspan(first_end)) end = row_[end];
        Indices& outputs = tree_.outputs.items;
        for (size_t i = tree_.outputs.starts[front] + 1; i < outputs.size(); i += 2)
            outputs[i] = row_[outputs[i]];
        bool reached = !tree_.outputs[front].empty();
        tree_.parent_rows.resize(tree_.boundary.items.size());
        for (const int32_t child : tree_.children[front]) {
            for (int32_t i = tree_.boundary.starts[child]; i < tree_.boundary.starts[child + 1]; i++) {
                tree_.parent_rows[i] = row_[tree_.boundary.items[i]];
            }
            reached |= bool(tree_.reached[child]);
        }
        tree_.reached.push_back(reached);
    }

    Tree& tree_;
    const Adjacency& graph_;
    const Outline& outline_;
    const Indices position_;
    const Lists outputs_at_;
    Indices row_;  // in the front being added, or -1
    Indices shared_;
    std::vector<Waiting> waiting_;
};

}  // namespace

Tree::Tree(const Adjacency& graph, const Outline& outline, Job& job)
    : vertex_count(graph.size()), output_vertices(outline.outputs) {
    require(outline.order.size() == graph.size(), "the outline is of another graph");
    Builder(*this, graph, outline).run(job);
}

}  // namespace cliff::decomposition
