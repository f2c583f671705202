"""Wiring of the base_modelling pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.base_modelling import nodes


def create_pipeline() -> Pipeline:
    inputs = ["population", "settings", "smoothed_rates"]
    return Pipeline(
        [
            Node(nodes.fit_models, inputs, "base_forecasts", name="fit_models"),
            Node(nodes.describe_fits, [*inputs, "base_forecasts"], "model_fits", name="describe_fits"),
        ]
    )
