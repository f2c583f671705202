"""Base forecasts of every series at every origin."""
