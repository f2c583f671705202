"""Base forecasts of every series at every origin."""

from grouped_mortality.pipelines.base_modelling.pipeline import create_pipeline

__all__ = ["create_pipeline"]
