#include "circuit/passes/final_measurements.h"

#include "circuit/passes/constants.h"
#include "circuit/passes/liveness.h"

namespace cliff::passes {

OwnedProgram without_final_measurements(const Program& source) {
    OwnedProgram folded = with_constants_folded(source);
    const Program program = folded.view();
    Liveness bits(program, program.bits);
    std::vector<bool> qubit_used(program.qubits);
    std::vector<Op> kept;  // in reverse, and without the logic and conditions that decide nothing
    while (bits.step_back()) {
        const auto [kind, a, b] = bits.op();
        if (kind == Kind::If) {
            if (kept.back().kind == Kind::EndIf) {
                kept.pop_back();
                continue;
            }
            for (const BitLiteral literal : program.condition(a)) bits.use(literal.index());
        } else if (kind == Kind::Measure) {
            if (!bits.in_block() && !qubit_used[a] && !bits.live(b)) continue;
            bits.overwrite(b);
        } else if (is_logic(kind)) {
            if (!bits.live(a)) continue;
            if (kind == Kind::Set) bits.overwrite(a);
            if (b_is_literal(kind)) bits.use(bits.op().literal().index());
        }
        for_each_qubit(bits.op(), [&](int32_t qubit) { qubit_used[qubit] = true; });
        kept.push_back(bits.op());
    }
    folded.ops.assign(kept.rbegin(), kept.rend());
    return folded;
}

}  // namespace cliff::passes
