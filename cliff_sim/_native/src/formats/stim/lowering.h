// Turns checked instructions into the commands of a script, and counts what they will unroll to.
#pragma once

#include <deque>

#include "formats/stim/script.h"

namespace cliff::stim {

class Lowering {
  public:
    Lowering(builder::Builder& builder, Host& host) : builder_(builder), host_(host) {}

    void add(const Instruction& instruction, int64_t position);

    // The position of the innermost open REPEAT, or -1.
    int64_t open_block() const { return blocks_.empty() ? -1 : blocks_.back().position; }
    void close_block();

    // The script lives as long as this does.
    const Script& finish();

    // Roughly what the script takes so far.
    double bytes() const;

  private:
    using Targets = std::span<const Target>;

    struct Block {
        int64_t position, repetitions;
        int32_t index;  // in the script's repetitions
        Size before;
    };

    // lowering.cpp
    void lower(const Instruction& instruction);
    void open_block(int64_t repetitions);
    void emit(Command command, std::span<const int32_t> operands);
    void emit_alone(Command command);
    int32_t lookback(const Target& target) const;
    std::span<const int32_t> values_of(Targets targets);
    void parity(Command command, Targets targets);
    void observable(const Instruction& instruction);

    // lowering_gates.cpp
    int32_t index_of(const builder::Gate& gate);
    int32_t clifford_gate(const Traits& traits);
    int32_t library_gate(const char* name, std::span<const double> half_turns, int32_t qubits);
    void apply(int32_t gate, std::span<const int32_t> qubits);
    void clifford(const Instruction& instruction);
    void feedback(Pauli pauli, const Target& control, const Target& target);
    void collapse(Verb verb, Factor factor, bool negated);
    void pad(bool value, int32_t count);
    void products(const Instruction& instruction);
    void measure_product();
    void rotate_product(const Instruction& instruction);

    // lowering_noise.cpp
    void noise(const Instruction& instruction, std::span<const int32_t> qubits, int32_t sites);
    void probe(int32_t observable, const Target& target);
    void correlated_error(const Instruction& instruction);

    builder::Builder& builder_;
    Host& host_;
    Script script_;
    int64_t position_ = 0;
    std::vector<Block> blocks_;
    double bytes_in_tables_ = 0;

    std::deque<builder::Gate> cliffords_;
    std::map<const void*, int32_t> gate_indices_;  // by the address of a gate, or of a Clifford gate's traits
    // Gates by their name's address, and channels by their traits', each with its arguments.
    using Key = std::pair<const void*, std::vector<double>>;
    std::map<Key, int32_t> made_;

    // These keep their memory from one instruction to the next.
    Key key_;
    std::vector<int32_t> values_;
    Product product_;
    std::vector<Fold> folds_;
};

}  // namespace cliff::stim
