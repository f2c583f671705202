"""A user's file, the download or the simulated sample, into a checked population."""
