// What the modules' bindings share. Only bindings include this, so the rest of the C++ knows no Python.
#pragma once

#include <nanobind/nanobind.h>

#include <memory>
#include <span>
#include <vector>

#include "circuit/program.h"
#include "modules/buffers.h"
#include "support/job.h"
#include "support/require.h"

namespace cliff {

// The integers as the structs that they make up, such as operations or literals.
template <class T>
std::span<const T> span_as(std::span<const int32_t> numbers) {
    static_assert(alignof(T) == alignof(int32_t));
    require(numbers.size_bytes() % sizeof(T) == 0, "an array that ends within an item");
    return {reinterpret_cast<const T*>(numbers.data()), numbers.size_bytes() / sizeof(T)};
}

// The buffer in a field of a named tuple. It lives as long as the tuple does.
template <class T>
std::span<const T> field(nb::handle owner, const char* name) {
    return items_of<T>(owner.attr(name), name);
}

// Runs work(job) without the GIL, on the threads of a cliff_sim.support.runtime.Stage. Ctrl-C cancels it.
template <class Work>
auto run(nb::handle stage, Work&& work) {
    const unsigned threads = nb::cast<unsigned>(stage.attr("threads"));
    nb::gil_scoped_release released;
    Job job(threads, [stage](double fraction) {
        nb::gil_scoped_acquire held;
        if (PyErr_CheckSignals() != 0) throw nb::python_error();
        stage.attr("report")(fraction);
    });
    return work(job);
}

// The checked view of a cliff_sim.circuit.model.Program.
inline Program program_of(nb::handle program) {
    const Program result{nb::cast<int32_t>(program.attr("qubits")),
                         nb::cast<int32_t>(program.attr("bits")),
                         span_as<Op>(field<int32_t>(program, "ops")),
                         field<double>(program, "angles"),
                         field<int32_t>(program, "condition_starts"),
                         span_as<BitLiteral>(field<int32_t>(program, "condition_literals"))};
    result.validate();
    return result;
}

}  // namespace cliff
