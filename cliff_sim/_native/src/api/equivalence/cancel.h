#pragma once

#include "api/equivalence/product.h"

namespace cliff::equivalence {

struct Effort {
    double threshold;  // angles up to this many radians are dropped, and charged to the error
    int rank;          // of the Pauli groups in which rotations are multiplied out: 2 for a qubit, 4 for two
    int breadth;       // how many ways to enlarge a group are tried
    double work;       // after this many operations, only rotations about equal axes are merged
};

// One pass over the rotations, which cancels each against the earlier ones. Returns the operations spent.
double cancel(Product& product, const Effort& effort, Job& job);

}  // namespace cliff::equivalence
