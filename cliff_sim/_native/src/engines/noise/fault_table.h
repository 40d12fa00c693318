// An affine program compiled to the effects of its faults and coins, so that a shot costs nothing for the
// gates.
//
// Most channels equal a product of independent flips, one for each Pauli: depolarizing noise does, up to full
// mixing. Independent flips with the same effect merge into one, and those with no effect are dropped.
#pragma once

#include <memory>
#include <optional>

#include "engines/noise/effect.h"
#include "engines/noise/sampler.h"

namespace cliff::noise {

namespace price {

// Nanoseconds: to compile, and to draw.
constexpr double kPerStep = 30, kPerLookup = 25, kPerNewFlip = 100, kPerMergedByte = 2;
constexpr double kPerHit = 9, kPerHitByte = 1.2, kPerDisjointHit = 40, kPerGroup = 15, kPerShotByte = 0.08;

}  // namespace price

struct FaultTable {
    // Independent flips with the same chance and the same number of bytes, from one stretch of the program.
    struct Group {
        double spacing;
        size_t first;  // in `bytes`
        uint32_t count, length;
    };

    // The sites of one channel that is no such product. Each component of each site has a list of bytes.
    struct Disjoint {
        int32_t channel;
        std::vector<size_t> starts{0};
        std::vector<ByteFlip> bytes{};
    };

    std::vector<Group> groups;
    std::vector<ByteFlip> bytes;
    std::vector<Disjoint> disjoint;
    // The effect of the faults that are more likely than not, which then count as faults when they are
    // absent.
    std::vector<uint8_t> usual;

    size_t block = 0;                        // the shots to draw at a time
    double compile_cost = 0, shot_cost = 0;  // nanoseconds, roughly
    double memory = 0;                       // bytes, at the peak
};

// Whether a table has the coins, or only the faults.
enum class Coins { Included, Omitted };

// Gives up once compiling and so many shots are set to take more than `budget` nanoseconds, or `memory`
// bytes.
std::optional<FaultTable> compile_faults(const NoisyProgram& noisy, const Outputs& outputs, double shots,
                                         double budget, double memory, Job& job,
                                         Coins coins = Coins::Included);

// Gives how the outputs differ from those of a noiseless run.
std::unique_ptr<Sampler> table_sampler(const NoisyProgram& noisy, FaultTable table);

}  // namespace cliff::noise
