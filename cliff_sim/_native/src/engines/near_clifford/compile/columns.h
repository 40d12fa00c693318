// A list of Paulis, one for each row, held by qubit: the rows that have an X on it, and those that have a Z.
//
// Row r is i^power(r) · X^x · Z^z. A Z on a qubit flips the sign of the rows in its x column, and an X that
// of the rows in its z column. So the columns are also the effects of Pauli faults.
#pragma once

#include <span>

#include "engines/near_clifford/compile/row_set.h"
#include "support/effort.h"

namespace cliff::compiled {

using Qubit = int32_t;

// The qubits on which a Pauli has an X, and those on which it has a Z, each ascending. A Y is both.
struct Support {
    std::vector<Qubit> x, z;
};

// With this power of i in front, X^x · Z^z is a plain product of the letters X, Y and Z.
unsigned count_ys(const Support& pauli);

class Powers {
  public:
    explicit Powers(Row rows = 0) : ones_(size_t(rows) / 64 + 1), twos_(ones_) {}

    unsigned operator[](Row row) const {
        return unsigned((ones_[row / 64] >> row % 64 & 1) + 2 * (twos_[row / 64] >> row % 64 & 1));
    }

    void add(RowSet::Word rows, unsigned amount) {
        if (amount & 1) twos_[rows.index] ^= ones_[rows.index] & rows.bits, ones_[rows.index] ^= rows.bits;
        if (amount & 2) twos_[rows.index] ^= rows.bits;
    }

    void add(Row row, unsigned amount) { add({uint32_t(row / 64), uint64_t(1) << row % 64}, amount); }

  private:
    std::vector<uint64_t> ones_, twos_;
};

struct Columns {
    Qubit qubits() const { return Qubit(x.size()); }

    std::vector<RowSet> x, z;
    Powers powers;
};

// Changes the basis: a gate G turns every row P into G·P·G†.
class Basis {
  public:
    Basis(Columns& columns, Effort& effort) : columns_(columns), effort_(effort) {}
    ~Basis() { effort_.release(held_); }

    void h(Qubit qubit);
    void s(Qubit qubit, unsigned quarters);
    void cx(Qubit control, Qubit target);
    void cz(Qubit a, Qubit b);

    // Turns the Hermitian Pauli i^power · X^x · Z^z into X on the pivot, which must be in x. All the gates
    // are controlled by the pivot, so they leave alone the amplitudes in which it is 0.
    void isolate(Qubit pivot, const Support& pauli, unsigned power);

    void add(RowSet& to, const RowSet& from);
    void add_power(const RowSet& rows, unsigned amount);

  private:
    void negate_common(const RowSet& a, const RowSet& b);

    Columns& columns_;
    Effort& effort_;
    double held_ = 0;
};

// Takes the rows out of the columns, highest first. Each qubit waits at the highest row that it is in, so
// finding a row costs only its weight.
class RowQueue {
  public:
    RowQueue(Columns& columns, Row rows);

    // Every higher row must have been taken. The result is valid until the next call.
    Support& take(Row row);

    // Must be called when the highest row of a qubit may have changed, except for those of the last row
    // taken.
    void file(Qubit qubit);

  private:
    struct Entry {
        Qubit qubit;
        int32_t next;
    };

    Columns& columns_;
    std::vector<int32_t> first_;  // for each row, its list of entries
    std::vector<Entry> entries_;
    std::vector<Row> filed_at_;
    std::vector<Qubit> last_;
    int32_t unused_ = -1;  // a list of entries
    Support support_;
};

}  // namespace cliff::compiled
