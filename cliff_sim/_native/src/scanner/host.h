// What the scanner leaves to its host: the meaning of gates, and the classical language beyond plain
// arithmetic. A method refuses by throwing. cliff_sim/qasm/host.py is the host.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "scanner/builder.h"
#include "scanner/symbols.h"

namespace cliff::scanner {

using Conjunction = std::vector<Literal>;

struct Modifier {
    Keyword keyword;
    double argument;
};

class Host {
  public:
    virtual ~Host() = default;

    // The parameters and qubits of a built-in gate.
    virtual std::optional<std::pair<int32_t, int32_t>> signature(Piece name) = 0;
    [[noreturn]] virtual void reject_gate(Piece name) = 0;

    // These two return the index of a gate that they have added to the builder.
    virtual int32_t built_in(Piece name, const std::vector<double>& arguments, int32_t qubits,
                             const std::vector<Modifier>& modifiers) = 0;
    virtual int32_t modified(int32_t gate, const std::vector<Modifier>& modifiers) = 0;

    virtual double real(Piece expression, bool all_real) = 0;
    virtual int64_t integer(Piece expression) = 0;
    virtual void duration(Piece expression) = 0;
    virtual Selection qubits(Piece expression) = 0;
    virtual Conjunction condition(Piece expression) = 0;

    // When each list of labels applies, and then when none does.
    virtual std::vector<Conjunction> cases(Piece target, const std::vector<Piece>& labels) = 0;

    // A loop over anything but plain integers. begin_loop returns its length, and bind_item declares its
    // variable.
    virtual int64_t begin_loop(Piece header) = 0;
    virtual void bind_item(int64_t index) = 0;
    virtual void end_loop() = 0;

    virtual void statement(Piece text) = 0;
    virtual void assign_measured(Piece target, const Conjunction& bits) = 0;
    virtual void define(Piece header, const char* body) = 0;
    virtual void give(Piece expression) = 0;
    virtual void give_measured(const Conjunction& bits) = 0;
    virtual void include(Piece file) = 0;
    virtual void pragma(Piece text) = 0;
    virtual void warn_of_division() = 0;

    // Called every few thousand statements.
    virtual void poll() = 0;
};

}  // namespace cliff::scanner
