"""The pipelines by name."""

from kedro.framework.project import find_pipelines, pipelines
from kedro.pipeline import Pipeline

from grouped_mortality.pipelines.release import pipeline as release
from grouped_mortality.pipelines.reporting import pipeline as reporting


def register_pipelines() -> dict[str, Pipeline]:
    """Every package in pipelines/, and the three runs that are made of them. A node is tagged with its pipeline."""
    pipelines.set_requested(None)  # Kedro would look only for those asked for, but provenance needs the whole graph.
    named = {
        name: found.tag(name) for name, found in find_pipelines(raise_errors=True).items() if name != "__default__"
    }
    analysis = Pipeline([found for name, found in named.items() if name not in ("reporting", "release")])
    return named | {
        "__default__": analysis + named["reporting"],
        "staging": analysis
        + release.create_pipeline(after=("run_summary",)).tag("release")
        + reporting.create_pipeline(with_review=True).tag("reporting"),
        "production": release.create_promotion().tag("promotion"),
    }
