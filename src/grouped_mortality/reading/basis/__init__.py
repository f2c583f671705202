"""Read what an insurer's basis is made of: base tables, scales of improvements, and its own experience."""

from grouped_mortality.reading.basis.assumptions import read_assumptions
from grouped_mortality.reading.basis.experience import read_experience

__all__ = ["read_assumptions", "read_experience"]
