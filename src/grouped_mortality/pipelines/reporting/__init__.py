"""The report, the workbook, the paper's tables and the run's summary."""

from grouped_mortality.pipelines.reporting.pipeline import create_pipeline

__all__ = ["create_pipeline"]
