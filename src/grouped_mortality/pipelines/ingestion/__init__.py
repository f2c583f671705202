"""A user's file, the download or the simulated sample, into a checked population."""

from grouped_mortality.pipelines.ingestion.pipeline import create_pipeline

__all__ = ["create_pipeline"]
