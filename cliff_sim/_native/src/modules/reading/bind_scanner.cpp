// cliff_sim._native.reading. reading.pyi documents it. The scanner calls back often, so it keeps the GIL.
#include <algorithm>

#include "formats/qasm/scanner.h"
#include "modules/reading/bindings.h"

namespace cliff::qasm {
namespace {

using namespace nb::literals;
// From a range or a list.
Selection selection_of(nb::handle indices, bool scalar, int32_t size) {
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

nb::object indices_of(const Selection& selection) {
    if (selection.listed) return nb::cast(*selection.listed);
    const int64_t step = selection.count > 1 ? selection.step : 1;
    return nb::handle(reinterpret_cast<PyObject*>(&PyRange_Type))(
        selection.first, selection.first + step * selection.count, step);
}

// A scanner whose host is a Python object. Pieces of text cross as pairs of positions.
class HostedScanner final : public Host {
  public:
    HostedScanner(Builder& circuit, nb::dict plain_gates)
        : builder(circuit), scanner(circuit, *this), plain_gates_(std::move(plain_gates)) {}

    // The host is held only for the call, so that it and the scanner form no cycle.
    void run_file(nb::handle host, nb::bytes text) {
        texts_.push_back(text);
        const nb::handle outer = std::exchange(host_, host);
        try {
            scanner.run_file({text.c_str(), text.size()});
        } catch (const ParseError& error) {
            host_ = outer;
            note(error);
            throw;
        } catch (...) {
            host_ = outer;
            throw;
        }
        host_ = outer;
    }

    bool run_subroutine(Piece name, nb::callable bind) {
        const Subroutine* subroutine = scanner.symbols().intern(name).subroutine;
        require(subroutine && subroutine->body, "no such subroutine");
        return within_file([&] { return scanner.run_subroutine(*subroutine, [&] { bind(); }); });
    }

    void run_gate(Piece name, nb::handle qubits, nb::callable bind) {
        const Definition* gate = scanner.symbols().intern(name).own;
        require(gate && gate->body && nb::len(qubits) == size_t(gate->qubits), "no such gate");
        const Selection selection = checked(qubits, false, Sort::Qubits);
        within_file([&] { scanner.run_gate(*gate, selection, [&] { bind(); }); });
    }

    std::vector<int32_t> pragma_operands(int64_t start, int64_t end) {
        const char* first = scanner.at_position(start);
        require(start <= end && scanner.at_position(end) - first == end - start, "not a piece of one text");
        return within_file([&] { return scanner.pragma_operands({first, size_t(end - start)}); });
    }

    std::optional<Signature> signature(Piece name) override {
        if (const PortableGate* known = plain_gate(name)) return Signature{0, known->gate.qubits};
        const auto found =
            ask<std::optional<std::tuple<int32_t, int32_t, int32_t, bool>>>(host_, "signature", name);
        if (!found) return std::nullopt;
        const auto [parameters, qubits, optional, hosted] = *found;
        return Signature{parameters, qubits, optional, hosted};
    }
    [[noreturn]] void reject_gate(Piece name) override {
        tell(host_, "reject_gate", span(name));
        throw std::invalid_argument("the host accepted an unknown gate");
    }
    int32_t built_in(Piece name, const std::vector<double>& arguments, int32_t qubits,
                     const std::vector<Modifier>& modifiers) override {
        if (const PortableGate* known = modifiers.empty() && arguments.empty() ? plain_gate(name) : nullptr)
            return builder.import_gate(*known);
        return ask<int32_t>(host_, "built_in", name, arguments, qubits, named(modifiers));
    }
    int32_t modified(int32_t gate, const std::vector<Modifier>& modifiers) override {
        return ask<int32_t>(host_, "modified", gate, named(modifiers));
    }
    int32_t with_noise(int32_t gate, Piece name, const std::vector<Modifier>& modifiers) override {
        return ask<int32_t>(host_, "with_noise", gate, name, named(modifiers));
    }
    void call(const Definition& definition, const std::vector<double>& arguments,
              const std::vector<Modifier>& modifiers, const std::vector<int32_t>& qubits,
              size_t width) override {
        std::optional<std::vector<Piece>> formals;
        if (definition.body) formals.emplace();
        for (int32_t k = 0; formals && k < definition.parameters; k++)
            formals->push_back(definition.formals[k]->text);
        tell(interpreter(), "call", definition.name->text, formals, arguments, named(modifiers), qubits,
             width);
    }
    double real(Piece text, bool all_real) override {
        return ask<double>(interpreter(), "real", span(text), all_real);
    }
    int64_t integer(Piece text) override { return ask<int64_t>(interpreter(), "integer", span(text)); }
    void duration(Piece text) override { tell(interpreter(), "duration", span(text)); }
    Selection qubits(Piece text) override {
        const auto [indices, scalar] = ask<std::pair<nb::object, bool>>(interpreter(), "qubits", span(text));
        return checked(indices, scalar, Sort::Qubits);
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
    bool another_round(int64_t rounds) override { return ask<bool>(host_, "another_round", rounds); }
    void assign_measured(Piece target, const Selection& qubits) override {
        tell(interpreter(), "assign_measured", span(target), indices_of(qubits));
    }
    void assign_bit(Piece target, bool adds, FoldedLiteral value) override {
        tell(interpreter(), "assign_bit", span(target), adds, value);
    }
    void define(Piece header, bool always_returns, bool plain) override {
        tell(host_, "define", span(header), always_returns, plain);
    }
    void give(Piece text) override { tell(interpreter(), "give", span(text)); }
    void give_measured(const Conjunction& bits) override { tell(interpreter(), "give_measured", bits); }
    void include(Piece file) override { tell(host_, "include", file); }
    std::optional<PragmaNoise> pragma(Piece text) override {
        const auto noise = ask<std::optional<std::tuple<int32_t, int32_t>>>(host_, "pragma", span(text));
        if (!noise) return std::nullopt;
        const auto [qubits, channel] = *noise;
        const auto fits = [qubits = qubits](Channel site) { return site.qubits == qubits && site.bits == 0; };
        require(qubits > 0 &&
                    (channel == builder::kNoChannel || fits(builder.built().noise.channels.at(channel))),
                "the wrong channel for a pragma");
        return PragmaNoise{qubits, channel};
    }
    void warn_of_division() override { tell(host_, "warn_of_division"); }
    void poll() override { tell(host_, "poll"); }

    Selection checked(nb::handle indices, bool scalar, Sort sort) const {
        return selection_of(indices, scalar,
                            sort == Sort::Qubits ? scanner.qubits_in_scope() : builder.built().bits);
    }

    Builder& builder;
    Scanner scanner;
    std::optional<std::pair<int64_t, bool>> fault;

  private:
    using Span = std::pair<int64_t, int64_t>;

    template <class Action>
    auto within_file(Action action) -> decltype(action()) {
        require(host_.is_valid(), "no file is being run");
        try {
            return action();
        } catch (const ParseError& error) {
            note(error);
            throw;
        }
    }

    const PortableGate* plain_gate(Piece name) const {
        const nb::handle found = PyDict_GetItem(plain_gates_.ptr(), nb::cast(name).ptr());
        return found.is_valid() ? &nb::cast<const PortableGate&>(found) : nullptr;
    }

    void note(const ParseError& error) {
        if (error.at) fault = {scanner.position_of(error.at), error.omission};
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

    const nb::dict plain_gates_;
    nb::handle host_;
    std::vector<nb::bytes> texts_;
};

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
        .def_prop_ro("scalar", [](const Binding& self) { return self.selection.scalar; })
        .def_prop_ro("indices", [](const Binding& self) { return indices_of(self.selection); });

    using Self = HostedScanner;
    nb::class_<Self>(module, "Scanner")
        .def(nb::init<Builder&, nb::dict>(), nb::keep_alive<1, 2>())
        .def("run_file", &Self::run_file)
        .def("run_subroutine", &Self::run_subroutine)
        .def("run_gate", &Self::run_gate)
        .def("pragma_operands", &Self::pragma_operands)
        .def("defined_earlier",
             [](Self& self, Piece name) {
                 const Subroutine* subroutine = self.scanner.symbols().intern(name).subroutine;
                 return subroutine && self.scanner.symbols().precedes(subroutine->horizon);
             })
        .def_prop_rw(
            "fast_paths", [](Self& self) { return self.scanner.fast_paths; },
            [](Self& self, bool on) { self.scanner.fast_paths = on; })
        .def_prop_rw(
            "threads", [](Self& self) { return self.scanner.threads; },
            [](Self& self, unsigned count) { self.scanner.threads = count; })
        .def_ro("fault", &Self::fault)
        .def_prop_ro("position",
                     [](Self& self) { return self.scanner.position_of(self.scanner.statement_start()); })
        .def_prop_ro("uses_physical_qubits", [](Self& self) { return self.scanner.uses_physical_qubits(); })
        .def_prop_ro("in_gate", [](Self& self) { return self.scanner.symbols().in_gate(); })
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
        .def("is_declared",
             [](Self& self, Piece name) { return self.scanner.symbols().intern(name).slot >= 0; })
        .def("names",
             [](Self& self, bool gates) {
                 Symbols& symbols = self.scanner.symbols();
                 symbols.intern_predefined();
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
                 return self.scanner.measure_to_scratch(self.checked(qubits, false, Sort::Qubits));
             })
        .def("measure_into",
             [](Self& self, nb::handle qubits, nb::handle bits) {
                 self.scanner.measure(self.checked(qubits, false, Sort::Qubits),
                                      self.checked(bits, false, Sort::Bits));
             })
        .def("physical_qubit",
             [](Self& self, const std::string& name) {
                 require(name.starts_with('$'), "not a physical qubit");
                 Cursor cursor{name.c_str()};
                 return self.scanner.physical_qubit(cursor);
             })
        .def("declare_extern",
             [](Self& self, Piece name) { self.scanner.declare_extern(self.scanner.symbols().intern(name)); })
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
                } else if (int64_t integer = 0; nb::try_cast(value, integer)) {
                    binding.store(integer);
                }
            },
            "slot"_a, "value"_a.none(), "width"_a, "signed"_a)
        .def("set_register", [](Self& self, int32_t slot, bool quantum, nb::handle indices, bool scalar) {
            const Sort sort = quantum ? Sort::Qubits : Sort::Bits;
            Selection selection = self.checked(indices, scalar, sort);
            Binding& binding = self.scanner.symbols().at(slot);
            binding.selection = std::move(selection);
            binding.sort = sort;
        });
}

// These become the package's own errors, to which the reader then adds a place.
void translate(const std::exception_ptr& failure, void*) {
    const auto raise = [](const char* kind, const char* message) {
        PyErr_SetString(nb::module_::import_("cliff_sim.support.errors").attr(kind).ptr(), message);
    };
    try {
        std::rethrow_exception(failure);
    } catch (const ParseError& error) {
        raise("InputError", error.what());
    } catch (const LimitError& excess) {
        raise("LimitError", excess.what());
    }
}

}  // namespace
}  // namespace cliff::qasm

NB_MODULE(reading, module) {
    using namespace cliff::qasm;
    using cliff::Limit;
    nanobind::register_exception_translator(translate);
    nanobind::dict limits;
    for (const Limit& limit :
         {kMaxQubits, kMaxBits, kMaxGates, kMaxOps, kMaxIterations, kMaxWhileIterations, kMaxNesting}) {
        limits[limit.unit] = limit.most;
    }
    module.attr("LIMITS") = limits;
    bind_builder(module);
    bind_scanner(module);
    cliff::stim::bind_stim(module);
}
