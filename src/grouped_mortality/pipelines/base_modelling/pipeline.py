"""Wiring of the base_modelling pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.base_modelling import nodes


def create_pipeline() -> Pipeline:
    return Pipeline(
        [
            Node(
                nodes.fit_models,
                [
                    "population",
                    "smoothed_rates",
                    "params:variants",
                    "params:backtest.held_out_years",
                    "params:pricing.last_age",
                    "params:arima_engine",
                    "params:compute",
                ],
                "base_forecasts",
                name="fit_models",
            ),
            Node(
                nodes.describe_fits,
                ["population", "smoothed_rates", "base_forecasts", "params:variants"],
                "model_fits",
                name="describe_fits",
            ),
        ]
    )
