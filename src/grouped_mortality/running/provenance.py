"""What each pipeline's results depend on, so that results made from other data or settings are noticed."""

from collections.abc import Callable
from typing import Any

from grouped_mortality.config.settings import Settings

Basis = dict[str, Any]
"""Settings by dotted name, and digests of input files by "content of <dataset>"."""

UPSTREAM = {
    "ingestion": (),
    "smoothing": ("ingestion",),
    "base_modelling": ("smoothing",),
    "s_matrix": ("base_modelling",),
    "reconciliation": ("s_matrix",),
    "evaluation": ("reconciliation",),
    "annuity_pricing": ("reconciliation",),
    "reporting": ("evaluation", "annuity_pricing"),
    "release": ("evaluation", "annuity_pricing"),
}
SETTINGS = {
    "ingestion": ("data.",),
    "smoothing": ("smoothing.",),
    "base_modelling": ("variants.", "arima_engine", "backtest.held_out_years", "pricing.last_age"),
    "s_matrix": ("seed",),
    "evaluation": ("backtest.", "intervals.backtest_paths", "baseline", "recommended"),
    "annuity_pricing": ("pricing.", "intervals.paths", "recommended"),
    "reporting": ("report.", "release.step"),
    "release": ("release.",),
}
SOURCES = {"ingestion": ("mortality_source",), "annuity_pricing": ("policy_source", "yield_curve_source")}
_NO_BEARING = tuple(f"data.download.{name}" for name in ("base_url", "refresh", "timeout", "retries"))


def ancestors(stage: str) -> set[str]:
    return {name for parent in UPSTREAM[stage] for name in (parent, *ancestors(parent))}


def basis_of(stage: str, settings: Settings, digest: Callable[[str], str | None]) -> Basis:
    """All that a pipeline's results depend on, directly or through those before it."""
    stages = {stage, *ancestors(stage)}
    prefixes = tuple(prefix for name in stages for prefix in SETTINGS.get(name, ()))
    basis = {
        name: value for name, value in settings.flat().items() if name.startswith(prefixes) and name not in _NO_BEARING
    }
    if "smoothing" in stages:
        basis["variants' smoothing"] = sorted({variant.smoothing for variant in settings.chosen.values()})
    if "base_modelling" in stages:
        basis["variants"] = list(settings.chosen)
    return basis | {f"content of {source}": digest(source) for name in stages for source in SOURCES.get(name, ())}


def difference(stored: Basis, current: Basis) -> str | None:
    """The first thing that both know and disagree on. A file that has since gone is no disagreement."""
    for name in current:
        if name in stored and stored[name] != current[name]:
            if not name.startswith("content of"):
                return f"{name} was {stored[name]!r} and is now {current[name]!r}"
            if current[name] is not None:
                return f"the {name.replace('_', ' ').replace('of', 'of the')} has changed"
    return None
