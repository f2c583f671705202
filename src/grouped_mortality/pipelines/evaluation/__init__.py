"""The backtest of rates, prices and intervals."""

from grouped_mortality.pipelines.evaluation.pipeline import create_pipeline

__all__ = ["create_pipeline"]
