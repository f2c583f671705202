"""Wiring of the reconciliation pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.reconciliation import nodes


def create_pipeline() -> Pipeline:
    return Pipeline(
        [
            Node(
                nodes.reconcile_variants,
                ["population", "base_forecasts", "exposures", "params:variants", "params:compute"],
                "reconciled_rates",
                name="reconcile_variants",
            ),
            Node(nodes.list_variants, ["population", "params:variants"], "variants", name="list_variants"),
        ]
    )
