// A batch of shots, and its dense forms: Stim's formats 01, b8 and ptb64.
// https://github.com/quantumlib/Stim/blob/main/doc/result_formats.md
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "support/job.h"

namespace cliff::shots {

constexpr size_t bytes_for(size_t bits) { return (bits + 7) / 8; }

// The bits from `first` on in each shot, such as its detectors or its observables.
struct Columns {
    size_t first, count;
};

// Shots end to end, each padded to whole bytes with bit 0 lowest. This is the format b8.
class Batch {
  public:
    // Throws unless `packed` holds `count` shots of `length` bits.
    Batch(std::span<const uint8_t> packed, size_t count, size_t length);

    size_t count() const { return count_; }
    size_t length() const { return length_; }
    size_t stride() const { return bytes_for(length_); }
    const uint8_t* operator[](size_t shot) const { return packed_.data() + shot * stride(); }

    // Throws unless the shots have these bits.
    void check(Columns columns) const;

    // The shots that one thread takes at a time: about 64 KiB of them, and a multiple of `unit`.
    size_t shots_per_task(size_t unit = 1) const { return unit * (1 + (1 << 16) / (unit * (stride() + 2))); }

    // Calls body(first, end) for ranges of shots_per_task(unit) shots, on all threads.
    template <class Body>
    void for_each_range(Job& job, size_t unit, Body body) const {
        const size_t size = shots_per_task(unit);
        job.parallel_for((count_ + size - 1) / size, [&](size_t task, unsigned) {
            body(task * size, std::min(count_, (task + 1) * size));
        });
    }

  private:
    std::span<const uint8_t> packed_;
    size_t count_, length_;
};

// Each function throws if `to` is too small.

// A byte for each bit, which is 0 or 1.
void unpack(std::span<uint8_t> to, Batch batch, Job& job);

// The format 01: a line of digits for each shot.
void spell(std::span<uint8_t> to, Batch batch, Job& job);

// The format b8, of some bits of each shot.
void select(std::span<uint8_t> to, Batch batch, Columns columns, Job& job);

// The format ptb64: for each group of 64 shots, a word for each bit. The batch must be whole groups.
void transpose(std::span<uint8_t> to, Batch batch, Job& job);

// The format b8, with each shot back to front. `to` may be the batch's own bytes.
void reverse(std::span<uint8_t> to, Batch batch, Job& job);

}  // namespace cliff::shots
