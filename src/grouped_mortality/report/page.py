"""The report: one HTML page that holds its data, styles and scripts, and so opens offline."""

from importlib.metadata import version
from importlib.resources import files
from typing import Any

import xarray as xr

from grouped_mortality.forecasting.plan import Arrays
from grouped_mortality.forecasting.study import Study
from grouped_mortality.report import backtest, basis, model_risk, pricing
from grouped_mortality.report.hierarchy_data import area_images, coherence_gaps
from grouped_mortality.report.paper.display import paper_sections
from grouped_mortality.report.results import Results
from grouped_mortality.report.review import release_review
from grouped_mortality.report.selection import choose_series, describe_omissions
from grouped_mortality.report.series_data import series_data
from grouped_mortality.report.tables import tabulate, text, words
from grouped_mortality.report.trend_data import long_run_ages, trend_section

_SCRIPTS = (
    "data",
    "style",
    "figures",
    "history",
    "trend",
    "forecast",
    "prices",
    "hierarchy",
    "backtest",
    "portfolio",
    "basis",
    "models",
    "main",
)
"""In assets/, each after those that it uses."""


def render_page(results: Results, study: Study, smoothed: xr.Dataset, bounds: Arrays) -> str:
    """`bounds` holds the intervals of the final forecasts."""
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from plotly.offline import get_plotlyjs

    population, settings = results.population, results.settings
    rows = choose_series(population, settings.report)
    data = series_data(results, study, smoothed, bounds, rows)
    data |= _shared_data(results) | {"gaps": coherence_gaps(study, settings.recommended, len(data["future"]))}
    data["residualMaps"] = model_risk.residual_maps(results, study)

    templates = Environment(loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined)
    templates.filters["text"] = text
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    assets = files(__package__) / "assets"
    return templates.get_template("page.html").render(
        results=results,
        population=population,
        settings=settings,
        variant=settings.variants[settings.recommended],
        warnings=results.warnings,
        omissions=describe_omissions(population, settings.report, rows),
        ranking=backtest.ranking(results),
        trend=trend_section(results),
        level_tables=backtest.level_tables(results),
        prices=pricing.headline_prices(results),
        book=pricing.portfolio(results),
        own=basis.sections(results),
        models=model_risk.section(results),
        review=release_review(results.release_review),
        paper=paper_sections(results.paper_tables),
        **_plain_tables(results),
        version=version("grouped-mortality"),
        data=data,
        styles=(assets / "report.css").read_text(encoding="utf-8"),
        plotly=get_plotlyjs(),
        script="\n".join((assets / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS),
    )


def _shared_data(results: Results) -> dict[str, Any]:
    population, settings = results.population, results.settings
    return {
        "years": population.years.tolist(),
        "ages": population.ages.tolist(),
        "levels": list(population.hierarchy.levels),
        "variants": list(settings.variants),
        "recommended": settings.recommended,
        "baseline": settings.baseline,
        "intervals": settings.variants[settings.recommended].intervals,
        "longTermRate": settings.variants[settings.recommended].long_term_rate,
        "longRunAges": population.ages[long_run_ages(population.ages)][[0, -1]].tolist(),
        "images": area_images(population),
        "backtest": backtest.backtest_data(results),
        "portfolio": pricing.portfolio_data(results),
        "cashFlows": basis.cash_flow_data(results),
        "experience": basis.experience_data(results),
    }


def _plain_tables(results: Results) -> dict[str, Any]:
    quality = results.data_quality
    found = quality[quality["count"] > 0]
    choices = ["variant", "model", "reconciliation", "exposure", "intervals", "smoothing", "jump_off", "exclude_years"]
    choices += [view for view in ("year_weights", "long_term_rate") if set(results.variants.get(view, ())) - {"none"}]
    return {
        "quality": tabulate(
            found,
            {
                "check": ("Check", words),
                "count": ("Count", ",d"),
                "unit": ("Of", ""),
                "share": ("Share", ".3%"),
                "detail": ("Detail", ""),
            },
        ),
        "clean_checks": [words(check).lower() for check in quality["check"].drop(found.index)],
        "variants": tabulate(results.variants, {choice: (words(choice), "") for choice in choices}),
    }
