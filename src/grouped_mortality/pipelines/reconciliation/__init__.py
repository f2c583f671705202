"""Each variant's forecasts, made to add up."""

from grouped_mortality.pipelines.reconciliation.pipeline import create_pipeline

__all__ = ["create_pipeline"]
