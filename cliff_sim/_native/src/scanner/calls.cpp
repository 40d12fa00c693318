// Definitions and calls of gates.
#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "scanner/scanner.h"

namespace cliff::scanner {
namespace {

template <class T>
void append(std::string& key, T value) {
    key.append(reinterpret_cast<const char*>(&value), sizeof value);
}

}  // namespace

// What large files and long loops spend their time in. It takes a call like `cx q[1], q[i + 1];` of a gate
// met before, and leaves anything else, mistakes included, untouched.
bool Scanner::quick_call() {
    constexpr int kMostQubits = 3;
    Cursor cursor = cursor_;
    if (checked_ || !is(cursor.peek(), kLetter)) return false;
    const char* start = cursor.at;
    const Definition* definition = visible_gate(symbols_.read(cursor));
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
    builder_.apply(*gate, qubits);
    tick();
    return true;
}

Definition& Scanner::definition_of(Name& name, Piece spelt) {
    if (Definition* definition = visible_gate(name)) return *definition;
    const auto signature = host_.signature(spelt);
    if (!signature) host_.reject_gate(spelt);
    Definition& definition = definitions_.emplace_back();
    definition.name = &name;
    std::tie(definition.parameters, definition.qubits) = *signature;
    return *(name.built_in = &definition);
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
            if (argument < 1) throw Mistake("the number of controls must be positive", spelt.data());
            kMaxQubits.check(argument + double(controls));
            controls += int64_t(argument);
        }
        modifiers.push_back({name->keyword, argument});
        cursor_.expect('@');
    }
    Definition& definition = definition_of(*name, spelt);
    if (cursor_.take('(')) {
        while (!cursor_.take(')')) {
            arguments.push_back(real(version == 2));
            if (cursor_.peek() != ')' && !cursor_.take(',')) cursor_.fail_expecting("')'");
        }
    }
    if (cursor_.peek() == '[') duration();
    while (!cursor_.take(';')) {
        read_qubits(operands.emplace_back());
        if (cursor_.peek() != ';' && !cursor_.take(',')) cursor_.fail_expecting("',' or ';'");
    }

    const auto check_count = [&](int64_t wanted, size_t given, const char* noun) {
        if (wanted == int64_t(given)) return;
        throw Mistake("'" + name->text + "' takes " + counted(wanted, noun) + (controls ? " here" : "") +
                          ", not " + std::to_string(given),
                      spelt.data());
    };
    // A global phase may name qubits, to no effect.
    if (definition.qubits == 0 && operands.size() > size_t(controls)) operands.resize(controls);
    const int64_t targets = definition.qubits == Definition::kAnyNumber
                                ? std::max<int64_t>(int64_t(operands.size()) - controls, 1)
                                : definition.qubits;
    check_count(definition.parameters, arguments.size(), "parameter");
    check_count(targets + controls, operands.size(), "qubit");
    if (checked_) {
        const auto is_power = [](Modifier modifier) { return modifier.keyword == Keyword::Pow; };
        if (std::none_of(modifiers.begin(), modifiers.end(), is_power))
            checked_->least_calls += definition.least_calls;
        return broadcast({}, operands);
    }
    broadcast(gate_for(definition, modifiers, arguments, int32_t(targets)), operands);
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

    const std::string& name = definition.name->text;
    if (definition.opaque) throw Mistake("'" + name + "' is opaque: it has no definition to simulate");
    int32_t index;
    if (definition.body) {
        builder_.expect(0, definition.least_calls);
        index = builder_.record(qubits, [&] { enter_gate(definition, arguments); });
        if (!modifiers.empty()) index = host_.modified(index, modifiers);
    } else {
        index = host_.built_in(name, arguments, qubits, modifiers);
    }
    gate = &builder_.gate(index);
    if (plain && gate->qubits == qubits) definition.plain = gate;
    return *gate;
}

void Scanner::require_distinct(const char* receiver) {
    if (qubits_.size() == 2 && qubits_[0] != qubits_[1]) return;
    sorted_ = qubits_;
    std::sort(sorted_.begin(), sorted_.end());
    if (std::adjacent_find(sorted_.begin(), sorted_.end()) == sorted_.end()) return;
    throw Mistake(std::string("the same qubit is given twice to one ") + receiver);
}

void Scanner::broadcast(const Gate& gate, const std::vector<Selection>& operands) {
    if (size_t(gate.qubits) > operands.size()) throw std::invalid_argument("a gate on too many qubits");
    int32_t count = -1;
    for (const Selection& operand : operands) {
        if (operand.scalar) continue;
        if (count >= 0 && count != operand.count) {
            throw Mistake("registers of " + std::to_string(count) + " and " +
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
        if (!checked_) builder_.apply(gate, qubits_.data());
        tick();
    }
}

// Scans a gate's body, on qubits 0, 1, ..., and comes back.
void Scanner::enter_gate(const Definition& definition, const std::vector<double>& arguments) {
    const auto scope = symbols_.enter(Symbols::Boundary::Gate);
    for (int32_t k = 0; k < definition.parameters + definition.qubits; k++) {
        Binding& binding = symbols_.declare(*definition.formals[k], 0);
        binding.constant = true;
        binding.sort = k < definition.parameters ? Sort::Number : Sort::Qubits;
        if (k < definition.parameters) binding.number = Number::of_real(arguments[k]);
        binding.selection = Selection::one(k - definition.parameters);
    }
    const Cursor outer = std::exchange(cursor_, {definition.body});
    const char* outer_statement = statement_;
    const int32_t visible = std::exchange(gates_visible_, definition.order);
    const int loops = std::exchange(loops_, 0), subroutines = std::exchange(subroutines_, 0);
    sequence('}');
    subroutines_ = subroutines;
    loops_ = loops;
    gates_visible_ = visible;
    statement_ = outer_statement;
    if (!checked_) cursor_ = outer;
    symbols_.leave(scope);
}

void Scanner::define_gate(bool opaque) {
    require_top_level("a gate's definition");
    const Piece spelt = cursor_.name();
    Definition definition;
    Name& name = *(definition.name = &symbols_.intern(spelt));
    const auto read_formals = [&](char closer) {
        const size_t before = definition.formals.size();
        while (!cursor_.take(closer)) {
            definition.formals.push_back(&symbols_.intern(cursor_.name()));
            if (cursor_.peek() != closer && !cursor_.take(',')) cursor_.fail_expecting({'\'', closer, '\''});
        }
        return int32_t(definition.formals.size() - before);
    };
    if (cursor_.take('(')) definition.parameters = read_formals(')');
    definition.qubits = read_formals(opaque ? ';' : '{');
    if (definition.qubits == 0) throw Mistake("a gate needs at least one qubit", spelt.data());
    // A built-in gate may be declared opaque, as Qiskit declares `delay`.
    if (opaque && !name.own && host_.signature(spelt) == std::pair(definition.parameters, definition.qubits))
        return;
    definition.order = int32_t(definitions_.size());
    definition.opaque = opaque;
    if (!opaque) {
        definition.body = cursor_.at;
        definition.least_calls = 0;
        checked_ = &definition;
        enter_gate(definition, std::vector<double>(definition.parameters, 1.0));
        checked_ = nullptr;
    }
    if (const Definition* earlier = name.own; earlier || name.subroutine) {
        // Files that are joined together repeat their definitions word for word.
        const Piece body = opaque ? Piece() : cursor_.since(definition.body);
        const bool same = earlier && earlier->formals == definition.formals &&
                          earlier->qubits == definition.qubits && earlier->opaque == opaque &&
                          (opaque || std::strncmp(earlier->body, body.data(), body.size()) == 0);
        if (same) return;
        throw Mistake("'" + name.text + "' is already defined", spelt.data());
    }
    name.own = &definitions_.emplace_back(std::move(definition));
}

}  // namespace cliff::scanner
