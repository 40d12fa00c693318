// Collects the operations of a circuit, within the limits, and folds what is known of its bits.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <span>
#include <vector>

#include "formats/qasm/gate.h"
#include "formats/qasm/refusal.h"

namespace cliff::scanner {

// Besides 2·bit and 2·bit + 1, a literal may be a constant here. `literal ^ 1` negates either kind.
using Literal = int32_t;
constexpr Literal kFalse = -2, kTrue = -1;

// An index into the table of conditions, or kFalse or kTrue.
using Condition = int32_t;

struct Built {
    int32_t qubits = 0, bits = 0, clbits = 0;
    std::vector<Op> ops;
    Turns phase = 0;
    int64_t calls = 0;
    Departure departure;
    bool measures = false;
    std::vector<double> angles;
    std::vector<int32_t> condition_starts{0}, condition_literals;
    // The MEASUREs, RESETs and IFs from operation marked_ops[k] on come from marked_positions[k] in the text.
    std::vector<int32_t> marked_ops;
    std::vector<int64_t> marked_positions;
};

class Builder {
  public:
    // `reserve` hears how many bytes are about to be in use, and refuses by throwing.
    Builder(double tolerance, std::function<void(double)> reserve)
        : tolerance_(tolerance), reserve_(std::move(reserve)) {}

    const Built& built() const { return built_; }
    Built finish();

    // These two return the index of the first.
    int32_t add_qubits(int64_t count);
    int32_t add_bits(int64_t count, bool top_level);

    int32_t add_angle(double half_turns);
    int32_t add_gate(Gate gate);
    const Gate& gate(int32_t index) const { return gates_.at(index); }

    // Runs `body`, and keeps the gates that it applies as one new gate.
    int32_t record(int32_t qubits, const std::function<void()>& body);

    // Refuses now if this much more would be too much, and otherwise makes room for it.
    void expect(double ops, double calls);

    // Sets aside address space, which costs nothing until it is used.
    void guess_size(size_t ops);

    // The qubits must be in range and differ.
    void apply(const Gate& gate, const int32_t* qubits) {
        if (built_.ops.size() + gate.ops.size() > room_) expect(double(gate.ops.size()), 0);
        if ((built_.calls += gate.calls) > kMaxGates.most) kMaxGates.exceed();
        built_.phase += branches_.empty() ? gate.phase : 0;
        built_.departure += gate.departure;
        for (const auto& [kind, a, b] : gate.ops) {
            const bool pair = unsigned(kind) - unsigned(Kind::CZ) < 3;
            const int32_t second = qubits[pair ? b : 0];
            built_.ops.emplace_back() = {kind, qubits[a], pair ? second : b};
        }
    }

    void mark(int64_t position);
    // Only a `reported` measurement makes the bits the circuit's outcome.
    void measure(int32_t qubit, int32_t bit, bool reported = true);
    void count_as_measuring() { built_.measures = true; }
    void reset(int32_t qubit);

    // Where the open branches are taken, sets the bit that says that the program cannot go on. It becomes the
    // first bit after the top-level ones.
    void trap();

    // The bit's value if that is known before running, and otherwise its literal.
    Literal read(int32_t bit) const { return known_[bit] >= kMeasured ? 2 * bit : known_[bit]; }
    void write(int32_t bit, Literal value);

    // A new bit that holds `value` where the open branches are taken, and 0 elsewhere. It is never folded.
    Literal scratch(Literal value);

    // The XOR or AND of two literals: a constant, one of them, or else a scratch bit.
    Literal combine(Kind kind, Literal a, Literal b);

    // Advances whenever the result of some read() changes.
    uint64_t knowledge() const { return knowledge_; }

    Condition all_of(std::span<const Literal> literals);
    size_t depth() const { return branches_.size(); }
    // A number that no other branch has, for the open branch at this depth, counted from 1.
    uint64_t branch_id(size_t depth) const { return branches_.at(depth - 1).id; }
    void open(Condition condition);
    // Opens a branch on a literal that never changes again. Within the same branches it always has the same
    // id.
    void open_guard(Literal literal);
    void otherwise();
    void close();

  private:
    static constexpr int8_t kMeasured = 0, kScratch = 1;

    struct Branch {
        size_t start;
        Condition condition;
        int32_t first_bit;  // the bits from here on were declared inside it
        uint64_t id;
    };

    void push(Op op) {
        if (built_.ops.size() >= room_) expect(1, 0);
        built_.ops.emplace_back() = op;
    }
    Condition last_condition() const { return Condition(built_.condition_starts.size()) - 2; }
    std::span<const Literal> condition(Condition index) const {
        const int32_t* bounds = &built_.condition_starts[index];
        return {built_.condition_literals.data() + bounds[0], size_t(bounds[1] - bounds[0])};
    }
    void learn(int32_t bit, int8_t state);
    void charge(double bytes);
    void put_top_level_bits_first();
    void drop_unused_angles();

    const double tolerance_;
    const std::function<void(double)> reserve_;
    Built built_;
    size_t room_ = 0;                // operations that may be held without asking again
    double held_ = 0, granted_ = 0;  // bytes in all else than the operations
    std::deque<Gate> gates_;
    std::vector<int8_t> known_;  // for each bit, kFalse, kTrue, kMeasured or kScratch
    std::vector<bool> top_level_;
    uint64_t knowledge_ = 0, branches_opened_ = 0;
    int32_t trap_bit_ = -1;
    int recording_ = 0;  // the depth of calls of record()
    std::vector<Branch> branches_;
    std::map<std::vector<Literal>, Condition> long_conditions_;
};

}  // namespace cliff::scanner
