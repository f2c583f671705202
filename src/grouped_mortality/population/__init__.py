"""A grouped population: its hierarchy, and its deaths and exposures. Everything else builds on it."""
