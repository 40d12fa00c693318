#include "engines/state_vector/evolution.h"

#include <numeric>

#include "support/require.h"

namespace cliff::state_vector {
namespace {

// States draw random numbers at the counters below this one, and measurements at those above.
constexpr uint64_t kMeasurementCounters = uint64_t(1) << 32;

// Following every branch counts as this much progress, so that drawing the shots adds next to none.
constexpr double kWholeTree = 1e12;

// The fixed cost of opening a branch, in operations. On few qubits it is most of the work.
constexpr double kBranchCost = 5000;
// The same for a measurement that shots pass, and for stepping over any operation.
constexpr double kCollapseCost = 300, kOpCost = 5;

double as_double(const Value& value) { return rounded(value).over().real(); }

}  // namespace

Evolution::Evolution(const Program& program, int32_t clbits, std::unique_ptr<State> state, Meter& meter)
    : qubits_(program.qubits),
      angles_(program.angles.begin(), program.angles.end()),
      condition_starts_(program.condition_starts.begin(), program.condition_starts.end()),
      condition_literals_(program.condition_literals.begin(), program.condition_literals.end()),
      final_qubit_(clbits < 0 ? program.qubits : clbits, -1),
      root_{std::move(state), 0, std::vector<bool>(program.bits)} {
    require(clbits <= program.bits, "more outcome bits than the program has");
    separate_final_measurements(program, clbits >= 0);
    std::vector<size_t> open;
    for (size_t at = 0; at < ops_.size(); at++) {
        if (ops_[at].kind == Kind::If) open.push_back(at);
        if (ops_[at].kind != Kind::EndIf) continue;
        ops_[open.back()].b = int32_t(at);
        open.pop_back();
    }
    meter.counts_gates = true;
    meter.job.expect(double(ops_.size()));
    advance(root_, meter);
    meter.counts_gates = false;
}

// Goes backwards. A measurement can wait until the end if nothing later uses its qubit or its bit.
void Evolution::separate_final_measurements(const Program& program, bool measures) {
    std::vector<bool> qubit_used(program.qubits), bit_used(program.bits), written(program.bits),
        replaced(program.bits);
    if (!measures) std::iota(final_qubit_.begin(), final_qubit_.end(), 0);
    int depth = 0;
    for (size_t at = program.ops.size(); at--;) {
        const Op op = program.ops[at];
        bool settles = false;
        if (op.kind == Kind::Measure) {
            const bool reported = measures && size_t(op.b) < final_qubit_.size();
            if (depth == 0 && !qubit_used[op.a] && !bit_used[op.b]) {
                if (reported && !replaced[op.b]) final_qubit_[op.b] = op.a;
                replaced[op.b] = written[op.b] = true;
                continue;
            }
            settles = reported && !written[op.b];
            bit_used[op.b] = written[op.b] = true;
        } else if (op.kind == Kind::Reset) {
            if (measures && !qubit_used[op.a] &&
                std::find(final_qubit_.begin(), final_qubit_.end(), op.a) == final_qubit_.end()) {
                continue;
            }
        } else if (op.kind == Kind::If) {
            depth--;
            for (BitLiteral literal : program.condition(op.a)) bit_used[literal.index()] = true;
        } else if (op.kind == Kind::EndIf) {
            depth++;
        } else if (is_logic(op.kind)) {
            bit_used[op.a] = written[op.a] = true;
            if (b_is_literal(op.kind)) bit_used[op.literal().index()] = true;
        }
        for_each_qubit(op, [&](int32_t qubit) { qubit_used[qubit] = true; });
        ops_.push_back(op);
        last_write_.push_back(settles);
    }
    std::reverse(ops_.begin(), ops_.end());
    std::reverse(last_write_.begin(), last_write_.end());
}

State& Evolution::Branch::own_state(Meter& meter) {
    if (state.use_count() > 1) {
        meter.spend(state->bytes() / 4);
        state = state->clone();
    }
    return *state;
}

// Runs until the end, or until a measurement or reset that can go either way.
void Evolution::advance(Branch& branch, Meter& meter) const {
    std::vector<Op> gates;
    const auto flush = [&] {
        if (!gates.empty())
            branch.own_state(meter).apply({gates, angles_, ops_.size() - branch.position}, meter);
        gates.clear();
    };
    const auto holds = [&](BitLiteral literal) { return branch.bits[literal.index()] != literal.negated(); };
    while (branch.position < ops_.size()) {
        const Op op = ops_[branch.position];
        meter.spent += kOpCost;
        switch (op.kind) {
            case Kind::Measure:
            case Kind::Reset:
                flush();
                for (const bool value : {false, true}) {
                    const Setting setting{op.a, value};
                    branch.chances[value] = as_double(branch.state->probability({&setting, 1}, meter));
                }
                if (branch.chances[0] > 0 && branch.chances[1] > 0) return;
                collapse(branch, branch.chances[1] > 0, meter);
                continue;
            case Kind::If:
                if (!std::all_of(condition_literals_.begin() + condition_starts_[op.a],
                                 condition_literals_.begin() + condition_starts_[op.a + 1], holds)) {
                    branch.position = op.b;
                }
                break;
            case Kind::EndIf:
                break;
            case Kind::Set:
            case Kind::Xor:
            case Kind::And:
                branch.bits[op.a] = computed(op, holds);
                break;
            case CLIFF_GATES:
                gates.push_back(op);
        }
        branch.position++;
    }
    flush();
}

// Gives the measurement or reset at the branch's position its result, and steps past it.
void Evolution::collapse(Branch& branch, bool value, Meter& meter) const {
    const Op op = ops_[branch.position++];
    State& state = branch.own_state(meter);
    meter.spend(kCollapseCost);
    state.project({op.a, value}, branch.chances[value], meter);
    if (op.kind == Kind::Measure) branch.bits[op.b] = value;
    const Op flip{Kind::X, op.a, 0};
    if (op.kind == Kind::Reset && value) state.apply({{&flip, 1}, angles_}, meter);
}

// What the final measurements must give for a leaf to match, if it can.
bool Evolution::settings_for(const Branch& leaf, Pattern pattern, std::vector<Setting>& settings) const {
    std::vector<uint8_t> wanted(qubits_, kAny);
    settings.clear();
    for (size_t bit = 0; bit < pattern.size(); bit++) {
        const int32_t qubit = final_qubit_[bit];
        if (pattern[bit] == kAny) continue;
        const uint8_t known = qubit < 0 ? leaf.bits[bit] : std::exchange(wanted[qubit], pattern[bit]);
        if (known == kAny) settings.push_back({qubit, pattern[bit] == 1});
        if (known != kAny && known != pattern[bit]) return false;
    }
    return true;
}

// Calls visit(leaf, its settings, the probability of reaching it and matching), in a fixed order. A branch
// counts as a leaf from `horizon` on.
void Evolution::explore(Pattern pattern, size_t horizon, Meter& meter, const Visit& visit) const {
    struct Open {
        Branch branch;
        Rounded weight;
        double share;  // of the whole tree, if it were balanced
    };
    std::vector<Open> stack{{root_, Rounded::one(), 1}};
    std::vector<Setting> settings;
    double done = 0;
    meter.job.expect(kWholeTree);
    while (!stack.empty()) {
        auto [branch, weight, share] = std::move(stack.back());
        stack.pop_back();
        if (branch.position >= horizon) {
            if (settings_for(branch, pattern, settings)) {
                const Value chance = branch.state->probability(settings, meter);
                visit(branch, settings, finished() ? chance : weight * rounded(chance));
            }
            meter.job.advance(share * kWholeTree);
            meter.spend(0);
            done += share;
            if (meter.spent > 1e8) Meter(meter).spend(meter.spent * (1 / done - 1));
            continue;
        }
        meter.hold(branch.state->bytes() * double(stack.size() + 3));
        const uint8_t wanted = last_write_[branch.position] ? pattern[ops_[branch.position].b] : kAny;
        for (const bool value : {true, false}) {
            if (wanted != kAny && wanted != value) continue;
            meter.spend(kBranchCost);
            Branch next = value && wanted == kAny ? branch : std::move(branch);
            const Rounded reached = weight * Rounded{next.chances[value]};
            collapse(next, value, meter);
            advance(next, meter);
            stack.push_back({std::move(next), reached, wanted == kAny ? share / 2 : share});
        }
    }
}

// The position after the last write to any of the pattern's bits. Operations from there on cannot change the
// pattern's probability.
size_t Evolution::horizon_of(Pattern pattern) const {
    size_t horizon = 0;
    for (size_t at = 0; at < ops_.size(); at++) {
        const int32_t bit = written_bit(ops_[at]);
        if (bit >= 0 && size_t(bit) < pattern.size() && pattern[bit] != kAny) horizon = at + 1;
    }
    for (size_t bit = 0; bit < pattern.size(); bit++) {
        if (pattern[bit] != kAny && final_qubit_[bit] >= 0) horizon = ops_.size();
    }
    return horizon;
}

Value Evolution::probability(Pattern pattern, Meter& meter) {
    return total_weight(pattern, horizon_of(pattern), meter);
}

Value Evolution::total_weight(Pattern pattern, size_t horizon, Meter& meter) const {
    Value total = Exact{};
    explore(pattern, horizon, meter, [&](Branch&, std::span<const Setting>, const Value& weight) {
        total = finished() ? weight : rounded(total) + rounded(weight);
    });
    return total;
}

void Evolution::finish(Branch& leaf, std::span<const size_t> shots, std::span<const ShotRandom> randoms,
                       gf2::View rows, Meter& meter) const {
    std::vector<ShotRandom> own;
    for (size_t shot : shots) own.push_back(randoms[shot]);
    gf2::Matrix measured(shots.size(), qubits_);
    leaf.state->draw(own, measured, meter);
    for (size_t k = 0; k < shots.size(); k++) {
        for (size_t bit = 0; bit < final_qubit_.size(); bit++) {
            const int32_t qubit = final_qubit_[bit];
            gf2::flip(rows[shots[k]], bit, qubit < 0 ? leaf.bits[bit] : gf2::get(measured[k], qubit));
        }
    }
}

void Evolution::sample(std::span<const ShotRandom> randoms, gf2::View rows, Meter& meter) {
    if (randoms.empty()) return;
    std::vector<size_t> order(randoms.size());
    std::iota(order.begin(), order.end(), 0);
    meter.job.expect(double(randoms.size()));
    follow(root_, order, randoms, rows, meter);
}

// Draws the rest of these shots, which have all reached the branch. It reorders them.
void Evolution::follow(const Branch& start, std::span<size_t> reached, std::span<const ShotRandom> randoms,
                       gf2::View rows, Meter& meter) const {
    struct Open {
        Branch branch;
        std::span<size_t> shots;
        int value;  // of the measurement at its position, or -1 if that is not drawn yet
    };
    std::vector<Open> stack{{start, reached, -1}};
    while (!stack.empty()) {
        auto [branch, shots, value] = std::move(stack.back());
        stack.pop_back();
        if (value >= 0) {
            meter.hold(branch.state->bytes() * double(stack.size() + 2));
            collapse(branch, value, meter);
            advance(branch, meter);
        }
        if (branch.position == ops_.size()) {
            finish(branch, shots, randoms, rows, meter);
            continue;
        }
        const double chance = branch.chances[0] / (branch.chances[0] + branch.chances[1]);
        const uint64_t counter = kMeasurementCounters + branch.position;
        const auto gives_zero = [&](size_t shot) { return randoms[shot].uniform(counter) < chance; };
        const size_t zeros = std::partition(shots.begin(), shots.end(), gives_zero) - shots.begin();
        // The smaller group goes first, so that at most log2(shots) states wait.
        const bool larger = 2 * zeros < shots.size();
        for (const bool side : {larger, !larger}) {
            const std::span<size_t> group = side ? shots.subspan(zeros) : shots.first(zeros);
            if (!group.empty()) stack.push_back({branch, group, side});
        }
    }
}

void Evolution::sample_given(Pattern pattern, std::span<const ShotRandom> randoms, gf2::View rows,
                             Meter& meter) {
    const size_t horizon = horizon_of(pattern);
    const Rounded total = rounded(total_weight(pattern, horizon, meter));
    require(!total.is_zero(), "the pattern is impossible");
    const auto target = [&](size_t shot) { return randoms[shot].uniform(kMeasurementCounters - 1); };
    std::vector<size_t> order(randoms.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](size_t a, size_t b) { return target(a) < target(b); });
    size_t served = 0;
    Rounded passed;
    meter.spent = 0;
    explore(pattern, horizon, meter,
            [&](Branch& leaf, std::span<const Setting> settings, const Value& weight) {
                // These additions repeat those that made the total, rounding included. So the share ends at
                // exactly 1, and no shot is left over.
                passed = passed + rounded(weight);
                const double share = passed.over(total.exponent).real() / total.z.real();
                const size_t first = served;
                while (served < order.size() && target(order[served]) < share) served++;
                if (served == first) return;
                for (const Setting& setting : settings) {
                    State& state = leaf.own_state(meter);
                    state.project(setting, as_double(state.probability({&setting, 1}, meter)), meter);
                }
                follow(leaf, std::span(order).subspan(first, served - first), randoms, rows, meter);
            });
}

}  // namespace cliff::state_vector
