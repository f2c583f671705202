"""A variant's forecast at one origin: its making, its sample paths and its intervals."""
