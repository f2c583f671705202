"""Wiring of the evaluation pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.evaluation import nodes


def create_pipeline() -> Pipeline:
    stored = ["population", "settings", "base_forecasts", "exposures", "reconciled_rates"]
    return Pipeline(
        [
            Node(
                nodes.run_backtest,
                stored,
                ["accuracy", "price_accuracy", "accuracy_by_origin"],
                name="run_backtest",
            ),
            Node(nodes.summarise_backtest, ["accuracy", "price_accuracy"], "summary", name="summarise_backtest"),
            Node(nodes.measure_gains, ["accuracy_by_origin", "settings"], "gains", name="measure_gains"),
            Node(
                nodes.backtest_run_off,
                ["population", "settings", "smoothed_rates"],
                "run_off_accuracy",
                name="backtest_run_off",
            ),
        ]
    )
