// One dense front: assembly, pivoting and peeling. A thread reuses one Front, so its buffers are allocated
// once.
#pragma once

#include "engines/ldl/step.h"

namespace cliff::ldl {

class Front {
  public:
    // Starts from zero. The rows are the boundary, then the finished vertices, then `inherited` constraints.
    void begin(size_t boundary, size_t finished, size_t inherited, Job& job);

    void add_diagonal(size_t row, uint8_t value) { diagonal_[row] = uint8_t(diagonal_[row] + value); }
    void add_edge(size_t u, size_t v) { gf2::flip(matrix_[u], v), gf2::flip(matrix_[v], u); }

    // Adds a child's remainder, whose boundary is at `rows` here. Its survivors take the next inherited rows.
    void absorb(Remainder&& child, std::span<const int32_t> rows, Job& job);

    // Eliminates every finished row that it can. `step` is filled only if `record`; if not, the right-hand
    // sides are known to be zero here. `peel_fully` leaves independent survivors, however few there are.
    Remainder eliminate(Scalar& scalar, EliminationStep& step, bool record, bool peel_fully, Job& job);

  private:
    void absorb_by_transposing(View child, Job& job);
    void mirror_inherited(Job& job);

    void pivot_all(Scalar& scalar, Job& job);
    void load_row(size_t row, Word* to);
    void pivot_single(size_t v, Scalar& scalar);
    void pivot_pair(size_t u, size_t v, Scalar& scalar);
    void record_pivot(size_t row, size_t partner);
    void flush_panel(size_t count, size_t unvisited, Job& job);
    uint8_t diagonal_at(size_t row) const {
        return uint8_t(gf2::get(low_.data(), row) + 2 * gf2::get(high_.data(), row));
    }

    void peel(EliminationStep& step, bool fully, Job& job);
    void record_step(EliminationStep& step);
    Remainder leave();

    Matrix matrix_, spare_;
    Bytes diagonal_;
    size_t boundary_ = 0, first_inherited_ = 0, next_inherited_ = 0;
    bool needs_mirror_ = false;
    Indices targets_, sources_;  // a child's rows here, and the inverse
    std::vector<Matrix> tiles_;  // two for each worker

    // While pivoting, the diagonal is two bit vectors, and the updates of a panel of pivots are put off.
    std::vector<Word> low_, high_, live_;  // live: neither a pivot nor a constraint yet
    size_t width_ = 0;                     // the columns that can still be non-zero
    size_t flushed_ = 0;                   // pivots whose updates the finished rows have had
    Matrix upper_;                         // the pivots' rows when they were chosen
    Matrix partners_;                      // those of the open panel, exchanged within pairs
    Matrix lower_;                         // the transpose of all partners
    Indices pivot_rows_, constraints_, survivors_, nulls_;
    Bytes pivots_;
    Matrix gathered_, transposed_;
    Indices independent_, dependent_;
};

}  // namespace cliff::ldl
