// Sets a CompiledSampler up: its blocks, its filters and the method of each segment.
#include <algorithm>
#include <cmath>

#include "engines/near_clifford/run/sampler.h"

namespace cliff::compiled {
namespace {

constexpr size_t kBlockBytes = 1 << 18;       // of records, which should fit the second-level cache
constexpr size_t kGroupBlockBytes = 1 << 24;  // unless shots share dear states
constexpr size_t kLeastBlock = 8, kUsualBlock = 256, kMostBlock = 1 << 14, kMostGroupBlock = 1 << 18;
constexpr double kLongBlock = 1.6e8;    // nanoseconds for lone shots; a longer one is halved, for threads
constexpr double kLittleLost = 1.2;     // a block grows until a shot is within this factor of its least cost
constexpr double kWorthFiltering = 30;  // the work of the further segments
constexpr double kMemoBytesPerShot = 200;
constexpr size_t kPilotShots = 1024;
constexpr double kRoomForTables = 1 << 27;
constexpr double kPerShot = 1, kPerShotWord = 0.5;  // nanoseconds

size_t fitting(size_t bytes, size_t words) { return std::bit_floor(bytes / (8 * words)); }

bool meets(const uint64_t* record, std::span<const Mask> masks) {
    return std::ranges::any_of(masks, [&](const Mask& mask) { return record[mask.word] & mask.bits; });
}

}  // namespace

CompiledSampler::CompiledSampler(const Request& request, Schedule schedule, Effort& effort, Job& job)
    : schedule_(std::move(schedule)),
      shot_bytes_(request.outputs.bytes()),
      record_words_(schedule_.record_words()),
      kernel_(widest_kernel(request.most_lanes)) {
    block_ = std::clamp(fitting(kBlockBytes, record_words_),
                        std::clamp(fitting(16 * kBlockBytes, record_words_), kLeastBlock, kUsualBlock),
                        kMostBlock);
    for (const Segment& segment : schedule_.segments) price_.first_shot += single_cost(segment);
    while (block_ > kLeastBlock && double(block_) * price_.first_shot > kLongBlock) block_ /= 2;
    if (!request.noise.ops.empty()) {
        faults_.emplace(request.program, request.noise, request.outputs, schedule_, effort);
        faults_->compile(request.shots, block_, request.compiling_memory(), effort, job);
        faults_->sampler().prepare(1);
        block_ = std::max(block_, faults_->sampler().block());
        price_.least = price_.most = faults_->shot_cost;
        price_.shared_memory = faults_->shared_memory, price_.thread_memory = faults_->thread_memory;
    }
    plan_filters(request.postselected);
    plan_segments(request, effort, job);
}

// A bit is looked at once no segment can flip it.
void CompiledSampler::plan_filters(std::span<const uint8_t> postselected) {
    filters_.resize(schedule_.segments.size());
    std::vector<uint64_t> left(record_words_);
    for (size_t k = 0; k < postselected.size(); k++) left[k / 8] |= uint64_t(postselected[k]) << k % 8 * 8;
    double further = 0;
    for (size_t k = filters_.size(); k-- > 0;) {
        for (const auto [word, bits] : schedule_.segments[k].written) {
            if (further > kWorthFiltering && left[word] & bits)
                filters_[k + 1].push_back({word, left[word] & bits});
            left[word] &= ~bits;
        }
        further += schedule_.segments[k].work;
    }
    for (uint32_t word = 0; word < left.size() && !filters_.empty(); word++) {
        if (left[word]) filters_[0].push_back({word, left[word]});
    }
}

// From the faults of some shots with a fixed seed.
std::vector<Keys> CompiledSampler::pilot_keys(double shots, Job& job) const {
    const size_t count =
        faults_ ? std::max(std::min(kPilotShots, 16 * block_), faults_->sampler().block()) : 1;
    std::vector<uint64_t> words(count * record_words_), drawn(record_words_);
    const Records records{words.data(), record_words_, count};
    if (faults_) draw_faults(0, records, 0, job);
    std::vector<const uint64_t*> kept;
    for (size_t shot = 0; shot < std::min(count, kPilotShots) && !filters_.empty(); shot++) {
        if (!meets(records[shot], filters_[0])) kept.push_back(records[shot]);
    }
    const double left =
        std::max(shots * double(kept.size() + 1) / double(std::min(count, kPilotShots) + 1), 1.0);
    std::vector<Keys> keys;
    for (const Segment& segment : schedule_.segments) {
        const auto faulty =
            std::ranges::count_if(kept, [&](auto record) { return meets(record, segment.input_masks); });
        const double unseen = faults_ && segment.inputs;
        keys.push_back({left, (double(faulty) + unseen) / double(kept.size() + 1), 0});
        for (const auto [word, bits] : segment.input_masks)
            keys.back().drawn_bits += std::popcount(drawn[word] & bits);
        for (const auto [word, bits] : segment.written) drawn[word] |= bits;
    }
    return keys;
}

void CompiledSampler::plan_segments(const Request& request, Effort& effort, Job& job) {
    const std::vector<Keys> keys = pilot_keys(request.shots, job);
    const std::vector<Segment>& segments = schedule_.segments;
    const double share = keys.empty() ? 1 : keys[0].shots / request.shots;  // that the first filter leaves
    const size_t largest =
        std::max(block_, std::min(fitting(kGroupBlockBytes, record_words_), kMostGroupBlock));
    const double room = std::min(kRoomForTables, request.memory / 8);
    double table_bytes = room;
    for (size_t k = 0; k < segments.size(); k++) {
        methods_.push_back(request.runner == Runner::Cheapest
                               ? choose_method(segments[k], keys[k], std::max(share * double(largest), 1.0),
                                               table_bytes, effort, job)
                               : Method{{}, request.runner == Runner::Groups});
    }

    const auto forms_groups = [&](size_t k) { return methods_[k].in_groups && methods_[k].leaves_shots(); };
    const auto shot_cost = [&](size_t block) {
        double cost = price_.most + kPerShot + kPerShotWord * double(record_words_);
        for (size_t k = 0; k < segments.size(); k++) {
            const double in_block = std::max(share * double(block), 1.0);
            cost += share * (forms_groups(k) ? group_cost(segments[k], keys[k], in_block) : methods_[k].most);
        }
        return cost;
    };
    const auto group_states = [&](size_t block) {
        double bytes = 0;
        for (size_t k = 0; k < segments.size(); k++) {
            if (forms_groups(k)) bytes = std::max(bytes, group_bytes(segments[k], keys[k], double(block)));
        }
        return bytes;
    };
    const double best = shot_cost(largest);
    while (request.runner == Runner::Cheapest && block_ < largest && shot_cost(block_) > kLittleLost * best)
        block_ *= 2;
    while (block_ > 1 && group_states(block_) > 0.8 * request.memory) block_ /= 2;
    price_.least += kPerShot + kPerShotWord * double(record_words_), price_.most = shot_cost(block_);

    double lane_states = 0, memos = 0;
    for (size_t k = 0; k < segments.size(); k++) {
        price_.least += share * methods_[k].least;
        if (methods_[k].in_groups || !methods_[k].leaves_shots()) continue;
        lane_states =
            std::max(lane_states, kMostLanes * std::ldexp(sizeof(single::Amplitude), segments[k].width));
        memos += kMemoBytesPerShot * keys[k].shots;
    }
    memo_bytes_ = std::min({memos, request.memory / 32, double(LaneRunner::kMemoBytes)});
    price_.shared_memory += schedule_.bytes + room - table_bytes;
    price_.thread_memory += group_states(block_) + lane_states + 2 * memo_bytes_ +
                            double(drawn_block() * (8 * record_words_ + 4));
}

}  // namespace cliff::compiled
