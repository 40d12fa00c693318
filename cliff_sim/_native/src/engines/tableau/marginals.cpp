#include "engines/tableau/marginals.h"

#include <numeric>

#include "circuit/no_fault.h"
#include "engines/tableau/strip.h"
#include "support/require.h"

namespace cliff::tableau {
namespace {

// The patterns on one set of bits.
struct Group {
    std::span<const size_t> patterns;
    size_t first_lane;
    Word lanes;                 // within its word
    std::vector<double> table;  // under noise, the chance that the faults flip each subset of its parities
};

// The bits of `word` at the ones of `mask`, side by side.
size_t gathered(Word word, Word mask) {
    size_t result = 0;
    for (size_t k = 0; mask; mask &= mask - 1, k++) result |= size_t((word & mask & -mask) != 0) << k;
    return result;
}

// The groups of one strip. After the first sweep, each lane is either a free bit or a parity that no coin
// flips: that of its own bit and some free ones.
class Groups final : public Listener {
  public:
    Groups(const Folded& folded, const Queries& patterns, std::span<Group> groups, Strip& strip)
        : folded_(folded),
          patterns_(patterns),
          groups_(groups),
          strip_(strip),
          start_(groups[0].first_lane),
          owners_(64 * strip.words()),
          rows_(owners_.size()) {
        for (Group& group : groups) {
            std::fill_n(owners_.begin() + ptrdiff_t(group.first_lane - start_), std::popcount(group.lanes),
                        &group);
            bound_[(group.first_lane - start_) / 64] |= group.lanes;
        }
    }

    void answer(std::vector<Chance>& chances, Job& job) {
        sweep([](size_t lane) { return Word(1) << lane % 64; }, job);
        reduce();
        has_parities_ = true;
        if (std::ranges::any_of(bound_, std::identity{})) {
            sweep([&](size_t lane) { return parities_of(lane); }, job);
        } else {
            job.advance(double(strip_.words()));
        }
        for (const Group& group : groups_) {
            const size_t first = group.first_lane - start_;
            const Word bound = bound_[first / 64] & group.lanes;
            for (const size_t pattern : group.patterns) {
                Word violated = strip_.negated()[first / 64] & bound;
                for (size_t lane = first; const Item& item : patterns_[pattern])
                    violated ^= item.value ? parities_of(lane) : 0, lane++;
                chances[pattern] = {group.table.empty() ? !violated : group.table[gathered(violated, bound)],
                                    std::popcount(group.lanes ^ bound)};
            }
        }
    }

    void coin(size_t, const Word* lanes) override {
        if (has_parities_) throw std::logic_error("a coin flips a fixed parity");
        for_each_group([&](size_t w) { return lanes[w]; },
                       [&](Group& group, size_t w) {
                           if (!(bound_[w] & group.lanes)) return;
                           Word* const rows = &rows_[64 * w];
                           Word row = lanes[w] & group.lanes;
                           while (row && rows[std::countr_zero(row)]) row ^= rows[std::countr_zero(row)];
                           if (row) rows[std::countr_zero(row)] = row, bound_[w] ^= row & -row;
                       });
    }

    void site(const Channel& channel, std::span<const Word* const> components) override {
        if (!has_parities_) return;
        const auto flipped = [&](size_t w) {
            Word sum = 0;
            for (const Word* lanes : components) sum |= lanes[w];
            return sum;
        };
        for_each_group(flipped, [&](Group& group, size_t w) { add_faults(group, w, channel, components); });
    }

  private:
    // Of the groups that have one of lanes(w) in their word w.
    template <class Lanes, class Visit>
    void for_each_group(Lanes&& lanes, Visit&& visit) {
        for (size_t w = 0; w < strip_.words(); w++) {
            for (Word rest = lanes(w); rest;) {
                Group& group = *owners_[64 * w + size_t(std::countr_zero(rest))];
                visit(group, w);
                rest &= ~group.lanes;
            }
        }
    }

    // Puts each bit into the lanes that lanes_of gives for its own.
    template <class Lanes>
    void sweep(Lanes&& lanes_of, Job& job) {
        for (const Group& group : groups_) {
            for (size_t lane = group.first_lane - start_; const Item& item : patterns_[group.patterns[0]]) {
                if (const Word lanes = lanes_of(lane))
                    strip_.add(folded_.qubits + item.index, kZ, lane / 64, lanes);
                lane++;
            }
        }
        strip_.sweep(*this, has_parities_, job);
    }

    // From echelon form to the reduced one.
    void reduce() {
        for (size_t lane = rows_.size(); lane-- > 0;) {
            const Word later = rows_[lane] & (rows_[lane] - 1) & ~bound_[lane / 64];
            gf2::for_each_one(&later, 64,
                              [&](size_t other) { rows_[lane] ^= rows_[lane / 64 * 64 + other]; });
        }
    }

    // The parities that a lane's bit is a part of.
    Word parities_of(size_t lane) const { return rows_[lane] ^ Word(1) << lane % 64; }

    void add_faults(Group& group, size_t w, const Channel& channel, std::span<const Word* const> components) {
        const Word bound = bound_[w] & group.lanes;
        const size_t size = size_t(1) << std::popcount(bound);
        if (group.table.empty()) group.table.resize(size), group.table[0] = 1;
        chances_.assign(size, 0);
        long double none = chance_of_no_fault(folded_.noise, channel);
        for (int32_t fault = channel.first_fault; fault < channel.end_fault; fault++) {
            Word flips = 0;
            for (const int32_t component : folded_.noise.flips_of(fault)) flips ^= components[component][w];
            if (flips & bound) {
                chances_[gathered(flips, bound)] += folded_.noise.chances[fault];
            } else {
                none += folded_.noise.chances[fault];
            }
        }
        chances_[0] = double(none);
        sums_.assign(size, 0);
        for (size_t flips = 0; flips < size; flips++) {
            if (chances_[flips] == 0) continue;
            for (size_t k = 0; k < size; k++) sums_[k] += chances_[flips] * group.table[k ^ flips];
        }
        group.table.swap(sums_);
    }

    const Folded& folded_;
    const Queries& patterns_;
    const std::span<Group> groups_;
    Strip& strip_;
    const size_t start_;            // the strip's first lane
    std::vector<Group*> owners_;    // of each lane
    std::vector<Word> rows_;        // the coins in echelon form, each at the lane of its first one
    Word bound_[kStripWords] = {};  // the lanes in use that lead no row
    bool has_parities_ = false;
    std::vector<double> chances_, sums_;
};

}  // namespace

std::vector<Chance> marginals(const Folded& folded, const Queries& patterns, double memory, Job& job) {
    const auto before = [&](size_t a, size_t b) {
        return std::ranges::lexicographical_compare(patterns[a], patterns[b], {}, &Item::index, &Item::index);
    };
    std::vector<size_t> order(patterns.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, before);

    std::vector<Group> groups;
    size_t lanes = 0;
    for (size_t first = 0, end = 0; first < order.size(); first = end) {
        while (end < order.size() && !before(order[first], order[end])) end++;
        const size_t bits = patterns[order[first]].size();
        require(bits <= (folded.noise.ops.empty() ? kMostBits : kMostNoisyBits),
                "a pattern with too many bits");
        if (bits == 0) continue;
        if (lanes % 64 + bits > 64) lanes += 64 - lanes % 64;
        groups.push_back(
            {std::span(order).subspan(first, end - first), lanes, gf2::low_bits(bits) << lanes % 64, {}});
        lanes += bits;
    }

    std::vector<Chance> chances(patterns.size(), {1, 0});
    job.expect(2.0 * double(gf2::words_for(lanes)));
    for_each_strip(folded, gf2::words_for(lanes), memory, job, [&](Strip& strip, size_t first) {
        const auto from = [&](size_t word) {
            return std::ranges::lower_bound(groups, 64 * word, {}, &Group::first_lane);
        };
        Groups(folded, patterns, {from(first), from(first + strip.words())}, strip).answer(chances, job);
    });
    return chances;
}

}  // namespace cliff::tableau
