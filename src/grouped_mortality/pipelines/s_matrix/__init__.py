"""Future exposures, which are the weights of the summing matrix at every age and year."""

from grouped_mortality.pipelines.s_matrix.pipeline import create_pipeline

__all__ = ["create_pipeline"]
