"""Annuity contracts, and the value of each."""
