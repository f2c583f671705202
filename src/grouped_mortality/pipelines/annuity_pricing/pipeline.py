"""Wiring of the annuity_pricing pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.annuity_pricing import nodes
from grouped_mortality.pipelines.common import STUDY


def create_pipeline() -> Pipeline:
    final, grid = [*STUDY, "params:intervals.paths"], ["params:pricing.ages", "params:pricing.terms"]
    reading = ("sample_size", "last_age", "bad_policies", "columns", "ignore_columns")
    return Pipeline(
        [
            # The checks need no forecast, so a bad file stops the run before any modelling.
            Node(
                nodes.read_discount,
                ["yield_curve_source", "params:pricing.interest", "params:pricing.compounding", "params:pricing.curve"],
                "discount",
                name="check_discount",
            ),
            Node(nodes.check_grid, ["population", *grid], None, name="check_grid"),
            Node(
                nodes.read_portfolio,
                {"source": "policy_source", "population": "population"}
                | {name: f"params:pricing.{name}" for name in reading},
                ["policies", "rejected_policies"],
                name="check_portfolio",
            ),
            Node(nodes.price_grid, [*final, "discount", *grid, "params:compute"], "final_bounds", name="price_grid"),
            Node(
                nodes.tabulate_forecasts,
                ["population", "params:variants", "exposures", "reconciled_rates", "final_bounds"],
                ["forecasts", "annuity_prices"],
                name="tabulate_forecasts",
            ),
            Node(
                nodes.build_life_tables,
                [*final, "params:recommended", "params:pricing.ages", "params:pricing.last_age", "params:compute"],
                ["period_life_tables", "cohort_life_tables", "life_expectancy", "death_probabilities"],
                name="build_life_tables",
            ),
            Node(
                nodes.value_portfolio,
                [*final, "params:recommended", "policies", "rejected_policies", "discount", "params:pricing.last_age"],
                ["policy_values", "portfolio_summary", "portfolio_paths", "mispricing"],
                name="value_portfolio",
            ),
            Node(
                nodes.list_shocks,
                [*final, "params:recommended", "discount", "params:pricing.last_age"],
                "shocks",
                name="list_shocks",
            ),
        ]
    )
