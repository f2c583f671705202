"""Wiring of the evaluation pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.common import STUDY
from grouped_mortality.pipelines.evaluation import nodes


def create_pipeline() -> Pipeline:
    return Pipeline(
        [
            Node(
                nodes.run_backtest,
                [*STUDY, "params:intervals.backtest_paths", "params:backtest", "params:compute"],
                ["accuracy", "price_accuracy", "accuracy_by_origin"],
                name="run_backtest",
            ),
            Node(
                nodes.summarise_backtest,
                ["population", "accuracy", "price_accuracy"],
                "summary",
                name="summarise_backtest",
            ),
            Node(
                nodes.measure_gains,
                ["population", "accuracy_by_origin", "params:recommended", "params:baseline"],
                "gains",
                name="measure_gains",
            ),
            Node(
                nodes.backtest_run_off,
                [
                    "population",
                    "smoothed_rates",
                    "params:variants",
                    "params:recommended",
                    "params:baseline",
                    "params:arima_engine",
                    "params:seed",
                    "params:intervals.backtest_paths",
                    "params:backtest",
                    "params:compute",
                ],
                "run_off_accuracy",
                name="backtest_run_off",
            ),
        ]
    )
