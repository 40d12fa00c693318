"""What an engine provides, and how its plans are priced and compared."""
