#include "engines/density_matrix/evolve.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <utility>

#include "circuit/passes/structure.h"
#include "support/gf2/matrix.h"
#include "support/require.h"
#include "values/number.h"

namespace cliff::density_matrix {
namespace {

// What a matrix costs beyond its entries and bits: this many bytes, and as many operations for each gate.
constexpr double kOverhead = 200;

// Each qubit has a slot in the matrices from its first operation until its last, or until the end of the
// outermost block around that. Then it is traced out, and the slot is free.
struct Slots {
    explicit Slots(const Program& program) : of_qubit(program.qubits, -1) {
        std::vector<size_t> last_use(program.qubits);
        for (size_t position = 0; position < program.ops.size(); position++)
            for_each_qubit(program.ops[position], [&](int32_t qubit) { last_use[qubit] = position; });
        std::vector<int32_t> finished, free;
        int64_t depth = 0;
        for (size_t position = 0; position < program.ops.size(); position++) {
            for_each_qubit(program.ops[position], [&](int32_t qubit) {
                if (of_qubit[qubit] < 0) {
                    if (free.empty()) free.push_back(count++);
                    of_qubit[qubit] = free.back();
                    free.pop_back();
                }
                if (last_use[qubit] == position) finished.push_back(of_qubit[qubit]);
            });
            const Kind kind = program.ops[position].kind;
            depth += opens_block(kind) - closes_block(kind);
            if (depth > 0 || kind == Kind::Control) continue;
            for (const int32_t slot : std::exchange(finished, {})) {
                freed_after.emplace(position, slot);
                free.push_back(slot);
            }
        }
    }

    int32_t count = 0;
    std::vector<int32_t> of_qubit;
    std::multimap<size_t, int32_t> freed_after;
};

using Bits = std::vector<gf2::Word>;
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
    MixedEvolution(const Program& program, std::span<const BitLiteral> literals)
        : program_(program),
          slots_(program),
          fixed_(gf2::words_for(program.bits)),
          wanted_(fixed_),
          retired_(fixed_),
          last_uses_(program.bits, -1),
          rejoins_(passes::block_partners(program)) {
        for (const BitLiteral literal : literals) {
            require(literal.in_range(program.bits) && !gf2::get(fixed_.data(), literal.index()),
                    "a bad or repeated bit");
            assign(fixed_, literal.index(), true);
            assign(wanted_, literal.index(), !literal.negated());
        }
        const auto ops = program.ops;
        for (size_t position = 0; position < ops.size(); position++) {
            for_each_bit(ops[position], [&](int32_t bit) { last_uses_[bit] = int64_t(position); });
            // Blocks that end together share one waiting mixture, so a nested loop needs no more than one.
            if (ops[position].kind != Kind::If) continue;
            size_t& end = rejoins_[position];
            if (end + 1 < ops.size() && ops[end + 1].kind == Kind::EndIf) end = rejoins_[rejoins_[end + 1]];
        }
    }

    std::optional<Weight> run(double operations, double bytes, Job& job) {
        const double entries = std::pow(4.0, slots_.count), words = double(fixed_.size());
        const double bytes_each = 16 * entries + 8 * words + kOverhead;
        if (bytes_each > bytes) return {};
        running_.emplace(Bits(fixed_.size()), Matrix(slots_.count));
        job.expect(double(program_.ops.size()));
        for (size_t position = 0; position < program_.ops.size(); position++) {
            const double copies = program_.ops[position].kind == Kind::Measure ? 2 : 1;
            operations -= double(running_.size()) * (entries + words + kOverhead);
            if (operations < 0 ||
                (copies * double(running_.size()) + double(waiting_count_)) * bytes_each > bytes)
                return {};
            step(position);
            retire(position);
            job.advance(1);
        }
        std::ranges::fill(retired_, ~gf2::Word(0));
        merge();
        return running_.empty() ? Weight{} : running_.begin()->second.trace();
    }

  private:
    template <class Visit>
    void for_each_bit(const Op& op, Visit&& visit) const {
        if (written_bit(op) >= 0) visit(written_bit(op));
        if (b_is_literal(op.kind)) visit(op.literal().index());
        if (op.kind != Kind::If) return;
        for (const BitLiteral literal : program_.condition(op.a)) visit(literal.index());
    }

    size_t mask(int32_t qubit) const { return size_t(1) << slots_.of_qubit[qubit]; }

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
                return matrix.hadamard(a), matrix.phase(a, kPowersOfI[1]), matrix.hadamard(a);
            case Kind::CZ:
                return matrix.phase(a | b, -1);
            case Kind::CX:
                return matrix.flip(b, a);
            case Kind::Swap:
                return matrix.flip(b, a), matrix.flip(a, b), matrix.flip(b, a);
            case Kind::Phase:
                return matrix.phase(
                    a | controls_,
                    std::polar(1.0, std::numbers::pi * std::remainder(program_.angles[op.b], 2)));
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
            // A result with a smaller chance is rounding noise.
            const bool zero = matrix.chance(qubit, false) >= Rounded::kNoise,
                       one = matrix.chance(qubit, true) >= Rounded::kNoise;
            if (zero && one) keep(matrix, false);
            keep(std::move(matrix), one);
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
        for_each_bit(program_.ops[position], [&](int32_t bit) {
            if (last_uses_[bit] == int64_t(position)) assign(retired_, bit, any = true);
        });
        if (any) merge();
        for (auto [freed, end] = slots_.freed_after.equal_range(position); freed != end; ++freed) {
            for (auto& [bits, matrix] : running_) matrix.reset(size_t(1) << freed->second);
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
    const Slots slots_;
    Bits fixed_, wanted_;  // the bits of the literals, and their values
    Bits retired_;         // the bits that no later operation uses
    std::vector<int64_t> last_uses_;
    std::vector<size_t> rejoins_;  // for an IF: the END_IF at which the branches that skip it run again
    size_t controls_ = 0;
    Mixture running_;
    std::map<size_t, Mixture> waiting_;  // by the END_IF that they wait for
    size_t waiting_count_ = 0;
};

}  // namespace

int32_t width(const Program& program) { return Slots(program).count; }

std::optional<Weight> probability(const Program& program, std::span<const BitLiteral> literals,
                                  double operations, double bytes, Job& job) {
    for (const double angle : program.angles) require(std::isfinite(angle), "an angle that is not finite");
    constexpr double kMostBytes = 0x1p60;  // sizes must fit their type
    return MixedEvolution(program, literals).run(operations, std::min(kMostBytes, bytes), job);
}

}  // namespace cliff::density_matrix
