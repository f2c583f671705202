"""Wiring of the smoothing pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.smoothing import nodes


def create_pipeline() -> Pipeline:
    return Pipeline(
        [
            Node(
                nodes.smooth_rates,
                ["population", "params:smoothing", "params:compute"],
                "smoothed_rates",
                name="smooth_rates",
            ),
        ]
    )
