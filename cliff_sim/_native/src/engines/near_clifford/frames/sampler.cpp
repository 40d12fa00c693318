#include "engines/near_clifford/frames/sampler.h"

#include "engines/near_clifford/frames/branch.h"
#include "engines/noise/forking.h"
#include "support/require.h"

namespace cliff::near_clifford::frames {
namespace {

std::vector<Lanes> final_bits(const noise::NoisyProgram& noisy, Run& run, size_t lanes, bool probes,
                              Job& job) {
    return noise::run_branches<8>(Branch(noisy, run, lanes, probes), noisy.program.bits, job);
}

void check_lanes(size_t lanes) {
    require(std::has_single_bit(lanes) && lanes <= kMostLanes, "a block of the wrong size");
}

class BranchSampler final : public noise::Sampler {
  public:
    BranchSampler(const noise::NoisyProgram& noisy, const noise::Outputs& outputs, size_t lanes, double bytes)
        : Sampler(lanes, outputs.bytes()), noisy_(noisy), outputs_(outputs), allowance_(bytes) {}

  private:
    void draw(uint64_t seed, uint64_t index, uint8_t* shots, unsigned, Job& job) override {
        noise::Chance<8> chance(noisy_, seed, index);
        Run run{Meter(job), &chance, &allowance_};
        noise::write_shots(final_bits(noisy_, run, block(), true, job).data(), outputs_, shots, block());
    }

    const noise::NoisyProgram& noisy_;
    const noise::Outputs outputs_;
    Allowance allowance_;
};

}  // namespace

std::unique_ptr<noise::Sampler> sampler(const noise::NoisyProgram& noisy, const noise::Outputs& outputs,
                                        size_t lanes, double memory) {
    check_lanes(lanes);
    return std::make_unique<BranchSampler>(noisy, outputs, lanes, memory);
}

std::optional<Pilot> dry_run(const noise::NoisyProgram& noisy, size_t lanes, double budget, Job& job) {
    check_lanes(lanes);
    noise::Chance<8> chance(noisy, 0, 0);
    Run run{Meter(job, budget), &chance, nullptr};
    try {
        final_bits(noisy, run, lanes, true, job);
    } catch (const Meter::OverBudget&) {
        if (!run.gave_up()) return {};
    }
    Pilot pilot{run.peak_width, run.gave_up(), run.meter.done(), {}};
    for (size_t level = 0; size_t(1) << level <= lanes; level++) pilot.work.push_back(run.meter.work(level));
    return pilot;
}

std::vector<uint8_t> reference_outputs(const noise::NoisyProgram& noisy, const noise::Outputs& outputs,
                                       bool probes, double memory, Job& job) {
    Allowance allowance(memory);
    Run run{Meter(job), nullptr, &allowance};
    return noise::first_shot(final_bits(noisy, run, 1, probes, job).data(), outputs);
}

}  // namespace cliff::near_clifford::frames
