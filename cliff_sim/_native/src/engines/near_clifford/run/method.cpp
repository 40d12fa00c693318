#include "engines/near_clifford/run/method.h"

#include <algorithm>
#include <cmath>

#include "engines/near_clifford/run/lanes.h"

namespace cliff::compiled {
namespace {

// Nanoseconds.
constexpr double kPerSingleWork = 0.8, kPerLaneWork = 0.15;
constexpr double kPerWideStep = 20, kPerWideOverhead = 1.5, kPerWideWork = 0.12;
constexpr double kPerTableShot = 2, kPerRecordWord = 0.5, kPerLookup = 20, kPerDraw = 3, kPerSortedBit = 1;

constexpr int kMostLaneWidth = 16, kMostCachedWidth = 12;  // wider vectors leave the second-level cache
constexpr int kMostSharedCacheWidth = 20;                  // and single states leave the last one
constexpr uint32_t kMostTableInputs = 12;
constexpr double kMostTableBytes = 1 << 22;

// The shares of the shots' time that a table may take if it is sure to be finished, and if it may not be.
constexpr double kSureShare = 0.5, kTrialShare = 0.02;
constexpr double kMostSureWork = 1e8, kMostTrialWork = 1e7, kLeastTableWork = 3000;

double doubled(double value, double times) { return std::ldexp(value, int(std::min(times, 200.0))); }

// Of a step on one state, in nanoseconds.
double state_cost(const Segment& segment, const Step& step) {
    const double work = work_of(segment, step), size = doubled(1, step.width);
    if (step.width < kLeastWideStep) return kPerSingleWork * work;
    return kPerWideStep + kPerWideOverhead * (work - size * (step.type == Step::Type::Measure ? 1.3 : 1)) +
           kPerWideWork * work *
               (step.width > kMostSharedCacheWidth  ? 4
                : step.width > kMostCachedWidth + 3 ? 2
                                                    : 1);
}

// The cost of following so many keys down every path, but no more than `most` paths.
template <class StepCost>
double shared_cost(const Segment& segment, double keys, double most, StepCost cost_of) {
    double work = 0, paths = std::min(keys, most);
    for (const Step& step : segment.steps) {
        work += paths * cost_of(segment, step);
        if (step.type == Step::Type::Measure) paths = std::min(2 * paths, most);
    }
    return work;
}

double lane_cost(const Segment& segment) {
    return kPerLaneWork * segment.work * (segment.width > kMostCachedWidth ? 2 : 1) +
           4 * kPerRecordWord * double(segment.words.size());
}

double sorting_cost(const Segment& segment, const Keys& keys) {
    return kPerDraw * segment.draws +
           (keys.distinct(2) > 1 ? kPerSortedBit * double(segment.terms.size()) : 0);
}

bool widens_after_a_draw(const Segment& segment) {
    const auto draw = std::ranges::find(segment.steps, Step::Type::Measure, &Step::type);
    return std::any_of(draw, segment.steps.end(),
                       [](const Step& step) { return step.type == Step::Type::Phases && step.x; });
}

}  // namespace

double Keys::distinct(double among) const { return std::min(among, doubled(1 + faulty * among, drawn_bits)); }

double single_cost(const Segment& segment) { return shared_cost(segment, 1, 1, state_cost); }

double group_cost(const Segment& segment, const Keys& keys, double block) {
    block = std::min(block, keys.shots);
    return shared_cost(segment, keys.distinct(block), block, state_cost) / block +
           sorting_cost(segment, keys);
}

double group_bytes(const Segment& segment, const Keys& keys, double block) {
    double copies = std::floor(std::log2(block));
    // A copy that is made at a draw, with no qubit to come, is at most half of the state before it.
    if (keys.distinct(2) == 1)
        copies = std::min<double>(copies, widens_after_a_draw(segment) ? segment.draws : 1);
    return doubled(sizeof(single::Amplitude), segment.width) * (1 + copies);
}

Method choose_method(const Segment& segment, const Keys& keys, double block, double& table_bytes,
                     Effort& effort, Job& job) {
    Method method;
    const double paths = doubled(keys.distinct(keys.shots), segment.draws);
    const bool remembered = paths * (50 + 8.0 * double(segment.words.size())) < LaneRunner::kMemoBytes / 2;
    const double lookup = kPerLookup + kPerDraw * std::min(segment.draws, 20u);
    const double in_lanes =
        lane_cost(segment) * (remembered ? std::min(paths / keys.shots, 1.0) : 1) + lookup;
    const double in_groups = group_cost(segment, keys, block);
    method.in_groups = segment.width > kMostLaneWidth || in_groups < in_lanes;
    method.most = method.in_groups ? in_groups : in_lanes;
    method.least = method.in_groups ? sorting_cost(segment, keys) : lookup;

    const double at_stake = keys.shots * method.most / kPerSingleWork;
    const auto tabulate = [&](bool every_key, double gain) {
        const double sure = std::clamp(kSureShare * gain, kLeastTableWork, kMostSureWork);
        const double needed = 2 * shared_cost(segment, doubled(1, every_key * segment.inputs), 1e30, work_of);
        const double allowed = needed <= sure ? 4 * sure : std::min(kTrialShare * gain, kMostTrialWork);
        if ((every_key && needed > sure) || allowed < segment.work) return;
        double spent = 0;
        method.table =
            Table::of(segment, every_key, allowed, std::min(table_bytes, kMostTableBytes), spent, job);
        effort.spend(kPerSingleWork * spent);
    };
    const double zero_keys = doubled(1 - keys.faulty, -std::min(keys.drawn_bits, 2));
    if (segment.inputs <= kMostTableInputs && keys.distinct(keys.shots) > 1) tabulate(true, at_stake);
    if (!method.table) tabulate(false, zero_keys * at_stake);
    if (!method.table) return method;
    table_bytes -= method.table->bytes();
    const double left = method.table->has_every_key() ? 0 : keys.drawn_bits ? 1 : keys.faulty;
    const double drawing = kPerTableShot + kPerRecordWord * double(segment.words.size());
    method.least = drawing + left * method.least;
    method.most = drawing + (left > 0 && method.in_groups ? 1 : left) * method.most;
    return method;
}

}  // namespace cliff::compiled
