"""Read a table of policies."""

from grouped_mortality.reading.policies.headers import POLICY_HEADERS
from grouped_mortality.reading.policies.rows import read_policies

__all__ = ["POLICY_HEADERS", "read_policies"]
