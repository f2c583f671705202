"""Reads conf/: checks the settings, lets the catalog refer to them, and completes it from the shipped one."""

import copy
from functools import cache, cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any

import yaml
from kedro.config import MissingConfigException, OmegaConfigLoader
from kedro.io import CatalogConfigResolver, DataCatalog
from omegaconf import OmegaConf

from grouped_mortality.parameters.run import Settings
from grouped_mortality.parameters.section import default_conf
from grouped_mortality.project.foreign_keys import check_foreign_keys
from grouped_mortality.project.old_catalog import upgraded
from grouped_mortality.urls import is_url

OUTPUT_DIR = "output_dir"
"""Also the name of the credentials for everything within that folder."""


@cache
def shipped_catalog() -> dict[str, dict[str, Any]]:
    """The project's own entries, with `${setting:...}` unresolved."""
    entries = yaml.safe_load((default_conf() / "base" / "catalog.yml").read_text(encoding="utf-8"))
    return {name: entry for name, entry in entries.items() if not name.startswith("_")}


def shipped_location(name: str) -> str | None:
    """Where the shipped catalog keeps a result within the output folder; None for what is no result."""
    start, _, location = shipped_catalog().get(name, {}).get("filepath", "").partition("/")
    return location if start == f"${{setting:{OUTPUT_DIR}}}" else None


class ProjectConfigLoader(OmegaConfigLoader):
    def __getitem__(self, key: str) -> dict[str, Any]:
        if key == "parameters":
            return self._given | self.settings.as_parameters()
        if key == "catalog":
            return copy.deepcopy(self._catalog)
        if key == "credentials":
            return self._credentials()
        return super().__getitem__(key)

    @cached_property
    def settings(self) -> Settings:
        """Ours among the parameters, checked, with the defaults for any that conf/ leaves out."""
        check_foreign_keys({key: value for key, value in self._given.items() if key not in Settings.model_fields})
        return Settings.of(**{key: value for key, value in self._given.items() if key in Settings.model_fields})

    def setting(self, name: str) -> Any:
        """A setting's value by its dotted name, in the form that Kedro's datasets need if it is a path."""
        value = attrgetter(name)(self.settings)
        if not isinstance(value, str):
            return value
        value = _whole_url(value)
        value = str(Path(value).expanduser()) if value.startswith("~") else value
        return value.rstrip("/") or "/" if name == OUTPUT_DIR else value

    @cached_property
    def _given(self) -> dict[str, Any]:
        return super().__getitem__("parameters")

    @cached_property
    def _catalog(self) -> dict[str, Any]:
        self.settings  # noqa: B018  A fault in them must not surface from within OmegaConf.
        OmegaConf.register_new_resolver("setting", self.setting, replace=True)
        root, shipped = self.setting(OUTPUT_DIR), OmegaConf.to_object(OmegaConf.create(shipped_catalog()))
        assert isinstance(shipped, dict)
        entries = upgraded(copy.deepcopy(super().__getitem__("catalog")), shipped, root)
        factories = CatalogConfigResolver(
            {name: {"type": "MemoryDataset"} for name in entries if CatalogConfigResolver.is_pattern(name)},
            default_runtime_patterns=DataCatalog.default_runtime_patterns,
        )
        for name in map(str, shipped.keys() - entries.keys()):
            if not (factories.match_dataset_pattern(name) or factories.match_user_catch_all_pattern(name)):
                entries[name] = shipped[name]
        credentials = self._credentials()
        for name, entry in entries.items():
            path = entry.get("filepath") if isinstance(entry, dict) else None
            if isinstance(path, str) and is_url(path):
                entry["filepath"] = path = _whole_url(path)
                own = name if name in credentials or not path.startswith(f"{root}/") else OUTPUT_DIR
                entries[name] = ({"credentials": own} if own in credentials else {}) | entry
        return entries

    def _credentials(self) -> dict[str, Any]:
        """Secrets stand in conf/local whatever the environment, which may still override them."""
        try:
            local = self.load_and_merge_dir_config(
                self._get_conf_env_path(self.default_run_env),
                self.config_patterns["credentials"],
                "credentials",
                set(),
                True,
            )
        except MissingConfigException:
            local = {}
        try:
            return local | super().__getitem__("credentials")
        except MissingConfigException:
            return local


def _whole_url(url: str) -> str:
    """Kedro would drop the first folder of memory://bucket/file, as if it were a host."""
    return f"memory:///{url.removeprefix('memory://').lstrip('/')}" if url.startswith("memory://") else url
