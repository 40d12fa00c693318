// Counts the shots that postselection discards, and the logical errors among the others.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "support/job.h"
#include "values/shots.h"

namespace cliff::shots {

struct Verdicts {
    size_t discards = 0, errors = 0;
};

// A shot is discarded if it has a 1 in a bit of `postselected`, and is otherwise an error if it has one in a
// bit of `observables`. Throws unless each mask is as long as a shot.
Verdicts count_verdicts(Batch batch, std::span<const uint8_t> postselected,
                        std::span<const uint8_t> observables, Job& job);

}  // namespace cliff::shots
