#include "engines/noise/checks.h"

#include <utility>

#include "engines/noise/coin_span.h"
#include "engines/noise/index_set.h"
#include "engines/noise/sweep.h"

namespace cliff::noise::exact {
namespace {

// Nanoseconds.
constexpr double kPerOperation = 10, kPerEntry = 25, kPerMovedEntry = 0.05, kPerWord = 0.4;
constexpr double kLeastSparseTime = 3e7;

// Parities on their way backwards through the program, as a sparse matrix. A row is a parity, and a column is
// the sensitivity of an X, a Z or a bit.
//
// Rows are kept independent. Where two have the same first column, the one that has met fewer operations is
// added to the other. A row that vanishes is a check, and nothing earlier in the program flips it.
class SparseParities {
  public:
    SparseParities(size_t rows, size_t columns, Effort& effort)
        : effort_(effort), rows_(rows), columns_(columns), owners_(columns, -1) {}

    void start(int32_t row, int32_t column) {
        rows_[row].bits = {row};
        rows_[row].columns.toggle(column), columns_[column].toggle(row);
        disturb(row);
    }

    void add_column(int32_t to, int32_t from) {
        for (const int32_t row : columns_[from].items) toggle(rows_[row].columns, to), disturb(row);
        columns_[to] ^= columns_[from];
        effort_.spend(double(columns_[to].size()));
    }

    void clear_column(int32_t column) {
        may_be_dependent_ |= !columns_[column].empty();
        for (const int32_t row : columns_[column].items) toggle(rows_[row].columns, column), disturb(row);
        columns_[column].clear();
    }

    void age(int32_t column) {
        for (const int32_t row : columns_[column].items) rows_[row].age++;
        effort_.spend(kPerOperation + double(columns_[column].size()));
    }

    // One row takes the coin out of the others, and is then dropped.
    void toss(int32_t column) {
        if (columns_[column].empty()) return;
        const std::vector<int32_t> flipped = columns_[column].items;
        const int32_t pivot = std::ranges::min(flipped, {}, [&](int32_t row) { return rows_[row].age; });
        for (const int32_t row : flipped) {
            if (row != pivot) add_row(row, pivot);
        }
        disturb(pivot);
        for (const int32_t other : rows_[pivot].columns.items) toggle(columns_[other], pivot);
        rows_[pivot] = {};
        checks_.coins++;
    }

    // Gates keep rows independent, so this has work only once a column has been cleared.
    void settle() {
        if (!std::exchange(may_be_dependent_, false)) return;
        while (!disturbed_.empty()) {
            const int32_t row = disturbed_.back();
            disturbed_.pop_back();
            rows_[row].disturbed = false;
            if (rows_[row].columns.empty()) {
                finish(row);
                continue;
            }
            const int32_t first = rows_[row].columns.items[0], rival = owners_[first];
            if (rival >= 0 && rows_[rival].age <= rows_[row].age) {
                add_row(row, rival);
                continue;
            }
            if (rival >= 0) add_row(rival, row);
            owners_[first] = row, rows_[row].owned = first;
        }
    }

    Checks checks() && {
        for (size_t row = 0; row < rows_.size(); row++) finish(int32_t(row));
        return std::move(checks_);
    }

  private:
    struct Row {
        IndexSet columns;
        std::vector<int32_t> bits;  // in any order, and pairs cancel; none once the row is done with
        size_t tidy_size = 0;       // of `bits`, when pairs were last taken out
        int64_t age = 0;
        int32_t owned = -1;
        bool disturbed = false;
    };

    void toggle(IndexSet& set, int32_t index) {
        const size_t before = set.items.capacity();
        set.toggle(index);
        effort_.spend(kPerEntry + kPerMovedEntry * double(set.size()));
        effort_.hold(double(2 * sizeof(int32_t) * (set.items.capacity() - before)));  // and its mirror image
    }

    void disturb(int32_t index) {
        Row& row = rows_[index];
        if (row.owned >= 0) owners_[std::exchange(row.owned, -1)] = -1;
        if (!std::exchange(row.disturbed, true)) disturbed_.push_back(index);
    }

    void add_row(int32_t to, int32_t from) {
        Row &sum = rows_[to], &term = rows_[from];
        for (const int32_t column : term.columns.items) toggle(columns_[column], to);
        sum.columns ^= term.columns;
        const size_t before = sum.bits.capacity();
        sum.bits.insert(sum.bits.end(), term.bits.begin(), term.bits.end());
        effort_.hold(double(sizeof(int32_t) * (sum.bits.capacity() - before)));
        effort_.spend(kPerEntry + double(sum.columns.size() + term.bits.size()));
        if (sum.bits.size() > 2 * sum.tidy_size + 8) tidy(sum);
        disturb(to);
    }

    void tidy(Row& row) {
        effort_.spend(kPerEntry * double(row.bits.size()));
        std::ranges::sort(row.bits);
        size_t size = 0;
        for (const int32_t bit : row.bits) {
            if (size > 0 && row.bits[size - 1] == bit) {
                size--;
            } else {
                row.bits[size++] = bit;
            }
        }
        row.bits.resize(row.tidy_size = size);
    }

    void finish(int32_t index) {
        if (rows_[index].bits.empty()) return;
        tidy(rows_[index]);
        checks_.parities.push_back(std::exchange(rows_[index], {}).bits);
    }

    Effort& effort_;
    std::vector<Row> rows_;
    std::vector<IndexSet> columns_;
    std::vector<int32_t> owners_;  // for each column, the settled row that begins with it, or -1
    std::vector<int32_t> disturbed_;
    bool may_be_dependent_ = false;
    Checks checks_;
};

// The sweep's Set. Its number goes with it when the sweep swaps two.
struct Column {
    void operator^=(const Column& other) { matrix->add_column(index, other.index); }
    void clear() { matrix->clear_column(index); }

    SparseParities* matrix = nullptr;
    int32_t index = 0;
};

// Each qubit, and each bit counted on from the qubits, with the position before which nothing involves it.
std::vector<std::pair<size_t, int32_t>> first_uses(const NoisyProgram& noisy) {
    const Program& program = noisy.program;
    std::vector<bool> seen(size_t(program.qubits) + program.bits);
    for (const NoiseOp& op : noisy.noise.ops) {
        if (op.is_probe())
            seen[noisy.noise.targets[op.first_target]] = seen[size_t(program.qubits) + op.first_bit] = true;
    }
    std::vector<std::pair<size_t, int32_t>> uses;
    size_t start = 0;  // of the operation, or of the block that it is in
    const auto use = [&](int32_t wire) {
        if (!seen[wire]) seen[wire] = true, uses.emplace_back(start, wire);
    };
    bool in_block = false;
    for (size_t position = 0; position < program.ops.size(); position++) {
        const Op& op = program.ops[position];
        if (!in_block) start = position;
        in_block = opens_block(op.kind) || (in_block && !closes_block(op.kind));
        for_each_qubit(op, use);
        if (written_bit(op) >= 0) use(program.qubits + written_bit(op));
    }
    return uses;
}

// Dropping one row of a dependency can make the next check go round it, so that checks along a line come out
// as running sums. This replaces a check by its sum with a smaller one where that has at most half the bits.
void undo_running_sums(Checks& checks, size_t bits, Effort& effort) {
    std::vector<std::vector<int32_t>>& parities = checks.parities;
    std::ranges::stable_sort(parities, {}, [](const std::vector<int32_t>& parity) { return parity.size(); });
    std::vector<int32_t> last_with(bits, -1), votes(parities.size());
    std::vector<std::pair<size_t, IndexSet>> replacements;
    for (size_t check = 0; check < parities.size(); check++) {
        int32_t best = -1;
        for (const int32_t bit : parities[check]) {
            const int32_t other = last_with[bit];
            if (other < 0) continue;
            votes[other]++;
            if (best < 0 || votes[other] > votes[best]) best = other;
        }
        for (const int32_t bit : parities[check]) {
            if (const int32_t other = std::exchange(last_with[bit], int32_t(check)); other >= 0)
                votes[other] = 0;
        }
        effort.spend(kPerOperation * double(parities[check].size()));
        if (best < 0) continue;
        IndexSet sum{parities[check]};
        sum ^= IndexSet{parities[best]};
        if (2 * sum.size() <= parities[check].size()) replacements.emplace_back(check, IndexSet(sum));
    }
    for (auto& [check, sum] : replacements) parities[check] = std::move(sum.items);
}

Checks sparse_checks(const NoisyProgram& noisy, std::span<const int32_t> bits, Effort effort) {
    struct Visitor {
        void coin(const Column& column) { matrix.toss(column.index); }
        void site(int32_t, std::span<const Column* const>) {}

        bool goes_on(size_t position) {
            // A qubit is as good as reset just before its first use, and that lets checks end early.
            for (; !uses.empty() && uses.back().first > position; uses.pop_back()) {
                if (const int32_t wire = uses.back().second; wire < program.qubits) {
                    coin(now.z(wire)), now.x(wire).clear();
                } else {
                    now.bits[wire - program.qubits].clear();
                }
            }
            matrix.settle();
            for_each_qubit(program.ops[position], [&](int32_t qubit) {
                matrix.age(now.x(qubit).index), matrix.age(now.z(qubit).index);
            });
            return true;
        }

        const Program& program;
        SparseParities& matrix;
        Sensitivities<Column>& now;
        std::vector<std::pair<size_t, int32_t>> uses;
    };
    Sensitivities<Column> now(noisy.program);
    SparseParities matrix(bits.size(), now.paulis.size() + now.bits.size(), effort);
    int32_t columns = 0;
    for (Column& column : now.paulis) column = {&matrix, columns++};
    for (Column& column : now.bits) column = {&matrix, columns++};
    for (size_t k = 0; k < bits.size(); k++) matrix.start(int32_t(k), now.bits[bits[k]].index);
    Visitor visitor{noisy.program, matrix, now, first_uses(noisy)};
    sweep_back(noisy, now, visitor);
    Checks checks = std::move(matrix).checks();
    undo_running_sums(checks, bits.size(), effort);
    return checks;
}

// The sweep's Set. It has no words until it needs them.
struct DenseSet {
    void operator^=(const DenseSet& other) {
        if (words.empty()) return void(words = other.words);
        for (size_t k = 0; k < other.words.size(); k++) words[k] ^= other.words[k];
    }
    void clear() { words = CoinSpan::Words(); }

    CoinSpan::Words words;
};

// For a program that spreads the parities over many qubits.
Checks dense_checks(const NoisyProgram& noisy, std::span<const int32_t> bits, Effort effort) {
    struct Visitor {
        void coin(const DenseSet& effect) {
            if (!effect.words.empty()) effort.spend(pass * double(1 + span.add(effect.words)));
        }
        void site(int32_t, std::span<const DenseSet* const>) {}
        bool goes_on(size_t) { return effort.spend(2 * pass), true; }

        Effort& effort;
        CoinSpan span;
        double pass;
    };
    const size_t words = (bits.size() + 63) / 64;
    Sensitivities<DenseSet> now(noisy.program);
    for (size_t k = 0; k < bits.size(); k++) {
        now.bits[bits[k]].words.resize(words);
        now.bits[bits[k]].words[k / 64] ^= uint64_t(1) << k % 64;
    }
    Visitor visitor{effort, CoinSpan(CoinSpan::Words(words, ~uint64_t(0))),
                    kPerOperation + kPerWord * double(words)};
    sweep_back(noisy, now, visitor);
    return {visitor.span.even_parities(bits.size(), effort), visitor.span.rank()};
}

}  // namespace

Checks find_checks(const NoisyProgram& noisy, std::span<const int32_t> bits, double time, double memory,
                   Job& job) {
    const Program& program = noisy.program;
    const double count = double(bits.size()), words = count / 64 + 1, pass = kPerOperation + kPerWord * words;
    const double dense_bytes = 8 * (words + 4) * (2.0 * program.qubits + program.bits + count);
    const double sweep_time = 2 * pass * double(program.ops.size());
    if (dense_bytes > memory || sweep_time > time) return sparse_checks(noisy, bits, {time, memory, job});
    try {
        // Its checks are better, which is worth some time.
        const double dense_time = sweep_time + pass * count * count / 4;
        return sparse_checks(noisy, bits, {std::min(kLeastSparseTime + 4 * dense_time, time), memory, job});
    } catch (const Exhausted&) {
        return dense_checks(noisy, bits, {time, memory - dense_bytes, job});
    }
}

}  // namespace cliff::noise::exact
