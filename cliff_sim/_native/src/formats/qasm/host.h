// What the scanner leaves to its host: the meaning of gates, and the classical language beyond plain
// arithmetic. A method reports an error by throwing. cliff_sim/formats/qasm/host.py is the host.
#pragma once

#include <optional>
#include <vector>

#include "circuit/builder/builder.h"
#include "formats/qasm/symbols.h"

namespace cliff::qasm {

using Conjunction = std::vector<FoldedLiteral>;

struct Modifier {
    Keyword keyword;
    double argument;
};

struct PragmaNoise {
    int32_t qubits, channel;
};

class Host {
  public:
    virtual ~Host() = default;

    // The signature of a built-in gate, if there is one of this name.
    virtual std::optional<Signature> signature(Piece name) = 0;
    [[noreturn]] virtual void reject_gate(Piece name) = 0;

    // These three return the index of a gate that they have added to the builder.
    virtual int32_t built_in(Piece name, const std::vector<double>& arguments, int32_t qubits,
                             const std::vector<Modifier>& modifiers) = 0;
    virtual int32_t modified(int32_t gate, const std::vector<Modifier>& modifiers) = 0;

    // One of the file's own gates, with the noise of a call of it. `gate` is already under the modifiers.
    virtual int32_t with_noise(int32_t gate, Piece name, const std::vector<Modifier>& modifiers) = 0;

    // Carries out a call that has no template: that of a hosted gate, or one with NaN among its arguments or
    // modifiers. `qubits` has the operands of all applications end to end, `width` for each.
    virtual void call(const Definition& definition, const std::vector<double>& arguments,
                      const std::vector<Modifier>& modifiers, const std::vector<int32_t>& qubits,
                      size_t width) = 0;

    // NaN for a value that depends on a measurement or has more digits than a double. The host keeps it for
    // `call`.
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

    // Whether to lay out one more round of a `while` loop that depends on a measurement.
    virtual bool another_round(int64_t rounds_so_far) = 0;

    virtual void statement(Piece text) = 0;
    // The target of `c ^= measure q` is `c ^`.
    virtual void assign_measured(Piece target, const Selection& qubits) = 0;
    // `target = value`, or if it `adds`, `target ^= value`.
    virtual void assign_bit(Piece target, bool adds, FoldedLiteral value) = 0;
    // The header of a `plain` subroutine has been checked, and the scanner can run most calls of it alone.
    virtual void define(Piece header, bool always_returns, bool plain) = 0;
    virtual void give(Piece expression) = 0;
    virtual void give_measured(const Conjunction& bits) = 0;
    virtual void include(Piece file) = 0;
    // If the pragma is noise to apply, the scanner does so on the qubits after the first `)`. It does not ask
    // again for a pragma that is the same up to there.
    virtual std::optional<PragmaNoise> pragma(Piece text) = 0;
    virtual void warn_of_division() = 0;

    // Called every few thousand statements.
    virtual void poll() = 0;
};

}  // namespace cliff::qasm
