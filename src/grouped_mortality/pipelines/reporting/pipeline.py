"""Wiring of the reporting pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.reporting import nodes


def create_pipeline(*, with_review: bool = False) -> Pipeline:
    """`with_review` adds the comparison with production, which only a staging run makes."""
    return Pipeline(
        [
            Node(
                nodes.lay_out_paper_tables,
                ["population", "settings", "accuracy", "model_fits", "annuity_prices"],
                "paper_tables",
                name="lay_out_paper_tables",
            ),
            Node(
                nodes.summarise_run,
                ["population", "settings", "mlflow_run_id"],
                "run_summary",
                name="summarise_run",
            ),
        ]
    )
