"""Wiring of the reconciliation pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.reconciliation import nodes


def create_pipeline() -> Pipeline:
    inputs = ["population", "settings", "base_forecasts", "exposures"]
    return Pipeline(
        [
            Node(nodes.reconcile_variants, inputs, "reconciled_rates", name="reconcile_variants"),
            Node(nodes.list_variants, "settings", "variants", name="list_variants"),
        ]
    )
