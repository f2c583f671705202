"""Kedro's context, for notebooks and scripts."""

from kedro.framework.context import KedroContext
from kedro.io import CatalogProtocol

from grouped_mortality.project.catalog import ProjectCatalog


class ProjectContext(KedroContext):
    @property
    def catalog(self) -> CatalogProtocol:
        """The catalog that a run has. Kedro's own context passes over DATA_CATALOG_CLASS here."""
        return self._get_catalog(catalog_class=ProjectCatalog)
