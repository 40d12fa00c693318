// A libFuzzer harness for the scanner. Its host knows a few gates and makes up its other answers.
// `make fuzz` builds it, and runs it with scanner.dict and scanner.seeds/.
#include "formats/qasm/scanner.h"

#include <algorithm>
#include <string>

namespace cliff::qasm {
namespace {

constexpr double kMemory = 4 << 20;
constexpr int kPolls = 2, kRounds = 3;

class FuzzHost final : public Host {
  public:
    void run(const std::string& text) {
        if (text.size() % 2) add_noise_model();
        scanner_.run_file(text);
        const Built built = builder_.finish();
        built.view().validate();
        built.noise.view().validate(built.view());
        if (!std::is_sorted(built.marked_ops.begin(), built.marked_ops.end())) std::abort();
    }

    // Every error must have a place in the text.
    void locate(const char* at) const { scanner_.position_of(at ? at : scanner_.statement_start()); }

  private:
    void add_noise_model() {
        on_qubit_ = builder_.add_rule({1, builder_.add_channel(1, 0, {{0.5, {0}}}), {}, true, false});
        const int32_t on_bit =
            builder_.add_rule({1, builder_.add_channel(0, 1, {{0.5, {0}}}), {}, false, false});
        builder_.instruction_rules = {on_qubit_, on_bit, on_qubit_, on_qubit_};
    }

    std::optional<Signature> signature(Piece name) override {
        if (name == "h" || name == "x") return {{0, 1}};
        if (name == "rz") return {{1, 1}};
        if (name == "cx") return {{0, 2}};
        if (name == "mcx") return {{0, Definition::kAnyNumber}};
        if (name == "gphase") return {{1, 0}};
        return std::nullopt;
    }
    [[noreturn]] void reject_gate(Piece name) override { throw ParseError("unknown gate", name.data()); }

    int32_t built_in(Piece name, const std::vector<double>& arguments, int32_t qubits,
                     const std::vector<Modifier>& modifiers) override {
        Gate gate{qubits, {}, arguments.empty() ? 0 : turns_of(arguments[0])};
        if (qubits > 1) gate.ops.push_back({Kind::CX, 0, qubits - 1});
        if (qubits == 1) gate.ops.push_back({name == "h" ? Kind::H : Kind::X, 0, 0});
        if (name == "rz") gate.ops = {{Kind::Phase, 0, builder_.add_angle(std::fmod(arguments[0], 2))}};
        return with_noise(modified(builder_.add_gate(gate), modifiers), name, modifiers);
    }
    int32_t modified(int32_t index, const std::vector<Modifier>& modifiers) override {
        Gate gate = builder_.gate(index);
        for (const Modifier& modifier : modifiers) {
            if (modifier.keyword >= Keyword::Ctrl) gate.qubits += int32_t(modifier.argument);
        }
        return builder_.add_gate(gate);
    }
    // A wide gate keeps the noise of its body.
    int32_t with_noise(int32_t index, Piece, const std::vector<Modifier>&) override {
        const int32_t qubits = builder_.gate(index).qubits;
        if (on_qubit_ == kNoRule || qubits == 0 || qubits > 2) return index;
        const RuleOnQubits after{on_qubit_, {qubits - 1}};
        return builder_.as_one_call(index, {&after, 1});
    }

    void call(const Definition& definition, const std::vector<double>&,
              const std::vector<Modifier>& modifiers, const std::vector<int32_t>& qubits, size_t) override {
        if (!definition.body || !modifiers.empty() || qubits.empty()) return;
        const Selection first{0, 1, definition.qubits, false, std::make_shared<std::vector<int32_t>>(qubits)};
        scanner_.run_gate(definition, first, [] {});
    }

    double real(Piece text, bool) override { return text == "c" ? std::nan("") : double(integer(text)); }
    int64_t integer(Piece text) override { return std::count(text.begin(), text.end(), '1'); }
    void duration(Piece text) override { integer(text); }
    Selection qubits(Piece text) override { throw ParseError("unknown qubits", text.data()); }
    Conjunction condition(Piece text) override { return {integer(text) ? builder_.scratch(kTrue) : kFalse}; }
    std::vector<Conjunction> cases(Piece target, const std::vector<Piece>& labels) override {
        std::vector<Conjunction> result;
        for (Piece label : labels) result.push_back(condition(label));
        result.push_back(condition(target));
        return result;
    }
    int64_t begin_loop(Piece header) override { return integer(header); }
    void bind_item(int64_t) override {}
    void end_loop() override {}

    bool another_round(int64_t rounds) override { return rounds < kRounds || (builder_.trap(), false); }

    // A statement that starts with the name of a subroutine runs it.
    void statement(Piece text) override {
        const Subroutine* subroutine = scanner_.symbols().intern(Cursor{text.data()}.word()).subroutine;
        if (subroutine) scanner_.run_subroutine(*subroutine, [] {});
    }
    void assign_measured(Piece target, const Selection&) override { integer(target); }
    void assign_bit(Piece target, bool, FoldedLiteral) override { integer(target); }
    void define(Piece, bool, bool) override {}
    void give(Piece text) override { integer(text); }
    void give_measured(const Conjunction&) override {}
    void include(Piece file) override {
        if (file == "file") scanner_.run_file(included_);
    }
    std::optional<PragmaNoise> pragma(Piece text) override {
        if (text.starts_with(" on")) scanner_.pragma_operands(text.substr(3));
        if (!text.starts_with(" noise()")) return std::nullopt;
        return PragmaNoise{1, builder_.add_channel(1, 0, {{0.5, {1}}})};
    }
    void warn_of_division() override {}
    void poll() override {
        if (++polls_ > kPolls) throw LimitError("time");
    }

    Builder builder_{1e-9, [](double bytes) {
                         if (bytes > kMemory) throw LimitError("memory");
                     }};
    Scanner scanner_{builder_, *this};
    const std::string included_ = "gate included(t) a, b { rz(t) a; cx a, b; }";
    int32_t on_qubit_ = kNoRule;
    int polls_ = 0;
};

}  // namespace
}  // namespace cliff::qasm

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    using namespace cliff;
    using namespace cliff::qasm;
    const std::string text(data, data + size);
    FuzzHost host;
    try {
        host.run(text);
    } catch (const ParseError& error) {
        host.locate(error.at);
    } catch (const LimitError&) {
        host.locate(nullptr);
    }
    return 0;
}
