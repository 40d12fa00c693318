"""All the amplitudes of a state: as a vector, or as a list of those that are not zero."""
