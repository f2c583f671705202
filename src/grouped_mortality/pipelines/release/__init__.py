"""Staging a candidate in the model registry, and promoting it."""

from grouped_mortality.pipelines.release.pipeline import create_pipeline

__all__ = ["create_pipeline"]
