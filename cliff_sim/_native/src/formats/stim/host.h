// What the reader asks of its caller, cliff_sim/formats/stim/host.py. Any of these may throw.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace cliff::stim {

class Host {
  public:
    // Adds a gate of the library to the builder, and returns its index there.
    virtual int32_t gate(const char* name, const std::vector<double>& half_turns, int32_t qubits) = 0;

    // Throws for an unknown instruction. The name has only letters, digits and underscores.
    virtual void reject(std::string_view name) = 0;

    // Called once for each kind of warning.
    virtual void warn(const char* message) = 0;

    // Throws if this many bytes are too many.
    virtual void reserve(double bytes) = 0;

    // Called every few milliseconds with the fraction done.
    virtual void poll(double fraction) = 0;

  protected:
    ~Host() = default;
};

}  // namespace cliff::stim
