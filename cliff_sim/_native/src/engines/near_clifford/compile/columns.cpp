#include "engines/near_clifford/compile/columns.h"

#include <algorithm>
#include <utility>

namespace cliff::compiled {
namespace {

constexpr double kPerSet = 20, kPerWord = 2;  // nanoseconds

}  // namespace

unsigned count_ys(const Support& pauli) {
    return unsigned(
        std::ranges::count_if(pauli.x, [&](Qubit q) { return std::ranges::binary_search(pauli.z, q); }));
}

void Basis::add(RowSet& to, const RowSet& from) {
    const size_t before = to.words.capacity();
    effort_.spend(kPerSet + (from.empty() ? 0 : kPerWord * double(to.words.size() + from.words.size())));
    to ^= from;
    if (const double more = double(sizeof(RowSet::Word) * (to.words.capacity() - before)))
        held_ += more, effort_.hold(more);
}

void Basis::add_power(const RowSet& rows, unsigned amount) {
    effort_.spend(kPerWord * double(rows.words.size()));
    for (const RowSet::Word word : rows.words) columns_.powers.add(word, amount);
}

void Basis::negate_common(const RowSet& a, const RowSet& b) {
    effort_.spend(kPerWord * double(a.words.size() + b.words.size()));
    for (auto i = a.words.begin(), j = b.words.begin(); i != a.words.end() && j != b.words.end();) {
        const bool from_a = i->index <= j->index, from_b = j->index <= i->index;
        if (from_a && from_b) columns_.powers.add({i->index, i->bits & j->bits}, 2);
        i += from_a, j += from_b;
    }
}

void Basis::h(Qubit qubit) {
    negate_common(columns_.x[qubit], columns_.z[qubit]);
    std::swap(columns_.x[qubit], columns_.z[qubit]);
}

void Basis::s(Qubit qubit, unsigned quarters) {
    add_power(columns_.x[qubit], quarters);
    if (quarters % 2) add(columns_.z[qubit], columns_.x[qubit]);
}

void Basis::cx(Qubit control, Qubit target) {
    add(columns_.x[target], columns_.x[control]);
    add(columns_.z[control], columns_.z[target]);
}

void Basis::cz(Qubit a, Qubit b) {
    negate_common(columns_.x[a], columns_.x[b]);
    add(columns_.z[a], columns_.x[b]);
    add(columns_.z[b], columns_.x[a]);
}

// The CX and CZ gates leave i^power · X on the pivot, with a Z if the power is odd.
void Basis::isolate(Qubit pivot, const Support& pauli, unsigned power) {
    for (const Qubit qubit : pauli.x) {
        if (qubit != pivot) cx(pivot, qubit);
    }
    for (const Qubit qubit : pauli.z) {
        if (qubit != pivot) cz(pivot, qubit);
    }
    s(pivot, (4 - power % 4) % 4);
}

RowQueue::RowQueue(Columns& columns, Row rows)
    : columns_(columns), first_(size_t(rows), -1), filed_at_(size_t(columns.qubits()), -1) {
    for (Qubit qubit = 0; qubit < columns.qubits(); qubit++) file(qubit);
}

void RowQueue::file(Qubit qubit) {
    const Row row = std::max(columns_.x[qubit].highest(), columns_.z[qubit].highest());
    if (std::exchange(filed_at_[qubit], row) == row || row < 0) return;
    if (unused_ < 0) unused_ = int32_t(entries_.size()), entries_.push_back({0, -1});
    const int32_t entry = std::exchange(unused_, entries_[unused_].next);
    entries_[entry] = {qubit, std::exchange(first_[row], entry)};
}

Support& RowQueue::take(Row row) {
    for (const Qubit qubit : last_) file(qubit);
    last_.clear(), support_.x.clear(), support_.z.clear();
    for (int32_t entry = std::exchange(first_[row], -1); entry >= 0;) {
        const Qubit qubit = entries_[entry].qubit;
        entry = std::exchange(entries_[entry].next, std::exchange(unused_, entry));
        if (filed_at_[qubit] != row) continue;
        filed_at_[qubit] = -1;
        last_.push_back(qubit);
    }
    std::ranges::sort(last_);
    for (const Qubit qubit : last_) {
        if (columns_.x[qubit].pop(row)) support_.x.push_back(qubit);
        if (columns_.z[qubit].pop(row)) support_.z.push_back(qubit);
    }
    return support_;
}

}  // namespace cliff::compiled
