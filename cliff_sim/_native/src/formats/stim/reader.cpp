#include "formats/stim/reader.h"

#include "formats/stim/lowering.h"
#include "formats/stim/parser.h"

namespace cliff::stim {
namespace {

constexpr int64_t kBytesBetweenPolls = 1 << 17;
constexpr double kMostBytesPerByte = 50;  // of memory, for each byte of an instruction's text

class Reader {
  public:
    Reader(std::string_view text, builder::Builder& builder, Host& host, int64_t& position)
        : text_(text), builder_(builder), host_(host), position_(position) {}

    bool run(bool for_state) {
        while (parser_.has_more()) {
            position_ = parser_.at() - text_.data();
            watch_resources();
            parser_.take_block_end() ? end_block() : read_instruction();
        }
        if (lowering_.open_block() >= 0) {
            position_ = lowering_.open_block();
            throw ParseError("this block has no closing '}'");
        }
        const Script& script = lowering_.finish();
        position_ = kNoPosition;
        host_.reserve(lowering_.bytes() + script.size.bytes());
        unroll(script, builder_, host_, for_state, position_);
        return script.measures_with_gates || script.has_interrupted_chain;
    }

  private:
    // Runs once for each stretch of text, as the line that reaches past it begins.
    void watch_resources() {
        if (position_ >= line_end_) line_end_ = int64_t(std::min(text_.find('\n', position_), text_.size()));
        if (line_end_ < polled_ + kBytesBetweenPolls) return;
        host_.poll(0.5 * double(position_) / double(text_.size()));
        host_.reserve(lowering_.bytes() + kMostBytesPerByte * double(line_end_ - position_));
        polled_ = line_end_;
    }

    void end_block() {
        if (lowering_.open_block() < 0) throw ParseError("this '}' closes no block");
        position_ = lowering_.open_block();
        lowering_.close_block();
    }

    void read_instruction() {
        const std::string_view name = parser_.name();
        const Traits* const traits = find_traits(name);
        if (!traits) {
            if (!name.empty()) host_.reject(name);
            throw ParseError("expected the name of an instruction");
        }
        parser_.read(*traits, instruction_);
        check(instruction_);
        if (!instruction_.tag.empty() && !apply_tag(instruction_) && !std::exchange(warned_of_tag_, true)) {
            host_.warn(
                "this tag is ignored; those that change a gate are [T] on S, SPP and their inverses, "
                "rotations such as [R_Z(theta=0.3*pi)] on I, and [R_PAULI(theta=0.3*pi)] on SPP");
        }
        if (traits->action == Action::Expectation && !std::exchange(warned_of_expectation_, true))
            host_.warn("EXP_VAL is skipped; `expect` gives expectation values");
        lowering_.add(instruction_, position_);
    }

    const std::string_view text_;
    builder::Builder& builder_;
    Host& host_;
    int64_t& position_;
    Parser parser_{text_};
    Lowering lowering_{builder_, host_};
    Instruction instruction_;
    int64_t line_end_ = 0, polled_ = 0;
    bool warned_of_tag_ = false, warned_of_expectation_ = false;
};

}  // namespace

bool read(std::string_view text, builder::Builder& builder, Host& host, bool for_state, int64_t& position) {
    try {
        return Reader(text, builder, host, position).run(for_state);
    } catch (const ParseError& error) {
        if (error.at) position = error.at - text.data();
        throw;
    }
}

}  // namespace cliff::stim
