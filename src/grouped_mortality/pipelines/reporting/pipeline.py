"""Wiring of the reporting pipeline."""

from dataclasses import fields

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.reporting import nodes
from grouped_mortality.report.results import Results


def create_pipeline(*, with_review: bool = False) -> Pipeline:
    """`with_review` adds the comparison with production, which only a staging run makes."""
    results = [field.name for field in fields(Results) if with_review or field.name != "release_review"]
    # forecast_rows reads the file that is written together with annuity_prices, which is among the results.
    arrays = ["smoothed_rates", "base_forecasts", "exposures", "reconciled_rates", "forecast_rows"]
    return Pipeline(
        [
            Node(
                nodes.lay_out_paper_tables,
                ["population", "settings", "accuracy", "model_fits", "annuity_prices"],
                "paper_tables",
                name="lay_out_paper_tables",
            ),
            Node(
                nodes.build_report,
                {name: name for name in (*arrays, *results)},
                ["report", "workbook"],
                name="build_report",
            ),
            Node(
                nodes.summarise_run,
                ["population", "settings", "mlflow_run_id"],
                "run_summary",
                name="summarise_run",
            ),
        ]
    )
