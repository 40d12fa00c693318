// Definitions of gates, and their bodies.
#include <cstring>
#include <utility>

#include "formats/qasm/scanner.h"

namespace cliff::qasm {

void Scanner::run_gate(const Definition& definition, const Selection& qubits,
                       const std::function<void()>& bind) {
    const auto scope = symbols_.enter(Symbols::Boundary::Gate, definition.horizon);
    bind();
    for (int32_t k = 0; k < definition.qubits; k++) {
        Binding& binding = symbols_.declare(*definition.formals[definition.parameters + k], 0);
        binding.constant = true;
        binding.sort = Sort::Qubits;
        binding.selection = Selection::one(qubits[k]);
    }
    const Cursor outer = std::exchange(cursor_, {definition.body});
    const char* outer_statement = statement_;
    const int loops = std::exchange(loops_, 0), subroutines = std::exchange(open_subroutines_, 0);
    sequence('}');
    open_subroutines_ = subroutines;
    loops_ = loops;
    statement_ = outer_statement;
    if (!checked_) cursor_ = outer;
    symbols_.leave(scope);
}

// Scans a gate's body, on qubits 0, 1, ..., and comes back.
void Scanner::enter_gate(const Definition& definition, const std::vector<double>& arguments) {
    run_gate(definition, {0, 1, definition.qubits, false, {}}, [&] {
        for (int32_t k = 0; k < definition.parameters; k++) {
            Binding& binding = symbols_.declare(*definition.formals[k], 0);
            binding.constant = true;
            binding.sort = Sort::Number;
            binding.number = Number::of_real(arguments[k]);
        }
    });
}

// Qiskit gives a gate the parameters of its Python object, such as complex numbers and labels, and a body
// that needs none of them.
void Scanner::find_unused_parameters(Definition& definition, const char* end) {
    definition.unused.assign(definition.parameters, true);
    if (definition.parameters == 0) return;
    const auto scope = symbols_.enter(Symbols::Boundary::Block);
    const int32_t first = symbols_.declare(*definition.formals[0], 0).slot;
    for (int32_t k = 1; k < definition.parameters; k++) symbols_.declare(*definition.formals[k], 0);
    Cursor cursor{definition.body - 1};
    const auto read_up_to = [&](const char* stop) {
        for (Piece name; !(name = cursor.next_name(stop)).empty();) {
            if (const int32_t slot = symbols_.intern(name).slot; slot >= first)
                definition.unused[slot - first] = false;
        }
    };
    for (const Piece ignored : ignored_arguments_) {
        read_up_to(ignored.data());
        cursor.at = ignored.data() + ignored.size();
    }
    read_up_to(end);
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
    // A built-in gate may be declared opaque, as Qiskit declares `delay`.
    if (const auto built_in = opaque && !name.own ? host_.signature(spelt) : std::nullopt) {
        const bool same_qubits =
            built_in->qubits == definition.qubits || built_in->qubits == Signature::kAnyNumber;
        if (built_in->parameters == definition.parameters && same_qubits) return;
    }
    definition.horizon = symbols_.define();
    definition.opaque = opaque;
    if (!opaque) {
        definition.body = cursor_.at;
        definition.least_calls = 0;
        checked_ = &definition, checking_names_ = true;
        ignored_arguments_.clear();
        enter_gate(definition, std::vector<double>(definition.parameters, 1.0));
        checked_ = nullptr;
        find_unused_parameters(definition, cursor_.at);
    }
    if (const Definition* earlier = name.own; earlier || name.subroutine) {
        // Files that are joined together repeat their definitions word for word.
        const Piece body = opaque ? Piece() : cursor_.since(definition.body);
        const bool same = earlier && earlier->formals == definition.formals &&
                          earlier->qubits == definition.qubits && earlier->opaque == opaque &&
                          (opaque || std::strncmp(earlier->body, body.data(), body.size()) == 0);
        if (same) return;
        throw ParseError("'" + name.text + "' is already defined", spelt.data());
    }
    name.own = &definitions_.emplace_back(std::move(definition));
}

}  // namespace cliff::qasm
