// Collects the operations of a circuit for a reader of any format, and holds it to the limits.
//
// A gate is analysed once, as a template, and each call only copies it. Bits whose values are known without
// measuring are folded to constants, so that only logic on measured bits becomes operations.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <span>
#include <tuple>
#include <unordered_map>
#include <utility>
#include <vector>

#include "circuit/builder/gate.h"
#include "circuit/builder/wide_register.h"
#include "circuit/noise.h"
#include "circuit/program.h"
#include "support/errors.h"

namespace cliff::builder {

inline constexpr Limit kMaxQubits{100'000'000, "qubits"};
inline constexpr Limit kMaxBits{500'000'000, "classical bits"};
inline constexpr Limit kMaxGates{200'000'000, "expanded gates"};
inline constexpr Limit kMaxOps{700'000'000, "primitive operations"};
inline constexpr Limit kMaxNoiseOps{200'000'000, "noise operations"};
inline constexpr Limit kMaxNoiseTargets{1'000'000'000, "targets of noise"};
inline constexpr Limit kMaxDetectors{100'000'000, "detectors"};
inline constexpr Limit kMaxObservables{10'000'000, "observables"};
inline constexpr Limit kMaxParityBits{1'000'000'000, "targets of detectors and observables"};

constexpr FoldedLiteral kFalse = FoldedLiteral::constant(false), kTrue = ~kFalse;

// An index into the table of conditions, or kNever or kAlways.
using Condition = int32_t;
constexpr Condition kNever = -2, kAlways = -1;

// One thing that a channel may do. `flips` are components of its site (circuit/noise.h), ascending.
struct Fault {
    double chance;
    std::vector<int32_t> flips;

    auto operator<=>(const Fault&) const = default;
};

using RuleOnQubits = std::pair<int32_t, std::vector<int32_t>>;

struct Built : OwnedProgram {
    int32_t clbits = 0;
    Turns phase = 0;
    int64_t calls = 0;
    Departure departure;
    bool measures = false;
    // The operations from marked_ops[k] on come from marked_positions[k] in the text. Readers need not mark
    // gates or sums of bits outside branches, which are most of a large file.
    std::vector<int32_t> marked_ops;
    std::vector<int64_t> marked_positions;
    OwnedNoise noise;
    // The detectors, and then the observables.
    std::vector<int32_t> parity_starts{0}, parity_bits;
    int32_t detectors = 0;
};

class Builder {
  public:
    // `reserve` is called with the number of bytes about to be in use, and throws if that is too many.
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
    // These two carry a gate to another builder of the same tolerance, which need not analyse it again.
    PortableGate export_gate(int32_t index) const;
    int32_t import_gate(const PortableGate& portable);

    // Runs `body`, and keeps the gates that it applies as one new gate.
    int32_t record(int32_t qubits, const std::function<void()>& body);

    // Makes room for this many more operations and calls, or throws now if they would pass a limit.
    void expect(double ops, double calls);

    // Sets aside address space, which costs nothing until it is used.
    void guess_size(size_t ops);

    // The qubits must be in range and differ.
    void apply(const Gate& gate, const int32_t* qubits) {
        if (built_.ops.size() + gate.ops.size() > room_) expect(double(gate.ops.size()), 0);
        if ((built_.calls += gate.calls) > kMaxGates.most) kMaxGates.exceed();
        built_.phase += branches_.empty() ? gate.phase : 0;
        built_.departure += gate.departure;
        if (!gate.sites.empty()) [[unlikely]]
            return copy_with_noise(gate, qubits);
        copy_ops(built_.ops, gate.ops, qubits);
    }

    // Applies noiseless gates on the circuit's own qubits, for which `expect` has made room. Any thread may.
    void append(const Gate& gates) {
        built_.calls += gates.calls;
        built_.phase += branches_.empty() ? gates.phase : 0;
        built_.departure += gates.departure;
        built_.ops.insert(built_.ops.end(), gates.ops.begin(), gates.ops.end());
    }

    static void copy_ops(std::vector<Op>& to, std::span<const Op> ops, const int32_t* qubits) {
        for (const auto& [kind, a, b] : ops) {
            const bool pair = b_is_qubit(kind);
            const int32_t second = qubits[pair ? b : 0];
            to.emplace_back() = {kind, qubits[a], pair ? second : b};
        }
    }

    void mark(int64_t position);
    // Runs `evaluate`, and marks the operations that it adds, if any. Most conditions add none.
    template <typename Evaluate>
    auto marking(int64_t position, Evaluate&& evaluate) {
        const size_t first = built_.ops.size();
        auto result = evaluate();
        if (built_.ops.size() > first) mark_from(first, position);
        return result;
    }
    void mark_from(size_t first, int64_t position);
    // Only a `reported` measurement makes the bits the circuit's outcome.
    void measure(int32_t qubit, int32_t bit, bool reported = true);
    void count_as_measuring() { built_.measures = true; }
    void reset(int32_t qubit);
    // Does nothing, unless the noise model has a rule for it.
    void delay(int32_t qubit) { apply_instruction_rule(instruction_rules.delay, qubit); }

    // A noise model (noise_rules.h). Without rules, only add_noise() adds any noise.
    int32_t add_rule(NoiseRule rule);
    const NoiseRule& rule(int32_t index) const { return rules_.at(index); }
    bool has_noise_model() const { return !rules_.empty(); }
    // A copy of a gate with these rules after it, in place of the noise of the calls in its body.
    int32_t as_one_call(int32_t gate, std::span<const RuleOnQubits> after);
    InstructionRules instruction_rules;
    NoiseContext noise_context;

    // The index of a channel, which equal ones share, or kNoChannel. Faults that do nothing are left out.
    int32_t add_channel(int32_t qubits, int32_t bits, std::vector<Fault> faults);
    // Returns where the qubits start in the table of targets. Any number of noise operations may use them.
    int32_t add_targets(std::span<const int32_t> qubits);
    // Applies a channel, or a probe, here. The bits must be all top-level ones or all scratch bits.
    void add_noise(int32_t channel, int32_t sites, int32_t first_target, int32_t first_bit = 0);

    // These read the bits as they are at the end of the program.
    void add_detector(std::span<const int32_t> bits);
    void add_to_observable(int64_t index, std::span<const int32_t> bits);

    // Stops the program where the open branches are taken, by setting the trap bit. That becomes the first
    // bit after the top-level ones.
    void trap();

    // The bit's value if that is known before running, and otherwise its literal.
    FoldedLiteral read(int32_t bit) const {
        return known_[bit] >= kMeasured ? FoldedLiteral::of(bit) : FoldedLiteral(known_[bit]);
    }
    void write(int32_t bit, FoldedLiteral value);

    // A new bit that holds `value` where the open branches are taken, and 0 elsewhere. It is never folded.
    FoldedLiteral scratch(FoldedLiteral value);

    // The XOR or AND of two literals: a constant, one of them, or else a scratch bit.
    FoldedLiteral combine(Kind kind, FoldedLiteral a, FoldedLiteral b);

    // The XOR of any number of literals: a constant, one of them, or else a scratch bit.
    FoldedLiteral parity(std::span<const FoldedLiteral> terms);
    // Stores that XOR in a bit, which may be among the terms.
    void write_parity(int32_t bit, std::span<const FoldedLiteral> terms);

    // Returns an index for narrow(). The bits come lowest first.
    int32_t add_wide_register(std::vector<int32_t> bits);
    // Sets `word` to literals, lowest first, that compare with every number of this many binary digits as the
    // register does now. Returns false if they are simply its bits.
    bool narrow(int32_t index, size_t digits, std::vector<FoldedLiteral>& word);

    // How much had been built at some moment.
    struct Checkpoint {
        size_t ops, conditions;
    };
    Checkpoint checkpoint() const { return {built_.ops.size(), built_.condition_starts.size()}; }
    // Copies a scratch bit that was added after `since` and will not be read again. If one MEASURE is all the
    // classical work since then, that writes to `to` instead, and the scratch bit is given back.
    void move_bit(int32_t from, int32_t to, Checkpoint since);

    // Advances whenever the result of some read() changes.
    uint64_t knowledge() const { return knowledge_; }

    Condition all_of(std::span<const FoldedLiteral> literals);
    size_t depth() const { return branches_.size(); }
    // A number that no other branch has, for the open branch at this depth, counted from 1.
    uint64_t branch_id(size_t depth) const { return branches_.at(depth - 1).id; }
    void open(Condition condition);
    // Opens a branch on a literal that never changes again. Its id depends only on that literal and on the
    // enclosing branches.
    void open_guard(FoldedLiteral literal);
    void otherwise();
    void close();

  private:
    static constexpr int8_t kMeasured = 0, kScratch = 1;
    static constexpr size_t kFaultOverhead = 100;  // bytes, with its copy in channels_

    struct Branch {
        size_t start;
        Condition condition;
        int32_t first_bit;  // the bits from here on were declared inside it
        uint64_t id;
    };

    // A place of a wide register whose logic was renewed inside this many branches.
    struct Renewal {
        size_t depth;
        int32_t index, place;
    };

    void push(Op op) {
        if (built_.ops.size() >= room_) expect(1, 0);
        built_.ops.emplace_back() = op;
    }
    void copy_with_noise(const Gate& gate, const int32_t* qubits);
    // On the qubits in `site_`.
    void apply_rule(int32_t index, int32_t bit);
    void apply_instruction_rule(int32_t rule, int32_t qubit, int32_t bit = 0) {
        if (rule != kNoRule) site_.assign(1, qubit), apply_rule(rule, bit);
    }
    int32_t keep(Gate gate);
    Condition last_condition() const { return Condition(built_.condition_starts.size()) - 2; }
    std::span<const BitLiteral> condition(Condition index) const { return built_.view().condition(index); }
    void learn(int32_t bit, int8_t state);
    void charge(double bytes);
    void put_top_level_bits_first();
    void drop_unused_angles();
    void drop_unread_logic();
    void count_parity_bits(size_t count);
    void put_observables_after_detectors();

    // wide_register.cpp
    void note_write_in_registers(int32_t bit);
    void mark_stale(int32_t index, int32_t place);
    void renew_before_branch();
    void forget_closed_renewals();
    void renew(int32_t index);
    void renew_chain(WideRegister& wide);
    void renew_tree(WideRegister& wide);
    FoldedLiteral both_in_order(FoldedLiteral first, FoldedLiteral second);

    const double tolerance_;
    const std::function<void(double)> reserve_;
    Built built_;
    size_t room_ = 0;                // operations that may be held without asking again
    double held_ = 0, granted_ = 0;  // bytes in everything but the operations
    std::deque<Gate> gates_;
    std::vector<int8_t> known_;  // for each bit: kMeasured, kScratch, or the code of a constant
    std::vector<bool> top_level_;
    uint64_t knowledge_ = 0, branches_opened_ = 0;
    int32_t trap_bit_ = -1;
    int recording_ = 0;  // the depth of calls of record()
    std::vector<Branch> branches_;
    std::vector<NoiseRule> rules_;
    std::vector<NoiseSite> recorded_sites_;  // of the gate that is being recorded
    std::vector<int32_t> recorded_site_qubits_;
    std::vector<int32_t> site_;         // the qubits that a rule is being applied to
    std::vector<FoldedLiteral> terms_;  // of the parity that is being computed
    std::map<std::vector<BitLiteral>, Condition> long_conditions_;
    std::map<std::tuple<int32_t, int32_t, std::vector<Fault>>, int32_t> channels_;
    std::vector<std::vector<int32_t>> observables_;
    size_t parity_bits_ = 0;

    size_t writes_ = 0;  // of any bit
    std::vector<WideRegister> wide_registers_;
    // A register and a place, for each bit of the registers that share logic.
    std::unordered_multimap<int32_t, std::pair<int32_t, int32_t>> places_of_bit_;
    std::vector<int32_t> stale_registers_;  // that are to be renewed before the next branch
    std::vector<Renewal> renewals_;
};

}  // namespace cliff::builder
