"""Wiring of the s_matrix pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.s_matrix import nodes


def create_pipeline() -> Pipeline:
    return Pipeline(
        [
            Node(
                nodes.project_exposures,
                [
                    "population",
                    "base_forecasts",
                    "params:variants",
                    "params:arima_engine",
                    "params:seed",
                    "params:compute",
                ],
                "exposures",
                name="project_exposures",
            ),
        ]
    )
