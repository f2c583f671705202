"""Wiring of the ingestion pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.ingestion import nodes


def create_pipeline() -> Pipeline:
    return Pipeline(
        [
            Node(
                nodes.read_population,
                ["mortality_source", "reference_source", "params:data"],
                ["population", "data_quality"],
                name="read_population",
            ),
            Node(
                nodes.check_size,
                ["population", "params:variants", "params:backtest.held_out_years", "params:intervals"],
                None,
                name="check_size",
            ),
        ]
    )
