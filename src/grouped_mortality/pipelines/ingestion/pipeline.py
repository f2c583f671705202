"""Wiring of the ingestion pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.ingestion import nodes


def create_pipeline() -> Pipeline:
    return Pipeline(
        [
            Node(
                nodes.read_population,
                ["mortality_source", "settings"],
                ["population", "data_quality"],
                name="read_population",
            )
        ]
    )
