"""Each variant's forecasts, made to add up."""
