#include "engines/ldl/factor.h"

#include "engines/ldl/front.h"
#include "support/require.h"

namespace cliff::ldl {

void eliminate(const Tree& tree, std::span<const uint8_t> diagonal, Elimination& result, const StepSink& sink,
               Job& job) {
    require(diagonal.size() == tree.vertex_count, "each vertex needs a diagonal entry");
    struct alignas(128) Worker {
        Front front;
        EliminationStep step;
        Scalar scalar;
        size_t largest_front = 0;
    };
    std::vector<Worker> workers(job.threads());
    std::vector<std::unique_ptr<Remainder>> waiting(tree.size());
    result.offsets.resize(tree.size());

    for_each_front(tree, job, [&](size_t index, unsigned id) {
        auto& [front, step, scalar, largest_front] = workers[id];
        const bool is_root = index + 1 == tree.size();
        const auto boundary = tree.boundary(index), finished = tree.finished(index),
                   edges = tree.edges(index);
        size_t rows = tree.rows(index);
        for (const int32_t child : tree.children(index)) {
            result.offsets[child] = int32_t(rows);
            rows += waiting[child]->survivors();
        }
        largest_front = std::max(largest_front, rows);
        front.begin(boundary.size(), finished.size(), rows - tree.rows(index), job);
        for (const int32_t child : tree.children(index)) {
            front.absorb(std::move(*waiting[child]), tree.rows_in_parent(child), job);
            waiting[child].reset();
        }
        for (size_t i = 0; i < finished.size(); i++)
            front.add_diagonal(boundary.size() + i, diagonal[finished[i]]);
        for (size_t i = 0; is_root && i < boundary.size(); i++) front.add_diagonal(i, diagonal[boundary[i]]);
        for (size_t i = 0; i < edges.size(); i += 2) front.add_edge(edges[i], edges[i + 1]);

        const bool record = sink && (tree.reached(index) || is_root);
        waiting[index] = std::make_unique<Remainder>(front.eliminate(scalar, step, record, is_root, job));
        if (record) sink(index, step, id);
    });

    result.remainder = std::move(*waiting.back());
    for (const Worker& worker : workers) {
        result.scalar.root2 += worker.scalar.root2;
        result.scalar.eighths = (result.scalar.eighths + worker.scalar.eighths) % 8;
        result.scalar.zero |= worker.scalar.zero;
        result.largest_front = std::max(result.largest_front, worker.largest_front);
    }
}

Bytes with_string(const Tree& tree, std::span<const uint8_t> diagonal, std::span<const uint8_t> string) {
    require(diagonal.size() == tree.vertex_count && string.size() == tree.output_vertices.size(),
            "the sizes do not match the tree");
    Bytes result(diagonal.begin(), diagonal.end());
    for (size_t i = 0; i < string.size(); i++) result[tree.output_vertices[i]] ^= 2 * (string[i] & 1);
    return result;
}

Factor::Factor(const Tree& of, std::span<const uint8_t> diagonal, Job& job) : tree(of), steps(of.size()) {
    const auto keep = [&](size_t front, EliminationStep& step, unsigned) {
        steps[front] = std::make_unique<EliminationStep>(std::exchange(step, {}));
    };
    eliminate(tree, diagonal, *this, keep, job);
}

}  // namespace cliff::ldl
