// Visiting a tree's fronts, children first, on all threads.
#pragma once

#include <functional>

#include "decomposition/tree.h"

namespace cliff::ldl {

using decomposition::Tree;

// Calls visit(front, worker) for every front. Independent subtrees go to different workers; the fronts above
// them are visited by worker 0 alone, and leave the other threads to their products.
void for_each_front(const Tree& tree, Job& job, const std::function<void(size_t, unsigned)>& visit);

}  // namespace cliff::ldl
