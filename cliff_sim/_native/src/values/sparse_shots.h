// Stim's formats that list where the ones of a shot are: r8, hits and dets.
//
// The size of the result is not known in advance, so each range of shots is encoded into a piece of its own.
#pragma once

#include <vector>

#include "values/shots.h"

namespace cliff::shots {

using Pieces = std::vector<std::vector<uint8_t>>;

// Bits that dets numbers from 0 after a letter: M for measurements, D for detectors or L for observables.
struct Labelled {
    char letter;
    Columns columns;
};

// A byte for the number of zeros before each one, and before the end of the shot. The byte 255 stands for
// that many zeros with no one after them.
Pieces encode_r8(Batch batch, Columns columns, Job& job);

// A line for each shot, such as "0,2,17".
Pieces encode_hits(Batch batch, Columns columns, Job& job);

// A line for each shot, such as "shot D0 D2 L1".
Pieces encode_dets(Batch batch, std::span<const Labelled> groups, Job& job);

}  // namespace cliff::shots
