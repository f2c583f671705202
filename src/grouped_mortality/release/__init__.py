"""Releasing a forecast: what is released, how it compares with the one in production, and the gates."""
