"""The model registry as Kedro datasets. MLflow is imported only when one of them is used."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kedro.io import AbstractDataset

from grouped_mortality.config.settings import Settings
from grouped_mortality.release.model import Release

if TYPE_CHECKING:
    from grouped_mortality.tracking.registry import Registry


class _Alias(AbstractDataset):
    def __init__(self, metadata: dict[str, Any] | None = None) -> None:
        self.metadata, self._project, self._name = metadata, Path(), ""

    def bind(self, settings: Settings, project: Path) -> None:
        self._project, self._name = project, settings.release.model_name

    def _registry(self) -> AbstractContextManager["Registry"]:
        from grouped_mortality.tracking.registry import open_registry

        return open_registry(self._project, self._name)

    def _load_alias(self, alias: Any) -> Release | None:
        with self._registry() as registry:
            version = registry.alias(alias)
            return None if version is None else registry.load(version)

    def _describe(self) -> dict[str, Any]:
        return {"model": self._name}


class StagedModel(_Alias):
    """Loads the staged release, or None. Saving the arguments of `Registry.stage` stages one."""

    def load(self) -> Release | None:
        return self._load_alias("staging")

    def save(self, data: dict[str, Any]) -> None:
        with self._registry() as registry:
            print(registry.stage(**data))


class ProductionModel(_Alias):
    """Loads the release in production, or None. Saving the arguments of `Registry.promote` promotes the staged one."""

    def load(self) -> Release | None:
        return self._load_alias("production")

    def save(self, data: dict[str, Any]) -> None:
        with self._registry() as registry:
            print(registry.promote(**data))
