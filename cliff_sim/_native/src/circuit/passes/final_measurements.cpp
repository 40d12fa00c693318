#include "circuit/passes/final_measurements.h"

#include "circuit/passes/constants.h"
#include "circuit/passes/liveness.h"

namespace cliff::passes {

OwnedProgram without_final_measurements(const Program& source) {
    OwnedProgram folded = with_constants_folded(source);
    const Program program = folded.view();
    Liveness bits(program, program.bits);
    std::vector<bool> qubit_used(program.qubits);
    std::vector<Op> kept;  // backwards. Logic and conditions that decide nothing go too.
    while (bits.step_back()) {
        const auto [kind, a, b] = bits.op();
        if (kind == Kind::If) {
            if (kept.back().kind == Kind::EndIf) {
                kept.pop_back();
                continue;
            }
            for (const int32_t literal : program.condition(a)) bits.use(literal / 2);
        } else if (kind == Kind::Measure) {
            if (!bits.in_block() && !qubit_used[a] && !bits.live(b)) continue;
            bits.overwrite(b);
        } else if (kind > Kind::EndIf) {
            if (!bits.live(a)) continue;
            kind == Kind::Set ? bits.overwrite(a) : bits.use(b / 2);
        }
        if (qubit_operands(kind) > 0) qubit_used[a] = true;
        if (qubit_operands(kind) > 1) qubit_used[b] = true;
        kept.push_back(bits.op());
    }
    folded.ops.assign(kept.rbegin(), kept.rend());
    return folded;
}

}  // namespace cliff::passes
