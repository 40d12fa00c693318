#include "modules/clifford/bindings.h"
#include "support/file.h"
#include "support/rows.h"

namespace cliff {

void bind_text(nb::module_& module) {
    module.def("read_file", [](int descriptor, Py_ssize_t size, unsigned threads) -> nb::object {
        const nb::object data = nb::steal(PyBytes_FromStringAndSize(nullptr, size));
        if (!data.is_valid()) throw nb::python_error();
        const std::span<char> to(PyBytes_AsString(data.ptr()), size_t(size));
        const FileContent content = [&] {
            nb::gil_scoped_release released;
            Job job(threads);
            return read_file(descriptor, to, job);
        }();
        if (content == FileContent::Unread) return nb::none();
        return nb::make_tuple(data, content == FileContent::PlainAscii);
    });
    module.attr("BAG_MARK") = text::kBagMark;
    module.def(
        "read_rows",
        [](ByteBuffer data, size_t start, ByteBuffer separators, bool pace, nb::handle stage) {
            text::Rows rows = run(stage, [&](Job& job) {
                return text::read_rows(span_of(data), start, span_of(separators), pace, job);
            });
            return nb::make_tuple(view(std::move(rows.numbers)), view(std::move(rows.starts)),
                                  view(std::move(rows.offsets)), rows.stop);
        },
        "data"_a.noconvert(), "start"_a, "separators"_a.noconvert(), "pace"_a, "stage"_a);
    module.def(
        "spell_rows",
        [](nb::bytes pattern, IntBuffer numbers) {
            const std::string spelt = text::spell_rows({pattern.c_str(), pattern.size()}, span_of(numbers));
            return nb::bytes(spelt.data(), spelt.size());
        },
        "pattern"_a, "numbers"_a.noconvert());
}

}  // namespace cliff
