"""The data catalog, which lets any dataset stand in for a shipped one.

Kedro imports this before the settings are checked, so pandas and the datasets are imported only when data moves.
"""

from pathlib import PurePosixPath
from typing import Any

from kedro.framework.context import CatalogCommandsMixin
from kedro.io import AbstractDataset, DataCatalog, Version

from grouped_mortality.project.config_loader import shipped_location

SOURCES = (
    *("mortality_source", "reference_source", "policy_source", "yield_curve_source"),
    *("base_table_source", "improvements_source", "experience_source"),
)
"""What users bring. Results depend on their content."""
NO_SOURCE = "none"


class ProjectCatalog(DataCatalog, CatalogCommandsMixin):
    """Results stream into datasets that can take them in pieces, and reach any other whole.

    Attributes:
        stand_ins: What takes the place of some entries for the length of a run.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self.stand_ins: dict[str, AbstractDataset] = {}
        self._digests: dict[str, str] = {}
        super().__init__(*args, **kwargs)

    def __contains__(self, dataset_name: str) -> bool:
        return dataset_name in self.stand_ins or super().__contains__(dataset_name)

    def get(
        self, key: str, fallback_to_runtime_pattern: bool = False, version: Version | None = None
    ) -> AbstractDataset | None:
        return self.stand_ins.get(key) or super().get(key, fallback_to_runtime_pattern, version)

    def entry(self, name: str) -> dict[str, Any]:
        """The configuration of a dataset, whether it has an entry of its own or comes from a factory."""
        return self.config_resolver.resolve_pattern(name)

    def save(self, ds_name: str, data: Any) -> None:
        from grouped_mortality.project.tables import to_save

        if location := shipped_location(ds_name):
            is_table, is_validated = bool(PurePosixPath(location).suffix), ds_name in self.validator_specs
            data = to_save(data, self[ds_name], self.entry(ds_name), is_table=is_table, is_validated=is_validated)
        super().save(ds_name, data)

    def load(self, ds_name: str, version: str | None = None) -> Any:
        from grouped_mortality.project.tables import as_saved, name_source, source_digest

        data = super().load(ds_name, version)
        if ds_name in SOURCES:
            self._digests[ds_name] = source_digest(data)
            name_source(data, ds_name, self.entry(ds_name))
        elif shipped_location(ds_name):
            data = as_saved(data, self[ds_name], self.entry(ds_name))
        return data

    def digest(self, source: str) -> str:
        """Of a source's content, as this catalog has loaded it or else as it is now."""
        if source not in self._digests:
            self.load(source)
        return self._digests[source]
