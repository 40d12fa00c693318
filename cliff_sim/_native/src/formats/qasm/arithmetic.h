// Evaluates plain arithmetic on known numbers. It declines all else, errors included: the host, which
// evaluates the whole language, then gives the value or the message.
#pragma once

#include "formats/qasm/cursor.h"
#include "formats/qasm/symbols.h"

namespace cliff::qasm {

// From this size on, a double has lost digits that matter in an angle, and the host works exactly. It is
// LARGE_ANGLE of cliff_sim/circuit/gates/angles.py.
inline constexpr double kLargeAngle = 1e6;

struct Arithmetic {
    Symbols& symbols;
    Cursor cursor;
    bool all_real = false;  // as in the angles of version 2, where 1/2 is a half and ^ is a power

    bool truncated = false;        // an integer division dropped a remainder
    bool read_counter = false;     // the result depends on a loop's variable
    bool read_unsigned = false;    // a left shift may then have to drop bits
    bool in_real_divisor = false;  // the next operand divides a real number, so it may be rounded to one
    int64_t results = 0;           // the OR of all integer results
    int32_t narrowest = 64;        // the least width among the unsigned variables read
    int depth = 0;

    Number evaluate(int weakest = 1);

    // Whether the host might warn that a result outgrows its operands.
    bool outgrown() const { return narrowest < 64 && results >> narrowest; }

  private:
    struct Operator;

    Number operand();
    Number literal(bool may_round);
    Number named();
    Operator next_operator();
    Number combine(char symbol, Number a, Number b);
    Number on_integers(char symbol, int64_t a, int64_t b);
};

}  // namespace cliff::qasm
