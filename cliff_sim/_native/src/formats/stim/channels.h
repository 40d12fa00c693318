// The faults of Stim's noise channels, and chains of correlated errors.
#pragma once

#include "circuit/builder/builder.h"
#include "formats/stim/products.h"

namespace cliff::stim {

// The channel of a noise instruction, or that which flips the result of a measurement.
int32_t add_channel_of(const Traits& traits, std::span<const double> chances, builder::Builder& builder);

// An E or ELSE_CORRELATED_ERROR. It happens with its chance unless an earlier error of its chain has.
struct CorrelatedError {
    double chance;
    std::vector<Factor> factors;
};

// Errors of one chain that follow each other with nothing between them.
struct ErrorRun {
    bool continues;  // the first is an ELSE_CORRELATED_ERROR
    std::vector<CorrelatedError> errors;
    int32_t channel = builder::kNoChannel, first_target = 0;

    // Sets the channel and its targets, for wherever the run is a whole chain.
    void add_channel(builder::Builder& builder);
};

// A channel on one bit for each error of a chain. It flips the bit of the error that happens.
int32_t add_choice_among(std::span<const double> chances, builder::Builder& builder);

}  // namespace cliff::stim
