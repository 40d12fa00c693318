#include "engines/density_matrix/evolve.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <utility>

#include "circuit/no_fault.h"
#include "circuit/passes/structure.h"
#include "support/gf2/matrix.h"
#include "support/require.h"
#include "values/number.h"

namespace cliff::density_matrix {
namespace {

// What a matrix costs beyond its entries and bits: this many bytes, and as many operations for each gate.
constexpr double kOverhead = 200;
constexpr double kPassesPerFault = 2;
constexpr size_t kMostKeptBits = 24;
constexpr double kLeastBound = 0x1p-900;  // an upper bound must not underflow
constexpr double kMostBytes = 0x1p60;     // sizes must fit their type

// The noise that comes just before the operation at this position.
std::span<const NoiseOp> noise_at(const Noise& noise, size_t position) {
    return std::ranges::equal_range(noise.ops, int32_t(position), {}, &NoiseOp::position);
}

// Each qubit has a slot in the matrices from its first operation or noise until its last operation, or until
// the end of the outermost block around that. Then it is traced out, and the slot is free. The `kept`
// qubits have slots at the end.
struct Slots {
    Slots(const Program& program, const Noise& noise, std::span<const int32_t> kept)
        : of_qubit(program.qubits, -1), last_use(program.qubits, -1) {
        for (size_t position = 0; position < program.ops.size(); position++)
            for_each_qubit(program.ops[position],
                           [&](int32_t qubit) { last_use[qubit] = int64_t(position); });
        for (const int32_t qubit : kept) {
            require(qubit >= 0 && qubit < program.qubits, "a qubit out of range");
            last_use[qubit] = int64_t(program.ops.size());
        }
        std::vector<int32_t> finished, free;
        int64_t depth = 0;
        const auto take = [&](int32_t qubit) {
            if (of_qubit[qubit] >= 0 || last_use[qubit] < 0) return;
            if (free.empty()) free.push_back(count++);
            of_qubit[qubit] = free.back();
            last_holder.resize(count);
            last_holder[free.back()] = qubit;
            free.pop_back();
        };
        for (size_t position = 0; position < program.ops.size(); position++) {
            for (const NoiseOp& op : noise_at(noise, position)) {
                if (op.is_probe()) continue;
                const size_t targets = size_t(op.sites) * noise.channels[op.channel].qubits;
                std::ranges::for_each(noise.targets.subspan(op.first_target, targets), take);
            }
            for_each_qubit(program.ops[position], [&](int32_t qubit) {
                take(qubit);
                if (last_use[qubit] == int64_t(position)) finished.push_back(of_qubit[qubit]);
            });
            const Kind kind = program.ops[position].kind;
            depth += opens_block(kind) - closes_block(kind);
            if (depth > 0 || kind == Kind::Control) continue;
            for (const int32_t slot : std::exchange(finished, {})) {
                freed_after.emplace(position, slot);
                free.push_back(slot);
            }
        }
        std::ranges::for_each(kept, take);
    }

    int32_t count = 0;
    std::vector<int32_t> of_qubit;
    std::vector<int32_t> last_holder;  // the last qubit to take each slot
    std::vector<int64_t> last_use;
    std::multimap<size_t, int32_t> freed_after;
};

using Bits = std::vector<gf2::Word>;  // the program's, and then a word for the order of the faults
using Mixture = std::map<Bits, Matrix>;

bool holds(const Bits& bits, BitLiteral literal) {
    return gf2::get(bits.data(), literal.index()) != literal.negated();
}
void assign(Bits& bits, int32_t bit, bool value) {
    gf2::flip(bits.data(), bit, gf2::get(bits.data(), bit) != value);
}

void add(Mixture& mixture, Bits bits, Matrix&& matrix) {
    const auto [place, is_new] = mixture.try_emplace(std::move(bits), std::move(matrix));
    if (!is_new) place->second += matrix;  // try_emplace has left it alone
}

class MixedEvolution {
  public:
    MixedEvolution(const Program& program, const Noise& noise, Mixing mixing,
                   std::span<const BitLiteral> literals, std::span<const int32_t> kept = {})
        : program_(program),
          noise_(noise),
          mixing_(mixing),
          slots_(program, noise, kept),
          fixed_(gf2::words_for(program.bits) + 1),
          wanted_(fixed_),
          retired_(fixed_),
          last_uses_(program.bits, -1),
          rejoins_(passes::block_partners(program)) {
        for (const double angle : program.angles)
            require(std::isfinite(angle), "an angle that is not finite");
        for (const BitLiteral literal : literals) {
            require(literal.in_range(program.bits) && !gf2::get(fixed_.data(), literal.index()),
                    "a bad or repeated bit");
            assign(fixed_, literal.index(), true);
            assign(wanted_, literal.index(), !literal.negated());
        }
        const auto ops = program.ops;
        for (size_t position = 0; position <= ops.size(); position++)
            for_each_bit(position, [&](int32_t bit) { last_uses_[bit] = int64_t(position); });
        for (size_t position = 0; position < ops.size(); position++) {
            // Blocks that end together share one waiting mixture, so a nested loop needs no more than one.
            if (ops[position].kind != Kind::If) continue;
            size_t& end = rejoins_[position];
            if (end + 1 < ops.size() && ops[end + 1].kind == Kind::EndIf && noise_at(noise, end + 1).empty())
                end = rejoins_[rejoins_[end + 1]];
        }
    }

    // Keeps the matrices apart by these bits until the end. That is affordable only if the matrices shrink as
    // their qubits are measured, so slots that are not used again are then dropped.
    void keep_bits(std::span<const int32_t> bits) {
        for (const int32_t bit : bits) {
            require(bit >= 0 && bit < program_.bits, "a bit out of range");
            last_uses_[bit] = -1;
        }
        shrinks_ = true;
    }

    // False if that takes more operations or bytes.
    bool run(double operations, double bytes, Job& job) {
        const double words = double(fixed_.size());
        const auto entries = [&] { return std::ldexp(1.0, 2 * (slots_.count - std::popcount(dropped_))); };
        const auto bytes_each = [&] { return 16 * entries() + 8 * words + kOverhead; };
        if (bytes_each() > bytes) return false;
        running_.emplace(Bits(fixed_.size()), Matrix(slots_.count, mixing_.blurred));
        job.expect(double(program_.ops.size()));
        const auto affords = [&](double passes, double matrices) {
            operations -= passes * (entries() + words + kOverhead);
            return operations >= 0 && (matrices + double(waiting_count_)) * bytes_each() <= bytes;
        };
        for (size_t position = 0;; position++) {
            for (const NoiseOp& op : noise_at(noise_, position)) {
                for (int32_t site = 0; site < op.sites && !op.is_probe(); site++) {
                    if (!mix(outcomes_of(op, site), affords, job)) return false;
                }
            }
            if (position == program_.ops.size()) break;
            const double copies = program_.ops[position].kind == Kind::Measure ? 2 : 1;
            if (!affords(double(running_.size()), copies * double(running_.size()))) return false;
            step(position);
            retire(position);
            job.advance(1);
        }
        return true;
    }

    // After a run without literals or orders, which then leaves one matrix.
    FinalState final_state(std::span<const int32_t> kept) && {
        retire_all();
        require(!running_.empty(), "a state without any weight");
        std::vector<int32_t> slots(program_.qubits, -1);
        for (const int32_t qubit : kept) slots[qubit] = slots_.of_qubit[qubit];
        return {std::move(running_.begin()->second), std::move(slots)};
    }

    // After a run that has kept these bits.
    Distribution distribution(std::span<const int32_t> kept) const {
        Distribution found{std::vector<double>(size_t(1) << kept.size()),
                           std::vector<int32_t>(program_.bits, -1)};
        for (size_t k = 0; k < kept.size(); k++) found.places[kept[k]] = int32_t(k);
        for (const auto& [bits, matrix] : running_) {
            size_t index = 0;
            for (size_t k = 0; k < kept.size(); k++) index |= size_t(gf2::get(bits.data(), kept[k])) << k;
            const Weight weight = matrix.trace();
            const double chance = std::ldexp(weight.mantissa, int(std::max<int64_t>(weight.exponent, -2000)));
            found.chances[index] += std::max(chance, mixing_.blurred ? kLeastBound : 0);
        }
        return found;
    }

    Result total() {
        retire_all();  // only the orders then tell the matrices apart
        if (running_.empty()) return {};
        Matrix& sum = running_.begin()->second;
        Weight apart;
        for (const auto& [bits, matrix] : running_) {
            if (&matrix != &sum) sum += matrix;
            if (bits.back() < gf2::Word(mixing_.orders)) apart = sum.trace();
        }
        const Weight all = sum.trace();
        if (!(all.mantissa > 0)) return {};
        const int64_t gap = std::clamp<int64_t>(apart.exponent - all.exponent, -2000, 0);
        return {all, std::ldexp(apart.mantissa / all.mantissa, int(gap))};
    }

  private:
    void retire_all() {
        std::fill(retired_.begin(), retired_.end() - 1, ~gf2::Word(0));
        merge();
    }

    // What can happen at a site.
    struct Outcome {
        double chance;
        size_t x = 0, z = 0;
        std::vector<int32_t> bits = {};
    };

    // Those that differ only in what no longer matters are merged.
    std::vector<Outcome> outcomes_of(const NoiseOp& op, int32_t site) const {
        const Channel& channel = noise_.channels[op.channel];
        std::vector<Outcome> outcomes;
        if (const double none = double(chance_of_no_fault(noise_, channel))) outcomes.push_back({none});
        for (int32_t fault = channel.first_fault; fault < channel.end_fault; fault++) {
            Outcome next{noise_.chances[fault]};
            for (const int32_t k : noise_.flips_of(fault)) {
                if (k >= 2 * channel.qubits) {
                    next.bits.push_back(op.first_bit + site * channel.bits + (k - 2 * channel.qubits));
                    continue;
                }
                const int32_t qubit = noise_.targets[op.first_target + site * channel.qubits + k / 2];
                if (slots_.last_use[qubit] >= op.position) (k % 2 ? next.z : next.x) ^= mask(qubit);
            }
            const auto same = std::ranges::find_if(outcomes, [&](const Outcome& other) {
                return other.x == next.x && other.z == next.z && other.bits == next.bits;
            });
            if (same == outcomes.end()) {
                outcomes.push_back(std::move(next));
            } else {
                same->chance += next.chance;
            }
        }
        if (outcomes.size() == 1) outcomes[0].chance = 1;
        return outcomes;
    }

    // The outcomes as Matrix::mix takes them, or none if they must go to matrices of their own.
    std::vector<Matrix::Fault> in_place(const std::vector<Outcome>& outcomes) const {
        if (mixing_.blurred || mixing_.orders > 0) return {};
        std::vector<Matrix::Fault> faults;
        size_t qubits = 0;
        for (const Outcome& outcome : outcomes) {
            if (!outcome.bits.empty() || std::popcount(qubits |= outcome.x | outcome.z) > 2) return {};
            faults.push_back({outcome.x, outcome.z, outcome.chance});
        }
        return faults;
    }

    // False if that is past a limit.
    template <class Affords>
    bool mix(const std::vector<Outcome>& outcomes, const Affords& affords, Job& job) {
        if (const auto faults = in_place(outcomes); !faults.empty()) {
            if (!affords(double(running_.size()), double(running_.size()))) return false;
            for (auto& [bits, matrix] : running_) matrix.mix(faults), job.advance();
            return true;
        }
        Mixture old = std::exchange(running_, {});
        for (; !old.empty(); old.erase(old.begin())) {
            for (const Outcome& outcome : outcomes) {
                if (!affords(kPassesPerFault, double(old.size() + running_.size() + 1))) return false;
                Bits bits = old.begin()->first;
                for (const int32_t bit : outcome.bits) gf2::flip(bits.data(), bit);
                const int order = (3 - std::ilogb(outcome.chance)) / 8;
                bits.back() = std::min(bits.back() + gf2::Word(order), gf2::Word(mixing_.orders));
                add(running_, std::move(bits),
                    old.begin()->second.after_fault(outcome.x, outcome.z, outcome.chance));
                job.advance();
            }
        }
        return true;
    }

    // Those of the operation at this position, if there is one, and of the noise before it.
    template <class Visit>
    void for_each_bit(size_t position, Visit&& visit) const {
        for (const NoiseOp& op : noise_at(noise_, position)) {
            const int32_t count = op.is_probe() ? 0 : op.sites * noise_.channels[op.channel].bits;
            for (int32_t k = 0; k < count; k++) visit(op.first_bit + k);
        }
        if (position == program_.ops.size()) return;
        const Op& op = program_.ops[position];
        if (written_bit(op) >= 0) visit(written_bit(op));
        if (b_is_literal(op.kind)) visit(op.literal().index());
        if (op.kind != Kind::If) return;
        for (const BitLiteral literal : program_.condition(op.a)) visit(literal.index());
    }

    size_t slot_mask(int32_t slot) const {
        return size_t(1) << (slot - std::popcount(dropped_ & gf2::low_bits(slot)));
    }
    size_t mask(int32_t qubit) const { return slot_mask(slots_.of_qubit[qubit]); }

    void step(size_t position) {
        const Op op = program_.ops[position];
        switch (op.kind) {
            case Kind::Reset:
                for (auto& [bits, matrix] : running_) matrix.reset(mask(op.a));
                return;
            case Kind::Measure:
                return measure(mask(op.a), op.b);
            case Kind::If:
                return enter(program_.condition(op.a), rejoins_[position]);
            case Kind::EndIf:
                return rejoin(position);
            case Kind::Set:
            case Kind::Xor:
            case Kind::And:
                return compute(op);
            case CLIFF_GATES:
                for (auto& [bits, matrix] : running_) apply(op, matrix);
                controls_ = op.kind == Kind::Control ? controls_ | mask(op.a) : 0;
        }
    }

    void apply(const Op& op, Matrix& matrix) const {
        constexpr std::complex<double> kPowersOfI[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
        const size_t a = mask(op.a), b = b_is_qubit(op.kind) ? mask(op.b) : 0;
        switch (op.kind) {
            case Kind::H:
                return matrix.hadamard(a);
            case Kind::S:
                return matrix.phase(a, kPowersOfI[op.b]);
            case Kind::X:
                return matrix.flip(a);
            case Kind::SX:
                return matrix.root_of_not(a);
            case Kind::CZ:
                return matrix.phase(a | b, -1);
            case Kind::CX:
                return matrix.flip(b, a);
            case Kind::Swap:
                return matrix.flip(b, a), matrix.flip(a, b), matrix.flip(b, a);
            case Kind::Phase: {
                const double angle = std::remainder(program_.angles[op.b], 2);
                const bool is_exact = 2 * angle == std::round(2 * angle);
                return matrix.phase(a | controls_, is_exact ? kPowersOfI[int(2 * angle) & 3]
                                                            : std::polar(1.0, std::numbers::pi * angle));
            }
            case Kind::Control:
                return;
            case CLIFF_NON_GATES:
                not_a_gate();
        }
    }

    // Calls visit(bits, matrix) for each running matrix, which it takes out.
    template <class Visit>
    void drain(Visit&& visit) {
        Mixture old = std::exchange(running_, {});
        while (!old.empty()) {
            auto entry = old.extract(old.begin());
            visit(entry.key(), entry.mapped());
        }
    }

    void measure(size_t qubit, int32_t bit) {
        drain([&](Bits& bits, Matrix& matrix) {
            const auto keep = [&](Matrix part, bool value) {
                part.project(qubit, value);
                assign(bits, bit, value);
                add(running_, bits, std::move(part));
            };
            // A smaller share may be rounding. Under noise it may as well come from rare faults.
            const double least = noise_.ops.empty() ? Rounded::kNoise : 0;
            const bool zero = matrix.can_be(qubit, false, least), one = matrix.can_be(qubit, true, least);
            if (zero && one) keep(matrix, false);
            if (zero || one) keep(std::move(matrix), one);
        });
    }

    void compute(const Op& op) {
        drain([&](Bits& bits, Matrix& matrix) {
            assign(bits, op.a, computed(op, [&](BitLiteral literal) { return holds(bits, literal); }));
            add(running_, std::move(bits), std::move(matrix));
        });
    }

    void enter(std::span<const BitLiteral> condition, size_t end) {
        Mixture& skipping = waiting_[end];
        waiting_count_ -= skipping.size();
        drain([&](Bits& bits, Matrix& matrix) {
            if (std::ranges::all_of(condition, [&](BitLiteral literal) { return holds(bits, literal); })) {
                add(running_, std::move(bits), std::move(matrix));
            } else {
                add(skipping, std::move(bits), std::move(matrix));
            }
        });
        waiting_count_ += skipping.size();
    }

    void rejoin(size_t position) {
        auto skipped = waiting_.extract(position);
        if (!skipped) return;
        waiting_count_ -= skipped.mapped().size();
        for (auto& [bits, matrix] : skipped.mapped()) add_settled(bits, std::move(matrix));
    }

    // Lets go of the bits and the slots that nothing after this position uses.
    void retire(size_t position) {
        bool any = false;
        for_each_bit(position, [&](int32_t bit) {
            if (last_uses_[bit] == int64_t(position)) assign(retired_, bit, any = true);
        });
        if (any) merge();
        for (auto [freed, end] = slots_.freed_after.equal_range(position); freed != end; ++freed) {
            const int32_t slot = freed->second;
            const bool drops = shrinks_ && slots_.last_use[slots_.last_holder[slot]] <= int64_t(position);
            for (auto& [bits, matrix] : running_) {
                matrix.reset(slot_mask(slot));
                if (drops) matrix.drop(slot_mask(slot));
            }
            dropped_ |= gf2::Word(drops) << slot;
        }
    }

    void merge() {
        drain([&](Bits& bits, Matrix& matrix) { add_settled(std::move(bits), std::move(matrix)); });
    }

    // Drops the matrix if a retired bit contradicts the literals. Otherwise those bits take standard values,
    // so that matrices that differ only in them are added up.
    void add_settled(Bits bits, Matrix&& matrix) {
        for (size_t w = 0; w < bits.size(); w++) {
            const gf2::Word differing = (bits[w] ^ wanted_[w]) & retired_[w];
            if (differing & fixed_[w]) return;
            bits[w] ^= differing;
        }
        add(running_, std::move(bits), std::move(matrix));
    }

    const Program& program_;
    const Noise& noise_;
    const Mixing mixing_;
    const Slots slots_;
    Bits fixed_, wanted_;  // the bits of the literals, and their values
    Bits retired_;         // the bits that no later operation uses
    std::vector<int64_t> last_uses_;
    std::vector<size_t> rejoins_;  // for an IF: the END_IF at which the branches that skip it run again
    size_t controls_ = 0;
    bool shrinks_ = false;
    gf2::Word dropped_ = 0;  // the slots that the matrices no longer have
    Mixture running_;
    std::map<size_t, Mixture> waiting_;  // by the END_IF that they wait for
    size_t waiting_count_ = 0;
};

}  // namespace

int32_t width(const Program& program, const Noise& noise, std::span<const int32_t> kept) {
    return Slots(program, noise, kept).count;
}

std::optional<FinalState> final_state(const Program& program, const Noise& noise,
                                      std::span<const int32_t> kept, double operations, double bytes,
                                      Job& job) {
    MixedEvolution evolution(program, noise, {}, {}, kept);
    if (!evolution.run(operations, std::min(kMostBytes, bytes), job)) return {};
    return std::move(evolution).final_state(kept);
}

std::optional<Result> probability(const Program& program, const Noise& noise, Mixing mixing,
                                  std::span<const BitLiteral> literals, double operations, double bytes,
                                  Job& job) {
    require(mixing.orders >= 0, "a negative number of orders");
    MixedEvolution evolution(program, noise, mixing, literals);
    if (!evolution.run(operations, std::min(kMostBytes, bytes), job)) return {};
    return evolution.total();
}

std::optional<Distribution> distribution(const Program& program, const Noise& noise,
                                         std::span<const int32_t> kept, bool blurred, double operations,
                                         double bytes, Job& job) {
    require(kept.size() <= kMostKeptBits, "too many bits for a table");
    MixedEvolution evolution(program, noise, {0, blurred}, {});
    evolution.keep_bits(kept);
    if (!evolution.run(operations, std::min(kMostBytes, bytes), job)) return {};
    return evolution.distribution(kept);
}

}  // namespace cliff::density_matrix
