"""Yield curves, as central banks, treasuries and EIOPA lay them out."""
