"""The aliases of a registered model. MLflow is imported only when one of them is used."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, ClassVar

from kedro.io import AbstractDataset

from grouped_mortality.release.model import Release
from grouped_mortality.release.registry import Alias, Registry


class RegistryDataset(AbstractDataset):
    """Loads the release that an alias points to, or None.

    Args:
        path: The folder of the store mlflow.db, which is used unless MLFLOW_TRACKING_URI is set.
    """

    alias: ClassVar[Alias]

    def __init__(self, *, model_name: str, path: str = ".", metadata: dict[str, Any] | None = None) -> None:
        self._name, self._folder, self.metadata = model_name, Path(path), metadata

    def load(self) -> Release | None:
        with self._registry() as registry:
            version = registry.alias(self.alias)
            return None if version is None else registry.load(version)

    def _registry(self) -> AbstractContextManager[Registry]:
        from grouped_mortality.tracking.versions import open_registry

        return open_registry(self._folder, self._name)

    def _describe(self) -> dict[str, Any]:
        return {"model_name": self._name, "alias": self.alias}


class StagedModel(RegistryDataset):
    """Saving the arguments of `Registry.stage` stages a release."""

    alias = "staging"

    def save(self, data: dict[str, Any]) -> None:
        with self._registry() as registry:
            print(registry.stage(**data))


class ProductionModel(RegistryDataset):
    """Saving the arguments of `Registry.promote` promotes the staged release."""

    alias = "production"

    def save(self, data: dict[str, Any]) -> None:
        with self._registry() as registry:
            print(registry.promote(**data))
