#include "engines/near_clifford/run/faults.h"

#include <algorithm>

namespace cliff::compiled {
namespace {

constexpr size_t kNarrowFrames = 64, kWideFrames = 512;

template <class T>
std::vector<T> copy_of(std::span<const T> values) {
    return {values.begin(), values.end()};
}

}  // namespace

Faults::Faults(const Program& program, const Noise& noise, const noise::Outputs& outputs,
               const Schedule& schedule, Effort& effort)
    : first_bit_(program.bits),
      program_{program.qubits,
               program.bits + schedule.source_rows,
               copy_of(program.ops),
               {},
               copy_of(program.condition_starts),
               copy_of(program.condition_literals)},
      noise_{{},
             copy_of(noise.targets),
             copy_of(noise.channels),
             copy_of(noise.chances),
             copy_of(noise.fault_starts),
             copy_of(noise.flips)} {
    add_probes(program, noise, schedule.source_rows, effort);
    const auto add = [&](Row row, int32_t bit) {
        effort.spend(5), effort.hold(2 * sizeof(Op));
        program_.ops.push_back({Kind::Xor, first_bit_ + row, BitLiteral::of(bit).code});
    };
    for (size_t output = 0; output < outputs.size; output++)
        outputs.for_each_bit(output, [&](int32_t bit) { add(Row(output), bit); });
    for (const auto& [source, rows] : schedule.gauges) {
        for (const Row row : rows) add(row, first_bit_ + source);
    }
    for (size_t bit = 0; bit < 64 * schedule.record_words(); bit++) {
        if (bit < schedule.rows.size() && schedule.rows[bit] >= 0)
            bits_.push_back(first_bit_ + schedule.rows[bit]);
        starts_.push_back(int32_t(bits_.size()));
    }
    noisy_.emplace(program_.view(), noise_.view());
}

// A Pauli, which flips nothing, holds the place of each part of a phase, since noise is filed by position.
void Faults::add_probes(const Program& program, const Noise& noise, Row rows, Effort& effort) {
    effort.hold(double(program.ops.size_bytes() + noise.ops.size_bytes() + noise.targets.size_bytes()));
    auto next = noise.ops.begin();
    std::vector<NoiseOp> probes;
    for (size_t position = 0; position < program.ops.size(); position++) {
        for (; next != noise.ops.end() && size_t(next->position) == position; next++)
            noise_.ops.push_back(*next);
        const Op& op = program.ops[position];
        if (op.kind == Kind::Control || op.kind == Kind::Phase) program_.ops[position] = {Kind::X, op.a, 0};
        if (op.kind != Kind::Phase) continue;
        // Rows are numbered from the last PHASE, but in the order of for_each_rotation within one.
        int32_t count = 0;
        probes.clear();
        for_each_rotation(program, position, [&](std::span<const Qubit> qubits, double) {
            for (const Qubit qubit : qubits) {
                probes.push_back({int32_t(position), kProbeZ, 1, int32_t(noise_.targets.size()), count});
                noise_.targets.push_back(qubit);
            }
            count++;
        });
        rows -= count;
        for (NoiseOp& probe : probes) probe.first_bit += first_bit_ + rows, noise_.ops.push_back(probe);
    }
    noise_.ops.insert(noise_.ops.end(), next, noise.ops.end());
}

void Faults::compile(double shots, size_t most_block, double room, Effort& effort, Job& job) {
    const noise::Outputs records{starts_.size() - 1, {starts_, bits_}};
    const bool narrow = most_block < kWideFrames;
    const double lanes = narrow ? kNarrowFrames : kWideFrames;
    shot_cost = noise::frame_block_cost(*noisy_, records, narrow) / lanes;
    // The schedule has its own coins. Those that frames add to them do no harm.
    std::optional<noise::FaultTable> table =
        noise::compile_faults(*noisy_, records, shots, shots * shot_cost, room, job, noise::Coins::Omitted);
    if (!table) {
        thread_memory = (2.0 * program_.qubits + program_.bits) * lanes / 8;
        sampler_ = noise::frame_sampler(*noisy_, records, {}, narrow);
        return;
    }
    effort.spend(table->compile_cost);
    table->block = std::min(table->block, most_block);
    shot_cost = table->shot_cost, shared_memory = table->memory;
    sampler_ = noise::table_sampler(*noisy_, std::move(*table));
}

}  // namespace cliff::compiled
