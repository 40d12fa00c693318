// cliff_sim._native.scanner. scanner.pyi documents it. The scanner calls back often, so it keeps the GIL.
#include "support/binding.h"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "scanner/scanner.h"

namespace cliff::scanner {
namespace {

using namespace nb::literals;
using Step = std::tuple<int32_t, int32_t, double>;  // an operation whose PHASE holds its angle

void check_index(int64_t index, int64_t size) {
    require(index >= 0 && index < size, "an index out of range");
}

Literal checked_literal(const Builder& builder, Literal literal) {
    check_index(int64_t(literal) - kFalse, 2 * int64_t(builder.built().bits) - kFalse);
    return literal;
}

Conjunction checked_literals(const Builder& builder, Conjunction literals) {
    for (Literal literal : literals) checked_literal(builder, literal);
    return literals;
}

// From a range or a list.
Selection selection_of(const Builder& builder, nb::handle indices, bool scalar, Sort sort) {
    const int32_t size = sort == Sort::Qubits ? builder.built().qubits : builder.built().bits;
    Selection selection{0, 1, int32_t(nb::len(indices)), scalar, {}};
    require(!scalar || selection.count == 1, "a scalar has one index");
    if (!nb::hasattr(indices, "step")) {
        selection.listed = std::make_shared<std::vector<int32_t>>(nb::cast<std::vector<int32_t>>(indices));
        require(selection.listed->size() == size_t(selection.count), "a list of uncertain length");
        for (int32_t index : *selection.listed) check_index(index, size);
    } else if (selection.count > 0) {
        selection.first = nb::cast<int32_t>(indices.attr("start"));
        if (selection.count > 1) selection.step = nb::cast<int32_t>(indices.attr("step"));
        check_index(selection.first, size);
        check_index(selection.first + int64_t(selection.step) * (selection.count - 1), size);
    }
    return selection;
}

int32_t add_gate(Builder& builder, int32_t qubits, const std::vector<Step>& steps, double phase,
                 int64_t calls, double snapped, double u_phase) {
    require(std::isfinite(phase + u_phase) && calls >= 0 && calls <= kMaxGates.most, "a malformed gate");
    Gate gate{qubits, {}, turns_of(phase), calls, {snapped, turns_of(u_phase)}};
    gate.ops.reserve(steps.size());
    for (const auto& [kind, a, b] : steps) {
        check_index(kind, int32_t(Kind::Phase) + 1);
        require(std::abs(b) <= double(kMaxQubits.most), "a malformed gate");
        gate.ops.push_back({Kind(kind), a, Kind(kind) == Kind::Phase ? builder.add_angle(b) : int32_t(b)});
    }
    const int32_t no_conditions[] = {0};
    Program{qubits, 0, gate.ops, builder.built().angles, no_conditions, {}}.validate();
    return builder.add_gate(std::move(gate));
}

void apply(Builder& builder, int32_t index, const std::vector<int32_t>& qubits) {
    const Gate& gate = builder.gate(index);
    std::vector<int32_t> sorted = qubits;
    std::sort(sorted.begin(), sorted.end());
    require(qubits.size() == size_t(gate.qubits) &&
                std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end(),
            "the wrong qubits for this gate");
    for (int32_t qubit : qubits) check_index(qubit, builder.built().qubits);
    builder.apply(gate, qubits.data());
}

nb::tuple describe_gate(const Builder& builder, int32_t index) {
    const Gate& gate = builder.gate(index);
    std::vector<Step> steps;
    for (const auto& [kind, a, b] : gate.ops) {
        steps.emplace_back(int32_t(kind), a, kind == Kind::Phase ? builder.built().angles[b] : b);
    }
    return nb::make_tuple(gate.qubits, steps, half_turns_of(gate.phase), gate.calls, gate.departure.snapped,
                          half_turns_of(gate.departure.u_phase));
}

nb::tuple finish(Builder& builder) {
    Built built = builder.finish();
    return nb::make_tuple(
        nb::make_tuple(built.qubits, view_as<int32_t>(std::move(built.ops)), half_turns_of(built.phase),
                       built.angles, built.bits, view(std::move(built.condition_starts)),
                       view(std::move(built.condition_literals))),
        built.clbits, built.calls, built.measures, built.departure.snapped, view(std::move(built.marked_ops)),
        view(std::move(built.marked_positions)));
}

// A scanner whose host is a Python object. Pieces of text cross as pairs of positions.
class HostedScanner final : public Host {
  public:
    explicit HostedScanner(Builder& circuit) : builder(circuit), scanner(circuit, *this) {}

    // The host is held only for the call, so that it and the scanner form no cycle.
    void run_file(nb::handle host, nb::bytes text) {
        texts_.push_back(text);
        const nb::handle outer = std::exchange(host_, host);
        try {
            scanner.run_file({text.c_str(), text.size()});
        } catch (const Mistake& mistake) {
            host_ = outer;
            note(mistake);
            throw;
        } catch (...) {
            host_ = outer;
            throw;
        }
        host_ = outer;
    }

    void run_subroutine(int64_t body, nb::callable bind) {
        require(host_.is_valid(), "no file is being run");
        try {
            scanner.run_subroutine(scanner.at_position(body), [&] { bind(); });
        } catch (const Mistake& mistake) {
            note(mistake);
            throw;
        }
    }

    std::optional<std::pair<int32_t, int32_t>> signature(Piece name) override {
        return ask<std::optional<std::pair<int32_t, int32_t>>>(host_, "signature", name);
    }
    [[noreturn]] void reject_gate(Piece name) override {
        tell(host_, "reject_gate", span(name));
        throw std::invalid_argument("the host accepted an unknown gate");
    }
    int32_t built_in(Piece name, const std::vector<double>& arguments, int32_t qubits,
                     const std::vector<Modifier>& modifiers) override {
        return ask<int32_t>(host_, "built_in", name, arguments, qubits, named(modifiers));
    }
    int32_t modified(int32_t gate, const std::vector<Modifier>& modifiers) override {
        return ask<int32_t>(host_, "modified", gate, named(modifiers));
    }
    double real(Piece text, bool all_real) override {
        return ask<double>(interpreter(), "real", span(text), all_real);
    }
    int64_t integer(Piece text) override { return ask<int64_t>(interpreter(), "integer", span(text)); }
    void duration(Piece text) override { tell(interpreter(), "duration", span(text)); }
    Selection qubits(Piece text) override {
        const auto [indices, scalar] = ask<std::pair<nb::object, bool>>(interpreter(), "qubits", span(text));
        return selection_of(builder, indices, scalar, Sort::Qubits);
    }
    Conjunction condition(Piece text) override {
        return checked_literals(builder, ask<Conjunction>(interpreter(), "condition", span(text)));
    }
    std::vector<Conjunction> cases(Piece target, const std::vector<Piece>& labels) override {
        std::vector<Span> spans;
        for (Piece label : labels) spans.push_back(span(label));
        auto result = ask<std::vector<Conjunction>>(interpreter(), "cases", span(target), spans);
        for (const Conjunction& literals : result) checked_literals(builder, literals);
        return result;
    }
    int64_t begin_loop(Piece header) override {
        return ask<int64_t>(interpreter(), "begin_loop", span(header));
    }
    void bind_item(int64_t index) override { tell(interpreter(), "bind_item", index); }
    void end_loop() override { tell(interpreter(), "end_loop"); }
    void statement(Piece text) override { tell(interpreter(), "statement", span(text)); }
    void assign_measured(Piece target, const Conjunction& bits) override {
        tell(interpreter(), "assign_measured", span(target), bits);
    }
    void define(Piece header, const char* body) override {
        tell(interpreter(), "define", span(header), scanner.position_of(body));
    }
    void give(Piece text) override { tell(interpreter(), "give", span(text)); }
    void give_measured(const Conjunction& bits) override { tell(interpreter(), "give_measured", bits); }
    void include(Piece file) override { tell(host_, "include", file); }
    void pragma(Piece text) override { tell(host_, "pragma", text); }
    void warn_of_division() override { tell(host_, "warn_of_division"); }
    void poll() override { tell(host_, "poll"); }

    Builder& builder;
    Scanner scanner;
    std::optional<std::pair<int64_t, bool>> fault;

  private:
    using Span = std::pair<int64_t, int64_t>;

    void note(const Mistake& mistake) {
        if (mistake.at) fault = {scanner.position_of(mistake.at), mistake.omission};
    }

    Span span(Piece text) const {
        const int64_t start = scanner.position_of(text.data());
        return {start, start + int64_t(text.size())};
    }

    static nb::list named(const std::vector<Modifier>& modifiers) {
        constexpr const char* kNames[] = {"inv", "pow", "ctrl", "negctrl"};
        nb::list list;
        for (auto [keyword, argument] : modifiers) {
            list.append(nb::make_tuple(kNames[int(keyword) - int(Keyword::Inv)], argument));
        }
        return list;
    }

    template <class... Arguments>
    static nb::object tell(nb::handle whom, const char* method, const Arguments&... arguments) {
        return whom.attr(method)(arguments...);
    }

    template <class Result, class... Arguments>
    static Result ask(nb::handle whom, const char* method, const Arguments&... arguments) {
        return nb::cast<Result>(tell(whom, method, arguments...));
    }

    // The host makes this part of itself on first use, since it is slow to import.
    nb::object interpreter() const { return host_.attr("interpreter"); }

    nb::handle host_;
    std::vector<nb::bytes> texts_;
};

void bind_builder(nb::module_& module) {
    nb::class_<Builder>(module, "Builder")
        .def("__init__",
             [](Builder* self, double tolerance, nb::callable reserve) {
                 new (self) Builder(tolerance, [reserve](double bytes) { reserve(bytes); });
             })
        .def_prop_ro("depth", &Builder::depth)
        .def("add_qubits", [](Builder& self, uint32_t count) { return self.add_qubits(count); })
        .def("add_bits",
             [](Builder& self, uint32_t count, bool top_level) { return self.add_bits(count, top_level); })
        .def("add_gate", &add_gate, "qubits"_a, "ops"_a, "phase"_a, "calls"_a, "snapped"_a = 0.0,
             "u_phase"_a = 0.0)
        .def("record", [](Builder& self, int32_t qubits,
                          nb::callable body) { return self.record(qubits, [&] { body(); }); })
        .def("size", [](Builder& self, int32_t index) { return self.gate(index).ops.size(); })
        .def("gate", &describe_gate)
        .def("expect", &Builder::expect)
        .def("apply", &apply)
        .def("measure",
             [](Builder& self, int32_t qubit, int32_t bit) {
                 check_index(qubit, self.built().qubits);
                 check_index(bit, self.built().bits);
                 self.measure(qubit, bit);
             })
        .def("reset",
             [](Builder& self, int32_t qubit) { check_index(qubit, self.built().qubits), self.reset(qubit); })
        .def("read",
             [](Builder& self, int32_t bit) { return check_index(bit, self.built().bits), self.read(bit); })
        .def("write",
             [](Builder& self, int32_t bit, Literal value) {
                 check_index(bit, self.built().bits);
                 self.write(bit, checked_literal(self, value));
             })
        .def("scratch",
             [](Builder& self, Literal value) { return self.scratch(checked_literal(self, value)); })
        .def("combine",
             [](Builder& self, int32_t kind, Literal a, Literal b) {
                 require(Kind(kind) == Kind::Xor || Kind(kind) == Kind::And, "neither XOR nor AND");
                 return self.combine(Kind(kind), checked_literal(self, a), checked_literal(self, b));
             })
        .def("all_of",
             [](Builder& self, const Conjunction& literals) {
                 return self.all_of(checked_literals(self, literals));
             })
        .def("open", &Builder::open)
        .def("otherwise", &Builder::otherwise)
        .def("close", &Builder::close)
        .def("finish", &finish);
}

void bind_scanner(nb::module_& module) {
    nb::class_<Binding>(module, "Binding")
        .def_ro("slot", &Binding::slot)
        .def_ro("constant", &Binding::constant)
        .def_ro("hosted", &Binding::hosted)
        .def_ro("signed", &Binding::is_signed)
        .def_ro("width", &Binding::width)
        .def_ro("depth", &Binding::depth)
        .def_prop_ro("quantum", [](const Binding& self) { return self.sort == Sort::Qubits; })
        .def_prop_ro("number",
                     [](const Binding& self) -> nb::object {
                         if (self.sort != Sort::Number) return nb::none();
                         return self.number.is_real() ? nb::cast(self.number.value())
                                                      : nb::cast(self.number.integer());
                     })
        .def_prop_ro("register", [](const Binding& self) {
            return std::tuple(self.selection.first, self.selection.count, self.selection.scalar);
        });

    using Self = HostedScanner;
    nb::class_<Self>(module, "Scanner")
        .def(nb::init<Builder&>(), nb::keep_alive<1, 2>())
        .def("run_file", &Self::run_file)
        .def("run_subroutine", &Self::run_subroutine)
        .def_ro("fault", &Self::fault)
        .def_prop_ro("position",
                     [](Self& self) { return self.scanner.position_of(self.scanner.statement_start()); })
        .def_prop_ro("at_top_level", [](Self& self) { return self.scanner.symbols().at_top_level(); })
        .def_prop_rw(
            "version", [](Self& self) { return self.scanner.version; },
            [](Self& self, int version) { self.scanner.version = version; })
        .def("find",
             [](Self& self, Piece name) -> std::optional<Binding> {
                 Symbols& symbols = self.scanner.symbols();
                 const Binding* binding = symbols.find(symbols.intern(name));
                 return binding ? std::optional(*binding) : std::nullopt;
             })
        .def("names",
             [](Self& self, bool gates) {
                 Symbols& symbols = self.scanner.symbols();
                 std::vector<Piece> names;
                 for (const Name& name : symbols.names()) {
                     const bool statement = name.own || name.subroutine || name.keyword != Keyword::None;
                     if (gates ? statement : symbols.find(name) != nullptr) names.push_back(name.text);
                 }
                 return names;
             })
        .def("declare",
             [](Self& self, Piece name, bool constant) {
                 Symbols& symbols = self.scanner.symbols();
                 Binding& binding = symbols.declare(symbols.intern(name), self.builder.depth());
                 binding.constant = constant;
                 binding.hosted = true;
                 return binding.slot;
             })
        .def("measure",
             [](Self& self, nb::handle qubits) {
                 return self.scanner.measure_to_scratch(
                     selection_of(self.builder, qubits, false, Sort::Qubits));
             })
        .def("physical_qubit",
             [](Self& self, const std::string& name) {
                 require(name.starts_with('$'), "not a physical qubit");
                 Cursor cursor{name.c_str()};
                 return self.scanner.physical_qubit(cursor);
             })
        .def("declare_extern",
             [](Self& self, Piece name) { self.scanner.symbols().intern(name).subroutine = true; })
        .def(
            "set_number",
            [](Self& self, int32_t slot, nb::handle value, int32_t width, bool is_signed) {
                Binding& binding = self.scanner.symbols().at(slot);
                binding.hosted = true;
                binding.width = width;
                binding.is_signed = is_signed;
                binding.sort = Sort::Other;
                if (nb::isinstance<nb::float_>(value)) {
                    binding.sort = Sort::Number;
                    binding.number = Number::of_real(nb::cast<double>(value));
                } else if (int64_t integer; nb::try_cast(value, integer)) {
                    binding.store(integer);
                }
            },
            "slot"_a, "value"_a.none(), "width"_a, "signed"_a)
        .def("set_register", [](Self& self, int32_t slot, bool quantum, nb::handle indices, bool scalar) {
            const Sort sort = quantum ? Sort::Qubits : Sort::Bits;
            Selection selection = selection_of(self.builder, indices, scalar, sort);
            Binding& binding = self.scanner.symbols().at(slot);
            binding.selection = std::move(selection);
            binding.sort = sort;
        });
}

// Refusals become the package's own errors, which the reader then gives a place.
void translate(const std::exception_ptr& failure, void*) {
    const auto raise = [](const char* kind, const char* message) {
        PyErr_SetString(nb::module_::import_("cliff_sim.errors").attr(kind).ptr(), message);
    };
    try {
        std::rethrow_exception(failure);
    } catch (const Mistake& mistake) {
        raise("InputError", mistake.what());
    } catch (const OverLimit& excess) {
        raise("LimitError", excess.what());
    }
}

}  // namespace
}  // namespace cliff::scanner

NB_MODULE(scanner, module) {
    using namespace cliff::scanner;
    nanobind::register_exception_translator(translate);
    nanobind::dict limits;
    for (const Limit& limit :
         {kMaxQubits, kMaxBits, kMaxGates, kMaxOps, kMaxIterations, kMaxWhileTurns, kMaxNesting}) {
        limits[limit.unit] = limit.most;
    }
    module.attr("LIMITS") = limits;
    bind_builder(module);
    bind_scanner(module);
}
