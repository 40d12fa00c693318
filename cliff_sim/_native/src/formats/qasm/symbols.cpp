#include "formats/qasm/symbols.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <unordered_map>
#include <utility>

#include "support/errors.h"

namespace cliff::qasm {
namespace {

using enum Keyword;

constexpr std::pair<Keyword, const char*> kKeywords[] = {
    {Version, "OPENQASM"},
    {Include, "include"},
    {Qreg, "qreg"},
    {Creg, "creg"},
    {Keyword::Gate, "gate"},
    {Opaque, "opaque"},
    {Measure, "measure"},
    {Reset, "reset"},
    {Barrier, "barrier"},
    {If, "if"},
    {Qubit, "qubit"},
    {Bit, "bit"},
    {Int, "int"},
    {Uint, "uint"},
    {Const, "const"},
    {For, "for"},
    {While, "while"},
    {Switch, "switch"},
    {Def, "def"},
    {Box, "box"},
    {Delay, "delay"},
    {Nop, "nop"},
    {Pragma, "pragma"},
    {Break, "break"},
    {Continue, "continue"},
    {Return, "return"},
    {End, "end"},
    {Inv, "inv"},
    {Pow, "pow"},
    {Ctrl, "ctrl"},
    {Negctrl, "negctrl"},
    {Hosted, "angle array bool complex duration extern float input let output stretch"},
    {Grammar, "defcalgrammar"},
    {Calibration, "cal defcal"},
    {Misplaced, "case default else in"},
};

constexpr std::pair<const char*, double> kConstants[] = {
    {"pi", std::numbers::pi},    {"π", std::numbers::pi},    {"tau", 2 * std::numbers::pi},
    {"τ", 2 * std::numbers::pi}, {"euler", std::numbers::e}, {"ℇ", std::numbers::e},
};

constexpr std::pair<const char*, double (*)(double)> kFunctions[] = {
    {"sin", [](double x) { return std::sin(x); }},   {"cos", [](double x) { return std::cos(x); }},
    {"tan", [](double x) { return std::tan(x); }},   {"exp", [](double x) { return std::exp(x); }},
    {"ln", [](double x) { return std::log(x); }},    {"log", [](double x) { return std::log(x); }},
    {"sqrt", [](double x) { return std::sqrt(x); }}, {"arcsin", [](double x) { return std::asin(x); }},
    {"asin", [](double x) { return std::asin(x); }}, {"arccos", [](double x) { return std::acos(x); }},
    {"acos", [](double x) { return std::acos(x); }}, {"arctan", [](double x) { return std::atan(x); }},
    {"atan", [](double x) { return std::atan(x); }},
};

constexpr const char* kHostedValues =
    "true false sizeof durationof popcount rotl rotr floor ceiling mod real imag";

// What the names of the language mean before a file has said anything.
const std::unordered_map<Piece, Name>& predefined() {
    static const auto table = [] {
        std::unordered_map<Piece, Name> names;
        for (const auto& [keyword, words] : kKeywords) {
            for (Cursor cursor{words}; cursor.peek();) names[cursor.word()].keyword = keyword;
        }
        for (Cursor cursor{kHostedValues}; cursor.peek();) names[cursor.word()].starts_expression = true;
        for (const auto& [text, value] : kConstants) names[text].constant = value;
        for (const auto& [text, function] : kFunctions) names[text].function = function;
        return names;
    }();
    return table;
}

}  // namespace

bool Binding::store(int64_t value) {
    if (width > 0 && width < 64) {
        const uint64_t raised = uint64_t(value) << (64 - width);
        value = is_signed ? int64_t(raised) >> (64 - width) : int64_t(raised >> (64 - width));
    }
    if (value < 0 && !is_signed) return false;
    sort = Sort::Number;
    number = Number::of(value);
    return true;
}

void Binding::copy_value(const Binding& other) {
    sort = other.sort;
    is_signed = other.is_signed;
    width = other.width;
    number = other.number;
    selection = other.selection;
}

void Symbols::intern_predefined() {
    for (const auto& [text, name] : predefined()) intern(text);
}

Name& Symbols::search(Piece text, uint64_t key) {
    for (size_t place = home(key); Name* name = table_[place]; place = (place + 1) & mask_) {
        if (name->key == key && name->text == text) return *name;
    }
    const auto place = [&](Name& name) {
        size_t free = home(name.key);
        while (table_[free]) free = (free + 1) & mask_;
        table_[free] = &name;
    };
    if (4 * names_.size() > table_.size()) {
        table_.assign(4 * table_.size(), nullptr);
        mask_ = table_.size() - 1;
        for (Name& name : names_) place(name);
    }
    Name& name = names_.emplace_back();
    if (const auto known = predefined().find(text); known != predefined().end()) name = known->second;
    name.text = text;
    name.key = key;
    place(name);
    return name;
}

Binding& Symbols::declare(Name& name, size_t depth) {
    if (name.slot >= scope_.start) throw ParseError("'" + name.text + "' is already declared");
    Binding& binding = bindings_.emplace_back();
    binding.name = &name;
    binding.slot = int32_t(bindings_.size() - 1);
    binding.shadowed = std::exchange(name.slot, binding.slot);
    binding.depth = depth;
    return binding;
}

Symbols::Scope Symbols::enter(Boundary boundary, Horizon horizon) {
    const Scope outer = scope_;
    scope_.start = int32_t(bindings_.size());
    scope_.globals = std::min(scope_.globals, scope_.start);
    if (boundary != Boundary::Block) scope_.frame = scope_.start, scope_.horizon = horizon;
    if (boundary == Boundary::Gate) scope_.in_gate = true;
    return outer;
}

void Symbols::leave(const Scope& outer) {
    for (; bindings_.size() > size_t(scope_.start); bindings_.pop_back()) {
        bindings_.back().name->slot = bindings_.back().shadowed;
    }
    scope_ = outer;
}

}  // namespace cliff::qasm
