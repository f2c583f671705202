"""Smooth curves of log rates."""

from grouped_mortality.pipelines.smoothing.pipeline import create_pipeline

__all__ = ["create_pipeline"]
