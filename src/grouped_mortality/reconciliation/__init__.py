"""Exposure projection, the summing matrix, and the reconcilers that make forecasts add up."""
