#include "engines/near_clifford/frames/branch.h"

#include "engines/noise/reference.h"

namespace cliff::near_clifford::frames {
namespace {

// Every measurement looks at all pending rotations, so past this many the older half is applied.
size_t most_pending(int32_t qubits) { return 4096 + 8 * size_t(qubits); }

Lanes first_lanes(size_t count) {
    Lanes lanes{};
    for (size_t lane = 0; lane < count; lane++) lanes.flip(lane);
    return lanes;
}

size_t word_of(int qubit) { return size_t(qubit) / 64 * 2; }
uint64_t bit_of(int qubit) { return uint64_t(1) << qubit % 64; }

// The places of the pairs of words that are not zero.
std::vector<size_t> used_words(const Words& words) {
    std::vector<size_t> used;
    for (size_t k = 0; k < words.size(); k += 2) {
        if (words[k] | words[k + 1]) used.push_back(k);
    }
    return used;
}

}  // namespace

Branch::Branch(const noise::NoisyProgram& noisy, Run& run, size_t lanes, bool probes)
    : frames(noisy),
      noisy_(&noisy),
      run_(&run),
      tableau_(noisy.program.qubits),
      dormant_(Pauli::words_for(noisy.program.qubits), ~uint64_t(0)),
      groups_(run, first_lanes(lanes)) {
    // Results are drawn here, so the frames need no coins, which would only keep shots from sharing their
    // amplitudes. But it is the coins that make a probe random if its Pauli has no definite value.
    frames.start(run.chance, run.chance && probes && noisy.probes, probes);
    frames.keep_only(first_lanes(lanes));
    spend(Tableau::bytes(noisy.program.qubits));
}

void Branch::keep_only(const Lanes& live) {
    frames.keep_only(live);
    groups_.keep_only(live);
    if (!live.any() || live.first() == first_lane_) return;
    first_lane_ = live.first();
    const Program& program = noisy_->program;
    const double paulis = double(tableau_.rows.size() + 2 * pending_.size());
    spend(200 + paulis * double(10 + dormant_.size()) + 4.0 * program.bits);  // for the copy
}

void Branch::spend(double work) {
    run_->meter.count(first_lane_, work);
    run_->meter.advance(work);
}

// Or -1. `except` is a Pauli on whose Xs not to look.
int Branch::first_dormant_x(const Pauli& pauli, const Words* except) const {
    for (size_t k = 0; k < dormant_.size(); k += 2) {
        const uint64_t bits = pauli.words[k] & dormant_[k] & ~(except ? (*except)[k] : 0);
        if (bits) return int(32 * k) + std::countr_zero(bits);
    }
    return -1;
}

// Of a Pauli with no X on a dormant qubit. Only a dry run gets past 64 active qubits, and it reads no more
// than whether the result is ±1.
ActivePauli Branch::on_active(const Pauli& pauli) const {
    ActivePauli result{0, 0, pauli.power % 4};
    for (size_t k = 0; k < active_.size(); k++) {
        result.x |= uint64_t(pauli.x(active_[k])) << k % 64;
        result.z |= uint64_t(pauli.z(active_[k])) << k % 64;
    }
    return result;
}

void Branch::toggle_dormant(int qubit) {
    for (const Side side : {kX, kZ}) dormant_[word_of(qubit) + side] ^= bit_of(qubit);
}

void Branch::gate(const Op& op) {
    tableau_.append(op);
    spend(double(14 + dormant_.size()));
}

void Branch::non_clifford(const Op& op) {
    controls_.push_back(op.a);
    if (op.kind == Kind::Control) return;
    Rotation& rotation = pending_.emplace_back(Rotation{{}, noisy_->program.angles[op.b]});
    for (const int32_t qubit : controls_) rotation.factors.push_back({tableau_.z(qubit), frames.x(qubit)});
    spend(double(controls_.size() * (200 + dormant_.size())));
    controls_.clear();
    const size_t most = most_pending(noisy_->program.qubits);
    if (pending_.size() < most) return;
    drop_trivial_rotations();
    for (size_t k = 0; k + most / 2 < pending_.size(); k++) pending_[k].due = true;
    apply_due();
}

// Every bit that some pending Pauli has.
Words Branch::pending_support() {
    Words support(dormant_.size());
    for (const Rotation& rotation : pending_) {
        for (const Factor& factor : rotation.factors) {
            for (size_t k = 0; k < support.size(); k++) support[k] |= factor.pauli.words[k];
        }
    }
    spend(double((pending_.size() + 4) * (4 + support.size())));
    return support;
}

// Those about Zs on dormant qubits that no other rotation disturbs are global phases.
void Branch::drop_trivial_rotations() {
    if (pending_.empty()) return;
    Words matters = pending_support();
    for (size_t k = 0; k < matters.size(); k += 2) matters[k + 1] = matters[k] | ~dormant_[k];
    std::erase_if(pending_, [&](const Rotation& rotation) {
        return std::ranges::none_of(rotation.factors,
                                    [&](const Factor& factor) { return factor.pauli.meets(matters); });
    });
}

// The rotations that the measurement cannot pass, and the earlier ones that those cannot pass.
void Branch::mark_due_before(const Pauli& measured) {
    if (pending_.empty()) return;
    std::vector<const Pauli*> ahead;
    Words opposite(dormant_.size());  // a Pauli with none of these bits commutes with all that are ahead
    const auto add = [&](const Pauli& pauli) {
        ahead.push_back(&pauli);
        for (size_t k = 0; k < opposite.size(); k++) opposite[k ^ 1] |= pauli.words[k];
    };
    add(measured);
    for (auto rotation = pending_.rbegin(); rotation != pending_.rend(); ++rotation) {
        size_t tests = 1;
        for (const Factor& factor : rotation->factors) {
            if (!factor.pauli.meets(opposite)) continue;
            for (size_t k = ahead.size(); k-- > 0 && !rotation->due; tests++)
                rotation->due = factor.pauli.anticommutes(*ahead[k]);
        }
        spend(double(tests * (3 + opposite.size() / 2)));
        if (!rotation->due) continue;
        for (const Factor& factor : rotation->factors) add(factor.pauli);
    }
}

void Branch::apply_due() {
    std::vector<ActiveRotation> rotations;
    for (Rotation& rotation : pending_) {
        if (!rotation.due) continue;
        for (const Factor& factor : rotation.factors) {
            const int pivot = first_dormant_x(factor.pauli);
            if (pivot < 0) continue;
            // CX gates from a qubit in |0⟩ change no state, and leave that qubit as the only one to wake.
            fan(kX, pivot, factor.pauli);
            toggle_dormant(pivot);
            active_.push_back(pivot);
            run_->reach(int(active_.size()));
        }
        ActiveRotation active{Lanes::filled(true), {}, rotation.angle, int(active_.size())};
        for (const auto& [pauli, negated] : rotation.factors) {
            const ActivePauli part = on_active(pauli);
            if (part.x | part.z) {
                active.factors.push_back({part, negated});
            } else {
                active.among = active.among & (negated ^ Lanes::filled(part.power == 2));
            }
        }
        spend(double(rotation.factors.size() * (100 + 3 * active_.size())));
        if (!active.factors.empty()) rotations.push_back(std::move(active));
        rotation.factors.clear();
    }
    std::erase_if(pending_, [](const Rotation& rotation) { return rotation.due; });
    groups_.rotate(rotations);
}

// Returns the result of a shot whose frame, as this leaves it, has no X on the qubit.
bool Branch::measure(int32_t qubit) {
    const Pauli& measured = tableau_.z(qubit);
    spend(double(20 + dormant_.size() + 2 * active_.size()));
    if (!pending_.empty() && first_dormant_x(measured) >= 0) {
        // A Z that stabilizes the state with all its pending rotations can be multiplied into any of them.
        // If it anticommutes with the measurement, that lets the measurement pass them all.
        const Words disturbed = pending_support();
        if (const int pivot = first_dormant_x(measured, &disturbed); pivot >= 0) {
            for (Rotation& rotation : pending_) {
                for (Factor& factor : rotation.factors) {
                    if (factor.pauli.anticommutes(measured)) factor.pauli.flip_z(pivot);
                }
            }
            return toss(qubit, pivot), false;
        }
    }
    mark_due_before(measured);
    apply_due();
    if (const int pivot = first_dormant_x(measured); pivot >= 0) return toss(qubit, pivot), false;
    return measure_active(qubit);
}

void Branch::reset(int32_t qubit) {
    if (measure(qubit)) gate({Kind::X, qubit, 0});
}

// For a measured Pauli M with an X on a dormant qubit, the results leave (1 + M)ψ and Z·(1 + M)ψ.
void Branch::toss(int32_t qubit, int pivot) {
    move_into_frames(kZ, pivot, run_->chance ? run_->chance->coins() : Lanes(frames.x(qubit)));
    turn_into(tableau_.z(qubit), pivot);
    drop_trivial_rotations();
}

bool Branch::measure_active(int32_t qubit) {
    const Pauli& measured = tableau_.z(qubit);
    ActivePauli pauli = on_active(measured);
    const bool sign = !pauli.x && pauli.power == 2;
    if (!(pauli.x | pauli.z)) return sign;
    if (!pauli.x) pauli.power = 0;
    const Lanes results = groups_.measure(pauli, int(active_.size()), frames.x(qubit).at(0) != sign);
    auto place = active_.end() - 1;
    while (!(pauli.x ? measured.x(*place) : measured.z(*place))) --place;
    const int pivot = *place;
    active_.erase(place);
    toggle_dormant(pivot);
    if (pauli.x) {
        move_into_frames(kZ, pivot, results);
        turn_into(measured, pivot);
    } else {
        // The pivot is the result plus the parity of the other qubits that were measured.
        move_into_frames(kX, pivot, results);
        fan(kZ, pivot, measured);
    }
    drop_trivial_rotations();
    return sign;
}

// `change` reads about so many pairs of words of each Pauli.
template <class Change>
void Branch::rewrite(size_t words, Change&& change) {
    for (Pauli& row : tableau_.rows) change(row);
    for (Rotation& rotation : pending_) {
        for (Factor& factor : rotation.factors) change(factor.pauli);
    }
    spend(double(100 + (tableau_.rows.size() + pending_.size()) * (3 + words)));
}

// Puts CX gates before C: for kX from the pivot to the other dormant qubits on which the Pauli has an X, and
// for kZ to the pivot from the active ones on which it has a Z.
void Branch::fan(Side side, int pivot, const Pauli& pauli) {
    const size_t at = word_of(pivot), other = side ^ 1;
    const uint64_t bit = bit_of(pivot);
    Words rest(dormant_.size());
    for (size_t k = 0; k < rest.size(); k += 2)
        rest[k] = pauli.words[k + side] & (side == kX ? dormant_[k] : ~dormant_[k]);
    rest[at] &= ~bit;
    const std::vector<size_t> used = used_words(rest);
    if (used.empty()) return;
    rewrite(used.size(), [&](Pauli& row) {
        uint64_t* const words = row.words.data();
        const uint64_t spreads = -uint64_t((words[at + side] & bit) != 0);
        uint64_t met = 0;
        for (const size_t k : used) met ^= words[k + other] & rest[k], words[k + side] ^= rest[k] & spreads;
        if (odd(met)) words[at + other] ^= bit;
    });
}

// Puts a Clifford before C that takes ψ to (1 + M)ψ/√2, for a Pauli M with an X on the dormant pivot. That is
// (1 + A)/√2, where A is M with any Zs on dormant qubits that make A² = −1.
void Branch::turn_into(const Pauli& pauli, int pivot) {
    Pauli axis = pauli;
    uint64_t ys = 0;
    for (size_t k = 0; k < dormant_.size(); k += 2) ys ^= axis.words[k] & (axis.words[k + 1] &= ~dormant_[k]);
    if (odd(ys) == axis.power % 2) axis.flip_z(pivot);
    const std::vector<size_t> used = used_words(axis.words);
    const uint64_t* const by = axis.words.data();
    rewrite(used.size(), [&](Pauli& row) {
        uint64_t* const words = row.words.data();
        uint64_t crossings = 0, others = 0;
        for (const size_t k : used) crossings ^= words[k + 1] & by[k], others ^= words[k] & by[k + 1];
        if (!(crossings ^ others) || !odd(crossings ^ others)) return;
        for (const size_t k : used) words[k] ^= by[k], words[k + 1] ^= by[k + 1];
        row.power += axis.power + 2 * odd(crossings);
    });
}

// Takes an X or a Z that acts before R in some lanes through R and C.
void Branch::move_into_frames(Side side, int pivot, const Lanes& lanes) {
    if (!lanes.any()) return;
    const auto anticommutes = [at = word_of(pivot) + (side ^ 1), bit = bit_of(pivot)](const Pauli& pauli) {
        return pauli.words[at] & bit;
    };
    for (Rotation& rotation : pending_) {
        for (Factor& factor : rotation.factors) {
            if (anticommutes(factor.pauli)) factor.negated ^= lanes;
        }
    }
    for (int32_t qubit = 0; qubit < noisy_->program.qubits; qubit++) {
        if (anticommutes(tableau_.z(qubit))) frames.x(qubit) ^= lanes;
        if (anticommutes(tableau_.x(qubit))) frames.z(qubit) ^= lanes;
    }
    spend(double(2 * (tableau_.rows.size() + pending_.size())));
}

}  // namespace cliff::near_clifford::frames
