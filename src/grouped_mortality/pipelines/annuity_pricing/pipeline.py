"""Wiring of the annuity_pricing pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.parameters.pricing import ASSUMED, OF_EXPERIENCE, OF_POLICIES
from grouped_mortality.pipelines.annuity_pricing import book, nodes
from grouped_mortality.pipelines.common import STUDY


def _pricing(*names: str) -> dict[str, str]:
    return {name: f"params:pricing.{name}" for name in names}


def create_pipeline() -> Pipeline:
    final, grid = [*STUDY, "params:intervals.paths"], ["params:pricing.ages", "params:pricing.terms"]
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
                book.read_book,
                {"source": "policy_source", "base_table": "base_table_source", "scale": "improvements_source"}
                | {"lived": "experience_source", "population": "population"}
                | _pricing("sample_size", *ASSUMED, *OF_EXPERIENCE, *OF_POLICIES),
                ["stated_assumptions", "experience_cells", "policies", "rejected_policies"],
                name="check_portfolio",
            ),
            Node(
                nodes.price_grid,
                [*final, "discount", *grid, "params:recommended", "params:pricing.last_age", "params:compute"],
                "final_bounds",
                name="price_grid",
            ),
            Node(
                nodes.tabulate_forecasts,
                ["population", "params:variants", "exposures", "reconciled_rates", "final_bounds"],
                ["forecasts", "annuity_prices"],
                name="tabulate_forecasts",
            ),
            Node(
                nodes.build_life_tables,
                [*STUDY, "final_bounds", "params:recommended", "params:pricing.ages", "params:pricing.last_age"],
                ["period_life_tables", "cohort_life_tables", "life_expectancy", "death_probabilities"],
                name="build_life_tables",
            ),
            Node(
                book.set_basis,
                [
                    *STUDY,
                    "params:recommended",
                    "stated_assumptions",
                    "experience_cells",
                    *_pricing("multiplier", "exported_series").values(),
                ],
                ["assumptions", "experience", "basis", "improvements", "projected_q"],
                name="set_basis",
            ),
            Node(
                book.value_portfolio,
                [
                    *(*final, "params:recommended", "policies", "rejected_policies", "discount", "assumptions"),
                    *("params:pricing.book_paths", "params:compute"),
                ],
                [
                    *("policy_values", "portfolio_summary", "portfolio_paths", "mispricing"),
                    *("cash_flows", "cash_flows_by_group", "durations", "capital"),
                ],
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
