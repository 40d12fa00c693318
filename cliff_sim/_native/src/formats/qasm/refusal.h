// Why a program is not read, and the limits that it is held to.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace cliff::scanner {

struct Mistake : std::runtime_error {
    explicit Mistake(const std::string& message, const char* where = nullptr, bool missing = false)
        : runtime_error(message), at(where), omission(missing) {}

    const char* at;  // null for the start of the current statement
    bool omission;   // something is missing before `at`, perhaps on an earlier line
};

struct OverLimit : std::runtime_error {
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
        throw OverLimit("over the limit of " + digits + " " + unit);
    }
};

inline constexpr Limit kMaxQubits{100'000'000, "qubits"};
inline constexpr Limit kMaxBits{500'000'000, "classical bits"};
inline constexpr Limit kMaxGates{200'000'000, "expanded gates"};
inline constexpr Limit kMaxOps{700'000'000, "primitive operations"};
inline constexpr Limit kMaxIterations{100'000'000, "loop iterations"};
inline constexpr Limit kMaxWhileTurns{10'000'000, "loop iterations in one while loop"};
inline constexpr Limit kMaxNesting{500, "levels of nesting"};

}  // namespace cliff::scanner
