"""The pipelines by name."""

from importlib import import_module

from kedro.pipeline import Pipeline

from grouped_mortality.pipelines.release import pipeline as release
from grouped_mortality.pipelines.reporting import pipeline as reporting

ANALYSIS = (
    "ingestion",
    "smoothing",
    "base_modelling",
    "s_matrix",
    "reconciliation",
    "evaluation",
    "annuity_pricing",
)


def register_pipelines() -> dict[str, Pipeline]:
    """Each node is tagged with its pipeline's name, under which its results are recorded."""
    named = {
        name: import_module(f"grouped_mortality.pipelines.{name}.pipeline").create_pipeline().tag(name)
        for name in (*ANALYSIS, "reporting", "release")
    }
    analysis = Pipeline([named[name] for name in ANALYSIS])
    return named | {
        "__default__": analysis + named["reporting"],
        "staging": analysis
        + release.create_pipeline(after=("run_summary",)).tag("release")
        + reporting.create_pipeline(with_review=True).tag("reporting"),
        "production": release.create_promotion().tag("promotion"),
    }
