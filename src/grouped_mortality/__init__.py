"""Coherent mortality forecasts for grouped populations, and annuity prices from them."""
