#pragma once

#include "api/equivalence/product.h"

namespace cliff::equivalence {

constexpr size_t kMostWitnessTerms = 1 << 16;

// A lower bound on the distance of the product from every multiple of the identity, its error aside.
// The search ends at a bound above `enough`, or after about `work` operations.
double witnessed_distance(const Product& product, double enough, double work, Job& job);

}  // namespace cliff::equivalence
