// Text in which each line is a row of whole numbers: edge lists, and the PACE formats.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "support/job.h"

namespace cliff::text {

constexpr int32_t kBagMark = -1;

struct Rows {
    std::vector<int32_t> numbers;
    std::vector<int64_t> starts{0};  // of each row among the numbers, and the end of the last
    std::vector<int64_t> offsets;    // of each row's line in the text
    size_t stop = 0;                 // the first field that is no number below 2^31, or the end of the text
};

// Reads from the offset `start`. Comments run from # or % to the end of the line, and lines without a number
// are left out. With `pace`, a line may also start with c, which makes it a comment, or with b, for kBagMark.
Rows read_rows(std::span<const uint8_t> text, size_t start, std::span<const uint8_t> separators, bool pace,
               Job& job);

// The pattern over and over, with the next of the numbers in place of each %d, until none is left.
std::string spell_rows(std::string_view pattern, std::span<const int32_t> numbers);

}  // namespace cliff::text
