"""Wiring of the reporting pipeline."""

from dataclasses import fields

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.common import STUDY
from grouped_mortality.pipelines.reporting import nodes
from grouped_mortality.report.results import Results


def create_pipeline(*, with_review: bool = False) -> Pipeline:
    """`with_review` adds the comparison with production, which only a staging run makes."""
    left_out = {"settings"} if with_review else {"settings", "release_review"}
    stored = ["smoothed_rates", "base_forecasts", "exposures", "reconciled_rates", "final_bounds"]
    stored += [field.name for field in fields(Results) if field.name not in left_out]
    settings = {name: f"params:{name}" for name in ("recommended", "baseline", "backtest", "report")}
    return Pipeline(
        [
            Node(
                nodes.lay_out_paper_tables,
                [
                    "params:report.paper_tables",
                    "population",
                    "params:variants",
                    "params:data.hierarchy",
                    "discount",
                    "accuracy",
                    "model_fits",
                    "annuity_prices",
                ],
                "paper_tables",
                name="lay_out_paper_tables",
            ),
            Node(
                nodes.compare_models,
                [*STUDY, "params:recommended", "params:pricing.last_age", "portfolio_summary", "mispricing"],
                "model_risk",
                name="compare_models",
            ),
            Node(
                nodes.build_report,
                {name: name for name in stored} | settings | {"choices": "params:variants"},
                ["report", "workbook"],
                name="build_report",
            ),
            Node(
                nodes.summarise_run,
                ["population", "params:recommended", "mlflow_run_id", "report"],
                "run_summary",
                name="summarise_run",
            ),
        ]
    )
