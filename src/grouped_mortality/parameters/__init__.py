"""Typed settings, as Kedro's parameters and as keywords. Their defaults stand in the package's conf folder."""
