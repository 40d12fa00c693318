// The segments for one order of the rotations, and the search for a good order.
#pragma once

#include "engines/near_clifford/compile/events.h"
#include "engines/near_clifford/compile/segment.h"

namespace cliff::compiled {

struct Schedule {
    // A fault that reverses the rotation `source` counts as flipping these rows instead.
    struct Gauge {
        Row source;
        std::vector<Row> rows;
    };

    size_t record_words() const { return rows.size() / 64 + (rows.size() % 64 || rows.empty()); }

    Row source_rows = 0;  // of the Rotations
    std::vector<Segment> segments;
    std::vector<Row> rows;        // for each bit of a record, its row of the Rotations, or -1
    std::vector<Gauge> gauges;    // only if there is noise
    std::vector<uint64_t> usual;  // the outputs without faults, if every result is +1
    bool hurried = false;         // a larger budget might have found a better one
    int width = 0;
    double work = 0;
    double bytes = 0;  // that it takes, roughly
};

struct Demand {
    bool noisy;
    double shots;

    // Small components are joined into a segment, to be drawn from one table, up to this many draws and
    // inputs.
    uint32_t bundled_bits() const { return shots < 1 << 12 ? 3 : shots < 1 << 16 ? 5 : 7; }
};

// Nothing if the width would be above `most_width`. The caller releases the memory that this holds.
std::optional<Schedule> schedule_for(const Rotations& rotations, const Order& order,
                                     const std::vector<RowSet>& flipped, Demand demand, int most_width,
                                     Effort& effort);

// Tries orders for as long as that is likely to pay. Nothing if all are wider than kMostWidth.
std::optional<Schedule> best_schedule(const Rotations& rotations, Demand demand, Effort& effort);

}  // namespace cliff::compiled
