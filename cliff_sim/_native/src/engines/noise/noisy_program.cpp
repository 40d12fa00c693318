#include "engines/noise/noisy_program.h"

#include "support/require.h"

namespace cliff::noise {

NoisyProgram::NoisyProgram(const Program& source, const Noise& source_noise, Gates gates)
    : program(source), noise(source_noise) {
    for (const Channel& channel : noise.channels) draws.emplace_back(noise, channel);
    std::vector<size_t> open;
    const auto needs = [&](Feedback least) { feedback = std::max(feedback, least); };
    size_t next_noise = 0;
    for (size_t position = 0;; position++) {
        for (; next_noise < noise.ops.size() && size_t(noise.ops[next_noise].position) == position;
             next_noise++) {
            const NoiseOp& op = noise.ops[next_noise];
            if (!open.empty()) needs(Feedback::Pauli);
            probes += op.is_probe();
            if (op.is_probe()) continue;
            sites += op.sites;
            faults += op.sites * draws[op.channel].chance;
        }
        if (position == program.ops.size()) break;
        const Op& op = program.ops[position];
        pairs += b_is_qubit(op.kind);
        measurements += op.kind == Kind::Measure;
        collapses += cliff::collapses(op.kind);
        if ((gates == Gates::Any ? is_gate : is_clifford)(op.kind) || cliff::collapses(op.kind)) {
            if (!open.empty() && !is_pauli(op)) blocks[open.back()].forks = true;
        } else if (is_logic(op.kind)) {
            if (!open.empty() || op.kind == Kind::And) needs(Feedback::Pauli);
        } else if (opens_block(op.kind)) {
            if (!open.empty() || program.condition(op.a).size() != 1) needs(Feedback::Pauli);
            open.push_back(blocks.size());
            blocks.emplace_back();
        } else {
            require(closes_block(op.kind), "an operation that is not Clifford");
            Block& block = blocks[open.back()];
            block = {position, blocks.size(), next_noise, block.forks};
            open.pop_back();
            if (!block.forks) continue;
            forks++;
            needs(Feedback::Clifford);
            if (!open.empty()) blocks[open.back()].forks = true;
        }
    }
}

}  // namespace cliff::noise
