#include "engines/noise/forking.h"
#include "engines/noise/reference.h"
#include "engines/noise/sampler.h"
#include "support/loops.h"
#include "support/require.h"

namespace cliff::noise {
namespace {

template <size_t Words>
class FrameSampler final : public Sampler {
  public:
    FrameSampler(const NoisyProgram& noisy, const Outputs& outputs,
                 std::optional<std::vector<uint8_t>> results)
        : Sampler(64 * Words, outputs.bytes()),
          noisy_(noisy),
          outputs_(outputs),
          results_(std::move(results)) {}

  private:
    void prepare(unsigned workers) override { frames_.resize(std::max<size_t>(frames_.size(), workers)); }

    void draw(uint64_t seed, uint64_t block, uint8_t* shots, unsigned worker, Job& job) override {
        if (!frames_[worker]) frames_[worker] = std::make_unique<Frames<Words>>(noisy_);
        Frames<Words>& frames = *frames_[worker];
        Chance<Words> chance(noisy_, seed, block);
        vectorized([&] {
            Replay replay(results_);
            frames.start(&chance);
            frames.run(replay, job);
            write_shots(frames.bits(), outputs_, shots);
        });
    }

    const NoisyProgram& noisy_;
    const Outputs outputs_;
    const std::optional<std::vector<uint8_t>> results_;
    std::vector<std::unique_ptr<Frames<Words>>> frames_;
};

// With a tableau for each branch.
template <size_t Words>
class ForkingSampler final : public Sampler {
  public:
    ForkingSampler(const NoisyProgram& noisy, const Outputs& outputs)
        : Sampler(64 * Words, outputs.bytes()), noisy_(noisy), outputs_(outputs) {}

  private:
    struct Branch {
        Frames<Words> frames;
        TableauRun tableau;

        std::optional<Row<Words>> run(Job& job) { return frames.run(tableau, job); }
        void keep_only(const Row<Words>& live) { frames.keep_only(live); }
    };

    void draw(uint64_t seed, uint64_t block, uint8_t* shots, unsigned, Job& job) override {
        Chance<Words> chance(noisy_, seed, block);
        Branch first{Frames<Words>(noisy_), TableauRun(noisy_.program.qubits)};
        first.frames.start(&chance);
        write_shots(run_branches<Words>(std::move(first), noisy_.program.bits, job).data(), outputs_, shots);
    }

    const NoisyProgram& noisy_;
    const Outputs outputs_;
};

}  // namespace

std::unique_ptr<Sampler> frame_sampler(const NoisyProgram& noisy, const Outputs& outputs,
                                       std::optional<std::vector<uint8_t>> results, bool narrow) {
    if (noisy.feedback == Feedback::Clifford) {
        if (narrow) return std::make_unique<ForkingSampler<1>>(noisy, outputs);
        return std::make_unique<ForkingSampler<8>>(noisy, outputs);
    }
    require(results ? results->size() == noisy.measurements : noisy.feedback == Feedback::Affine,
            "the wrong results for this program");
    if (narrow) return std::make_unique<FrameSampler<1>>(noisy, outputs, std::move(results));
    return std::make_unique<FrameSampler<8>>(noisy, outputs, std::move(results));
}

double frame_block_cost(const NoisyProgram& noisy, const Outputs& outputs, bool narrow) {
    constexpr double kPerBlock = 400, kPerNoiseOp = 10, kPerFault = 14;
    const double lanes = narrow ? 64 : 512, per_op = narrow ? 3 : 6, per_output = narrow ? 8 : 25;
    const Program& program = noisy.program;
    return kPerBlock + per_op * double(program.ops.size() + program.qubits + program.bits) +
           kPerNoiseOp * double(noisy.noise.ops.size()) + kPerFault * noisy.faults * lanes +
           per_output * double(outputs.size + 64) + per_op * double(outputs.parities.bits.size());
}

}  // namespace cliff::noise
