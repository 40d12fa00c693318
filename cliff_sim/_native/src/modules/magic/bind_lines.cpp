// The lines that `cliffsim amp` prints for a large batch. The numbers are as cli/numbers.py spells them.
#include <charconv>
#include <string>
#include <string_view>

#include "modules/magic/bindings.h"

namespace cliff::magic {
namespace {

// The shortest digits that give the double back, in Python's notation for magnitudes below 1e16.
void append_number(std::string& text, double number) {
#ifdef __cpp_lib_to_chars
    const bool fixed = number == 0 || std::abs(number) >= 1e-4;
    const auto format = fixed ? std::chars_format::fixed : std::chars_format::scientific;
    char digits[32];
    text.append(digits, std::to_chars(digits, std::end(digits), number, format).ptr);
#else
    const std::unique_ptr<char, void (*)(void*)> digits(PyOS_double_to_string(number, 'r', 0, 0, nullptr),
                                                        PyMem_Free);
    if (!digits) throw nb::python_error();
    text += digits.get();
#endif
}

nb::bytes amplitude_lines(const nb::bytes& labels, Buffer<const double> buffer) {
    const auto parts = span_of(buffer);
    std::string_view rest(labels.c_str(), labels.size());
    require(parts.size() == 2 * size_t(std::ranges::count(rest, '\n')), "a line is needed for each number");
    for (const double part : parts) require(std::abs(part) < 1e16, "an amplitude out of range");
    std::string text;
    for (size_t k = 0; k < parts.size(); k += 2) {
        const size_t length = rest.find('\n');
        text.append(rest.substr(0, length)) += '\t';
        rest.remove_prefix(length + 1);
        append_number(text, parts[k]);
        if (!std::signbit(parts[k + 1])) text += '+';
        append_number(text, parts[k + 1]);
        text += "j\n";
    }
    return nb::bytes(text.data(), text.size());
}

}  // namespace

void bind_lines(nb::module_& module) {
    module.def("amplitude_lines", &amplitude_lines, "labels"_a, "parts"_a.noconvert());
}

}  // namespace cliff::magic
