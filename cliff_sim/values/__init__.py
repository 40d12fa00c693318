"""What queries take and give: patterns, Paulis, amplitudes, probabilities and shots."""
