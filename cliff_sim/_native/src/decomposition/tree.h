// A tree decomposition, laid out for assembly. Fronts are numbered children first, and the last is the root.
// A front's rows are its boundary, then the vertices that it finishes; the root's boundary is what is kept.
#pragma once

#include "decomposition/outline.h"

namespace cliff::decomposition {

struct Tree {
    Tree(const Adjacency& graph, const Outline& outline, Job& job);

    size_t size() const { return finished.size(); }
    size_t rows(size_t front) const { return boundary[front].size() + finished[front].size(); }

    size_t vertex_count = 0;
    Indices output_vertices;
    Lists boundary, finished;  // vertices
    Lists children;
    Indices parent_rows;           // for each entry of `boundary`, its row in the parent
    Lists edges;                   // pairs of rows: each edge of the graph is in one front
    Lists outputs;                 // pairs of an output and its row
    std::vector<uint8_t> reached;  // whether there is an output in the subtree

    std::span<const int32_t> rows_in_parent(size_t front) const {
        return {parent_rows.data() + boundary.starts[front], boundary[front].size()};
    }
};

}  // namespace cliff::decomposition
