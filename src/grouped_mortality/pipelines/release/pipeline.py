"""Wiring of the release pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.common import STUDY
from grouped_mortality.pipelines.release import nodes


def create_pipeline(*, after: tuple[str, ...] = ()) -> Pipeline:
    """Staging waits for the datasets in `after`, also when each node runs in a process of its own."""
    return Pipeline(
        [
            Node(
                nodes.make_candidate,
                [
                    *STUDY,
                    "params:intervals.paths",
                    "params:recommended",
                    "discount",
                    "params:smoothing",
                    "params:arima_engine",
                    "params:pricing",
                    "assumptions",
                ],
                "candidate",
                name="make_candidate",
            ),
            Node(
                nodes.review_candidate,
                [
                    "candidate",
                    "production_model",
                    "summary",
                    "data_quality",
                    "params:release.gates",
                    "params:backtest",
                    "params:intervals",
                    "params:compute",
                ],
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
    return Pipeline(
        [Node(nodes.promote_staged, "params:release.override_reason", "production_model", name="promote_staged")]
    )
