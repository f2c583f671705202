"""Base models: each forecasts every series of the hierarchy, without regard to coherence."""
