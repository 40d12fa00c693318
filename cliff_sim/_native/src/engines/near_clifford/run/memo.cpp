#include "engines/near_clifford/run/memo.h"

#include <utility>

#include "engines/near_clifford/run/single.h"

namespace cliff::compiled {

// The key's words are consecutive, and word k of a record is key[k - offset].
size_t Memo::slot_of(const uint64_t* key, size_t offset) const {
    const std::vector<Mask>& masks = segment_.input_masks;
    uint64_t hash = 0;
    for (const auto [word, bits] : masks) {
        hash = (hash ^ (key[word - offset] & bits)) * Draws::kStride;
        hash ^= hash >> 32;
    }
    for (size_t at = (hash * Draws::kStride) >> 32;; at++) {
        const Slot& slot = slots_[at &= slots_.size() - 1];
        if (!slot.key) return at;
        uint64_t differing = 0;
        for (size_t k = 0; k < masks.size(); k++)
            differing |= (key[masks[k].word - offset] & masks[k].bits) ^ words_[slot.key + k];
        if (!differing) return at;
    }
}

bool Memo::replay(uint64_t* record, uint64_t state) const {
    Link link = slots_[slot_of(record, 0)].root;
    while (link % 2) {
        const Node& node = nodes_[link / 2];
        link = node.next[single::draws_minus(state + Draws::kStride * node.draw, node.share) & 1];
    }
    if (!link) return false;
    const uint64_t* flips = &words_[link / 2];
    for (const Mask& mask : segment_.written) record[mask.word] ^= *flips++;
    return true;
}

void Memo::add(const uint64_t* before, const uint64_t* after, const double* shares, size_t stride,
               uint64_t state) {
    if (2 * keys_ >= slots_.size()) enlarge();
    Slot& slot = slots_[slot_of(before, 0)];
    if (!slot.key) {
        slot.key = uint32_t(words_.size()), keys_++;
        for (const auto [word, bits] : segment_.input_masks) words_.push_back(before[word] & bits);
    }
    if (nodes_.capacity() < nodes_.size() + segment_.draws)
        nodes_.reserve(2 * nodes_.size() + segment_.draws);
    Link* link = &slot.root;
    for (uint32_t draw = 0; draw < segment_.draws; draw++, state += Draws::kStride) {
        const double share = shares[draw * stride];
        if (share < 0x1p-53 || share >= 1 - 0x1p-53) continue;
        if (!*link) *link = Link(2 * nodes_.size() + 1), nodes_.push_back({share, draw, {}});
        link = &nodes_[*link / 2].next[single::draws_minus(state, share) & 1];
    }
    if (*link) return;
    *link = Link(2 * words_.size());
    for (const auto [word, bits] : segment_.written)
        words_.push_back((before[word] ^ after[word * stride]) & bits);
}

void Memo::enlarge() {
    const size_t offset = segment_.input_masks.empty() ? 0 : segment_.input_masks[0].word;
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
        if (slot.key) slots_[slot_of(&words_[slot.key], offset)] = slot;
    }
}

}  // namespace cliff::compiled
