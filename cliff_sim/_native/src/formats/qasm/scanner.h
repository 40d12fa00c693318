// Runs OpenQASM text straight into a Builder, with no tree in between: a loop scans its body again, and a
// gate's body is scanned once for each list of arguments.
#pragma once

#include <unordered_map>

#include "circuit/builder/builder.h"
#include "formats/qasm/arithmetic.h"
#include "formats/qasm/cursor.h"
#include "formats/qasm/host.h"
#include "formats/qasm/limits.h"
#include "formats/qasm/symbols.h"
#include "support/job.h"

namespace cliff::qasm {

class Scanner {
  public:
    Scanner(Builder& builder, Host& host) : builder_(builder), host_(host) {}

    // A position is an offset into all texts, laid end to end with one byte between them.
    int64_t position_of(const char* at) const {
        const Text& text = text_around(at);
        return text.position + (at - text.start);
    }
    const char* at_position(int64_t position) const;
    const char* statement_start() const { return statement_; }

    // The text must be followed by a NUL, and outlive the scanner.
    void run_file(Piece text);

    // Runs a subroutine's body, after `bind` has declared its arguments. True if it may end the program.
    bool run_subroutine(const Subroutine& subroutine, const std::function<void()>& bind) {
        return enter_subroutine(subroutine, false, bind);
    }
    void declare_extern(Name& name) {
        name.subroutine = &subroutines_.emplace_back(Subroutine{symbols_.define()});
    }

    // Runs the body of one of the file's own gates on these qubits, after `bind` has declared its parameters.
    void run_gate(const Definition& definition, const Selection& qubits, const std::function<void()>& bind);

    // Reads qubits up to the end of a pragma.
    std::vector<int32_t> pragma_operands(Piece text);

    // Reads a qubit such as $3, and adds the qubits up to it.
    int32_t physical_qubit(Cursor& cursor);
    void measure(const Selection& qubits, const Selection& bits);
    Conjunction measure_to_scratch(const Selection& qubits);

    bool uses_physical_qubits() const { return physical_; }
    Symbols& symbols() { return symbols_; }
    // A gate's body may be checked before any qubit is declared.
    int32_t qubits_in_scope() const { return checked_ ? checked_->qubits : builder_.built().qubits; }

    int version = 0;  // 0 until a version line, an include or a declaration gives it away

    // If false, every expression is left to the host. Tests use that to check that both evaluate it alike.
    bool fast_paths = true;

    unsigned threads = 1;  // for long runs of plain calls

  private:
    struct Text {
        const char *start, *end;
        int64_t position;
    };

    const Text& text_around(const char* at) const {
        for (const Text& text : texts_) {
            if (uintptr_t(at) - uintptr_t(text.start) <= uintptr_t(text.end - text.start)) return text;
        }
        throw std::invalid_argument("a position outside the text");
    }

    // How a statement ends.
    enum class Flow { Next, Continue, Break, Return, End };

    // A `break` or the like that happens only where a literal holds. Until its target is reached, all that
    // follows is put into branches on the opposite literal.
    struct Exit {
        Flow flow;
        FoldedLiteral taken;
    };

    // The values of a loop's variable.
    struct Range {
        int64_t first = 0, step = 1;
        double count = 0;
        std::vector<int64_t> listed;
    };

    // What a call of a subroutine has left in a scratch bit. `inverted` is for the `^ 1` after the call.
    struct ReturnedBit {
        int32_t bit;
        bool inverted;
    };

    // statements.cpp
    Flow sequence(char closer);
    Flow statement();
    bool is_own_name(const Name& name);
    Flow keyword_statement(Name& name);
    void named_statement(Name& name);
    void version_line();
    void declare_register(bool quantum, bool size_first);
    Selection add_register(Name& name, bool quantum, std::optional<int64_t> size);
    bool declare_integer();
    bool integer_type(Binding& type);
    void assignment(Name& name);
    bool assign_number(Binding& binding);

    void hand_over();
    void require_top_level(const char* what) const;
    void tick() {
        if (++ticks_ % (1 << 12) == 0) host_.poll();
    }

    // parities.cpp
    bool assign_bits();
    bool declare_with_value(Name& name, std::optional<int64_t> size);
    bool plain_sum(int32_t width, bool& inverted);
    void write_sum(const Selection& bits, bool inverted);
    std::optional<ReturnedBit> plain_returned_bit();
    bool assign_returned_bit(Piece target, bool adds);

    // measuring.cpp
    bool text_measures();

    // subroutines.cpp
    void define_subroutine();
    bool plain_formals(std::vector<Binding>& formals);
    bool plainly_returns_bit(Cursor body);
    void call_subroutine(const Name& name);
    bool run_plainly(const Subroutine& subroutine, const std::vector<Binding>& arguments);
    void return_bit();
    bool plain_arguments(std::vector<Binding>& arguments);
    bool names_subroutine(Piece text);
    bool enter_subroutine(const Subroutine& subroutine, bool plain, const std::function<void()>& bind);

    // flow.cpp
    Flow body();
    Flow run_if(Condition condition);
    Flow if_statement();
    Flow switch_statement();
    void read_cases(std::vector<Piece>& labels, std::vector<Cursor>& bodies);
    Flow for_statement();
    Flow while_statement();
    Flow jump(Flow flow);
    bool plain_range(Range& range, const Binding& type);
    Flow iterate(double count, const std::function<void(int64_t)>& bind);
    Flow defer(Flow flow);
    void guard(size_t& exits_guarded);
    Flow close_guards(size_t depth, Flow flow);
    void drop_exits(size_t from, Flow flow);

    // conditions.cpp
    Condition condition();
    std::optional<Condition> remembered_condition();
    bool plain_disjunction();
    bool plain_term();
    bool plain_comparison();
    void read_register(const Selection& bits, size_t digits);
    std::optional<FoldedLiteral> plain_bit();
    FoldedLiteral pop_conjunction(size_t from);

    // operands.cpp
    double real(bool all_real);
    int64_t integer();
    Number plain_integer(bool is_data = false);
    void read_qubits(Selection& qubits);
    Selection qubit_operand();
    Piece operand_text();
    bool plain_operand(Sort sort, Selection& selection);
    void skip_operands();
    void noisy_delay();
    void pragma(Piece text);
    void duration();
    void measure_statement();
    void reset_statement();

    // calls.cpp
    bool quick_call();
    void call(Name* name);
    Definition* visible_gate(const Name& name) const {
        return name.own && symbols_.precedes(name.own->horizon) ? name.own : name.built_in;
    }
    Definition& definition_of(Name& name, Piece spelt);
    const Gate& gate_for(Definition& definition, const std::vector<Modifier>& modifiers,
                         const std::vector<double>& arguments, int32_t qubits);
    void require_distinct(const char* receiver);
    void read_arguments(const Definition& definition, std::vector<double>& arguments);
    template <class Action>
    void broadcast(const std::vector<Selection>& operands, const Gate& gate, Action action);

    // lookahead.cpp
    void read_ahead();
    const char* plain_call(const char* at, Gate& calls);

    // definitions.cpp
    void define_gate(bool opaque);
    void find_unused_parameters(Definition& definition, const char* end);
    void enter_gate(const Definition& definition, const std::vector<double>& arguments);

    // Counts the levels of recursion, which would otherwise overflow the stack.
    struct Nested {
        explicit Nested(int& levels) : levels_(levels) { kMaxNesting.check(++levels_); }
        ~Nested() { levels_--; }
        int& levels_;
    };

    // The lists that a call is read into. Each level of nesting reuses its own, so calls do not allocate.
    struct Call {
        std::vector<Modifier> modifiers;
        std::vector<double> arguments;
        std::vector<Selection> operands;
    };

    Builder& builder_;
    Host& host_;
    Symbols symbols_;
    std::vector<Text> texts_;
    Cursor cursor_;
    const char* statement_ = nullptr;
    int nesting_ = 0, loops_ = 0, open_subroutines_ = 0;
    uint64_t ticks_ = 0;
    double iterations_ = 0;
    uint64_t assignments_ = 0;  // counts assignments, and host calls that may have made one
    uint64_t choices_ = 0;      // counts whatever can make a loop's iterations differ in length
    std::vector<Exit> exits_;
    // The subroutine of the innermost call, if the host knows nothing of that call.
    const Subroutine* plain_call_ = nullptr;
    int32_t returned_bit_ = 0;  // by the last such call
    bool ended_ = false;        // by the subroutine or the included file that has just been run
    std::deque<Subroutine> subroutines_;
    bool physical_ = false, warned_of_division_ = false;

    std::deque<Definition> definitions_;
    Definition* checked_ = nullptr;         // the gate whose body is being checked, and not run
    bool checking_names_ = false;           // false once that body has declared names of its own
    std::vector<Piece> ignored_arguments_;  // in that body
    std::unordered_map<std::string, const Gate*> gates_;
    std::deque<Call> calls_;
    std::string key_;
    std::vector<int32_t> qubits_, sorted_;
    std::vector<uint32_t> words_;
    Conjunction literals_;                 // of the condition being read
    std::vector<FoldedLiteral> compared_;  // the register of the comparison being read
    bool is_narrowed_ = false;             // whether that has scratch bits in place of its high bits
    std::map<std::array<int32_t, 3>, int32_t> wide_registers_;  // the builder's, by first, step and count
    std::vector<Selection> summands_;                           // of the sum being read
    std::unordered_map<std::string, std::pair<uint64_t, Condition>> comparisons_;
    std::unordered_map<Piece, PragmaNoise> noise_pragmas_;  // by their text up to the qubits
};

}  // namespace cliff::qasm
