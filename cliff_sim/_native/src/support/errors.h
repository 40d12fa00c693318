// Why an input is not read. Python sees a ParseError as an InputError, and a LimitError as its own.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace cliff {

struct ParseError : std::runtime_error {
    explicit ParseError(const std::string& message, const char* where = nullptr, bool missing = false)
        : runtime_error(message), at(where), omission(missing) {}

    const char* at;  // null for the start of the current statement
    bool omission;   // something is missing before `at`, perhaps on an earlier line
};

struct LimitError : std::runtime_error {
    using runtime_error::runtime_error;
};

inline std::string counted(int64_t count, const char* noun) {
    return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

struct Limit {
    int64_t most;
    const char* unit;

    void check(double amount) const {
        if (amount > double(most)) exceed();
    }

    [[noreturn]] void exceed() const {
        std::string digits = std::to_string(most);
        for (int at = int(digits.size()) - 3; at > 0; at -= 3) digits.insert(digits.begin() + at, ',');
        throw LimitError("over the limit of " + digits + " " + unit);
    }
};

}  // namespace cliff
