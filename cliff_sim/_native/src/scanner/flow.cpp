// Branches, loops and jumps.
#include <algorithm>

#include "scanner/scanner.h"

namespace cliff::scanner {

constexpr int64_t kTrialTurns = 10'000;

// A block or a single statement, in a scope of its own.
Scanner::Flow Scanner::body() {
    if (quick_call()) return Flow::Next;
    const Nested nested(nesting_);
    const auto scope = symbols_.enter(Symbols::Boundary::Block);
    const Flow flow = cursor_.take('{') ? sequence('}') : statement();
    symbols_.leave(scope);
    return flow;
}

Scanner::Flow Scanner::defer(Flow flow) {
    if (flow != Flow::Next) exits_.push_back({flow, builder_.scratch(kTrue)});
    return Flow::Next;
}

void Scanner::guard(size_t& exits_guarded) {
    for (; exits_guarded < exits_.size(); exits_guarded++) {
        const Literal stays = exits_[exits_guarded].taken ^ 1;
        builder_.open(builder_.all_of({&stays, 1}));
    }
}

Scanner::Flow Scanner::close_guards(size_t depth, Flow flow) {
    if (builder_.depth() > depth) flow = defer(flow);
    while (builder_.depth() > depth) builder_.close();
    return flow;
}

void Scanner::drop_exits(size_t from, Flow flow) {
    const auto reached = [&](Exit exit) { return exit.flow == flow; };
    exits_.erase(std::remove_if(exits_.begin() + from, exits_.end(), reached), exits_.end());
}

Scanner::Flow Scanner::jump(Flow flow) {
    choices_++;
    if (flow <= Flow::Break && !loops_) throw Mistake("there is no loop to leave here");
    if (flow == Flow::Return && !subroutines_) throw Mistake("'return' must be in a subroutine");
    if (flow == Flow::End && (subroutines_ || symbols_.in_gate())) {
        throw Mistake("'end' is not supported inside a subroutine or a gate");
    }
    if (flow == Flow::Return && !plain_call_) {
        if (cursor_.take("measure")) {
            host_.give_measured(measure_to_scratch(qubit_operand()));
        } else {
            host_.give(cursor_.until(""));
        }
    }
    cursor_.expect(';');
    return flow;
}

// A program measures even if it turns out never to reach its measurements.
void Scanner::skip_branch() {
    Cursor words = cursor_;
    cursor_.skip_statement();
    if (builder_.built().measures || cursor_.since(words.at).find("measure") == Piece::npos) return;
    while (words.peek() && words.at < cursor_.at) {
        const Piece word = words.word();
        if (word == "measure") return builder_.count_as_measuring();
        if (word.empty()) words.at++;
    }
}

// Runs or skips a body. If the condition is on measured bits, its branch is left open.
Scanner::Flow Scanner::run_if(Condition condition) {
    if (condition == kFalse) return skip_branch(), Flow::Next;
    if (condition == kTrue) return body();
    builder_.mark(position_of(statement_));
    builder_.open(condition);
    return defer(body());
}

Scanner::Flow Scanner::if_statement() {
    const char* start = statement_;
    const Condition holds = condition();
    Flow flow = run_if(holds);
    if (cursor_.take("else")) {
        if (holds == kTrue) {
            skip_branch();
        } else if (holds == kFalse) {
            flow = body();
        } else {
            builder_.mark(position_of(start));
            builder_.otherwise();
            defer(body());
        }
    }
    if (holds >= 0) builder_.close();
    return flow;
}

Scanner::Flow Scanner::switch_statement() {
    choices_++, assignments_++;
    const Piece target = cursor_.enclosed('(', ')');
    std::vector<Piece> labels;
    std::vector<Cursor> bodies;
    cursor_.expect('{');
    while (!cursor_.take('}')) {
        if (bodies.size() > labels.size()) cursor_.fail_expecting("'}' after the default");
        if (cursor_.take("case")) {
            labels.push_back(cursor_.until("{"));
        } else if (!cursor_.take("default")) {
            cursor_.fail_expecting("'case' or 'default'");
        }
        if (cursor_.peek() != '{') cursor_.fail_expecting("'{'");
        bodies.push_back(cursor_);
        cursor_.skip_statement();
    }
    const Cursor after = cursor_;
    const std::vector<Conjunction> cases = host_.cases(target, labels);
    Flow flow = Flow::Next;
    for (size_t k = 0; k < bodies.size() && flow == Flow::Next; k++) {
        const Condition holds = builder_.all_of(cases.at(k));
        cursor_ = bodies[k];
        flow = run_if(holds);
        if (holds >= 0) builder_.close();
    }
    cursor_ = after;
    return flow;
}

// Reads [first:last], [first:step:last] or a set of plain integers.
bool Scanner::plain_range(Range& range) {
    const bool listed = cursor_.take('{');
    if (!listed && !cursor_.take('[')) return false;
    std::vector<int64_t> values;
    do {
        const auto value = plain_integer();
        if (!value || std::abs(double(value.integer())) > 0x1p61) return false;
        values.push_back(value.integer());
    } while (cursor_.take(listed ? ',' : ':'));
    if (!cursor_.take(listed ? '}' : ']')) return false;
    if (listed) {
        range.count = double(values.size());
        range.listed = std::move(values);
        return true;
    }
    if (values.size() != 2 && values.size() != 3) return false;
    range.first = values.front();
    range.step = values.size() == 3 ? values[1] : 1;
    if (range.step == 0) return false;
    const int64_t distance = values.back() - range.first;
    range.count = distance != 0 && (distance < 0) != (range.step < 0) ? 0 : double(distance / range.step + 1);
    return true;
}

Scanner::Flow Scanner::for_statement() {
    const Cursor header = cursor_;
    Binding type;
    if (!integer_type(type)) cursor_ = header, type = {};
    const Piece spelt = cursor_.word();
    Range range;
    if (!spelt.empty() && cursor_.take("in") && plain_range(range)) {
        Name& name = symbols_.intern(spelt);
        const char* start = statement_;
        return iterate(range.count, [&](int64_t k) {
            Binding& binding = symbols_.declare(name, builder_.depth());
            binding.counter = true;
            binding.is_signed = type.is_signed;
            binding.width = type.width;
            if (!binding.store(range.listed.empty() ? range.first + k * range.step : range.listed[k])) {
                throw Mistake("the unsigned '" + name.text + "' would be negative", start);
            }
        });
    }
    choices_++;
    cursor_ = header;
    cursor_.skip_loop_header();
    const int64_t count = host_.begin_loop(cursor_.since(header.at));
    const Flow flow = iterate(double(count), [&](int64_t k) { host_.bind_item(k); });
    host_.end_loop();
    return flow;
}

Scanner::Flow Scanner::iterate(double count, const std::function<void(int64_t)>& bind) {
    if (count == 0) return cursor_.skip_statement(), Flow::Next;
    const char* header = statement_;
    const Cursor start = cursor_;
    const size_t depth = builder_.depth(), exits = exits_.size();
    const uint64_t choices = choices_;
    const double ops = double(builder_.built().ops.size()), calls = double(builder_.built().calls);
    const double iterations = iterations_;
    size_t exits_guarded = exits;
    Flow flow = Flow::Next;
    loops_++;
    for (int64_t k = 0; k < count && flow == Flow::Next; k++) {
        statement_ = header;
        // By now, a loop that is too long is unlikely to be left early.
        if (k == kTrialTurns) kMaxIterations.check(count);
        kMaxIterations.check(++iterations_);
        tick();
        if (k == 1 && choices_ == choices) {
            // Every turn is as long as the first, so the total is known already.
            kMaxIterations.check(iterations + count * (iterations_ - 1 - iterations));
            builder_.expect((count - 1) * (double(builder_.built().ops.size()) - ops),
                            (count - 1) * (double(builder_.built().calls) - calls));
        }
        guard(exits_guarded);
        cursor_ = start;
        const auto scope = symbols_.enter(Symbols::Boundary::Block);
        bind(k);
        flow = body();
        symbols_.leave(scope);
        if (flow == Flow::Continue) flow = Flow::Next;
        drop_exits(exits_guarded, Flow::Continue);
    }
    loops_--;
    flow = close_guards(depth, flow == Flow::Break ? Flow::Next : flow);
    drop_exits(exits, Flow::Break);
    return flow;
}

Scanner::Flow Scanner::while_statement() {
    const char* header = statement_;
    const Cursor start = cursor_;
    const size_t exits = exits_.size();
    Flow flow = Flow::Next;
    loops_++;
    int64_t turns = 0;
    for (bool stuck = false; flow == Flow::Next;) {
        const uint64_t changes = assignments_ + builder_.knowledge();
        statement_ = header;
        cursor_ = start;
        const Condition holds = condition();
        if (holds == kFalse) {
            cursor_.skip_statement();
            break;
        }
        if ((stuck && holds == kTrue) || ++turns > kMaxWhileTurns.most) kMaxWhileTurns.exceed();
        kMaxIterations.check(++iterations_);
        tick();
        if (holds == kTrue) flow = body();
        if (flow == Flow::Continue) flow = Flow::Next;
        drop_exits(exits, Flow::Continue);
        if (holds != kTrue || exits_.size() > exits) {
            throw Mistake("a while loop cannot depend on a measurement; bound it with 'for' and 'break'",
                          header);
        }
        stuck = changes == assignments_ + builder_.knowledge();
    }
    loops_--;
    return flow == Flow::Break ? Flow::Next : flow;
}

}  // namespace cliff::scanner
