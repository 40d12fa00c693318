#include "engines/near_clifford/compile/conflicts.h"

#include <unordered_map>

#include "support/random.h"

namespace cliff::compiled {
namespace {

constexpr double kMostConflicts = 1 << 22;
constexpr double kMostSumBytes = 1 << 28;  // while they are added up, when terms have yet to cancel

}  // namespace

std::vector<RowSet> later_conflicts(const Rotations& rotations, Row end, double most_bytes, Effort& effort) {
    const Columns& columns = rotations.columns;
    std::vector<RowSet> conflicts(rotations.angles.size());
    const auto add = [&](const RowSet& rows, const RowSet& opposed) {
        if (rows.highest() < rotations.outputs) return;
        const RowSet relevant = opposed.below(end);
        if (relevant.empty()) return;
        rows.for_each([&](Row row) {
            if (row < rotations.outputs) return;
            RowSet& sum = conflicts[row - rotations.outputs];
            const size_t before = sum.words.capacity();
            effort.spend(15 + 1.5 * double(sum.words.size() + relevant.words.size()));
            sum ^= relevant;
            const double more = double(sizeof(RowSet::Word) * (sum.words.capacity() - before));
            effort.hold(more);
            if ((most_bytes -= more) < 0) throw Exhausted{true};
        });
    };
    for (Qubit qubit = 0; qubit < columns.qubits(); qubit++)
        add(columns.x[qubit], columns.z[qubit]), add(columns.z[qubit], columns.x[qubit]);
    for (Row row = rotations.outputs; row < end; row++)
        conflicts[row - rotations.outputs] = conflicts[row - rotations.outputs].below(row);
    return conflicts;
}

Conflicts Conflicts::of(const Rotations& rotations, Effort& effort) {
    const Row rows = rotations.rows();
    const std::vector<RowSet> conflicts = later_conflicts(rotations, rows, kMostSumBytes, effort);
    double count = 0;
    for (const RowSet& set : conflicts) count += double(set.size());
    if (count > kMostConflicts) throw Exhausted{true};
    effort.spend(10 * count + 100.0 * rows), effort.hold(16 * count + 100.0 * rows);

    Conflicts graph;
    graph.outputs = rotations.outputs;
    graph.before.resize(size_t(rows)), graph.after.resize(size_t(rows)), graph.twin.resize(size_t(rows));
    for (Row row = rotations.outputs; row < rows; row++) {
        conflicts[row - rotations.outputs].for_each([&](Row later) {
            if (later >= rotations.outputs && graph.after[later].empty()) return;  // no output depends on it
            graph.after[row].push_back(later), graph.before[later].push_back(row);
        });
    }
    std::unordered_map<uint64_t, Row> known;
    for (Row row = rotations.outputs; row < rows; row++) {
        uint64_t hash = 0;
        for (const Row other : graph.before[row]) hash += splitmix64(0, uint64_t(other));
        for (const Row other : graph.after[row]) hash += splitmix64(0, uint64_t(other));
        const Row first = known.try_emplace(hash, row).first->second;
        graph.twin[row] = row;
        if (graph.before[row] == graph.before[first] && graph.after[row] == graph.after[first])
            std::swap(graph.twin[row], graph.twin[first]);
    }
    return graph;
}

}  // namespace cliff::compiled
