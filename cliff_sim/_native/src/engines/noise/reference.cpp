#include "engines/noise/reference.h"

#include "engines/noise/frames.h"
#include "support/require.h"

namespace cliff::noise {
namespace {

// Stops early if visit(op) returns false.
template <class Visit>
bool for_each_reference_op(const NoisyProgram& noisy, Visit&& visit) {
    require(noisy.feedback != Feedback::Clifford, "a program with no single reference run");
    const auto ops = noisy.program.ops;
    for (size_t position = 0, block = 0; position < ops.size(); position++) {
        if (opens_block(ops[position].kind)) {
            position = noisy.blocks[block].end, block = noisy.blocks[block].next_block;
        } else if (!is_logic(ops[position].kind) && !visit(ops[position])) {
            return false;
        }
    }
    return true;
}

}  // namespace

void TableauRun::gate(const Op& op) { tableau_.append(op); }

std::vector<Op> reference_ops(const NoisyProgram& noisy) {
    std::vector<Op> ops;
    ops.reserve(noisy.program.ops.size());
    int32_t results = 0;
    for_each_reference_op(noisy, [&](Op op) {
        if (op.kind == Kind::Measure) op.b = results++;
        return ops.push_back(op), true;
    });
    return ops;
}

std::optional<std::vector<uint8_t>> results_by_tableau(const NoisyProgram& noisy, double budget, Job& job) {
    constexpr size_t kStride = 1 << 8;
    TableauRun run(noisy.program.qubits);
    std::vector<uint8_t> results;
    results.reserve(noisy.measurements);
    size_t done = 0;
    job.expect(double(noisy.program.ops.size()));
    const bool finished = for_each_reference_op(noisy, [&](const Op& op) {
        if (++done % kStride == 0) job.advance(kStride);
        if (op.kind == Kind::Measure) {
            results.push_back(run.measure(op.a));
        } else if (op.kind == Kind::Reset) {
            run.reset(op.a);
        } else {
            run.gate(op);
        }
        return run.work <= budget;
    });
    return finished ? std::optional(std::move(results)) : std::nullopt;
}

std::vector<uint8_t> noiseless_outputs(const NoisyProgram& noisy, const Outputs& outputs,
                                       std::span<const uint8_t> results, Job& job) {
    require(noisy.feedback != Feedback::Clifford && results.size() == noisy.measurements,
            "the wrong results for this program");
    Frames<1> frames(noisy);
    Replay replay(results);
    frames.start(nullptr);
    frames.run(replay, job);
    return first_shot(frames.bits(), outputs);
}

}  // namespace cliff::noise
