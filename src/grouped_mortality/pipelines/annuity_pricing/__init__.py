"""Final forecasts with their intervals, prices, life tables and the portfolio's value."""

from grouped_mortality.pipelines.annuity_pricing.pipeline import create_pipeline

__all__ = ["create_pipeline"]
