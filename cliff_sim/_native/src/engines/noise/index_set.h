// A sparse vector over GF(2).
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace cliff::noise::exact {

struct IndexSet {
    bool empty() const { return items.empty(); }
    size_t size() const { return items.size(); }
    void clear() { items.clear(); }

    void toggle(int32_t index) {
        const auto place = std::ranges::lower_bound(items, index);
        if (place != items.end() && *place == index) {
            items.erase(place);
        } else {
            items.insert(place, index);
        }
    }

    IndexSet& operator^=(const IndexSet& other);

    std::vector<int32_t> items;  // ascending
};

}  // namespace cliff::noise::exact
