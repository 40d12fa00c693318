// A batch of Paulis or of patterns, end to end.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace cliff::tableau {

// A qubit with its Letter, or a bit with its value.
struct Item {
    int32_t index;
    uint32_t value;
};

struct Queries {
    std::vector<size_t> starts{0};
    std::vector<Item> items;  // the indices within a query are distinct

    size_t size() const { return starts.size() - 1; }
    std::span<const Item> operator[](size_t query) const {
        return std::span(items).subspan(starts[query], starts[query + 1] - starts[query]);
    }
};

// mantissa · 2^-coins
struct Chance {
    double mantissa = 0;
    int32_t coins = 0;
};

}  // namespace cliff::tableau
