"""Kedro wiring. Pipelines meet only in the catalog, and a node takes the parameters that it uses."""
