// The Builder of cliff_sim._native.reading.
#include <algorithm>

#include "modules/reading/bindings.h"

namespace cliff::qasm {
namespace {

using namespace nb::literals;
using AngledOp = std::tuple<int32_t, int32_t, double>;  // an operation whose PHASE holds its angle

int32_t add_gate(Builder& builder, int32_t qubits, const std::vector<AngledOp>& ops, double phase,
                 int64_t calls, double snapped, double u_phase) {
    require(std::isfinite(phase + u_phase) && calls >= 0 && calls <= kMaxGates.most, "a malformed gate");
    Gate gate{qubits, {}, turns_of(phase), calls, {snapped, turns_of(u_phase)}};
    gate.ops.reserve(ops.size());
    for (const auto& [kind, a, b] : ops) {
        check_index(kind, kKinds);
        if (!is_gate(Kind(kind))) not_a_gate();
        require(std::abs(b) <= double(kMaxQubits.most), "a malformed gate");
        gate.ops.push_back({Kind(kind), a, Kind(kind) == Kind::Phase ? builder.add_angle(b) : int32_t(b)});
    }
    const int32_t no_conditions[] = {0};
    Program{qubits, 0, gate.ops, builder.built().angles, no_conditions, {}}.validate();
    return builder.add_gate(std::move(gate));
}

void apply(Builder& builder, int32_t index, const std::vector<int32_t>& qubits) {
    const Gate& gate = builder.gate(index);
    std::vector<int32_t> sorted = qubits;
    std::sort(sorted.begin(), sorted.end());
    require(qubits.size() == size_t(gate.qubits) &&
                std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end(),
            "the wrong qubits for this gate");
    for (int32_t qubit : qubits) check_index(qubit, builder.built().qubits);
    builder.apply(gate, qubits.data());
}

nb::tuple describe_gate(const Builder& builder, int32_t index) {
    const Gate& gate = builder.gate(index);
    std::vector<AngledOp> ops;
    for (const auto& [kind, a, b] : gate.ops) {
        ops.emplace_back(int32_t(kind), a, kind == Kind::Phase ? builder.built().angles[b] : b);
    }
    return nb::make_tuple(gate.qubits, ops, half_turns_of(gate.phase), gate.calls, gate.departure.snapped,
                          half_turns_of(gate.departure.u_phase));
}

int32_t add_channel(Builder& builder, uint16_t qubits, uint16_t bits,
                    const std::vector<std::pair<double, std::vector<int32_t>>>& listed) {
    std::vector<builder::Fault> faults;
    for (const auto& [chance, flips] : listed) faults.push_back({chance, flips});
    return builder.add_channel(qubits, bits, std::move(faults));
}

void add_noise(Builder& builder, int32_t channel, const std::vector<int32_t>& qubits, int32_t first_bit) {
    if (channel == builder::kNoChannel) return;
    const Built& built = builder.built();
    check_index(channel, int64_t(built.noise.channels.size()));
    const Channel site = built.noise.channels[channel];
    require(qubits.size() == size_t(site.qubits), "the wrong qubits for this channel");
    for (const int32_t qubit : qubits) check_index(qubit, built.qubits);
    if (site.bits) check_index(first_bit, built.bits - site.bits + 1);
    builder.add_noise(channel, 1, builder.add_targets(qubits), first_bit);
}

// A rule's channels act on its qubits, or on one bit alone if it is for `readout`.
bool fits(const Builder& builder, const NoiseRule& rule, bool readout) {
    const auto fitting = [&](int32_t index) {
        if (index == kNoChannel) return true;
        const Channel& channel = builder.built().noise.channels.at(index);
        return channel.qubits == (readout ? 0 : rule.qubits) && channel.bits == int(readout);
    };
    return fitting(rule.channel) &&
           std::ranges::all_of(rule.local, [&](const auto& entry) { return fitting(entry.second); });
}

int32_t add_rule(Builder& builder, uint16_t qubits, int32_t channel,
                 const std::vector<std::pair<std::vector<int32_t>, int32_t>>& local, bool unconditional_only,
                 bool within_calls) {
    return builder.add_rule(
        {qubits, channel, {local.begin(), local.end()}, unconditional_only, within_calls});
}

void set_instruction_rules(Builder& builder, int32_t before_measure, int32_t readout, int32_t reset,
                           int32_t delay) {
    const auto checked = [&](int32_t rule, bool on_bit) {
        require(
            rule == kNoRule || (builder.rule(rule).qubits == 1 && fits(builder, builder.rule(rule), on_bit)),
            "the wrong rule for this instruction");
        return rule;
    };
    builder.instruction_rules = {checked(before_measure, false), checked(readout, true),
                                 checked(reset, false), checked(delay, false)};
}

int32_t as_one_call(Builder& builder, int32_t gate, const std::vector<RuleOnQubits>& after) {
    for (const auto& [index, qubits] : after) {
        const NoiseRule& rule = builder.rule(index);
        require(qubits.size() == size_t(rule.qubits) && fits(builder, rule, false),
                "the wrong rule for a gate");
        for (const int32_t qubit : qubits) check_index(qubit, builder.gate(gate).qubits);
    }
    return builder.as_one_call(gate, after);
}

nb::object tables_of(OwnedNoise&& noise) {
    if (noise.ops.empty() && noise.channels.empty()) return nb::none();
    return nb::make_tuple(view_as<int32_t>(std::move(noise.ops)), view(std::move(noise.targets)),
                          view_as<int32_t>(std::move(noise.channels)), view(std::move(noise.chances)),
                          view(std::move(noise.fault_starts)), view(std::move(noise.flips)));
}

nb::object parities_of(Built& built) {
    if (built.parity_starts.size() == 1) return nb::none();
    return nb::make_tuple(view(std::move(built.parity_starts)), view(std::move(built.parity_bits)),
                          built.detectors);
}

nb::tuple finish(Builder& builder) {
    Built built = builder.finish();
    return nb::make_tuple(
        nb::make_tuple(built.qubits, view_as<int32_t>(std::move(built.ops)), half_turns_of(built.phase),
                       built.angles, built.bits, view(std::move(built.condition_starts)),
                       view_as<int32_t>(std::move(built.condition_literals))),
        built.clbits, built.calls, built.measures, built.departure.snapped, view(std::move(built.marked_ops)),
        view(std::move(built.marked_positions)), tables_of(std::move(built.noise)), parities_of(built));
}

}  // namespace

void bind_builder(nb::module_& module) {
    module.attr("WIDEST_PLAIN_REGISTER") = kWidestPlainRegister;
    nb::class_<PortableGate>(module, "PortableGate");
    nb::class_<Builder>(module, "Builder")
        .def("__init__",
             [](Builder* self, double tolerance, nb::callable reserve) {
                 new (self) Builder(tolerance, [reserve](double bytes) { reserve(bytes); });
             })
        .def_prop_ro("depth", &Builder::depth)
        .def("add_qubits", [](Builder& self, uint32_t count) { return self.add_qubits(count); })
        .def("add_bits",
             [](Builder& self, uint32_t count, bool top_level) { return self.add_bits(count, top_level); })
        .def("add_gate", &add_gate, "qubits"_a, "ops"_a, "phase"_a, "calls"_a, "snapped"_a = 0.0,
             "u_phase"_a = 0.0)
        .def("export_gate", &Builder::export_gate)
        .def("import_gate", &Builder::import_gate)
        .def("record", [](Builder& self, int32_t qubits,
                          nb::callable body) { return self.record(qubits, [&] { body(); }); })
        .def("size", [](Builder& self, int32_t index) { return self.gate(index).ops.size(); })
        .def("gate", &describe_gate)
        .def("expect", &Builder::expect)
        .def("apply", &apply)
        .def(
            "measure",
            [](Builder& self, int32_t qubit, int32_t bit, bool reported) {
                check_index(qubit, self.built().qubits);
                check_index(bit, self.built().bits);
                self.measure(qubit, bit, reported);
            },
            "qubit"_a, "bit"_a, "reported"_a = true)
        .def("reset",
             [](Builder& self, int32_t qubit) { check_index(qubit, self.built().qubits), self.reset(qubit); })
        .def("add_channel", &add_channel)
        .def("add_noise", &add_noise, "channel"_a, "qubits"_a, "first_bit"_a = 0)
        .def("add_rule", &add_rule, "qubits"_a, "channel"_a, "local"_a, "unconditional_only"_a = false,
             "within_calls"_a = false)
        .def("set_instruction_rules", &set_instruction_rules, "before_measure"_a = kNoRule,
             "readout"_a = kNoRule, "reset"_a = kNoRule, "delay"_a = kNoRule)
        .def("as_one_call", &as_one_call)
        .def("width", [](Builder& self, int32_t index) { return self.gate(index).qubits; })
        .def("has_noise", [](Builder& self, int32_t index) { return !self.gate(index).sites.empty(); })
        .def("delay",
             [](Builder& self, int32_t qubit) { check_index(qubit, self.built().qubits), self.delay(qubit); })
        .def_prop_rw(
            "open_conditions", [](Builder& self) { return self.noise_context.conditions; },
            [](Builder& self, uint16_t depth) { self.noise_context.conditions = depth; })
        .def_prop_rw(
            "open_calls", [](Builder& self) { return self.noise_context.calls; },
            [](Builder& self, uint16_t depth) { self.noise_context.calls = depth; })
        .def("read",
             [](Builder& self, int32_t bit) { return check_index(bit, self.built().bits), self.read(bit); })
        .def("write",
             [](Builder& self, int32_t bit, FoldedLiteral value) {
                 check_index(bit, self.built().bits);
                 self.write(bit, checked_literal(self, value));
             })
        .def("scratch",
             [](Builder& self, FoldedLiteral value) { return self.scratch(checked_literal(self, value)); })
        .def("combine",
             [](Builder& self, int32_t kind, FoldedLiteral a, FoldedLiteral b) {
                 require(Kind(kind) == Kind::Xor || Kind(kind) == Kind::And, "neither XOR nor AND");
                 return self.combine(Kind(kind), checked_literal(self, a), checked_literal(self, b));
             })
        .def("all_of",
             [](Builder& self, const Conjunction& literals) {
                 return self.all_of(checked_literals(self, literals));
             })
        .def("add_wide_register",
             [](Builder& self, std::vector<int32_t> bits) {
                 for (const int32_t bit : bits) check_index(bit, self.built().bits);
                 return self.add_wide_register(std::move(bits));
             })
        .def("narrow",
             [](Builder& self, int32_t index, size_t digits) {
                 Conjunction word;
                 self.narrow(index, digits, word);
                 return word;
             })
        .def("trap", &Builder::trap)
        .def("branch_id", &Builder::branch_id)
        .def("open", &Builder::open)
        .def("otherwise", &Builder::otherwise)
        .def("close", &Builder::close)
        .def("finish", &finish);
}

}  // namespace cliff::qasm
