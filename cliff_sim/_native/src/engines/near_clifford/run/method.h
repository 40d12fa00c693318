// How each segment is run, chosen by estimated cost. The choice depends on the schedule and on counts alone.
#pragma once

#include "engines/near_clifford/run/table.h"
#include "support/effort.h"

namespace cliff::compiled {

// What is known of the keys that will reach a segment.
struct Keys {
    double shots;    // in all
    double faulty;   // the share of them whose key a fault flips
    int drawn_bits;  // of the key, that earlier segments can flip

    // The most that are likely to differ among so many shots.
    double distinct(double among) const;
};

// Any but the first is for tests, and rules out tables.
enum class Runner { Cheapest, Lanes, Groups };

struct Method {
    bool leaves_shots() const { return !table || !table->has_every_key(); }

    std::optional<Table> table;
    bool in_groups = false;  // for the shots that the table leaves, and otherwise in lanes

    // Nanoseconds for each shot, if the shots share as much work as they can, and as little.
    double least = 0, most = 0;
};

// The nanoseconds that one shot takes by itself.
double single_cost(const Segment& segment);

// The most that a shot takes if groups are formed within blocks of this size.
double group_cost(const Segment& segment, const Keys& keys, double block);

// Of the states that those groups hold at once.
double group_bytes(const Segment& segment, const Keys& keys, double block);

// `table_bytes` is the most for its table, and is lowered by what that takes.
Method choose_method(const Segment& segment, const Keys& keys, double block, double& table_bytes,
                     Effort& effort, Job& job);

}  // namespace cliff::compiled
