"""The main tables as one Excel workbook."""

import io
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from grouped_mortality.report.results import Results
from grouped_mortality.report.tables import words

MOST_ROWS = 50_000
"""Of a sheet, which keeps the workbook quick to write and to open."""
_NAME_LENGTH = 31
_FORMATS = {
    "0.00%": (
        *("share", "coverage", "interval_share", "mean_coverage", "price_coverage", "price_error", "price_bias"),
        *("mean_abs_error", "bias", "relative_change", "underpricing", "move", "mafe_gain", "price_error_gain"),
        *("probability", "excess", "credibility"),
    ),
    "#,##0": (
        "book_value",
        "change",
        "charged_value",
        "actual_value",
        "shortfall",
        "excess_deaths",
        "standard_error",
        "expected",
        "present_value",
    ),
    "0.0000": (
        "price",
        "lower",
        "upper",
        "expectancy",
        "period_expectancy",
        "cohort_expectancy",
        "price_if_lasting",
        "price_if_ended",
        "ratio",
        "multiplier",
        "value",
    ),
}


class Sheet(NamedTuple):
    name: str
    holds: str
    file: str
    table: pd.DataFrame


def render_workbook(results: Results) -> bytes:
    """A sheet that says what the workbook holds and leaves out, and then a sheet for each table."""
    import xlsxwriter

    sheets, buffer = list(_sheets(results)), io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        _write_about(book, results, sheets)
        for sheet in sheets:
            # As in the stored files, so that a sheet cannot pass for real once it is copied elsewhere.
            _write_table(book, sheet.name, sheet.table.head(MOST_ROWS).assign(**results.population.marks))
    return buffer.getvalue()


def _sheets(results: Results) -> Iterator[Sheet]:
    life = results.life_expectancy
    yield Sheet(
        "Prices",
        f"The recommended variant's annuities of 1 a year, with 95% bounds. Discounting: {results.discount}.",
        "annuity_prices.csv",
        results.recommended(results.annuity_prices),
    )
    yield Sheet(
        "Life expectancy",
        "The recommended variant's, in the first forecast year, with 95% bounds.",
        "life_expectancy.parquet",
        life[life["year"] == results.population.years[-1] + 1],
    )
    for dataset, holds in (
        ("portfolio_summary", "The book's best estimate, tail measures and stresses."),
        ("basis", "The assumptions on which the book is valued."),
        (
            "capital",
            "The 99.5% value at risk over one year and over the run-off, with sampling errors, and the stress.",
        ),
        ("cash_flows", "The book's expected payments by calendar year, with 95% bounds."),
        ("cash_flows_by_group", "The same by the groups of the first life."),
        ("durations", "Durations and convexity, and the gain in value if interest falls by a basis point."),
        ("experience", "Actual over expected deaths, with 95% bounds and credibility. Empty if none was given."),
        ("mispricing", "The shortfall if the book is priced on one variant and another comes true."),
        ("model_risk", "The book's value and the population's life expectancy under each variant."),
        ("rejected_policies", "Policies that could not be priced, and are in no total."),
        ("summary", "The backtest by variant and level. Nothing is multiplied by 100."),
        ("accuracy", "The backtest by horizon, with 80% intervals."),
        ("price_accuracy", "The price backtest, with 95% intervals."),
        ("run_off_accuracy", "The backtest of 25-year prices, where the data is long enough."),
        ("shocks", "Shocks and lasting steps, with the price if a shock were to last or to end at once."),
        ("gains", "The recommended variant against the baseline, by origin."),
        ("variants", "Each variant's choices."),
        ("data_quality", "Everything odd, left out or pooled in the data."),
    ):
        yield Sheet(words(dataset), holds, f"{dataset}.csv", getattr(results, dataset))
    for name, table in results.release_review.items():
        yield Sheet(f"Release {words(name).lower()}", "The staged candidate's review.", f"release/{name}.csv", table)
    for name, table in results.paper_tables.items():
        label = f"Paper {words(name).lower()}"[:_NAME_LENGTH]
        yield Sheet(label, "The paper's study; see Paper contents.", f"paper/{name}.csv", table)


def _write_about(book: Any, results: Results, sheets: list[Sheet]) -> None:
    population, page = results.population, book.add_worksheet("About")
    bold, alarm = book.add_format({"bold": True}), book.add_format({"bold": True, "font_color": "#a32014"})
    lines: list[tuple[list[str], Any]] = [([warning], alarm) for warning in results.warnings.values()]
    lines += [
        (["Data", f"{population.source}, {population.years[0]}-{population.years[-1]}"], None),
        (["Data fingerprint", population.fingerprint], None),
        (["Recommended variant", results.settings.recommended], None),
        (["MLflow run", results.mlflow_run_id], None),
        (
            [
                "Left out",
                "Forecast rates, life tables, improvements and each policy's value are in files beside this one.",
            ],
            None,
        ),
        ([], None),
        (["Sheet", "Holds", "Rows", "Full table"], bold),
    ]
    for sheet in sheets:
        count = len(sheet.table)
        rows = f"ONLY THE FIRST {MOST_ROWS:,} of {count:,}" if count > MOST_ROWS else f"{count:,}"
        lines.append(([sheet.name, sheet.holds, rows, sheet.file], alarm if count > MOST_ROWS else None))
    for column, width in enumerate((32, 100, 34, 40)):
        page.set_column(column, column, width)
    for row, (cells, style) in enumerate(lines):
        for column, cell in enumerate(cells):
            page.write_string(row, column, cell, style)


def _write_table(book: Any, name: str, table: pd.DataFrame) -> None:
    page, header = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    for column, title in enumerate(table.columns):
        form = next((form for form, titles in _FORMATS.items() if title in titles), "General")
        form = "#,##0" if "present_value" in table and title in ("lower", "upper") else form
        width = max([len(title), *(len(value) for value in table[title].head(500) if isinstance(value, str)), 10])
        page.set_column(
            column, column, min(width + 4, 160 if title == "assumption" else 60), book.add_format({"num_format": form})
        )
        page.write_string(0, column, title, header)
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, len(table), len(table.columns) - 1)
    for row, values in enumerate(table.itertuples(index=False, name=None), 1):
        for column, value in enumerate(values):
            _write_cell(page, row, column, value)


def _write_cell(page: Any, row: int, column: int, value: Any) -> None:
    """By type, since the writer's own guess would make a formula of an area called =1+1."""
    if isinstance(value, bool):
        page.write_boolean(row, column, value)
    elif pd.isna(value):
        return
    elif isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
        page.write_rich_string(row, column, "<", "r", value[2:])  # write_string would take this for its own markup.
    elif isinstance(value, str) or math.isinf(value):
        page.write_string(row, column, str(value))
    else:
        page.write_number(row, column, value)
