"""Short tables from the backtest's long ones."""

import numpy as np
import pandas as pd


def summarise(accuracy: pd.DataFrame, price_accuracy: pd.DataFrame) -> pd.DataFrame:
    """The paper's summaries over horizons, and the price backtest, by variant and level."""
    over_horizons = accuracy.groupby(["variant", "level"], sort=False).agg(
        median_mafe=("mafe", "median"),
        mean_rmsfe=("rmsfe", "mean"),
        mean_interval_score=("interval_score", "mean"),
        median_interval_score=("interval_score", "median"),
        mean_coverage=("coverage", "mean"),
    )
    prices = price_accuracy.set_index(["variant", "level"])[["mean_abs_error", "bias", "coverage"]]
    return over_horizons.join(prices.set_axis(["price_error", "price_bias", "price_coverage"], axis=1)).reset_index()


def gains(by_origin: pd.DataFrame, variant: str, baseline: str | None) -> pd.DataFrame:
    """The share of the baseline's error that a variant saves, by level and origin. Empty without a baseline."""
    own, other = (by_origin[by_origin["variant"] == name] for name in (variant, baseline))
    table = own.merge(other, on=["level", "origin"], suffixes=("", "_baseline")).rename(
        columns={"variant_baseline": "baseline"}
    )
    for measure in ("mafe", "price_error"):
        table[f"{measure}_gain"] = 1 - table[measure] / table[f"{measure}_baseline"].replace(0, np.nan)
    return table
