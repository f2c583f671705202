"""Our results in the layout of the paper's tables, with its published figures beside them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from grouped_mortality.actuarial import Discount
from grouped_mortality.parameters.data import HierarchySettings
from grouped_mortality.parameters.variant import Variants
from grouped_mortality.population.hierarchy import TOTAL
from grouped_mortality.population.population import Population

PAPER = "Shang and Haberman"
TITLE = "Grouped multivariate and functional time series forecasting: an application to annuity pricing"
_LABELS = ("level", "method", "prefecture", "age")
_RECONCILIATIONS = {"Base": "base", "BU": "bottom_up", "OLS": "ols"}
_MODELS = {"Functional": "functional", "Lee-Carter": "lee_carter"}
_SENSITIVITY = {"95% of variance": "functional", "99% of variance": "functional_99", "6": "functional_6"}
_MEASURES = {"MAFE": "mafe", "RMSFE": "rmsfe", "score": "interval_score"}
_PRICED_SERIES = "Tohoku/female"
"""The paper's female policyholder in Region 2."""

Row = dict[str, Any]
Cell = Callable[[Row, str], float]
"""Our figure for a row's labels and a column's header; NaN if this run has none."""


def paper_tables(
    population: Population,
    variants: Variants,
    names: HierarchySettings,
    discount: Discount,
    accuracy: pd.DataFrame,
    fits: pd.DataFrame,
    prices: pd.DataFrame,
) -> dict[str, pd.DataFrame]:
    """The ten tables and the two of sensitivity cases by name, and `contents`, which describes them."""
    ours = _Ours(population, variants, names, discount, accuracy, fits, prices)
    actual = partial(ours.score, exposure="actual")
    numbered: dict[str, tuple[str, Cell, int]] = {
        "hierarchy": ("Series at each level", ours.count, 0),
        "components": ("Components kept (J) and R-squared of the functional model", ours.fit, 2),
        "point_models": ("MAFE and RMSFE x100: functional model and Lee-Carter", ours.score, 2),
        "point_reconciled": ("MAFE and RMSFE x100: base, bottom-up and OLS, forecast S", ours.score, 2),
        "point_actual": ("MAFE and RMSFE x100: bottom-up and OLS, actual S", actual, 2),
        "interval_models": ("Interval score x100: functional model and Lee-Carter", ours.score, 2),
        "interval_reconciled": ("Interval score x100: base, bottom-up and OLS, forecast S", ours.score, 2),
        "interval_actual": ("Interval score x100: bottom-up and OLS, actual S", actual, 2),
        "prices": ("Annuity prices for a woman in Region 2 (Tohoku)", ours.price, 4),
        "price_intervals": ("95% intervals of those prices", ours.price, 4),
    }
    tables, contents = {}, []
    for number, (name, (title, cell, decimals)) in enumerate(numbered.items(), 1):
        key = f"{number:02}_{name}"
        tables[key] = _beside(_published(key), cell, decimals).assign(**{"published in": f"{PAPER}, Table {number}"})
        contents.append((key, f"Table {number}. {title}", f'Published figures: {PAPER}, "{TITLE}".'))
    unpublished = "The paper prints no figures for these cases: it leaves them to a supplement."
    for kind, like in (("point", "04_point_reconciled"), ("interval", "07_interval_reconciled")):
        key = f"sensitivity_{kind}"
        tables[key] = _sensitivity(_published(like), ours).assign(**{"published in": "not in the paper"})
        contents.append((key, f"Sensitivity of the {kind} forecasts to the number of components, x100", unpublished))
    departures = "; ".join(ours.departures())
    note = f"This run is not the paper's study: {departures}." if departures else ""
    if ours.accuracy["interval_score"].isna().any():
        note += " Where a variant lacks intervals at some horizons, its mean and median scores are over the others."
    return {"contents": pd.DataFrame(contents, columns=["table", "title", "source"]).assign(note=note.strip())} | tables


def _published(name: str) -> pd.DataFrame:
    with (files(__package__) / "published" / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file)


def _beside(published: pd.DataFrame, cell: Cell, decimals: int) -> pd.DataFrame:
    table = published[[column for column in published if column in _LABELS]]
    rows, figures = table.to_dict("records"), {}
    for column in published.columns.drop(table.columns):
        own = pd.Series([cell(row, column) for row in rows]).round(decimals)
        figures[f"{column} ours"] = own.astype("Int64") if published[column].dtype == int else own
        figures[f"{column} paper"] = published[column]
    return table.assign(**figures)


def _sensitivity(like: pd.DataFrame, ours: "_Ours") -> pd.DataFrame:
    columns, rows = like.columns.drop(["level", "method"]), []
    for row, (rule, model) in product(like[["level", "method"]].to_dict("records"), _SENSITIVITY.items()):
        figures = {f"{column} ours": round(ours.score(row, column, model=model), 2) for column in columns}
        rows.append(row | {"components": rule} | figures)
    return pd.DataFrame(rows)


@dataclass(frozen=True, eq=False)
class _Ours:
    """This run's figures, looked up by the paper's labels."""

    population: Population
    variants: Variants
    names: HierarchySettings
    discount: Discount
    accuracy: pd.DataFrame
    fits: pd.DataFrame
    prices: pd.DataFrame

    def count(self, row: Row, column: str) -> float:
        series = self.population.hierarchy.series
        return len(series) if row["level"] == "All" else len(_where(series, level=self._level(row["level"])))

    def fit(self, row: Row, column: str) -> float:
        sex, measure = column.split()
        parts = [("Prefecture", row["prefecture"])] * (row["prefecture"] != "Japan") + [("Sex", sex)] * (sex != TOTAL)
        level = self._level(" + ".join(group for group, _ in parts) or "Total")
        series = "/".join(value for _, value in parts) or TOTAL
        found = _where(self.fits, variant=self._variant("Base"), level=level, series=series)
        return _only(found["components" if measure == "J" else "r_squared"])

    def score(self, row: Row, column: str, *, model: str = "functional", exposure: str = "cohort_shift") -> float:
        measure, which = column.split()
        found = _where(self.accuracy, variant=self._variant(row["method"], model, exposure))
        by_horizon = _where(found, level=self._level(row["level"])).set_index("horizon")[_MEASURES[measure]].dropna()
        if by_horizon.empty:
            return np.nan
        return 100 * (by_horizon.get(int(which[2:]), np.nan) if which.startswith("h=") else by_horizon.agg(which))

    def price(self, row: Row, column: str) -> float:
        term, _, bound = column.partition(" ")
        found = _where(self.prices, series=_PRICED_SERIES, level=self._level("Region + Sex"))
        found = _where(found, variant=self._variant(row["method"]), age=row["age"], term=int(term[2:]))
        return _only(found[bound or "price"])

    def departures(self) -> Iterator[str]:
        """The main ways in which the run's data and settings differ from the paper's."""
        population = self.population
        if population.simulated:
            yield "its data is simulated"
        for name, own, paper in (
            ("years", f"{population.years[0]}-{population.years[-1]}", "1975-2014"),
            ("ages", f"{population.ages[0]}-{population.ages[-1]}", "60-100"),
            ("series", population.hierarchy.n_series, 168),
            ("held-out years", self.accuracy["horizon"].max(), 15),
            ("discounting", self.discount, Discount.flat(0.03, "continuous")),
        ):
            if own != paper:
                yield f"{name} {own}, not {paper}"

    def _level(self, label: str) -> str | None:
        names = self.names
        groups = {"Total": None, "Sex": "sex", "Region": names.region, "Prefecture": names.area}
        if names.area not in self.population.hierarchy.groups:  # As in the simulated sample.
            groups["Prefecture"] = "prefecture"
        wanted = {groups[part] for part in label.split(" + ")} - {None}
        return next((level for level, own in self.population.hierarchy.levels.items() if set(own) == wanted), None)

    def _variant(self, method: str, model: str = "functional", exposure: str = "cohort_shift") -> str | None:
        """The first variant that makes the paper's choices, whatever it is called."""
        reconciliation = _RECONCILIATIONS.get(method, "base")
        wanted: dict[str, Any] = {
            "model": _MODELS.get(method, model),
            "reconciliation": reconciliation,
            "exposure": "none" if reconciliation == "base" else exposure,
            "smoothing": "least_squares",
            "jump_off": "fitted",
            "exclude_years": (),
            "year_weights": {},
            "long_term_rate": None,
        }
        for name, variant in self.variants.items():
            if variant.intervals != "simulation" and all(getattr(variant, key) == wanted[key] for key in wanted):
                return name
        return None


def _where(table: pd.DataFrame, **values: Any) -> pd.DataFrame:
    for column, value in values.items():
        table = table[table[column] == value]
    return table


def _only(values: pd.Series) -> float:
    return float(values.astype(float).item()) if len(values) else np.nan
