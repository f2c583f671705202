"""Wiring of the annuity_pricing pipeline."""

from kedro.pipeline import Node, Pipeline

from grouped_mortality.pipelines.annuity_pricing import nodes


def create_pipeline() -> Pipeline:
    stored = ["population", "settings", "base_forecasts", "exposures", "reconciled_rates"]
    tables = ["period_life_tables", "cohort_life_tables", "life_expectancy", "death_probabilities"]
    book = ["policy_values", "portfolio_summary", "portfolio_paths", "mispricing"]
    return Pipeline(
        [
            # These two need no forecast, so a bad file stops the run before any modelling.
            Node(nodes.read_discount, ["yield_curve_source", "settings"], "discount", name="check_discount"),
            Node(
                nodes.read_portfolio,
                ["policy_source", "population", "settings"],
                ["policies", "rejected_policies"],
                name="check_portfolio",
            ),
            Node(nodes.gather_forecasts, stored, "study", name="gather_forecasts"),
            Node(nodes.price_grid, ["study", "discount"], "final_bounds", name="price_grid"),
            Node(
                nodes.tabulate_forecasts,
                ["study", "final_bounds"],
                ["forecasts", "annuity_prices"],
                name="tabulate_forecasts",
            ),
            Node(nodes.build_life_tables, "study", tables, name="build_life_tables"),
            Node(nodes.value_portfolio, ["study", "policies", "discount"], book, name="value_portfolio"),
            Node(nodes.list_shocks, ["study", "discount"], "shocks", name="list_shocks"),
        ]
    )
