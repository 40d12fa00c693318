// The sizes and the cost of the fronts that an elimination order leads to, found in almost linear time and
// without listing a single bag, so that several orders can be compared.
#pragma once

#include "decomposition/runs.h"

namespace cliff::decomposition {

// Nanoseconds on one core for a front that finishes `finished` vertices and passes up `boundary`.
// The constants are fitted to the AVX2 kernel (docs/performance.md).
double front_cost(double finished, double boundary);

struct Request {
    std::span<const int32_t> order;
    std::span<const int32_t> outputs;
    std::span<const int32_t> kept;    // distinct vertices that are never eliminated
    bool outputs_last = false;        // finish all outputs in the root, which gives the explicit form
    bool merge = true;                // trade some width for fronts that finish a good share of it
    std::span<const int32_t> breaks;  // see Order
};

// Sums over fronts, and their maxima.
struct Totals {
    int64_t width = 0;          // the size of the largest bag before merging, less one
    double factor_cost = 0;     // nanoseconds
    double front_bytes = 0;     // the most that one thread holds at once
    double bag_entries = 0;     // the boundaries' total size
    double record_bits = 0;     // the part of the factor that outputs reach: one amplitude's bit operations
    double parameter_work = 0;  // bit operations to make the tape
    double tape_bits = 0;       // one shot's bit operations

    void add(const Totals& other);
};

struct Outline : Totals {
    Outline(const Adjacency& graph, const Request& request, Job& job);

    // Vertices are named by their position in `order`, where each subtree is a run that ends in its top.
    Indices order;
    Indices position;  // of each vertex of the graph
    Indices top;       // the last vertex of each vertex's front; order.size() stands for the root
    Indices parent;    // in the elimination tree
    Indices boundary;  // how many later vertices each one is joined to when it goes
    Indices finished;  // at the top of a front, how many vertices that finishes
    Indices outputs;   // as vertices of the graph
    size_t kept = 0;   // the last vertices of the order
    Runs runs;         // of whole subtrees, which threads can take independently

  private:
    Indices take_order(const Request& request, Job& job);
    Runs find_tree(const Adjacency& graph, const Indices& breaks, Job& job);
    Indices arrange_subtrees(const Runs& independent, Job& job);
    void count_boundaries(const Adjacency& graph, Job& job);
    void join_small_components();
    void merge_fronts(bool merge, Job& job);

    int32_t loose_ = 0;   // the vertices before those that belong to the root by request
    Indices scratch_[3];  // an entry for each vertex and the root; the steps share them, to touch fewer pages
};

}  // namespace cliff::decomposition
