#include "engines/near_clifford/run/lanes.h"

#include <algorithm>

namespace cliff::compiled {
namespace {

// In the unit of Segment::work.
constexpr double kLookupWork = 200, kNodeWork = 30, kReportedWork = 1e6;

constexpr double kTriesToJudge = 1 << 15;

}  // namespace

void LaneRunner::run(const Segment& segment, size_t number, Records records, std::span<const uint32_t> shots,
                     Draws draws, Job& job) {
    vector_.resize(std::max(vector_.size(), size_t(2) << segment.width));
    shares_.resize(std::max<size_t>(shares_.size(), segment.draws));
    Kept& kept = kept_[number];
    if (!kept.memo && !kept.given_up && memo_bytes_ < memo_room_) {
        kept.memo = std::make_unique<Memo>(segment);
        memo_bytes_ += kept.memo->bytes();
    }
    uint32_t waiting[kMostLanes];
    size_t count = 0;
    for (const uint32_t shot : shots) {
        if (kept.memo && kept.memo->replay(records[shot], draws.state(shot))) {
            kept.hits++;
            continue;
        }
        waiting[count++] = shot;
        if (count == kernel_.lanes)
            run_lanes(segment, kept.memo.get(), records, {waiting, count}, draws, job), count = 0;
    }
    if (count) run_lanes(segment, kept.memo.get(), records, {waiting, count}, draws, job);
    if (kept.memo && (kept.tries += double(shots.size())) >= kTriesToJudge) judge(segment, kept);
}

// A memo that still grows gets the benefit of the doubt.
void LaneRunner::judge(const Segment& segment, Kept& kept) {
    const double saved = kept.hits * segment.work * (memo_bytes_ < memo_room_ ? 4 : 1);
    if (saved < kept.tries * (kLookupWork + kNodeWork * std::min(segment.draws, 20u))) {
        memo_bytes_ -= kept.memo->bytes();
        kept.memo.reset(), kept.given_up = true;
    }
    kept.tries = kept.hits = 0;
}

void LaneRunner::run_lanes(const Segment& segment, Memo* memo, Records records,
                           std::span<const uint32_t> shots, Draws draws, Job& job) {
    const size_t lanes = kernel_.lanes;
    Line states;
    const LaneBuffers buffers{vector_.data(), reinterpret_cast<uint64_t*>(record_.data()), states.words,
                              reinterpret_cast<double*>(shares_.data())};
    for (size_t lane = 0; lane < lanes; lane++) {
        const uint32_t shot = shots[lane < shots.size() ? lane : 0];
        states.words[lane] = draws.state(shot);
        for (const uint32_t word : segment.words) buffers.record[word * lanes + lane] = records[shot][word];
    }
    kernel_.run(segment, buffers, job);
    for (size_t lane = 0; lane < shots.size(); lane++) {
        uint64_t* const record = records[shots[lane]];
        if (memo && memo_bytes_ < memo_room_) {
            memo_bytes_ -= memo->bytes();
            memo->add(record, buffers.record + lane, buffers.shares + lane, lanes, states.words[lane]);
            memo_bytes_ += memo->bytes();
        }
        for (const Mask& mask : segment.written) record[mask.word] = buffers.record[mask.word * lanes + lane];
    }
    if ((unreported_ += segment.work) > kReportedWork) unreported_ = 0, job.advance();
}

}  // namespace cliff::compiled
