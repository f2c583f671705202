"""How Kedro is set up: the configuration, the catalog, and what happens around a run."""
