// Branches, loops and jumps.
#include <algorithm>

#include "formats/qasm/scanner.h"

namespace cliff::qasm {

constexpr int64_t kTrialIterations = 10'000;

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
    for (; exits_guarded < exits_.size(); exits_guarded++) builder_.open_guard(~exits_[exits_guarded].taken);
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
    if (flow <= Flow::Break && !loops_) throw ParseError("there is no loop to leave here");
    if (flow == Flow::Return && !open_subroutines_) throw ParseError("'return' must be in a subroutine");
    if (flow == Flow::End && symbols_.in_gate()) throw ParseError("'end' cannot be used inside a gate");
    if (flow == Flow::Return && plain_call_) {
        if (plain_call_->returns_bit) return_bit();
    } else if (flow == Flow::Return) {
        if (cursor_.take("measure")) {
            host_.give_measured(measure_to_scratch(qubit_operand()));
        } else {
            host_.give(cursor_.until(""));
        }
    }
    cursor_.expect(';');
    return flow;
}

// Runs or skips a body. If the condition is on measured bits, its branch is left open.
Scanner::Flow Scanner::run_if(Condition condition) {
    if (condition == kNever) return cursor_.skip_statement(), Flow::Next;
    if (condition == kAlways) return body();
    builder_.mark(position_of(statement_));
    builder_.open(condition);
    return defer(body());
}

Scanner::Flow Scanner::if_statement() {
    const char* start = statement_;
    const Condition holds = builder_.marking(position_of(start), [&] { return condition(); });
    builder_.noise_context.conditions++;
    Flow flow = run_if(holds);
    if (cursor_.take("else")) {
        if (holds == kAlways) {
            cursor_.skip_statement();
        } else if (holds == kNever) {
            flow = body();
        } else {
            builder_.mark(position_of(start));
            builder_.otherwise();
            defer(body());
        }
    }
    builder_.noise_context.conditions--;
    if (holds >= 0) builder_.close();
    return flow;
}

// Gives a body for each list of labels, and then that of the default if there is one. Older Qiskit writes as
// in C: `case 1: case 2: { } break;`.
void Scanner::read_cases(std::vector<Piece>& labels, std::vector<Cursor>& bodies) {
    std::optional<Cursor> otherwise;
    cursor_.expect('{');
    while (!cursor_.take('}')) {
        bool is_default = false, as_in_c;
        do {
            if (cursor_.take("case")) {
                labels.push_back(cursor_.until("{:"));
            } else if (!otherwise && cursor_.take("default")) {
                is_default = true;
            } else {
                cursor_.fail_expecting(otherwise ? "'case'" : "'case' or 'default'");
            }
        } while ((as_in_c = cursor_.take(':')) && cursor_.peek() != '{');
        if (cursor_.peek() != '{') cursor_.fail_expecting("'{'");
        bodies.resize(labels.size(), cursor_);
        if (is_default) otherwise = cursor_;
        cursor_.skip_statement();
        if (!as_in_c || cursor_.peek() == '}') continue;
        if (!cursor_.take("break")) cursor_.fail_expecting("'break'");
        cursor_.expect(';');
    }
    if (otherwise) bodies.push_back(*otherwise);
}

Scanner::Flow Scanner::switch_statement() {
    choices_++, assignments_++;
    const Piece target = cursor_.enclosed('(', ')');
    std::vector<Piece> labels;
    std::vector<Cursor> bodies;
    read_cases(labels, bodies);
    const Cursor after = cursor_;
    const std::vector<Conjunction> cases =
        builder_.marking(position_of(statement_), [&] { return host_.cases(target, labels); });
    Flow flow = Flow::Next;
    for (size_t k = 0; k < bodies.size() && flow == Flow::Next; k++) {
        const Condition holds = builder_.all_of(cases.at(k));
        cursor_ = bodies[k];
        builder_.noise_context.conditions++;
        flow = run_if(holds);
        builder_.noise_context.conditions--;
        if (holds >= 0) builder_.close();
    }
    cursor_ = after;
    return flow;
}

// Reads [first:last], [first:step:last] or a set of plain integers.
bool Scanner::plain_range(Range& range, const Binding& type) {
    const bool listed = cursor_.take('{');
    if (!listed && !cursor_.take('[')) return false;
    std::vector<int64_t> values;
    do {
        const auto value = plain_integer();
        if (!value || std::abs(double(value.integer())) > 0x1p61) return false;
        values.push_back(value.integer());
    } while (cursor_.take(listed ? ',' : ':'));
    if (!cursor_.take(listed ? '}' : ']')) return false;
    const auto storable = [&](int64_t value) { return Binding(type).store(value); };
    if (listed) {
        if (!std::all_of(values.begin(), values.end(), storable)) return false;
        range.count = double(values.size());
        range.listed = std::move(values);
        return true;
    }
    if (values.size() != 2 && values.size() != 3) return false;
    range.first = values.front();
    range.step = values.size() == 3 ? values[1] : 1;
    if (range.step == 0 || !storable(values.front()) || !storable(values.back())) return false;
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
    if (!spelt.empty() && cursor_.take("in") && plain_range(range, type)) {
        Name& name = symbols_.intern(spelt);
        return iterate(range.count, [&](int64_t k) {
            Binding& binding = symbols_.declare(name, builder_.depth());
            binding.counter = true;
            binding.is_signed = type.is_signed;
            binding.width = type.width;
            binding.store(range.listed.empty() ? range.first + k * range.step : range.listed[k]);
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
        if (k == kTrialIterations) kMaxIterations.check(count);
        kMaxIterations.check(++iterations_);
        tick();
        if (k == 1 && choices_ == choices) {
            // Every iteration is as long as the first, so the total is known already.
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

// Once the loop depends on a measurement, each round is laid out in a branch within that of the one before.
Scanner::Flow Scanner::while_statement() {
    const char* header = statement_;
    const Cursor start = cursor_;
    const size_t depth = builder_.depth(), exits = exits_.size();
    size_t exits_guarded = exits;
    Flow flow = Flow::Next;
    loops_++;
    int64_t iterations = 0, measured_rounds = 0;
    for (bool stuck = false; flow == Flow::Next;) {
        const uint64_t changes = assignments_ + builder_.knowledge();
        guard(exits_guarded);
        statement_ = header;
        cursor_ = start;
        const Condition holds = builder_.marking(position_of(header), [&] { return condition(); });
        if (holds >= 0) builder_.mark(position_of(header)), builder_.open(holds);
        const bool measured = builder_.depth() > depth;
        if (holds == kNever || (measured && !host_.another_round(measured_rounds++))) {
            cursor_.skip_statement();
            break;
        }
        if ((stuck && !measured) || ++iterations > kMaxWhileIterations.most) kMaxWhileIterations.exceed();
        kMaxIterations.check(++iterations_);
        tick();
        flow = body();
        if (flow == Flow::Continue) flow = Flow::Next;
        drop_exits(exits_guarded, Flow::Continue);
        stuck = changes == assignments_ + builder_.knowledge();
    }
    loops_--;
    flow = close_guards(depth, flow == Flow::Break ? Flow::Next : flow);
    drop_exits(exits, Flow::Break);
    return flow;
}

}  // namespace cliff::qasm
