// Draws shots from a FaultTable, straight into their packed rows.
#include <cstring>

#include "engines/noise/fault_table.h"
#include "support/gf2/matrix.h"

namespace cliff::noise {
namespace {

struct ShotRows {
    uint8_t* data;
    size_t bytes;
    int log2;  // of their number

    // A trial is 2^log2 times a flip or a site, plus a shot.
    uint8_t* row(uint64_t trial) const { return data + (trial & ((uint64_t(1) << log2) - 1)) * bytes; }
};

// A Length of 0 stands for any. Hits are collected first, so that their effects arrive from memory meanwhile.
template <size_t Length>
void add_group(const FaultTable::Group& group, const ByteFlip* effects, const ShotRows rows, Random& shared) {
    constexpr size_t kHits = 64;
    const size_t length = Length ? Length : group.length;
    struct Hit {
        const ByteFlip* effect;
        uint8_t* row;
    } hits[kHits];
    size_t count = 0;
    const auto apply = [&] {
        for (size_t k = 0; k < count; k++) {
            const auto [effect, row] = hits[k];
            for (size_t j = 0; j < length; j++) {
                const ByteFlip flip = effect[j];
                row[flip >> 8] ^= uint8_t(flip);
            }
        }
        count = 0;
    };
    Random random = shared;
    for_each_hit(random, group.spacing, int64_t(group.count) << rows.log2, [&](uint64_t trial) {
        const ByteFlip* const effect = effects + (trial >> rows.log2) * length;
        gf2::prefetch(effect);
        hits[count] = {effect, rows.row(trial)};
        if (++count == kHits) apply();
    });
    apply();
    shared = random;
}

class TableSampler final : public Sampler {
  public:
    TableSampler(const NoisyProgram& noisy, FaultTable table)
        : Sampler(table.block, table.usual.size()),
          noisy_(noisy),
          table_(std::move(table)),
          usually_zero_(std::ranges::none_of(table_.usual, std::identity())) {
        shot_cost = table_.shot_cost, memory = table_.memory;
    }

  private:
    void draw(uint64_t seed, uint64_t number, uint8_t* shots, unsigned, Job& job) override {
        static constexpr std::array kAdders{add_group<0>, add_group<1>, add_group<2>, add_group<3>,
                                            add_group<4>, add_group<5>, add_group<6>};
        const ShotRows rows{shots, shot_bytes(), std::countr_zero(block())};
        if (usually_zero_) {
            std::memset(shots, 0, block() * rows.bytes);
        } else {
            for (size_t shot = 0; shot < block(); shot++) std::ranges::copy(table_.usual, rows.row(shot));
        }
        Random random(seed, number);
        size_t done = 0;
        for (const FaultTable::Group& group : table_.groups) {
            const auto add = kAdders[group.length < kAdders.size() ? group.length : 0];
            add(group, table_.bytes.data() + group.first, rows, random);
            if (++done % 4096 == 0) job.advance();
        }
        for (const FaultTable::Disjoint& sites : table_.disjoint) add_disjoint(sites, rows, random);
    }

    void add_disjoint(const FaultTable::Disjoint& sites, const ShotRows rows, Random& random) const {
        const Channel& channel = noisy_.noise.channels[sites.channel];
        const ChannelDraws& draws = noisy_.draws[sites.channel];
        const size_t components = channel.components(), count = (sites.starts.size() - 1) / components;
        for_each_hit(random, draws.spacing, int64_t(count) << rows.log2, [&](uint64_t trial) {
            const size_t* const starts = sites.starts.data() + (trial >> rows.log2) * components;
            uint8_t* const row = rows.row(trial);
            for (const int32_t k :
                 noisy_.noise.flips_of(channel.first_fault + int32_t(draws.fault(random)))) {
                for (size_t j = starts[k]; j < starts[k + 1]; j++)
                    row[sites.bytes[j] >> 8] ^= uint8_t(sites.bytes[j]);
            }
        });
    }

    const NoisyProgram& noisy_;
    const FaultTable table_;
    const bool usually_zero_;
};

}  // namespace

std::unique_ptr<Sampler> table_sampler(const NoisyProgram& noisy, FaultTable table) {
    return std::make_unique<TableSampler>(noisy, std::move(table));
}

}  // namespace cliff::noise
