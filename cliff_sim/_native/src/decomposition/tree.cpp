#include "decomposition/tree.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "support/require.h"

namespace cliff::decomposition {

// The outputs on each vertex of the order, as linked lists that end in -1.
struct OutputLists {
    OutputLists(const Outline& outline, Job& job)
        : first(filled(outline.order.size(), -1, job)), next(outline.outputs.size()) {
        for (size_t output = next.size(); output-- > 0;)
            next[output] = std::exchange(first[outline.position[outline.outputs[output]]], int32_t(output));
    }

    Indices first, next;
};

// One thread's work on the tree. Vertices are named by their positions in the order, until they are stored.
class alignas(128) Tree::Builder {
  public:
    struct Waiting {
        int32_t front, parent;
        size_t load;  // of this front and its siblings before it
    };

    // The fronts of a stretch of the order, numbered from 0, and what it leaves for later fronts.
    struct Piece {
        std::vector<Record> fronts;
        std::vector<Waiting> waiting;
        Indices unfinished;
    };

    Builder(const Adjacency& graph, const Outline& outline, const OutputLists& outputs, Job& job)
        : graph_(graph),
          outline_(outline),
          outputs_(outputs),
          job_(job),
          root_(int32_t(graph.size())),
          row_(graph.size()) {}

    void add(Run run) {
        for (int32_t i = run.first; i < run.end; i++) {
            piece_.unfinished.push_back(i);
            if (outline_.top[i] != i) continue;
            const size_t count = outline_.finished[i];
            add_front(std::span(piece_.unfinished).last(count), {}, i);
            piece_.unfinished.resize(piece_.unfinished.size() - count);
            wait_for(outline_.parent[i] == root_ ? root_ : outline_.top[outline_.parent[i]],
                     piece_.fronts.size() - 1);
            group_siblings();
            if (piece_.fronts.size() % 256 == 0 || outline_.boundary[i] > 1024) job_.advance();
        }
    }

    void add(Piece later) {
        const int32_t offset = int32_t(piece_.fronts.size());
        for (const Record& record : later.fronts) {
            for (int32_t& child : record[kChildren]) child += offset;
            piece_.fronts.push_back(record);
        }
        piece_.unfinished.insert(piece_.unfinished.end(), later.unfinished.begin(), later.unfinished.end());
        for (const Waiting& waiting : later.waiting) wait_for(waiting.parent, offset + waiting.front);
        if (!later.waiting.empty()) group_siblings();
    }

    void add_root() {
        const std::span last(piece_.unfinished);
        add_front(last.first(last.size() - outline_.kept), last.last(outline_.kept), root_);
    }

    Piece take_piece() { return std::exchange(piece_, {}); }

    std::vector<Indices> blocks;

  private:
    void wait_for(int32_t parent, size_t front) {
        std::vector<Waiting>& waiting = piece_.waiting;
        const size_t before = !waiting.empty() && waiting.back().parent == parent ? waiting.back().load : 0;
        waiting.push_back({int32_t(front), parent, before + piece_.fronts[front][kBoundary].size() + 1});
    }

    // Each child may pass up as many constraints as its boundary has vertices. Many children would make a
    // front large, so they are peeled in groups first, by fronts that finish no vertex.
    void group_siblings() {
        const Waiting last = piece_.waiting.back();
        if (last.load <= 3 * (size_t(outline_.finished[last.parent]) + outline_.boundary[last.parent]) + 64)
            return;
        add_front({}, {}, last.parent);
        wait_for(last.parent, piece_.fronts.size() - 1);
    }

    // Adds a front whose children are those waiting for `name`.
    void add_front(List finished, List kept, int32_t name) {
        std::vector<Waiting>& waiting = piece_.waiting;
        children_.clear();
        for (; !waiting.empty() && waiting.back().parent == name; waiting.pop_back())
            children_.push_back(waiting.back().front);
        std::ranges::reverse(children_);

        // Until the boundary's size is known, a finished vertex only needs to look seen.
        for (const int32_t i : finished) row_[i] = 1;
        shared_.clear(), ends_.clear(), own_outputs_.clear();
        for (const int32_t i : kept) share(i);
        for (const int32_t child : children_) {
            for (const int32_t i : piece_.fronts[child][kParentRows]) share(i);
        }
        for (const List owners : {finished, kept}) {
            for (const int32_t i : owners) add_own(i);
        }
        int32_t rows = int32_t(shared_.size());
        for (const int32_t i : finished) row_[i] = ++rows;
        store(finished);
        for (const List vertices : {List(shared_), finished}) {
            for (const int32_t i : vertices) row_[i] = 0;
        }
    }

    void share(int32_t i) {
        if (row_[i]) return;
        shared_.push_back(i);
        row_[i] = int32_t(shared_.size());
    }

    // Lists a vertex's edges to later vertices, and its outputs.
    void add_own(int32_t i) {
        for (const int32_t neighbour : graph_[outline_.order[i]]) {
            const int32_t j = outline_.position[neighbour];
            if (j < i) continue;
            share(j);
            ends_.push_back({i, j});
        }
        for (int32_t output = outputs_.first[i]; output >= 0; output = outputs_.next[output])
            own_outputs_.push_back({output, i});
    }

    // The rows in the parent are positions in the order until the parent is stored.
    void store(List finished) {
        const size_t sizes[kParts] = {shared_.size(), finished.size(),  children_.size(),
                                      shared_.size(), 2 * ends_.size(), 2 * own_outputs_.size()};
        Record record{nullptr, {}, !own_outputs_.empty()};
        for (size_t part = 0, total = 0; part < kParts; part++) {
            if ((total += sizes[part]) > UINT32_MAX) throw std::overflow_error("front size");
            record.starts[part + 1] = uint32_t(total);
        }
        int32_t* to = record.items = allocate(record.starts[kParts]);
        for (const List vertices : {List(shared_), finished}) {
            for (const int32_t i : vertices) *to++ = outline_.order[i];
        }
        for (const int32_t child : children_) {
            *to++ = child;
            for (int32_t& entry : piece_.fronts[child][kParentRows]) entry = row_[entry] - 1;
            record.reached |= piece_.fronts[child].reached;
        }
        to = std::copy(shared_.begin(), shared_.end(), to);
        for (const auto& [i, j] : ends_) *to++ = row_[i] - 1, *to++ = row_[j] - 1;
        for (const auto& [output, i] : own_outputs_) *to++ = output, *to++ = row_[i] - 1;
        piece_.fronts.push_back(record);
    }

    int32_t* allocate(size_t count) {
        constexpr size_t kLargestBlock = 1 << 22;
        if (blocks.empty() || used_ + count > blocks.back().size()) {
            blocks.emplace_back(
                std::max(count, std::min(kLargestBlock, graph_.size() + graph_.items.size())));
            used_ = 0;
        }
        return blocks.back().data() + std::exchange(used_, used_ + count);
    }

    const Adjacency& graph_;
    const Outline& outline_;
    const OutputLists& outputs_;
    Job& job_;
    const int32_t root_;
    Piece piece_;
    size_t used_ = 0;         // of the last block
    LazyZeros<int32_t> row_;  // in the front being added, plus one; or 0
    Indices shared_, children_;
    std::vector<std::pair<int32_t, int32_t>> ends_, own_outputs_;
};

Tree::Tree(const Adjacency& graph, const Outline& outline, Job& job)
    : vertex_count(graph.size()), output_vertices(outline.outputs) {
    require(outline.order.size() == graph.size(), "the outline is of another graph");
    const OutputLists outputs(outline, job);
    std::vector<std::optional<Builder>> builders(job.threads());
    Builder& main = builders[0].emplace(graph, outline, outputs, job);
    std::vector<Builder::Piece> pieces(outline.runs.size());
    job.parallel_for(pieces.size(), [&](size_t k, unsigned worker) {
        if (!builders[worker]) builders[worker].emplace(graph, outline, outputs, job);
        builders[worker]->add(outline.runs[k]);
        pieces[k] = builders[worker]->take_piece();
    });
    in_order(
        outline.runs, int32_t(graph.size()), [&](Run between) { main.add(between); },
        [&](size_t k) { main.add(std::move(pieces[k])); });
    main.add_root();
    fronts_ = main.take_piece().fronts;
    for (std::optional<Builder>& builder : builders) {
        if (builder) std::ranges::move(builder->blocks, std::back_inserter(blocks_));
    }
}

}  // namespace cliff::decomposition
