// Evaluates plain arithmetic on known numbers. It declines all else, mistakes included: the host, which
// evaluates the whole language, then gives the value or the message.
#pragma once

#include "scanner/cursor.h"
#include "scanner/symbols.h"

namespace cliff::scanner {

struct Arithmetic {
    Symbols& symbols;
    Cursor cursor;
    bool all_real = false;  // as in the angles of version 2, where 1/2 is a half and ^ is a power

    bool truncated = false;      // an integer division dropped a remainder
    bool read_counter = false;   // the result depends on a loop's variable
    bool read_unsigned = false;  // a left shift may then have to drop bits
    bool outgrown = false;       // a result does not fit the narrowest unsigned variable read before it
    int32_t narrowest = 64;
    int depth = 0;

    Number evaluate(int weakest = 1);

  private:
    struct Operator;

    Number operand();
    Number literal();
    Number named();
    Operator next_operator();
    Number on_integers(char symbol, int64_t a, int64_t b);
};

}  // namespace cliff::scanner
