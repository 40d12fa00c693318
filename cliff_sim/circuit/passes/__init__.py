"""Programs that are derived from other programs."""
