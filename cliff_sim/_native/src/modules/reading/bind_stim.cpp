// The reader of Stim's format, in cliff_sim._native.reading. It keeps the GIL.
#include "formats/stim/parser.h"
#include "formats/stim/reader.h"
#include "modules/reading/bindings.h"

namespace cliff::stim {
namespace {

std::string_view text_in(const nb::bytes& data) { return {data.c_str(), data.size()}; }

// A reader whose host is a Python object. That is held only for the call, so that the two form no cycle.
class HostedReader final : public Host {
  public:
    bool run(nb::handle host, builder::Builder& builder, const nb::bytes& text, bool for_state) {
        const builder::Built& built = builder.built();
        require(!built.qubits && !built.bits && built.ops.empty() && !builder.depth(),
                "a builder that is in use");
        host_ = host;
        return read(text_in(text), builder, *this, for_state, position);
    }

    int64_t position = kNoPosition;

  private:
    int32_t gate(const char* name, const std::vector<double>& half_turns, int32_t qubits) override {
        return nb::cast<int32_t>(host_.attr("gate")(name, half_turns, qubits));
    }
    void reject(std::string_view name) override { host_.attr("reject")(name); }
    void warn(const char* message) override { host_.attr("warn")(message); }
    void reserve(double bytes) override { host_.attr("reserve")(bytes); }
    void poll(double fraction) override {
        if (PyErr_CheckSignals() != 0) throw nb::python_error();
        host_.attr("poll")(fraction);
    }

    nb::handle host_;
};

std::string instruction_names() {
    std::string names;
    for (const Traits& traits : all_traits()) names.append(traits.names).push_back(' ');
    return names;
}

}  // namespace

void bind_stim(nb::module_& module) {
    nb::class_<HostedReader>(module, "StimReader")
        .def(nb::init<>())
        .def_ro("position", &HostedReader::position)
        .def("run", &HostedReader::run);
    module.def("stim_names", &instruction_names);
    module.def("looks_like_stim", [](const nb::bytes& text) { return looks_like_stim(text_in(text)); });
}

}  // namespace cliff::stim
