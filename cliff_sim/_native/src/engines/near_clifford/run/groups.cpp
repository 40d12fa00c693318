#include "engines/near_clifford/run/groups.h"

#include <algorithm>

#include "support/loops.h"

namespace cliff::compiled {
namespace {

constexpr double kWorkBetweenReports = 1e5;

struct Parts {
    std::span<uint32_t> smaller, larger;
    bool smaller_holds;
};

template <class Test>
Parts parted(std::span<uint32_t> shots, Test&& test) {
    size_t count = 0;
    for (uint32_t& shot : shots) {
        const bool holds = test(shot);
        std::swap(shot, shots[count]);
        count += holds;
    }
    if (2 * count < shots.size()) return {shots.first(count), shots.subspan(count), true};
    return {shots.subspan(count), shots.first(count), false};
}

}  // namespace

void GroupRunner::run(const Segment& segment, Records records, std::span<uint32_t> shots, Draws draws,
                      Job& job) {
    segment_ = &segment, records_ = records, draws_ = draws, job_ = &job;
    if (!shots.empty()) walk(shots, {});
}

single::Amplitude* GroupRunner::state(size_t depth, int width) {
    if (states_.size() <= depth) states_.resize(depth + 1);
    if (const size_t lines = ((size_t(1) << width) + 3) / 4; states_[depth].size() < lines)
        grow(states_[depth], lines, *job_);
    return reinterpret_cast<single::Amplitude*>(states_[depth].data());
}

bool GroupRunner::keys_agree(std::span<const uint32_t> shots) const {
    return std::ranges::all_of(segment_->input_masks, [&](const Mask& mask) {
        const uint64_t first = records_[shots[0]][mask.word];
        return std::ranges::none_of(
            shots, [&](uint32_t shot) { return (records_[shot][mask.word] ^ first) & mask.bits; });
    });
}

void GroupRunner::walk(std::span<uint32_t> shots, Place place) {
    const Segment& segment = *segment_;
    for (bool agree = keys_agree(shots); place.step < segment.steps.size(); place.step++) {
        const Step& step = segment.steps[place.step];
        const double size = double(uint64_t(1) << step.width);
        if ((unreported_ += size + double(shots.size())) > kWorkBetweenReports)
            unreported_ = 0, job_->advance();
        single::Amplitude* const vector = state(place.depth, step.width);
        if (step.type == Step::Type::Measure) {
            const single::Norms norms = kernel_.norms_of(step, vector);
            const double share = norms.plus / (norms.plus + norms.minus);
            const uint64_t offset = Draws::kStride * place.draw++;
            const Parts parts = parted(shots, [&](uint32_t shot) {
                return single::draws_minus(draws_.state(shot) + offset, share) != 0;
            });
            for (const uint32_t shot : parts.smaller_holds ? parts.smaller : parts.larger)
                flip(records_[shot], segment, step);
            if (!parts.smaller.empty()) {
                single::Amplitude* const copy = state(place.depth + 1, step.width - 1);
                kernel_.collapse(step, vector, copy, norms, parts.smaller_holds);
                walk(parts.smaller, {place.depth + 1, place.step + 1, place.term, place.draw});
            }
            kernel_.collapse(step, vector, vector, norms, !parts.smaller_holds);
            shots = parts.larger;
            continue;
        }
        for (const uint32_t end = step.end ? segment.axes[step.end - 1].end : 0;
             !agree && place.term < end;) {
            const uint32_t bit = segment.terms[place.term++].bit;
            const Parts parts =
                parted(shots, [&](uint32_t shot) { return records_[shot][bit / 64] >> bit % 64 & 1; });
            if (parts.smaller.empty()) continue;
            std::copy_n(vector, size_t(size), state(place.depth + 1, step.width));
            walk(parts.smaller, {place.depth + 1, place.step, place.term, place.draw});
            agree = keys_agree(shots = parts.larger);
        }
        kernel_.apply(segment, step, records_[shots[0]], vector);
    }
}

}  // namespace cliff::compiled
