// Names, and the stack of scopes that gives them meaning.
#pragma once

#include <bit>
#include <deque>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "circuit/builder/gate.h"
#include "formats/qasm/cursor.h"

namespace cliff::qasm {

using namespace builder;

enum class Keyword : uint8_t {
    None,
    // The keywords of both versions.
    Version,
    Include,
    Qreg,
    Creg,
    Gate,
    Opaque,
    Measure,
    Reset,
    Barrier,
    If,
    // Those that a file of version 2 may use as the name of a gate.
    Qubit,
    Bit,
    Int,
    Uint,
    Const,
    For,
    While,
    Switch,
    Def,
    Box,
    Delay,
    Nop,
    Pragma,
    Break,
    Continue,
    Return,
    End,
    Inv,
    Pow,
    Ctrl,
    Negctrl,
    Hosted,       // starts a statement that the host runs
    Grammar,      // names the language of calibrations
    Calibration,  // starts one that has no meaning above the level of pulses
    Misplaced,    // cannot start a statement
};

// An integer, a real number or nothing. It fits two registers, which std::optional of a variant would not.
class Number {
  public:
    static Number of(int64_t value) { return {Kind::Integer, value}; }
    static Number of_real(double value) { return {Kind::Real, std::bit_cast<int64_t>(value)}; }
    Number() = default;

    explicit operator bool() const { return kind_ != Kind::Nothing; }
    bool is_real() const { return kind_ == Kind::Real; }
    int64_t integer() const { return bits_; }
    double value() const { return is_real() ? std::bit_cast<double>(bits_) : double(bits_); }

  private:
    enum class Kind : int64_t { Nothing, Integer, Real };
    Number(Kind kind, int64_t bits) : kind_(kind), bits_(bits) {}

    Kind kind_ = Kind::Nothing;
    int64_t bits_ = 0;
};

// Some qubits or bits: evenly spaced ones, unless `listed` has them.
struct Selection {
    int32_t first = 0, step = 1, count = 0;
    bool scalar = false;  // a lone qubit or bit, which is repeated in a broadcast
    std::shared_ptr<const std::vector<int32_t>> listed;

    static Selection one(int32_t index) { return {index, 0, 1, true, {}}; }
    void pick(int32_t index) {
        first = index, step = 0, count = 1, scalar = true;
        if (listed) listed.reset();
    }
    int32_t operator[](int32_t k) const { return listed ? (*listed)[k] : first + k * step; }
};

struct Name;

// How much had been declared where a gate or a subroutine was defined. Its body is scanned only when it is
// called, and what has been declared since must not change the meaning of its names.
struct Horizon {
    static constexpr int32_t kAll = std::numeric_limits<int32_t>::max();

    int32_t variables = kAll;    // global ones
    int32_t definitions = kAll;  // of the file's own gates and subroutines
};

struct Signature {
    static constexpr int32_t kAnyNumber = -1;

    int32_t parameters = 0, qubits = 0;
    int32_t optional = 0;  // how many of the last parameters may be left out
    bool hosted = false;   // it has no template, and the host carries out each call
};

struct Definition : Signature {
    Name* name = nullptr;
    Horizon horizon;
    bool opaque = false;
    std::vector<Name*> formals;  // the parameters, then the qubits
    std::vector<bool> unused;    // for each parameter of the file's own gate, whether the body ignores it
    const char* body = nullptr;
    double least_calls = 1;
    const Gate* plain = nullptr;  // its template, once known, if it has no parameters
};

enum class Sort : uint8_t { Qubits, Bits, Number, Other };

struct Binding {
    Name* name = nullptr;
    int32_t slot = 0, shadowed = -1;
    Sort sort = Sort::Other;
    bool constant = false;
    bool hosted = false;   // the host keeps more about it, under `slot`
    bool counter = false;  // a loop's variable
    bool is_signed = true;
    int32_t width = 0;  // of an integer; 0 if its type gives none
    size_t depth = 0;   // the measured branches that were open at its declaration
    Number number;
    Selection selection;

    // Stores an integer, wrapped to the width. False if the result would not fit 63 bits.
    bool store(int64_t value);

    // Takes the type and the value of another binding.
    void copy_value(const Binding& other);
};

struct Subroutine {
    Horizon horizon;
    const char* body = nullptr;  // null for an extern
    bool plain = false;        // it takes only qubits and integers, and returns nothing unless `returns_bit`
    bool returns_bit = false;  // its only `return` is its last statement, and gives a local or measured bit
    std::vector<Binding> formals{};  // only if the subroutine is plain
};

struct Name {
    std::string text;
    uint64_t key = 0;
    Keyword keyword = Keyword::None;
    const Subroutine* subroutine = nullptr;
    int32_t slot = -1;  // its innermost binding
    Definition *own = nullptr, *built_in = nullptr;
    std::optional<double> constant;
    double (*function)(double) = nullptr;
    bool starts_expression = false;  // a literal or a function that only the host knows
};

class Symbols {
  public:
    Name& intern(Piece text) {
        uint64_t key = 0;
        for (char c : text) key = mixed(key, c);
        return intern(text, key);
    }

    // The next word, which may be empty.
    Name& read(Cursor& cursor) {
        uint64_t key = 0;
        const bool is_word = is(cursor.peek(), kLetter);
        const char *start = cursor.at, *end = start;
        for (; is_word && is(*end, kLetter | kDigit); end++) key = mixed(key, *end);
        cursor.at = end;
        return intern({start, size_t(end - start)}, key);
    }

    // Passes over the word at `at`, and returns its name if that has been met. Threads may call it together.
    const Name* known(const char*& at) const {
        if (!is(*at, kLetter)) return nullptr;
        uint64_t key = 0;
        const char *start = at, *end = start;
        for (; is(*end, kLetter | kDigit); end++) key = mixed(key, *end);
        at = end;
        const Piece text(start, end - start);
        for (size_t place = home(key); const Name* name = table_[place]; place = (place + 1) & mask_) {
            if (name->key == key && ((text.size() <= 8 && name->text.size() <= 8) || name->text == text))
                return name;
        }
        return nullptr;
    }

    // A subroutine sees its own names and the global ones; a gate, its own and the global constants.
    Binding* find(const Name& name) {
        for (int32_t slot = name.slot; slot >= 0; slot = bindings_[slot].shadowed) {
            Binding& binding = bindings_[slot];
            if (slot >= scope_.frame) return &binding;
            const bool hides_constant = slot >= scope_.horizon.variables && name.constant;
            if (slot < scope_.globals && (binding.constant || !scope_.in_gate) && !hides_constant)
                return &binding;
        }
        return nullptr;
    }

    // The reference lasts until the next declaration.
    Binding& declare(Name& name, size_t depth);
    Binding& at(int32_t slot) { return bindings_.at(slot); }
    const std::deque<Name>& names() const { return names_; }
    // A keyword, constant or function is among the names only once it has been read, or after this call.
    void intern_predefined();

    enum class Boundary { Block, Subroutine, Gate };

    struct Scope {
        static constexpr int32_t kAll = std::numeric_limits<int32_t>::max();
        int32_t start = 0, frame = 0, globals = kAll;  // slots
        bool in_gate = false;
        Horizon horizon;
    };

    // Returns what leave() needs to go back.
    Scope enter(Boundary boundary, Horizon horizon = {});
    void leave(const Scope& outer);
    bool at_top_level() const { return scope_.globals == Scope::kAll; }
    bool in_gate() const { return scope_.in_gate; }

    // The horizon of a new gate or subroutine.
    Horizon define() { return {int32_t(bindings_.size()), definitions_++}; }
    // Whether what has this horizon was defined before the code that is running.
    bool precedes(Horizon horizon) const { return horizon.definitions < scope_.horizon.definitions; }

  private:
    static uint64_t mixed(uint64_t key, char c) { return std::rotl(key, 8) ^ uint8_t(c); }
    size_t home(uint64_t key) const { return (key * 0x9E3779B97F4A7C15 >> 40) & mask_; }

    // Up to eight characters, the key is the name itself.
    Name& intern(Piece text, uint64_t key) {
        Name* name = table_[home(key)];
        return name && name->key == key && text.size() <= 8 && name->text.size() <= 8 ? *name
                                                                                      : search(text, key);
    }
    Name& search(Piece text, uint64_t key);

    std::deque<Name> names_;
    size_t mask_ = 511;
    std::vector<Name*> table_ = std::vector<Name*>(mask_ + 1);
    std::vector<Binding> bindings_;
    Scope scope_;
    int32_t definitions_ = 0;
};

}  // namespace cliff::qasm
