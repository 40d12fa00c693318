#include "engines/noise/expectation.h"

#include <cmath>

#include "circuit/no_fault.h"
#include "engines/noise/sweep.h"

namespace cliff::noise::exact {
namespace {

// The sweep's Set, for a single output.
struct Flips {
    void operator^=(const Flips& other) { value ^= other.value; }
    void clear() { value = false; }

    bool value = false;
};

// The observable is i^quarters times X^x·Z^z on each qubit, times -1 for each of its bits that is set. It has
// an X where a Z flips it, and a Z where an X does.
struct PauliFollower {
    void coin(const Flips& flips) {
        if (flips.value) scale = 0;
    }

    void site(int32_t index, std::span<const Flips* const> components) {
        if (std::ranges::none_of(components, [](const Flips* flips) { return flips->value; })) return;
        const Channel& channel = noisy.noise.channels[index];
        long double odd = 0;
        for (int32_t fault = channel.first_fault; fault < channel.end_fault; fault++) {
            bool flipped = false;
            for (const int32_t component : noisy.noise.flips_of(fault))
                flipped ^= components[component]->value;
            if (flipped) odd += noisy.noise.chances[fault];
        }
        const long double factor = 1 - 2 * odd;
        const bool rounded =
            channel.end_fault - channel.first_fault > 1 && std::abs(factor) < kChanceRounding;
        scale = rounded || double(scale) == 0 ? 0 : scale * factor;
    }

    bool goes_on(size_t position) {
        if (position % (1 << 14) == 0) job.advance(1 << 14);
        const Op& op = noisy.program.ops[position];
        const int turn = quarters_from(op);
        if (closes_block(op.kind)) {
            before_block = quarters;
        } else if (opens_block(op.kind)) {
            // The block's Paulis have been counted as if they ran, which they do if the bit is 0 and negated.
            // The sweep accounts for the bit being 1.
            if (!noisy.program.condition(op.a)[0].negated()) quarters = before_block;
        }
        quarters = (quarters + turn) & 3;
        return scale != 0;
    }

    // The phase that U†·P·U has beyond that of P.
    int quarters_from(const Op& op) {
        const auto has_x = [&](int32_t qubit) { return now.z(qubit).value; };
        const auto has_z = [&](int32_t qubit) { return now.x(qubit).value; };
        switch (op.kind) {
            case Kind::H:
                return 2 * (has_x(op.a) && has_z(op.a));
            case Kind::S:
                return has_x(op.a) ? 4 - op.b : 0;
            case Kind::X:
                return 2 * has_z(op.a);
            case Kind::SX:
                return has_z(op.a);
            case Kind::CZ:
                return 2 * (has_x(op.a) && has_x(op.b));
            case Kind::Set:
                return 2 * (now.bits[op.a].value && op.b);
            case Kind::Xor:
                return 2 * (now.bits[op.a].value && op.literal().negated());
            case Kind::CX:
            case Kind::Swap:
            case Kind::Measure:
            case Kind::Reset:
            case Kind::If:
            case Kind::EndIf:
            case Kind::And:  // these three are in no affine Clifford program
            case Kind::Control:
            case Kind::Phase:
                break;
        }
        return 0;
    }

    const NoisyProgram& noisy;
    Sensitivities<Flips>& now;
    Job& job;
    int quarters = 0, before_block = 0;
    long double scale = 1;
};

}  // namespace

double expectation(const NoisyProgram& noisy, std::span<const passes::Target> factors, Job& job) {
    using passes::Target;
    Sensitivities<Flips> now(noisy.program);
    PauliFollower follower{noisy, now, job};
    for (const auto& [sort, qubit] : factors) {
        require(sort >= Target::kX && sort <= Target::kY && uint32_t(qubit) < uint32_t(noisy.program.qubits),
                "a bad factor");
        now.x(qubit).value = sort != Target::kX, now.z(qubit).value = sort != Target::kZ;
        follower.quarters = (follower.quarters + (sort == Target::kY)) & 3;  // Y = i·X·Z
    }
    job.expect(double(noisy.program.ops.size()));
    sweep_back(noisy, now, follower);
    return double(follower.quarters ? -follower.scale : follower.scale) + 0.0;
}

}  // namespace cliff::noise::exact
