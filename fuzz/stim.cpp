// A libFuzzer harness for the reader of Stim's format. Its host makes up the gates that are not Clifford.
// `make fuzz` builds it, and runs it with stim.dict and stim.seeds/.
#include <algorithm>
#include <cstdlib>

#include "formats/stim/parser.h"
#include "formats/stim/reader.h"

namespace cliff::stim {
namespace {

constexpr double kMemory = 1 << 20;
constexpr int kPolls = 1;

class FuzzHost final : public Host {
  public:
    // Returns what read() does, or false for a text that is refused.
    bool run(std::string_view text, bool for_state) {
        int64_t position = kNoPosition;
        try {
            const bool hides_finals = read(text, builder_, *this, for_state, position);
            check(builder_.finish(), text.size());
            return hides_finals;
        } catch (const ParseError&) {
            if (position == kNoPosition) std::abort();
        } catch (const LimitError&) {
        }
        if (position < kNoPosition || position > int64_t(text.size())) std::abort();
        return false;
    }

  private:
    // The validations throw an exception that nothing catches.
    static void check(const builder::Built& built, size_t text_size) {
        const Program program = built.view();
        program.validate();
        built.noise.view().validate(program);
        Parities{built.parity_starts, built.parity_bits}.validate(program);
        const auto is_outside = [&](int64_t position) { return size_t(position) >= text_size; };
        if (!std::ranges::is_sorted(built.marked_ops) ||
            std::ranges::any_of(built.marked_positions, is_outside))
            std::abort();
    }

    int32_t gate(const char*, const std::vector<double>& half_turns, int32_t qubits) override {
        builder::Gate gate{qubits, {}};
        for (int32_t qubit = 1; qubit < qubits; qubit++) gate.ops.push_back({Kind::Control, qubit, 0});
        for (const double angle : half_turns) gate.phase += builder::turns_of(angle);
        gate.ops.push_back({Kind::Phase, 0, builder_.add_angle(0.25)});
        return builder_.add_gate(gate);
    }
    void reject(std::string_view) override { throw ParseError("unknown instruction"); }
    void warn(const char*) override {}
    void reserve(double bytes) override {
        if (bytes > kMemory) throw LimitError("memory");
    }
    void poll(double fraction) override {
        if (!(fraction >= 0 && fraction <= 1)) std::abort();
        if (++polls_ > kPolls) throw LimitError("time");
    }

    builder::Builder builder_{1e-9, [this](double bytes) { reserve(bytes); }};
    int polls_ = 0;
};

}  // namespace
}  // namespace cliff::stim

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    using namespace cliff::stim;
    const std::string_view text(reinterpret_cast<const char*>(data), size);
    looks_like_stim(text);
    if (FuzzHost().run(text, false)) FuzzHost().run(text, true);
    return 0;
}
