// A tree decomposition, laid out for assembly. Fronts are numbered children first, and the last is the root.
// A front's rows are its boundary, then the vertices that it finishes; the root's boundary is what is kept.
#pragma once

#include "decomposition/outline.h"

namespace cliff::decomposition {

class Tree {
  public:
    using List = std::span<const int32_t>;

    Tree(const Adjacency& graph, const Outline& outline, Job& job);
    Tree(const Tree&) = delete;

    size_t size() const { return fronts_.size(); }
    size_t rows(size_t front) const { return boundary(front).size() + finished(front).size(); }

    // Vertices.
    List boundary(size_t front) const { return fronts_[front][kBoundary]; }
    List finished(size_t front) const { return fronts_[front][kFinished]; }

    List children(size_t front) const { return fronts_[front][kChildren]; }
    // For each vertex of the boundary, its row in the parent.
    List rows_in_parent(size_t front) const { return fronts_[front][kParentRows]; }
    // Pairs of rows: each edge of the graph is in one front.
    List edges(size_t front) const { return fronts_[front][kEdges]; }
    // Pairs of an output and its row.
    List outputs(size_t front) const { return fronts_[front][kOutputs]; }
    // Whether there is an output in the subtree.
    bool reached(size_t front) const { return fronts_[front].reached; }

    size_t vertex_count = 0;
    Indices output_vertices;

  private:
    class Builder;
    enum Part { kBoundary, kFinished, kChildren, kParentRows, kEdges, kOutputs, kParts };

    // A front's lists lie end to end in one of the blocks.
    struct Record {
        int32_t* items;
        uint32_t starts[kParts + 1];
        bool reached;

        std::span<int32_t> operator[](Part part) const {
            return {items + starts[part], items + starts[part + 1]};
        }
    };

    std::vector<Record> fronts_;
    std::vector<Indices> blocks_;
};

}  // namespace cliff::decomposition
