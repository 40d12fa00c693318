// Remembers, for the keys that a segment has met, the probabilities of its draws and where they led.
//
// A shot that is found here gets exactly what running the segment would give it, so the memo changes no shot.
#pragma once

#include "engines/near_clifford/run/shots.h"

namespace cliff::compiled {

class Memo {
  public:
    explicit Memo(const Segment& segment) : segment_(segment), slots_(64) {}

    // Finishes the segment for a shot, if its key and its draws have been seen. `state` is from Draws::state.
    bool replay(uint64_t* record, uint64_t state) const;

    // Notes a run from the record `before`. Word k of the record after it is after[k·stride], and the
    // probability of +1 at draw k was shares[k·stride].
    void add(const uint64_t* before, const uint64_t* after, const double* shares, size_t stride,
             uint64_t state);

    size_t bytes() const { return 8 * (slots_.size() + words_.size()) + sizeof(Node) * nodes_.size(); }

  private:
    // 0 for what has not been seen, 2·k + 1 for the node k, and 2·k for the flips that start at words_[k].
    using Link = uint32_t;

    struct Slot {
        uint32_t key = 0;  // where it starts in words_
        Link root = 0;
    };

    // A draw whose result is not certain.
    struct Node {
        double share;
        uint32_t draw;
        Link next[2];
    };

    size_t slot_of(const uint64_t* key, size_t offset) const;
    void enlarge();

    const Segment& segment_;
    std::vector<Slot> slots_;
    size_t keys_ = 0;
    std::vector<uint64_t> words_{0};
    std::vector<Node> nodes_;
};

}  // namespace cliff::compiled
