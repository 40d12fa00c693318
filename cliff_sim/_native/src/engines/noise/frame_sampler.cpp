#include "engines/noise/frames.h"
#include "engines/noise/reference.h"
#include "engines/noise/sampler.h"
#include "support/loops.h"
#include "support/require.h"

namespace cliff::noise {
namespace {

// Turns the final bits into shots, a strip of outputs at a time so that it stays in the cache.
template <size_t Words>
void write_shots(const Row<Words>* bits, const Outputs& outputs, uint8_t* shots) {
    constexpr size_t kStrip = 512;
    Row<Words> strip[kStrip];
    for (size_t first = 0; first < outputs.size; first += kStrip) {
        const size_t count = std::min(kStrip, outputs.size - first);
        for (size_t k = 0; k < count && !outputs.plain(); k++) {
            Row<Words> sum{};
            for (const int32_t bit : outputs.parities[first + k]) sum ^= bits[bit];
            strip[k] = sum;
        }
        const auto* const words = reinterpret_cast<const uint64_t*>(outputs.plain() ? bits + first : strip);
        gf2::kernel().transpose(shots + first / 8, outputs.bytes(), (count + 7) / 8,
                                {const_cast<uint64_t*>(words), count, 64 * Words, Words});
    }
}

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

// The shots of a block share a tableau until a block that forks parts them.
template <size_t Words>
class ForkingSampler final : public Sampler {
  public:
    ForkingSampler(const NoisyProgram& noisy, const Outputs& outputs)
        : Sampler(64 * Words, outputs.bytes()), noisy_(noisy), outputs_(outputs) {}

  private:
    struct Branch {
        Frames<Words> frames;
        TableauRun tableau;
    };

    static int count(const Row<Words>& row) {
        int sum = 0;
        for (const uint64_t word : row.words) sum += std::popcount(word);
        return sum;
    }

    void draw(uint64_t seed, uint64_t block, uint8_t* shots, unsigned, Job& job) override {
        Chance<Words> chance(noisy_, seed, block);
        std::vector<Row<Words>> bits(noisy_.program.bits);
        // A stack, whose entries above the top are kept for their storage.
        std::vector<Branch> branches;
        branches.push_back({Frames<Words>(noisy_), TableauRun(noisy_.program.qubits)});
        branches[0].frames.start(&chance);
        for (size_t open = 1; open > 0; job.advance()) {
            Branch& top = branches[open - 1];
            const auto entering = top.frames.run(top.tableau, job);
            if (!entering) {
                for (size_t k = 0; k < bits.size(); k++) bits[k] ^= top.frames.bits()[k] & top.frames.live();
                open--;
                continue;
            }
            // The smaller part goes on top, which keeps the stack to the logarithm of the block.
            Row<Words> fewer = *entering, more = fewer ^ top.frames.live();
            if (count(fewer) > count(more)) std::swap(fewer, more);
            top.frames.keep_only(more);
            if (open == branches.size()) {
                branches.push_back(top);
            } else {
                branches[open] = top;
            }
            branches[open++].frames.keep_only(fewer);
        }
        write_shots(bits.data(), outputs_, shots);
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
