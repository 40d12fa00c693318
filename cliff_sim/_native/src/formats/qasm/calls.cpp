// Calls of gates.
#include <algorithm>
#include <cmath>
#include <utility>

#include "formats/qasm/scanner.h"

namespace cliff::qasm {
namespace {

template <class T>
void append(std::string& key, T value) {
    key.append(reinterpret_cast<const char*>(&value), sizeof value);
}

}  // namespace

// The fast path, in which large files and long loops spend their time. It takes a call like
// `cx q[1], q[i + 1];` of a gate met before. Anything else, errors included, it leaves unread.
bool Scanner::quick_call() {
    constexpr int kMostQubits = 3;
    Cursor cursor = cursor_;
    if (checked_ || !fast_paths || !is(cursor.peek(), kLetter)) return false;
    const char* start = cursor.at;
    const Name& name = symbols_.read(cursor);
    const Definition* definition = name.subroutine ? nullptr : visible_gate(name);
    const Gate* gate = definition ? definition->plain : nullptr;
    if (!gate || *cursor.at != ' ') return false;
    int32_t qubits[kMostQubits] = {-1, -2, -3};
    int count = 0;
    do {
        cursor.at++;
        const Binding* binding = symbols_.find(symbols_.read(cursor));
        if (!binding || binding->sort != Sort::Qubits || count == kMostQubits) return false;
        const Selection& whole = binding->selection;
        int64_t index = 0;
        if (!whole.scalar) {
            if (*cursor.at++ != '[') return false;
            const Cursor inside = cursor;
            index = cursor.small_number();
            if (*cursor.at != ']') {
                Arithmetic arithmetic{symbols_, inside};
                const Number number = arithmetic.evaluate();
                index = number && !number.is_real() ? number.integer() : -1;
                cursor = arithmetic.cursor;
            }
            if (uint64_t(index) >= uint64_t(whole.count) || *cursor.at++ != ']') return false;
        }
        qubits[count++] = whole[int32_t(index)];
    } while (*cursor.at == ',');
    const bool repeated = (qubits[0] == qubits[1]) | (qubits[0] == qubits[2]) | (qubits[1] == qubits[2]);
    if (*cursor.at++ != ';' || count != gate->qubits || repeated) return false;
    cursor_ = cursor;
    statement_ = start;
    if (builder_.depth()) builder_.mark(position_of(start));
    builder_.apply(*gate, qubits);
    tick();
    return true;
}

Definition& Scanner::definition_of(Name& name, Piece spelt) {
    if (Definition* definition = visible_gate(name)) return *definition;
    const auto signature = host_.signature(spelt);
    // A subroutine may call a gate that is defined after it, if the name had no other meaning.
    if (!signature && name.own && !symbols_.in_gate()) return *name.own;
    if (!signature) host_.reject_gate(spelt);
    Definition& definition = definitions_.emplace_back();
    definition.name = &name;
    static_cast<Signature&>(definition) = *signature;
    return *(name.built_in = &definition);
}

// Reads what follows the opening parenthesis. An argument that the gate ignores may be any text.
void Scanner::read_arguments(const Definition& definition, std::vector<double>& arguments) {
    const auto ignored = [&] {
        return arguments.size() < definition.unused.size() && definition.unused[arguments.size()];
    };
    while (!cursor_.take(')')) {
        if (Cursor after = cursor_; ignored() && !names_subroutine(after.until(","))) {
            if (checked_) ignored_arguments_.push_back(after.since(cursor_.at));
            cursor_ = after;
            arguments.push_back(0);
        } else {
            arguments.push_back(real(version == 2));
        }
        if (cursor_.peek() != ')' && !cursor_.take(',')) cursor_.fail_expecting("')'");
    }
    if (arguments.empty() && definition.parameters == 1 && ignored()) arguments.push_back(0);
}

// Calls `action` for each application, with its qubits in `qubits_`.
template <class Action>
void Scanner::broadcast(const std::vector<Selection>& operands, const Gate& gate, Action action) {
    int32_t count = -1;
    for (const Selection& operand : operands) {
        if (operand.scalar) continue;
        if (count >= 0 && count != operand.count) {
            throw ParseError("registers of " + std::to_string(count) + " and " +
                             counted(operand.count, "qubit") + " cannot be paired up");
        }
        count = operand.count;
    }
    if (count > 1)
        builder_.expect(double(count) * double(gate.ops.size()), double(count) * double(gate.calls));
    qubits_.resize(operands.size());
    for (int32_t k = 0; k < std::abs(count); k++) {
        for (size_t j = 0; j < operands.size(); j++) qubits_[j] = operands[j][operands[j].scalar ? 0 : k];
        if (qubits_.size() > 1) require_distinct("gate");
        action();
        tick();
    }
}

// Reads a call, from just after its first word.
void Scanner::call(Name* name) {
    const Nested nested(nesting_);
    if (calls_.size() <= size_t(nesting_)) calls_.resize(nesting_ + 1);
    auto& [modifiers, arguments, operands] = calls_[nesting_];
    modifiers.clear(), arguments.clear(), operands.clear();

    Piece spelt{statement_, name->text.size()};
    int64_t controls = 0;
    for (; name->keyword >= Keyword::Inv && name->keyword <= Keyword::Negctrl && !name->own;
         name = &symbols_.intern(spelt = cursor_.name())) {
        double argument = 1;
        if (name->keyword == Keyword::Pow || (name->keyword != Keyword::Inv && cursor_.peek() == '(')) {
            cursor_.expect('(');
            argument = name->keyword == Keyword::Pow ? real(false) : double(integer());
            cursor_.expect(')');
        }
        if (name->keyword >= Keyword::Ctrl) {
            if (argument < 1) throw ParseError("the number of controls must be positive", spelt.data());
            kMaxQubits.check(argument + double(controls));
            controls += int64_t(argument);
        }
        modifiers.push_back({name->keyword, argument});
        cursor_.expect('@');
    }
    Definition& definition = definition_of(*name, spelt);
    if (cursor_.take('(')) read_arguments(definition, arguments);
    if (cursor_.peek() == '[') duration();
    while (!cursor_.take(';')) {
        read_qubits(operands.emplace_back());
        if (cursor_.peek() != ';' && !cursor_.take(',')) cursor_.fail_expecting("',' or ';'");
    }

    const auto check_count = [&](int64_t wanted, size_t given, const char* noun) {
        if (wanted == int64_t(given)) return;
        throw ParseError("'" + name->text + "' takes " + counted(wanted, noun) + (controls ? " here" : "") +
                             ", not " + std::to_string(given),
                         spelt.data());
    };
    // A global phase may name qubits, to no effect.
    if (definition.qubits == 0 && !definition.body && operands.size() > size_t(controls))
        operands.resize(controls);
    const int64_t targets = definition.qubits == Definition::kAnyNumber
                                ? std::max<int64_t>(int64_t(operands.size()) - controls, !operands.empty())
                                : definition.qubits;
    const int64_t left_out = definition.parameters - int64_t(arguments.size());
    if (left_out < 0 || left_out > definition.optional)
        check_count(definition.parameters, arguments.size(), "parameter");
    check_count(targets + controls, operands.size(), "qubit");
    if (checked_) {
        const auto is_power = [](Modifier modifier) { return modifier.keyword == Keyword::Pow; };
        if (std::none_of(modifiers.begin(), modifiers.end(), is_power))
            checked_->least_calls += definition.least_calls;
        return broadcast(operands, {}, [] {});
    }
    if (definition.opaque)
        throw ParseError("'" + name->text + "' is opaque: it has no definition to simulate");
    bool hosted = definition.hosted;
    for (const double argument : arguments) hosted |= std::isnan(argument);
    for (const Modifier& modifier : modifiers) hosted |= std::isnan(modifier.argument);
    if (hosted) {
        std::vector<int32_t> all;
        broadcast(operands, {}, [&] { all.insert(all.end(), qubits_.begin(), qubits_.end()); });
        builder_.mark(position_of(statement_));
        return host_.call(definition, arguments, modifiers, all, operands.size());
    }
    const Gate& gate = gate_for(definition, modifiers, arguments, int32_t(targets));
    if (size_t(gate.qubits) > operands.size()) throw std::invalid_argument("a gate on too many qubits");
    if (gate.resets) builder_.mark(position_of(statement_));
    broadcast(operands, gate, [&] { builder_.apply(gate, qubits_.data()); });
}

const Gate& Scanner::gate_for(Definition& definition, const std::vector<Modifier>& modifiers,
                              const std::vector<double>& arguments, int32_t qubits) {
    const bool plain = modifiers.empty() && arguments.empty() && definition.qubits > 0;
    if (plain && definition.plain) return *definition.plain;
    key_.clear();
    append(key_, &definition);
    append(key_, qubits);
    for (double argument : arguments) append(key_, argument);
    for (auto [keyword, argument] : modifiers) append(key_, keyword), append(key_, argument);
    const Gate*& gate = gates_[key_];
    if (gate) return *gate;

    int32_t index;
    if (definition.body) {
        builder_.expect(0, definition.least_calls);
        index = builder_.record(qubits, [&] { enter_gate(definition, arguments); });
        if (!modifiers.empty()) index = host_.modified(index, modifiers);
        if (builder_.has_noise_model()) index = host_.with_noise(index, definition.name->text, modifiers);
    } else {
        index = host_.built_in(definition.name->text, arguments, qubits, modifiers);
    }
    gate = &builder_.gate(index);
    if (plain && gate->qubits == qubits && !gate->resets) definition.plain = gate;
    return *gate;
}

void Scanner::require_distinct(const char* receiver) {
    if (qubits_.size() == 2 && qubits_[0] != qubits_[1]) return;
    sorted_ = qubits_;
    std::sort(sorted_.begin(), sorted_.end());
    if (std::adjacent_find(sorted_.begin(), sorted_.end()) == sorted_.end()) return;
    throw ParseError(std::string("the same qubit is given twice to one ") + receiver);
}

}  // namespace cliff::qasm
