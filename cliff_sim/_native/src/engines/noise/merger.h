// Merges the flips of a stretch of the program, and then moves them to the table. Flips with equal effects
// are nearly always close in time, and a stretch keeps the hash table, and later the shots' bytes, in the
// cache.
#pragma once

#include <unordered_map>
#include <utility>

#include "engines/noise/fault_table.h"
#include "engines/noise/flips.h"

namespace cliff::noise {

class Merger {
  public:
    explicit Merger(FaultTable& table) : table_(table), slots_(1 << 8) {}

    // `effect` gives the bytes, and is called only for a new key.
    template <class Bytes>
    void add(const Key& key, double strength, Bytes&& effect) {
        table_.compile_cost += price::kPerLookup;
        uint32_t& slot = slot_of(key);
        Entry* entry = slot ? &entries_[slot - 1] : nullptr;
        if (!entry) {
            const std::span<const ByteFlip> bytes = effect();
            entry = &entries_.emplace_back(Entry{key, 0, uint32_t(bytes_.size()), uint32_t(bytes.size())});
            bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
            slot = uint32_t(entries_.size());
            table_.compile_cost += price::kPerNewFlip + price::kPerMergedByte * double(bytes.size());
        }
        // Half the strength is about the chance while that is small, and a chance is at most 1/2.
        const double before = std::min(entry->strength, 1.0),
                     after = std::min(entry->strength += strength, 1.0);
        table_.shot_cost += (after - before) / 2 * (price::kPerHit + price::kPerHitByte * entry->length);
        if (entries_.size() == kMostEntries || bytes_.size() > kMostBytes) flush();
        if (2 * entries_.size() > slots_.size()) enlarge();
    }

    void flush() {
        struct Tally {
            double strength;
            uint32_t length, count = 0;
            size_t next = 0;
        };
        std::vector<Tally> tallies;
        std::unordered_map<uint64_t, uint32_t> known;
        std::vector<uint32_t> tally_of(entries_.size());
        for (size_t k = 0; k < entries_.size(); k++) {
            // Sums that differ by rounding alone share a group. This keeps 14 digits.
            const uint64_t rounded = (std::bit_cast<uint64_t>(entries_[k].strength) + 16) & ~uint64_t(31);
            const Tally own{std::bit_cast<double>(rounded), entries_[k].length};
            uint32_t& index = known[rounded ^ splitmix64(own.length)];
            if (!index || tallies[index - 1].strength != own.strength ||
                tallies[index - 1].length != own.length)
                tallies.push_back(own), index = uint32_t(tallies.size());
            tallies[tally_of[k] = index - 1].count++;
        }
        size_t end = table_.bytes.size();
        for (Tally& tally : tallies) {
            table_.groups.push_back({spacing_for(chance_at(tally.strength)), end, tally.count, tally.length});
            tally.next = std::exchange(end, end + size_t(tally.count) * tally.length);
        }
        table_.shot_cost += price::kPerGroup * double(tallies.size()) / double(table_.block);
        table_.bytes.resize(end);
        for (size_t k = 0; k < entries_.size(); k++) {
            size_t& next = tallies[tally_of[k]].next;
            for (uint32_t j = 0; j < entries_[k].length; j++)
                table_.bytes[next++] = bytes_[entries_[k].first + j];
        }
        entries_.clear(), bytes_.clear();
        std::ranges::fill(slots_, 0);
    }

  private:
    static constexpr size_t kMostEntries = 1 << 16, kMostBytes = 1 << 22;

    struct Entry {
        Key key;
        double strength;
        uint32_t first, length;  // in bytes_
    };

    uint32_t& slot_of(const Key& key) {
        for (size_t at = key.low;; at++) {
            uint32_t& slot = slots_[at & (slots_.size() - 1)];
            if (!slot || entries_[slot - 1].key == key) return slot;
        }
    }

    void enlarge() {
        slots_.assign(4 * slots_.size(), 0);
        for (size_t k = 0; k < entries_.size(); k++) slot_of(entries_[k].key) = uint32_t(k + 1);
    }

    FaultTable& table_;
    std::vector<uint32_t> slots_;  // one more than an index of entries_, or 0
    std::vector<Entry> entries_;
    std::vector<ByteFlip> bytes_;
};

}  // namespace cliff::noise
