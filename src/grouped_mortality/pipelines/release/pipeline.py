"""Wiring of the release pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.release import nodes


def create_pipeline(*, after: tuple[str, ...] = ()) -> Pipeline:
    """Staging waits for the datasets in `after`, so that a run which fails on the way stages nothing."""
    stored = ["population", "settings", "base_forecasts", "exposures", "reconciled_rates", "discount"]
    return Pipeline(
        [
            Node(nodes.make_candidate, stored, "candidate", name="make_candidate"),
            Node(
                nodes.review_candidate,
                ["candidate", "production_model", "summary", "data_quality"],
                "release_review",
                name="review_candidate",
            ),
            Node(
                nodes.stage_candidate,
                ["candidate", "release_review", "mlflow_run_id", *after],
                "staged_model",
                name="stage_candidate",
            ),
        ]
    )


def create_promotion() -> Pipeline:
    return Pipeline([Node(nodes.promote_staged, "settings", "production_model", name="promote_staged")])
