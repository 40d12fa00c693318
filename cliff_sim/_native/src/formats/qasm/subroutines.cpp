// Definitions and calls of subroutines. The host passes all but the plainest arguments.
#include <algorithm>
#include <utility>

#include "formats/qasm/scanner.h"
#include "support/require.h"

namespace cliff::qasm {

void Scanner::define_subroutine() {
    require_top_level("a subroutine");
    Name& name = symbols_.intern(cursor_.name());
    if (name.subroutine || name.own) throw ParseError("'" + name.text + "' is already defined");
    std::vector<Binding> formals;
    bool plain = fast_paths && plain_formals(formals);
    const bool returns_bit = plain && cursor_.take("->");
    if (returns_bit) plain = cursor_.take("bit") && plainly_returns_bit(cursor_);
    plain &= cursor_.peek() == '{';
    // Only the host knows which of the keywords may be names.
    const auto is_ordinary = [](const Name& each) {
        return !each.text.empty() && each.keyword == Keyword::None && !each.starts_expression;
    };
    const bool checked =
        plain && is_ordinary(name) &&
        std::ranges::all_of(formals, [&](const Binding& formal) { return is_ordinary(*formal.name); });
    cursor_.at = statement_;
    const Piece header = cursor_.until("{");
    if (cursor_.peek() != '{') cursor_.fail_expecting("'{'");
    const char* body = cursor_.at;
    host_.define(header, cursor_.skip_statement(), checked);
    name.subroutine = &subroutines_.emplace_back(
        Subroutine{symbols_.define(), body, plain, plain && returns_bit, std::move(formals)});
}

// Whether a body has no `return` but its last statement, which gives a measurement of a whole name or a bit
// that the body declares.
bool Scanner::plainly_returns_bit(Cursor body) {
    if (!body.take('{')) return false;
    std::vector<Piece> bits;
    while (body.peek() && *body.at != '}' && !body.take("return")) {
        if (Cursor declaration = body; declaration.take("bit")) {
            const Piece name = declaration.word();
            if (declaration.peek() == ';' || *declaration.at == '=') bits.push_back(name);
        }
        Cursor names = body;
        body.skip_statement();
        for (Piece name; !(name = names.next_name(body.at)).empty();) {
            if (name == "return") return false;
        }
    }
    const bool measured = body.take("measure");
    const Piece name = body.word();
    return !name.empty() && (measured || std::ranges::count(bits, name)) && body.take(';') && body.take('}');
}

// Reads what follows the `return` of such a body.
void Scanner::return_bit() {
    if (!cursor_.take("measure")) {
        const Binding* binding = symbols_.find(symbols_.read(cursor_));
        require(binding && binding->sort == Sort::Bits, "a returned bit that is not declared");
        returned_bit_ = binding->selection[0];
        return;
    }
    const Selection qubits = qubit_operand(), bit = Selection::one(builder_.add_bits(1, false));
    measure(qubits, bit);
    returned_bit_ = bit[0];
}

bool Scanner::plain_formals(std::vector<Binding>& formals) {
    if (!cursor_.take('(')) return false;
    for (bool hides_number = false; !cursor_.take(')');) {
        // A size may name an earlier argument, and then the global variable of that name must not be read.
        if (Cursor type = cursor_;
            hides_number && (type.word(), type.take('[')) && (type.digits(), !type.take(']')))
            return false;
        Binding& formal = formals.emplace_back();
        if (cursor_.take("qubit")) {
            formal.sort = Sort::Qubits;
            formal.selection = Selection::one(0);
            if (cursor_.take('[')) {
                const auto size = plain_integer();
                if (!size || size.integer() < 0 || size.integer() > kMaxQubits.most || !cursor_.take(']'))
                    return false;
                formal.selection = {0, 1, int32_t(size.integer()), false, {}};
            }
        } else if (!integer_type(formal)) {
            return false;
        }
        formal.name = &symbols_.read(cursor_);
        hides_number |= formal.name->constant || symbols_.find(*formal.name);
        if (cursor_.peek() != ')' && !cursor_.take(',')) return false;
    }
    return true;
}

// Reads `(a, b)`, or `a, b` as the specification's examples also have it.
bool Scanner::plain_arguments(std::vector<Binding>& arguments) {
    const bool enclosed = cursor_.take('(');
    qubits_.clear();
    for (Binding& argument : arguments) {
        if (&argument != arguments.data() && !cursor_.take(',')) return false;
        if (argument.sort != Sort::Qubits) {
            const auto value = plain_integer(true);
            if (!value || !argument.store(value.integer())) return false;
            continue;
        }
        Selection given;
        if (!plain_operand(Sort::Qubits, given) || given.count != argument.selection.count) return false;
        if (argument.selection.scalar) given = Selection::one(given[0]);
        given.scalar = argument.selection.scalar;
        argument.selection = given;
        for (int32_t k = 0; k < given.count; k++) qubits_.push_back(given[k]);
    }
    return !enclosed || cursor_.take(')');
}

void Scanner::call_subroutine(const Name& name) {
    if (checked_) return void(cursor_.skip_statement());
    if (!name.subroutine->plain) return hand_over();
    std::vector<Binding> arguments = name.subroutine->formals;
    if (!plain_arguments(arguments) || !cursor_.take(';')) return hand_over();
    run_plainly(*name.subroutine, arguments);
}

// Runs a call whose arguments have just been read. True if it may end the program.
bool Scanner::run_plainly(const Subroutine& subroutine, const std::vector<Binding>& arguments) {
    require_distinct("subroutine");
    kMaxIterations.check(++iterations_);
    return enter_subroutine(subroutine, true, [&] {
        for (const Binding& argument : arguments)
            symbols_.declare(*argument.name, builder_.depth()).copy_value(argument);
    });
}

bool Scanner::names_subroutine(Piece text) {
    Cursor cursor{text.data()};
    for (Piece name;
         !subroutines_.empty() && !(name = cursor.next_name(text.data() + text.size())).empty();) {
        if (symbols_.intern(name).subroutine) return true;
    }
    return false;
}

bool Scanner::enter_subroutine(const Subroutine& subroutine, bool plain, const std::function<void()>& bind) {
    const Cursor outer = std::exchange(cursor_, {subroutine.body});
    const char* outer_statement = statement_;
    const Subroutine* outer_plain = std::exchange(plain_call_, plain ? &subroutine : nullptr);
    const int loops = std::exchange(loops_, 0);
    const size_t exits = exits_.size();
    const Horizon with_itself{subroutine.horizon.variables, subroutine.horizon.definitions + 1};
    const auto scope = symbols_.enter(Symbols::Boundary::Subroutine, with_itself);
    open_subroutines_++;
    bind();
    ended_ = body() == Flow::End;
    open_subroutines_--;
    symbols_.leave(scope);
    drop_exits(exits, Flow::Return);
    loops_ = loops;
    plain_call_ = outer_plain;
    cursor_ = outer;
    statement_ = outer_statement;
    return ended_ || exits_.size() > exits;
}

}  // namespace cliff::qasm
